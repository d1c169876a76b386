import Matchproof.Proofs.SimRules
import Matchproof.Statements.OneSchool
/-! C* ends with the fewest offers in which everybody who is refused her first kind of seat has tried the other.
Propositions 3 and 4 follow. -/
namespace Matchproof
open Group School

namespace School
variable {n t : Nat} (S : School n t) {I J G F G' F' : Group n} {i : Fin n}

/-- SimFlex's choice if a student could be given both seats. Unlike `flex`, it is substitutable. -/
def flexBoth (G F : Group n) : Choice n :=
  ⟨S.best (S.capacity - (S.fillReserves F).size) G, S.fillReserves F⟩

theorem best_sdiff {count : Nat} (apart : ∀ i, i ∈ S.best count G → i ∉ F) : S.best count (G \ F) = S.best count G := by
  refine (eq_of_size_le (fun i h => S.best_kept h (by grind) (by grind) (Nat.le_refl _)) ?_).symm
  have := size_le (A := G \ F) (B := G) (by grind)
  simp only [size_best]
  omega

theorem flex_eq (apart : ∀ i, i ∈ (S.flexBoth G F).open → i ∉ (S.flexBoth G F).reserved) :
    S.flex G F = S.flexBoth G F := congrArg (Choice.mk · _) (S.best_sdiff apart)

theorem flexBoth_sub (G F : Group n) (i : Fin n) :
    (i ∈ (S.flexBoth G F).open → i ∈ G) ∧ (i ∈ (S.flexBoth G F).reserved → i ∈ F) := ⟨S.best_sub, S.fill_sub⟩

theorem flexBoth_kept (opens : ∀ i, i ∈ G → i ∈ G') (reserved : ∀ i, i ∈ F → i ∈ F') (i : Fin n) :
    (i ∈ G → i ∈ (S.flexBoth G' F').open → i ∈ (S.flexBoth G F).open) ∧
    (i ∈ F → i ∈ (S.flexBoth G' F').reserved → i ∈ (S.flexBoth G F).reserved) :=
  ⟨fun inG h => S.best_kept h opens inG (Nat.sub_le_sub_left (S.fill_grows reserved) _),
    fun inF h => S.fill_kept h reserved inF⟩

/-- Those in `I` offer for open seats and those in `J` for reserved ones. Second offers come from the refused only. -/
def OnlyRefused (I J G F : Group n) : Prop := ∀ i,
  (i ∈ I → i ∈ G) ∧ (i ∈ J → i ∈ F) ∧
  (i ∈ G → i ∈ I ∨ i ∈ J ∧ i ∉ (S.flexBoth G F).reserved) ∧ (i ∈ F → i ∈ J ∨ i ∈ I ∧ i ∉ (S.flexBoth G F).open)

/-- All the refused have made their second offers. -/
def AllRefused (I J G F : Group n) : Prop := ∀ i,
  (i ∈ I → i ∈ G ∧ (i ∉ (S.flexBoth G F).open → i ∈ F)) ∧ (i ∈ J → i ∈ F ∧ (i ∉ (S.flexBoth G F).reserved → i ∈ G))

variable {S} (disjoint : ∀ i, i ∈ I → i ∉ J)
include disjoint

theorem OnlyRefused.apart (h : S.OnlyRefused I J G F) (i : Fin n) :
    i ∈ (S.flexBoth G F).open → i ∉ (S.flexBoth G F).reserved := by
  have := h i
  have := S.flexBoth_sub G F i
  grind

theorem OnlyRefused.next (h : S.OnlyRefused I J G F) :
    S.OnlyRefused I J (S.offerAgain (I ∪ J) (G, F)).1 (S.offerAgain (I ∪ J) (G, F)).2 := fun i => by
  simp only [offerAgain, S.flex_eq (h.apart disjoint)]
  have := S.flexBoth_kept (G := G) (F := F) (G' := G ∪ (I ∪ J) \ (S.flexBoth G F).admitted)
    (F' := F ∪ (I ∪ J) \ (S.flexBoth G F).admitted) (by grind) (by grind) i
  have := h i
  simp only [mem_union, mem_sdiff, Choice.mem_admitted]
  grind

theorem cStar_only (S : School n t) : S.OnlyRefused I J (S.cStarOffers I J).1 (S.cStarOffers I J).2 :=
  settle_keeps (fun x : Group n × Group n => S.OnlyRefused I J x.1 x.2) _ (fun i => by grind) fun _ h => h.next disjoint

omit disjoint in
theorem cStar_settles (S : School n t) (I J : Group n) : S.CStarSettles I J := by
  refine settle_rests (fun _ => True) (fun x => 2 * n - x.1.size - x.2.size) trivial (fun _ _ => trivial) ?_ (by omega)
  intro ⟨G, F⟩ _ moves
  simp only [offerAgain] at moves ⊢
  generalize (I ∪ J) \ (S.flex G F).admitted = X at *
  have grows (Y : Group n) : Y.size ≤ (Y ∪ X).size ∧ (Y ∪ X).size ≤ n ∧ ((Y ∪ X).size ≤ Y.size → Y = Y ∪ X) :=
    ⟨size_le (by grind), size_le_all _, eq_of_size_le (by grind)⟩
  have := grows G
  have := grows F
  grind

theorem cStar_eq (S : School n t) : S.cStar I J = S.flexBoth (S.cStarOffers I J).1 (S.cStarOffers I J).2 :=
  S.flex_eq ((cStar_only disjoint S).apart disjoint)

theorem cStar_all (S : School n t) : S.AllRefused I J (S.cStarOffers I J).1 (S.cStarOffers I J).2 := fun i => by
  have rests := S.cStar_settles I J
  have only := cStar_only disjoint S
  unfold CStarSettles at rests
  generalize S.cStarOffers I J = x at *
  have one := congrArg (i ∈ ·.1) rests
  have other := congrArg (i ∈ ·.2) rests
  simp only [offerAgain, S.flex_eq (only.apart disjoint), mem_union, mem_sdiff, Choice.mem_admitted] at one other
  have := only i
  have := S.flexBoth_sub x.1 x.2 i
  grind

theorem cStar_least (all : S.AllRefused I J G F) (i : Fin n) :
    (i ∈ (S.cStarOffers I J).1 → i ∈ G) ∧ (i ∈ (S.cStarOffers I J).2 → i ∈ F) := by
  refine (settle_keeps (fun x : Group n × Group n => S.OnlyRefused I J x.1 x.2 ∧
      ∀ i, (i ∈ x.1 → i ∈ G) ∧ (i ∈ x.2 → i ∈ F))
    (start := (I, J)) (step := S.offerAgain (I ∪ J)) _ ⟨fun i => by grind, fun i => by have := all i; grind⟩
    fun x ⟨only, inside⟩ => ⟨only.next disjoint, fun i => ?_⟩).2 i
  have := S.flexBoth_kept (fun i => (inside i).1) (fun i => (inside i).2) i
  have := all i
  have := only i
  have := inside i
  simp only [offerAgain, S.flex_eq (only.apart disjoint), mem_union, mem_sdiff, Choice.mem_admitted]
  grind

theorem cStar_inOwnOrders (S : School n t) (first : Fin n → Prop) {A : Group n}
    (split : ∀ i, (i ∈ I ↔ i ∈ A ∧ ¬ first i) ∧ (i ∈ J ↔ i ∈ A ∧ first i)) : S.InOwnOrders first A (S.cStar I J) := by
  have only := cStar_only disjoint S
  have all := cStar_all disjoint S
  rw [cStar_eq disjoint]
  generalize S.cStarOffers I J = x at *
  refine S.inOwnOrders_of_offers (G := x.1) (F := x.2) first rfl rfl (only.apart disjoint) fun i => ?_
  have := only i
  have := all i
  have := split i
  have := S.flexBoth_sub x.1 x.2 i
  grind

end School

namespace Proof

theorem proposition_3 : Statement.proposition_3 := by
  intro n t S A
  refine ⟨⟨S.cStar_settles _ _, ?_, (S.simOR_verifiable A).1⟩, S.cStar_settles _ _, ?_, (S.simRO_verifiable A).1⟩
  · have disjoint : ∀ i, i ∈ A → i ∉ (∅ : Group n) := by simp
    have verifiable : S.Verifiable .openFirst A (S.cStar A ∅) :=
      verifiable_iff_inOwnOrders.2 (cStar_inOwnOrders disjoint S _ (by simp))
    have opens : (S.flexBoth A (A \ (S.simOR A).open)).open = (S.simOR A).open := (S.simOR_balanced A).symm
    have least := cStar_least (S := S) (G := A) (F := A \ (S.simOR A).open)
        disjoint (by simp +contextual [AllRefused, opens])
    have ⟨same, more⟩ := S.simOR_least.2 A _ verifiable
    have reserved i : i ∈ (S.cStar A ∅).reserved ↔ i ∈ (S.simOR A).reserved := by
      refine ⟨fun held => ?_, more i⟩
      have admitted : i ∈ (S.simOR A).admitted := by simp [← same, held]
      exact (Choice.mem_admitted.1 admitted).resolve_left (mem_sdiff.1 ((least i).2 (S.fill_sub held))).2
    refine Choice.ext (fun i => ⟨verifiable.open_sub_simOR i, fun held => ?_⟩) reserved
    have admitted : i ∈ (S.cStar A ∅).admitted := by simp [same, held]
    exact (Choice.mem_admitted.1 admitted).resolve_right
      (mt (reserved i).1 ((S.simOR_verifiable A).stable.apart i held))
  · exact (verifiable_iff_inOwnOrders.2 (cStar_inOwnOrders (by simp) S _ (by simp))).eq_of_reserveFirst
      (S.simRO_verifiable A)

theorem proposition_4 : Statement.proposition_4 := by
  intro n t S I J disjoint
  refine ⟨S.cStar_settles _ _, fun switcher inJ i peer => Decidable.byContradiction fun out => ?_⟩
  have before := cStar_inOwnOrders disjoint S (· ∈ J) (A := I ∪ J) (by grind)
  have after := cStar_inOwnOrders (I := I.plus switcher) (J := J.without switcher) (by grind) S
    (fun j => j ∈ J ∧ j ≠ switcher) (A := I ∪ J) (by grind)
  generalize S.cStar I J = c at *
  generalize S.cStar (I.plus switcher) (J.without switcher) = d at *
  have ⟨admitted, same⟩ := S.mem_ofType.1 peer
  have applied := before.stable.applied admitted
  rcases S.cutoffs_nested c d with lower | higher
  · exact out (after.kept_if_lower before (fun _ => id) lower (fun _ _ => And.left) applied admitted)
  -- With a higher open cutoff nobody gains a seat, so the school would no longer be full.
  have fewer : d.admitted.size < c.admitted.size := by
    refine size_lt (fun j held => ?_) i admitted out
    by_cases alike : S.type j = S.type i
    · exact after.stable.peers_follow before.stable (fun _ => id) applied out admitted j held alike
    · exact before.kept_if_lower after (fun _ => id) higher (by grind) (after.stable.applied held) held
  have := (after.stable.2 i applied out).1
  have := before.stable.room
  omega

end Proof
end Matchproof

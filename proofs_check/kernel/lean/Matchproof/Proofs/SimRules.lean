import Matchproof.Definitions.RuleAxioms
import Matchproof.Proofs.Comparison
/-! SimRO and SimOR are verifiable, and SimOR opens the most seats. -/
namespace Matchproof.School
open Group
variable {n t : Nat} (S : School n t) {A G F : Group n} {c : Choice n} {count : Nat}

/-- A choice made from offers `G` for open and `F` for reserved seats, where whoever did not get her first kind of
seat has offered for the other. -/
theorem inOwnOrders_of_offers (first : Fin n → Prop) (reserved : c.reserved = S.fillReserves F)
    (opens : c.open = S.best (S.capacity - c.reserved.size) G) (apart : ∀ i, i ∈ c.open → i ∉ c.reserved)
    (offers : ∀ i, (i ∈ G ∨ i ∈ F → i ∈ A) ∧ (i ∈ A → i ∉ c.open → i ∉ c.reserved → i ∈ G ∧ i ∈ F) ∧
      (i ∈ c.open → first i → i ∈ F) ∧ (i ∈ c.reserved → ¬ first i → i ∈ G)) : S.InOwnOrders first A c := by
  have meetsOpen i := S.meets_best (i := i) opens apart
  have meetsReserved i := S.meets_fill (i := i) reserved
  refine ⟨stable_iff.2 ⟨⟨fun i h => (offers i).1 ?_, apart, ?_, reserved ▸ (S.fill_quota · F)⟩, ?_⟩, ?_, ?_⟩
  · exact (Choice.mem_admitted.1 h).imp (fun h => S.best_sub (opens ▸ h)) fun h => S.fill_sub (reserved ▸ h)
  · have := opens ▸ S.size_best_le (S.capacity - c.reserved.size) G
    have := reserved ▸ S.fill_room F
    rw [Choice.admitted, size_union apart]
    omega
  all_goals
    clear opens reserved
    intro i
    have := offers i
    grind

theorem simRO_verifiable : S.VerifiableRule .reserveFirst S.simRO := fun A =>
  verifiable_iff_inOwnOrders.2 <| S.inOwnOrders_of_offers (F := A) _ rfl rfl
    (by simp only [simRO, flex]; grind) (by simp only [simRO, flex]; grind)

theorem meritFirst_apart (count : Nat) (A : Group n) (i : Fin n) (h : i ∈ (S.meritFirst count A).open) :
    i ∉ (S.meritFirst count A).reserved := fun other => (mem_sdiff.1 (S.fill_sub other)).2 h

theorem size_meritFirst (count : Nat) (A : Group n) :
    (S.meritFirst count A).admitted.size = min count A.size + (S.meritFirst count A).reserved.size := by
  rw [Choice.admitted, size_union (S.meritFirst_apart count A), ← S.size_best]
  rfl

theorem meritFirst_room (count : Nat) (A : Group n) :
    S.openQuota + (S.meritFirst count A).reserved.size ≤ S.capacity := S.fill_room _

theorem meritFirst_shrinks {more : Nat} (le : count ≤ more) (A : Group n) :
    (S.meritFirst more A).reserved.size ≤ (S.meritFirst count A).reserved.size :=
  S.fill_grows (by grind [mem_best])

theorem meritFirst_verifiable (balanced : S.best count A = S.best (S.transfer A count) A) :
    S.Verifiable .openFirst A (S.meritFirst count A) :=
  verifiable_iff_inOwnOrders.2 <| S.inOwnOrders_of_offers (G := A) _ rfl balanced (S.meritFirst_apart count A)
    (by clear balanced; simp only [meritFirst]; grind)

theorem mostOpenSeats_spec (A : Group n) (bound : Nat) :
    S.mostOpenSeats A bound ≤ bound ∧ (S.meritFirst (S.mostOpenSeats A bound) A).admitted.size ≤ S.capacity ∧
    ∀ count, count ≤ bound → (S.meritFirst count A).admitted.size ≤ S.capacity → count ≤ S.mostOpenSeats A bound := by
  induction bound with
  | zero =>
    have := S.meritFirst_room 0 A
    exact ⟨Nat.le_refl _, by rw [mostOpenSeats, size_meritFirst]; omega, fun _ h _ => h⟩
  | succ b ih => rw [mostOpenSeats]; grind

theorem simOR_balanced (A : Group n) :
    (S.simOR A).open = S.best (S.capacity - (S.simOR A).reserved.size) A := by
  have ⟨bound, fits, most⟩ := S.mostOpenSeats_spec A A.size
  unfold simOR
  generalize S.mostOpenSeats A A.size = count at *
  have next := most (count + 1)
  have := S.meritFirst_shrinks (Nat.le_add_right count 1) A
  rw [size_meritFirst] at fits next
  show S.best count A = _
  by_cases all : count = A.size
  · rw [S.best_all (by omega), S.best_all (by omega)]
  · congr 1; omega

theorem simOR_verifiable : S.VerifiableRule .openFirst S.simOR := fun A =>
  S.meritFirst_verifiable (S.simOR_balanced A)

theorem sim_verifiable : ∀ order, S.VerifiableRule order (S.sim order)
  | .reserveFirst => S.simRO_verifiable
  | .openFirst => S.simOR_verifiable

variable {S}

theorem Verifiable.open_of_meets (h : S.Verifiable .openFirst A c) {i : Fin n} (inA : i ∈ A)
    (meets : S.Meets c .open i) : i ∈ c.open :=
  (h.2.2 i ((h.2.1 i inA).2 (.inl meets))).2 meets

theorem Verifiable.open_sub_simOR (h : S.Verifiable .openFirst A c) (i : Fin n) (isOpen : i ∈ c.open) :
    i ∈ (S.simOR A).open := by
  have applied j (held : j ∈ c.open) : j ∈ A := h.stable.applied (by simp [held])
  have top : S.best c.open.size A = c.open := S.best_of_top applied fun i j held inA lt =>
    h.open_of_meets inA (S.meets_open_up (S.meets_open held) (Nat.le_of_lt lt))
  have fits : (S.meritFirst c.open.size A).admitted.size ≤ S.capacity := by
    refine Nat.le_trans (size_le fun j held => Decidable.byContradiction fun out => ?_) h.stable.room
    simp only [meritFirst, top, Choice.mem_admitted] at held
    have filled := held.resolve_left (by grind)
    have ⟨_, full, _, above⟩ := h.stable.2 j (by grind) out
    have := (S.mem_best.1 (S.mem_fill.1 filled)).2
    have := size_le (A := S.ofType (S.type j) c.reserved) (B := S.above j (S.ofType (S.type j) (A \ c.open)))
      fun x => by
        have := h.stable.apart x
        have := h.stable.applied (i := x)
        have := above x
        simp only [mem_above, mem_ofType, mem_sdiff, Choice.mem_admitted] at *
        grind
    omega
  exact S.best_kept (top.symm ▸ isOpen) (fun _ => id) (applied i isOpen)
    ((S.mostOpenSeats_spec A A.size).2.2 _ (size_le applied) fits)

theorem simOR_least (S : School n t) : S.LeastOpenFirst S.simOR := by
  refine ⟨S.simOR_verifiable, fun A rival h => ?_⟩
  have same := h.same_admitted (S.simOR_verifiable A)
  refine ⟨same, fun i held => ?_⟩
  have admitted : i ∈ rival.admitted := by simp [same, held]
  exact (Choice.mem_admitted.1 admitted).resolve_left fun isOpen =>
    (S.simOR_verifiable A).stable.apart i (h.open_sub_simOR i isOpen) held

end Matchproof.School

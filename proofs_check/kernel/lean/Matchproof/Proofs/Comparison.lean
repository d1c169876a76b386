import Matchproof.Proofs.Ranks
/-! Stable choices in which each student's seat follows her own order, and how two of them compare. The two
verification orders are the cases in which everybody has the same order; C* gives the cases in between. -/
namespace Matchproof.School
open Group
variable {n t : Nat} {S : School n t} {A B : Group n} {i j : Fin n} {c d : Choice n} {order : Order}

theorem stable_iff : S.Stable A c ↔
    S.Feasible A c ∧ ∀ i, i ∈ A → i ∉ c.admitted → ¬ S.Meets c .open i ∧ ¬ S.Meets c .reserved i := by
  simp only [Stable, misses_open, misses_reserved]
  refine and_congr_right fun _ => forall_congr' fun i => imp_congr_right fun _ => imp_congr_right fun _ => ?_
  exact ⟨fun ⟨a, b, c, d⟩ => ⟨⟨a, c⟩, b, d⟩, fun ⟨⟨a, c⟩, b, d⟩ => ⟨a, b, c, d⟩⟩

theorem verifiable_iff : S.Verifiable order A c ↔ S.Stable A c ∧ S.FollowsOrder order c := by
  rw [Verifiable, stable_iff, and_assoc]
  refine and_congr_right fun _ => and_congr_left fun _ => forall_congr' fun i => ?_
  have := S.meets_open (c := c) (i := i)
  have := S.meets_reserved (c := c) (i := i)
  grind

theorem Verifiable.stable (h : S.Verifiable order A c) : S.Stable A c := (verifiable_iff.1 h).1

namespace Stable
variable (h : S.Stable A c)
include h

theorem applied (admitted : i ∈ c.admitted) : i ∈ A := h.1.1 i admitted
theorem apart (i : Fin n) (isOpen : i ∈ c.open) : i ∉ c.reserved := h.1.2.1 i isOpen
theorem room : c.admitted.size ≤ S.capacity := h.1.2.2.1
theorem quota (m : Fin t) : (S.ofType m c.reserved).size ≤ S.reserve m := h.1.2.2.2 m

theorem misses (inA : i ∈ A) (out : i ∉ c.admitted) : ¬ S.Meets c .open i ∧ ¬ S.Meets c .reserved i :=
  (stable_iff.1 h).2 i inA out

theorem below_peers (inA : i ∈ A) (out : i ∉ c.admitted) (admitted : j ∈ c.admitted) (same : S.type j = S.type i) :
    S.score i < S.score j := by
  have ⟨_, _, opens, reserved⟩ := h.2 i inA out
  exact (Choice.mem_admitted.1 admitted).elim (opens j) (reserved j · same)

theorem size_admitted : c.admitted.size = min S.capacity A.size := by
  have := h.room
  have := size_le fun i => h.applied (i := i)
  by_cases short : c.admitted.size < A.size
  · obtain ⟨i, inA, out⟩ := exists_of_size_lt short
    have := (h.2 i inA out).1
    omega
  · omega

theorem size_ofType (m : Fin t) :
    (S.ofType m c.admitted).size = (S.ofType m c.open).size + (S.ofType m c.reserved).size := by
  rw [← size_union (by have := h.apart; grind)]
  exact congrArg size (Group.ext (by grind))

/-- If `d` admits somebody whom `c` rejects, it admits every student of her type whom `c` admits. -/
theorem peers_follow (other : S.Stable B d) (inside : ∀ i, i ∈ A → i ∈ B) (inA : i ∈ A) (out : i ∉ c.admitted)
    (admitted : i ∈ d.admitted) (j : Fin n) (peer : j ∈ c.admitted) (same : S.type j = S.type i) :
    j ∈ d.admitted := Decidable.byContradiction fun no =>
  Nat.lt_asymm (h.below_peers inA out peer same) (other.below_peers (inside j (h.applied peer)) no admitted same.symm)

end Stable

/-- If `i` misses her reserved cutoff in `c` but has a reserved seat in `d`, then some peer who has one in `c` has
none in `d`, though she meets its cutoff. -/
theorem displaced (stable : S.Stable B d) (misses : ¬ S.Meets c .reserved i) (seated : i ∈ d.reserved) :
    ∃ j, j ∈ c.reserved ∧ S.type j = S.type i ∧ S.score i < S.score j ∧ j ∉ d.reserved ∧ S.Meets d .reserved j := by
  have ⟨full, above⟩ := S.misses_reserved.1 misses
  have ⟨j, held, lost⟩ : ∃ j, j ∈ S.ofType (S.type i) c.reserved ∧ j ∉ S.ofType (S.type i) d.reserved := by
    refine Classical.byContradiction fun no => ?_
    have := size_lt (A := S.ofType (S.type i) c.reserved) (B := S.ofType (S.type i) d.reserved) (by grind) i
      (by simpa) (by have := above i; grind)
    have := stable.quota (S.type i)
    omega
  have ⟨held, same⟩ := S.mem_ofType.1 held
  refine ⟨j, held, same, above j held same, by grind, Decidable.byContradiction fun no => ?_⟩
  exact Nat.lt_asymm (above j held same) ((S.misses_reserved.1 no).2 i seated same.symm)

/-- A stable choice in which those who try a reserved seat `first` hold an open one only if they miss the reserved
cutoff, and the others hold a reserved one only if they miss the open cutoff. -/
structure InOwnOrders (S : School n t) (first : Fin n → Prop) (A : Group n) (c : Choice n) : Prop where
  stable : S.Stable A c
  opens : ∀ i, i ∈ c.open → first i → ¬ S.Meets c .reserved i
  reserved : ∀ i, i ∈ c.reserved → ¬ first i → ¬ S.Meets c .open i

theorem verifiable_iff_inOwnOrders :
    S.Verifiable order A c ↔ S.InOwnOrders (fun _ => order = .reserveFirst) A c := by
  have opens := @meets_open n t S (c := c)
  have reserved := @meets_reserved n t S (c := c)
  rw [verifiable_iff]
  constructor
  · intro ⟨stable, follows⟩
    have := stable.apart
    cases order <;> simp only [FollowsOrder, Order.first, Choice.holders] at follows <;>
      exact ⟨stable, fun i => by have := follows i; grind, fun i => by have := follows i; grind⟩
  · intro ⟨stable, one, other⟩
    refine ⟨stable, fun i => ?_⟩
    cases order <;> simp only [Order.first, Choice.holders] <;> grind

namespace InOwnOrders
variable {first first' : Fin n → Prop}

theorem takes_reserved (h : S.InOwnOrders first A c) (inA : i ∈ A) (meets : S.Meets c .reserved i)
    (tries : first i ∨ ¬ S.Meets c .open i) : i ∈ c.reserved := by
  have := h.stable.misses inA
  have := h.opens i
  have := S.meets_open (c := c) (i := i)
  grind

/-- With a lower open cutoff, fewer rivals, and fewer of her peers trying reserved seats first, a student keeps
her place. -/
theorem kept_if_lower (hc : S.InOwnOrders first A c) (hd : S.InOwnOrders first' B d) (inside : ∀ i, i ∈ A → i ∈ B)
    (lower : ∀ i, S.Meets d .open i → S.Meets c .open i) (peers : ∀ j, S.type j = S.type i → first j → first' j)
    (inA : i ∈ A) (admitted : i ∈ d.admitted) : i ∈ c.admitted := Decidable.byContradiction fun out => by
  have ⟨missesOpen, missesReserved⟩ := hc.stable.misses inA out
  have seated := (Choice.mem_admitted.1 admitted).resolve_left fun h => missesOpen (lower i (S.meets_open h))
  obtain ⟨j, held, same, _, lost, meets⟩ := displaced hd.stable missesReserved seated
  refine lost (hd.takes_reserved (inside j (hc.stable.applied (by simp [held]))) meets ?_)
  have := hc.reserved j held
  grind

theorem open_kept (hc : S.InOwnOrders first A c) (hd : S.InOwnOrders first B d) (inside : ∀ i, i ∈ A → i ∈ B)
    (lower : ∀ i, S.Meets c .open i → S.Meets d .open i) (isOpen : i ∈ c.open) : i ∈ d.open :=
  Decidable.byContradiction fun no => by
    have meets := lower i (S.meets_open isOpen)
    have seated : i ∈ d.reserved := by
      have := hd.stable.misses (inside i (hc.stable.applied (by simp [isOpen])))
      grind
    have tries : first i := Classical.byContradiction fun h => hd.reserved i seated h meets
    obtain ⟨j, held, _, higher, lost, meets⟩ := displaced hd.stable (hc.opens i isOpen tries) seated
    refine lost (hd.takes_reserved (inside j (hc.stable.applied (by simp [held]))) meets (.inl ?_))
    exact Classical.byContradiction fun h =>
      hc.reserved j held h (S.meets_open_up (S.meets_open isOpen) (Nat.le_of_lt higher))

/-- Substitutability, and for `A = B` the uniqueness of who is admitted. -/
theorem kept (hc : S.InOwnOrders first A c) (hd : S.InOwnOrders first B d) (inside : ∀ i, i ∈ A → i ∈ B)
    (inA : i ∈ A) (admitted : i ∈ d.admitted) : i ∈ c.admitted := by
  rcases S.cutoffs_nested d c with lower | lower
  · exact hc.kept_if_lower hd inside lower (fun _ _ => id) inA admitted
  refine Decidable.byContradiction fun out => ?_
  -- `c` is full, yet `d` admits as many of each type, and more of hers.
  suffices c.admitted.size < d.admitted.size by
    have := (hc.stable.2 i inA out).1
    have := hd.stable.room
    omega
  rw [S.size_by_types, S.size_by_types d.admitted]
  refine sum_lt (fun m => Nat.not_lt.1 fun fewer => ?_) (S.type i) ?_
  · obtain ⟨j, held, lost⟩ := exists_of_size_lt fewer
    rw [mem_ofType] at held
    obtain ⟨held, rfl⟩ := held
    have := (hd.stable.2 j (inside j (hc.stable.applied held)) (by grind)).2.1
    have := hc.stable.quota (S.type j)
    have := size_le (A := S.ofType (S.type j) c.open) (B := S.ofType (S.type j) d.open) fun x => by
      have := hc.open_kept hd inside lower (i := x)
      grind
    rw [hc.stable.size_ofType, hd.stable.size_ofType] at fewer
    omega
  · have := hc.stable.peers_follow hd.stable inside inA out admitted
    exact size_lt (by grind) i (by grind) (by grind)

end InOwnOrders

theorem Verifiable.own (h : S.Verifiable order A c) : S.InOwnOrders (fun _ => order = .reserveFirst) A c :=
  verifiable_iff_inOwnOrders.1 h

theorem Verifiable.same_admitted (hc : S.Verifiable order A c) (hd : S.Verifiable order A d) :
    c.admitted = d.admitted :=
  Group.ext fun _ => ⟨fun h => hd.own.kept hc.own (fun _ => id) (hc.stable.applied h) h,
    fun h => hc.own.kept hd.own (fun _ => id) (hd.stable.applied h) h⟩

theorem Verifiable.eq_of_reserveFirst (hc : S.Verifiable .reserveFirst A c) (hd : S.Verifiable .reserveFirst A d) :
    c = d := by
  have half {c d} (hc : S.Verifiable .reserveFirst A c) (hd : S.Verifiable .reserveFirst A d) i
      (seated : i ∈ d.reserved) : i ∈ c.reserved := by
    refine hc.own.takes_reserved (hd.stable.applied (by simp [seated])) ?_ (.inl rfl)
    refine Decidable.byContradiction fun misses => ?_
    obtain ⟨j, held, _, _, lost, meets⟩ := displaced hd.stable misses seated
    exact lost (hd.own.takes_reserved (hc.stable.applied (by simp [held])) meets (.inl rfl))
  have reserved i := Iff.intro (half hd hc i) (half hc hd i)
  refine Choice.ext (fun i => ?_) reserved
  have : i ∈ c.admitted ↔ i ∈ d.admitted := by rw [hc.same_admitted hd]
  have := hc.stable.apart i
  have := hd.stable.apart i
  grind

end Matchproof.School

import Matchproof.Proofs.Behaviour
import Matchproof.Statements.OneSchool
/-! Theorem 1, Lemma 3 and their corollaries. -/
namespace Matchproof
open Group School

namespace School
variable {n t : Nat} {S : School n t} {A : Group n} {c : Choice n}

theorem Verifiable.meets_simOR (h : S.Verifiable .openFirst A c) (i : Fin n) (meets : S.Meets c .open i) :
    S.Meets (S.simOR A) .open i := Decidable.byContradiction fun no => by
  have ⟨full, above⟩ := S.misses_open.1 no
  rw [← h.same_admitted (S.simOR_verifiable A)] at full
  exact S.misses_open.2 ⟨full, fun j held => above j (h.open_sub_simOR j held)⟩ meets

theorem Verifiable.threshold (h : S.Verifiable .openFirst A c) (quota : 0 < S.openQuota) (fills : S.capacity ≤ A.size) :
    ∃ j, j ∈ c.open ∧ ∀ i, i ∈ c.reserved ↔ i ∈ c.admitted ∧ S.score i < S.score j := by
  have full := h.stable.size_admitted
  have few := S.size_le_reserves h.stable.quota
  unfold openQuota at quota
  obtain ⟨x, admitted, notReserved⟩ := exists_of_size_lt (A := c.reserved) (B := c.admitted) (by omega)
  obtain ⟨j, isOpen, least⟩ := exists_least S.score ((Choice.mem_admitted.1 admitted).resolve_right notReserved)
  refine ⟨j, isOpen, fun i => ⟨fun held => ⟨by simp [held], ?_⟩, by have := least i; grind⟩⟩
  exact (S.misses_open.1 (h.own.reserved i held (by simp))).2 j isOpen

theorem verifiable_of_threshold {d : Choice n} (h : S.Verifiable .openFirst A d) (feasible : S.Feasible A c)
    (fills : S.capacity ≤ A.size) (same : c.admitted = d.admitted) {j : Fin n} (isOpen : j ∈ d.open)
    (below : ∀ i, i ∈ c.reserved ↔ i ∈ d.admitted ∧ S.score i < S.score j) : S.Verifiable .openFirst A c := by
  have full : S.capacity ≤ c.admitted.size := by have := h.stable.size_admitted; rw [same]; omega
  have opens x (held : x ∈ c.open) : x ∈ d.admitted ∧ S.score j ≤ S.score x := by
    have admitted : x ∈ d.admitted := by simp [← same, held]
    exact ⟨admitted, Nat.not_lt.1 fun lt => feasible.2.1 x held ((below x).2 ⟨admitted, lt⟩)⟩
  have more x (held : x ∈ d.reserved) : x ∈ c.reserved :=
    (below x).2 ⟨by simp [held], (S.misses_open.1 (h.own.reserved x held (by simp))).2 j isOpen⟩
  refine verifiable_iff_inOwnOrders.2 ⟨⟨feasible, fun i inA out => ?_⟩, by simp, fun i held _ => ?_⟩
  · rw [same] at out
    have ⟨_, used, above, _⟩ := h.stable.2 i inA out
    refine ⟨full, Nat.le_trans used (size_le fun x => ?_), fun x held => ?_, fun x held => ?_⟩
    · simp only [mem_ofType]; exact And.imp_left (more x)
    · exact Nat.lt_of_lt_of_le (above j isOpen) (opens x held).2
    · exact h.stable.below_peers inA out ((below x).1 held).1
  · exact S.misses_open.2 ⟨full, fun x other => Nat.lt_of_lt_of_le ((below i).1 held).2 (opens x other).2⟩

theorem verifiable_with_empty_seats (feasible : S.Feasible A c) (few : A.size < S.capacity) :
    S.Verifiable .openFirst A c ↔ c.open = A := by
  have := size_le feasible.1
  have meets i : S.Meets c .open i := Decidable.byContradiction fun no => by have := (S.misses_open.1 no).1; omega
  constructor
  · exact fun h => Group.ext fun i => ⟨fun held => feasible.1 i (by simp [held]), (h.open_of_meets · (meets i))⟩
  · intro all
    refine ⟨feasible, fun i inA => by simp [meets, all, inA], fun i admitted => ?_⟩
    simp [Order.first, Choice.holders, meets, all, feasible.1 i admitted]

end School

namespace Proof

theorem theorem_1_reserve_first : Statement.theorem_1_reserve_first := fun _ _ S =>
  ⟨S.simRO_verifiable, fun A _ h => h.eq_of_reserveFirst (S.simRO_verifiable A)⟩

theorem lemma_3 : Statement.lemma_3 := fun _ _ S => S.simOR_least

theorem theorem_1_open_first_repaired : Statement.theorem_1_open_first_repaired := by
  intro n t S A c quota feasible
  split
  next fills =>
    refine ⟨fun h => ?_, fun ⟨same, _, isOpen, below⟩ =>
      verifiable_of_threshold (S.simOR_verifiable A) feasible fills same isOpen below⟩
    have same := h.same_admitted (S.simOR_verifiable A)
    obtain ⟨j, isOpen, below⟩ := h.threshold quota fills
    exact ⟨same, j, h.open_sub_simOR j isOpen, same ▸ below⟩
  next few => exact verifiable_with_empty_seats feasible (by omega)

theorem corollary_1 : Statement.corollary_1 := fun _ _ S order =>
  ⟨S.sim_verifiable order, fun A _ h => h.same_admitted (S.sim_verifiable order A)⟩

theorem well_behaved : Statement.well_behaved := fun _ _ S =>
  ⟨S.simRO_verifiable.wellBehaved, S.simOR_verifiable.wellBehaved⟩

theorem lowest_open_cutoff : Statement.lowest_open_cutoff := fun _ _ S =>
  ⟨S.simOR_verifiable, fun _ _ h => h.meets_simOR⟩

end Proof
end Matchproof

import Matchproof.Definitions.OverlapSchool
import Matchproof.Proofs.Ranks
/-! What seatings, cutoffs and verifiability come to when reserves overlap. -/
namespace Matchproof
open Group
variable {n r : Nat} {A : Group n} {c d : Seating n r} {i : Fin n} {kind : Kind r} {order : KindOrder r}

theorem KindOrder.mem_kinds (order : KindOrder r) (kind : Kind r) : kind ∈ order.kinds := by
  cases kind with
  | none => simp [kinds]
  | some m => simpa [kinds] using order.complete m

theorem KindOrder.kinds_once (order : KindOrder r) : order.kinds.Nodup := by
  refine List.perm_middle.nodup_iff.2 (List.nodup_cons.2 ⟨by simp, ?_⟩)
  rw [← List.map_append]
  exact List.Pairwise.map some (fun _ _ h same => h (Option.some.inj same)) order.once

theorem KindOrder.before_open (m : Fin r) :
    order.kinds.idxOf (some m) < order.kinds.idxOf none ↔ m ∈ order.before := by
  have := @List.idxOf_lt_length_iff _ _ _ (order.before.map some) (some m)
  by_cases h : m ∈ order.before <;> simp_all [kinds, List.idxOf_append]

theorem KindOrder.eq_of_place {a b : Kind r} (same : order.kinds.idxOf a = order.kinds.idxOf b) : a = b := by
  have one := List.getElem_idxOf (List.idxOf_lt_length_iff.2 (order.mem_kinds a))
  have other := List.getElem_idxOf (List.idxOf_lt_length_iff.2 (order.mem_kinds b))
  simp only [same] at one
  exact one.symm.trans other

theorem find_earliest {l : List (Kind r)} {p : Kind r → Bool} (listed : kind ∈ l) (h : p kind) :
    ∃ first, l.find? p = some first ∧ l.idxOf first ≤ l.idxOf kind := by
  induction l with
  | nil => simp at listed
  | cons a l ih =>
    by_cases here : p a
    · exact ⟨a, by simp [here], by simp⟩
    · obtain ⟨first, found, early⟩ := ih (by grind)
      exact ⟨first, by simp [here, found], by grind⟩

namespace Seating

@[simp] theorem seat_of (f : Fin n → Option (Kind r)) : (of f).seat i = f i := by simp [of, seat]
@[simp, grind =] theorem mem_holders : i ∈ c.holders kind ↔ c.seat i = some kind := mem_of
theorem mem_reserved : i ∈ c.reserved ↔ ∃ m, c.seat i = some (some m) := mem_of

theorem mem_admitted : i ∈ c.admitted ↔ ∃ kind, c.seat i = some kind := by
  simp only [admitted, unnamed, Choice.mem_admitted, mem_holders, mem_reserved]
  rcases c.seat i with _ | _ | _ <;> simp

theorem ext (same : ∀ i, c.seat i = d.seat i) : c = d := by
  cases c; cases d
  exact congrArg _ (vector_ext same)

theorem size_admitted (c : Seating n r) :
    c.admitted.size = (c.holders none).size + sumOver fun m => (c.holders (some m)).size := by
  unfold size
  rw [sum_swap, ← sum_add]
  refine sum_congr fun i => ?_
  rcases own : c.seat i with _ | _ | m
  · simp [mem_admitted, own, sum_zero]
  · simp [mem_admitted, own, sum_zero]
  · simp [mem_admitted, own, eq_comm (a := m), sum_single]

end Seating

namespace OverlapSchool
open Seating
variable {S : OverlapSchool n r}

/-- The cutoff of this kind of seat binds. -/
def Full (S : OverlapSchool n r) (c : Seating n r) : Kind r → Prop
  | none => S.capacity ≤ c.admitted.size
  | some m => S.quota m ≤ (c.holders (some m)).size

theorem misses_iff : ¬ S.meets c i kind ↔
    (S.mayHold i kind → S.Full c kind ∧ ∀ j, j ∈ c.holders kind → S.score i < S.score j) := by
  rw [meets, Bool.and_eq_true, not_and]
  cases kind <;> exact imp_congr_right fun _ => S.plain.misses_cutoffOf

theorem hasNoClaim_iff : S.HasNoClaim c i ↔ ∀ kind, ¬ S.meets c i kind := by
  simp only [misses_iff, Option.forall, HasNoClaim, mayHold, Full, forall_const]

theorem expected_none : S.expected order c i = none ↔ S.HasNoClaim c i := by
  simp [expected, hasNoClaim_iff, order.mem_kinds]

theorem WithinQuotas.mayHold (h : S.WithinQuotas c) (own : c.seat i = some kind) : S.mayHold i kind := by
  cases kind with
  | none => rfl
  | some m => exact h.2.1 m i (mem_holders.2 own)

theorem WithinQuotas.meets (h : S.WithinQuotas c) (own : c.seat i = some kind) : S.meets c i kind :=
  Decidable.byContradiction fun no => Nat.lt_irrefl _ ((misses_iff.1 no (h.mayHold own)).2 i (mem_holders.2 own))

theorem WithinQuotas.own (h : S.WithinQuotas c) (proviso : S.NoPassing ∨ S.WithinOwnQuotas c) :
    S.WithinOwnQuotas c := by
  refine proviso.elim (fun none m => ?_) id
  have single (f : Fin r → Nat) : (sumOver fun a => if a ∈ Group.of (· = m) then f a else 0) = f m :=
    (sum_congr (by grind)).trans (sum_single m _)
  simpa only [single] using h.2.2 (.of (· = m)) fun a b passes => by simp [none a b] at passes

theorem WithinOwnQuotas.within (h : S.WithinOwnQuotas c) (room : c.admitted.size ≤ S.capacity)
    (qualified : ∀ i kind, c.seat i = some kind → S.mayHold i kind) : S.WithinQuotas c :=
  ⟨room, fun _ i own => qualified i _ (mem_holders.1 own), fun _ _ => sum_le fun m => by have := h m; grind⟩

theorem verifiable_iff : S.Verifiable order A c ↔ S.Feasible A c ∧ ∀ i ∈ A, ∀ kind, S.meets c i kind →
    ∃ own, c.seat i = some own ∧ order.kinds.idxOf own ≤ order.kinds.idxOf kind := by
  refine and_congr_right fun feasible => forall_congr' fun i => imp_congr_right fun _ =>
    ⟨fun same kind meets => same ▸ find_earliest (order.mem_kinds kind) meets, fun earliest => ?_⟩
  cases found : S.expected order c i with
  | none =>
    exact Option.eq_none_iff_forall_ne_some.2 fun kind own =>
      hasNoClaim_iff.1 (expected_none.1 found) kind (feasible.2.meets own)
  | some first =>
    obtain ⟨own, held, early⟩ := earliest first (List.find?_some found)
    obtain ⟨again, same, late⟩ := find_earliest (order.mem_kinds own) (feasible.2.meets held)
    cases found.symm.trans same
    rw [held, order.eq_of_place (Nat.le_antisymm early late)]

theorem Verifiable.stable (h : S.Verifiable order A c) : S.Stable A c :=
  ⟨h.1, fun i inA out => expected_none.1 ((h.2 i inA).symm.trans
    (Option.eq_none_iff_forall_ne_some.2 fun kind own => out (mem_admitted.2 ⟨kind, own⟩)))⟩

theorem Stable.acceptant (h : S.Stable A c) : c.admitted.size = min S.capacity A.size := by
  have := size_le h.1.1
  have := h.1.2.1
  by_cases short : c.admitted.size < A.size
  · obtain ⟨i, inA, out⟩ := exists_of_size_lt short
    have := (h.2 i inA out).1.1
    omega
  · omega

/-- A reserve that some rejected student could hold is full. Any other has all its candidates admitted. -/
theorem Stable.fillsMost (h : S.Stable A c) (disjoint : ∀ i a b, S.qualifies i a → S.qualifies i b → a = b) :
    S.FillsMostReserves A c := by
  intro count ⟨holders, valid, _, many⟩
  let pool m : Group n := .of fun i => i ∈ c.admitted ∧ S.qualifies i m
  have mem {i m} : i ∈ pool m ↔ i ∈ c.admitted ∧ S.qualifies i m := mem_of
  have inside {i m} (own : i ∈ S.plain.best (S.quota m) (pool m)) := mem.1 (S.plain.best_sub own)
  refine ⟨fun m => S.plain.best (S.quota m) (pool m), fun m => ⟨S.plain.size_best_le _ _, fun _ => inside⟩,
    fun i a b one other => disjoint i a b (inside one).2 (inside other).2, Nat.le_trans many (sum_le fun m => ?_)⟩
  rw [School.size_best]
  have := (valid m).1
  by_cases few : (pool m).size < (holders m).size
  · obtain ⟨i, own, out⟩ := exists_of_size_lt few
    have ⟨inA, qualified⟩ := (valid m).2 i own
    have := ((h.2 i inA fun admitted => out (mem.2 ⟨admitted, qualified⟩)).2 m qualified).1
    have := size_le (A := c.holders (some m)) (B := pool m) fun j own =>
      mem.2 ⟨mem_admitted.2 ⟨_, mem_holders.1 own⟩, h.1.2.2.1 m j own⟩
    omega
  · omega

end OverlapSchool
end Matchproof

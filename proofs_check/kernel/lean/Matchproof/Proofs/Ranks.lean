import Matchproof.Definitions.Rules
import Matchproof.Proofs.Counting
/-! What `best`, `fillReserves` and the cutoffs come to. -/
namespace Matchproof
open Group
variable {n t : Nat}

@[simp, grind =] theorem Choice.mem_admitted {c : Choice n} {i : Fin n} :
    i ∈ c.admitted ↔ i ∈ c.open ∨ i ∈ c.reserved := mem_union

theorem Choice.ext {c d : Choice n} (opens : ∀ i, i ∈ c.open ↔ i ∈ d.open)
    (reserved : ∀ i, i ∈ c.reserved ↔ i ∈ d.reserved) : c = d := by
  cases c; cases d
  congr 1 <;> exact Group.ext ‹_›

namespace School
variable (S : School n t) {A B : Group n} {i j : Fin n} {m : Fin t} {count : Nat} {c : Choice n}

@[simp, grind =] theorem mem_ofType : i ∈ S.ofType m A ↔ i ∈ A ∧ S.type i = m := mem_of
@[simp, grind =] theorem mem_above : j ∈ S.above i A ↔ j ∈ A ∧ S.score i < S.score j := mem_of
theorem mem_best : i ∈ S.best count A ↔ i ∈ A ∧ (S.above i A).size < count := mem_of
@[grind →] theorem best_sub (h : i ∈ S.best count A) : i ∈ A := (S.mem_best.1 h).1

theorem size_by_types (A : Group n) : A.size = sumOver fun m => (S.ofType m A).size := by
  unfold size
  rw [sum_swap]
  refine sum_congr fun i => ((sum_congr ?_).trans (sum_single (S.type i) _)).symm
  grind

theorem best_above (chosen : j ∈ S.best count A) (inA : i ∈ A) (left : i ∉ S.best count A) :
    S.score i < S.score j := by
  have := @size_le n (S.above i A) (S.above j A)
  grind [mem_best]

/-- `best` is substitutable, even if it has more seats among the fewer applicants. -/
theorem best_kept {more : Nat} (chosen : i ∈ S.best count B) (inside : ∀ j, j ∈ A → j ∈ B) (inA : i ∈ A)
    (seats : count ≤ more) : i ∈ S.best more A := by
  have := size_le (A := S.above i A) (B := S.above i B) (by grind)
  grind [mem_best]

theorem size_best_le (count : Nat) (A : Group n) : (S.best count A).size ≤ count := by
  refine Nat.not_lt.1 fun large => ?_
  obtain ⟨i, some, _⟩ := exists_of_size_lt (A := ∅) (B := S.best count A) (by simp; omega)
  obtain ⟨last, chosen, least⟩ := exists_least S.score some
  have := size_le (A := S.best count A) (B := (S.above last A).plus last) fun x h => by
    have := least x h
    have := S.noTies x last
    grind
  have := size_plus_le (S.above last A) last
  have := (S.mem_best.1 chosen).2
  omega

theorem best_full (inA : i ∈ A) (left : i ∉ S.best count A) : count ≤ (S.best count A).size := by
  obtain ⟨first, out, least⟩ := exists_least (A := A \ S.best count A) (fun x => (S.above x A).size)
    (mem_sdiff.2 ⟨inA, left⟩)
  have := size_le (A := S.above first A) (B := S.best count A) fun x h => by
    have := size_lt (A := S.above x A) (B := S.above first A) (by grind) x h (by simp)
    have := least x
    grind
  grind [mem_best]

theorem size_best (count : Nat) (A : Group n) : (S.best count A).size = min count A.size := by
  have := S.size_best_le count A
  have := size_le (A := S.best count A) (B := A) fun _ => S.best_sub
  by_cases short : (S.best count A).size < A.size
  · obtain ⟨i, inA, left⟩ := exists_of_size_lt short
    have := S.best_full inA left
    omega
  · omega

theorem best_all (few : A.size ≤ count) : S.best count A = A :=
  eq_of_size_le (fun _ => S.best_sub) (by rw [size_best]; omega)

/-- A top part of `A` is its best so many. -/
theorem best_of_top (inside : ∀ i, i ∈ B → i ∈ A)
    (top : ∀ i j, i ∈ B → j ∈ A → S.score i < S.score j → j ∈ B) : S.best B.size A = B := by
  refine (eq_of_size_le (fun i h => S.mem_best.2 ⟨inside i h, ?_⟩) (S.size_best_le _ _)).symm
  exact size_lt (by grind) i h (by simp)

theorem mem_fill : i ∈ S.fillReserves A ↔ i ∈ S.best (S.reserve (S.type i)) (S.ofType (S.type i) A) := by
  rw [fillReserves, mem_unionOver]
  exact ⟨fun ⟨m, h⟩ => (S.mem_ofType.1 (S.best_sub h)).2 ▸ h, fun h => ⟨_, h⟩⟩

@[grind →] theorem fill_sub (h : i ∈ S.fillReserves A) : i ∈ A := (S.mem_ofType.1 (S.best_sub (S.mem_fill.1 h))).1

theorem ofType_fill : S.ofType m (S.fillReserves A) = S.best (S.reserve m) (S.ofType m A) :=
  Group.ext fun i => by grind [mem_fill]

theorem fill_quota (m : Fin t) (A : Group n) : (S.ofType m (S.fillReserves A)).size ≤ S.reserve m :=
  S.ofType_fill ▸ S.size_best_le _ _

theorem size_le_reserves (h : ∀ m, (S.ofType m A).size ≤ S.reserve m) : A.size ≤ sumOver S.reserve :=
  S.size_by_types A ▸ sum_le h

theorem fill_room (A : Group n) : S.openQuota + (S.fillReserves A).size ≤ S.capacity := by
  have := S.size_le_reserves (S.fill_quota · A)
  have := S.reservesFit
  unfold openQuota
  omega

theorem fill_grows (inside : ∀ i, i ∈ A → i ∈ B) : (S.fillReserves A).size ≤ (S.fillReserves B).size := by
  rw [S.size_by_types, S.size_by_types (S.fillReserves B)]
  refine sum_le fun m => ?_
  have := size_le (A := S.ofType m A) (B := S.ofType m B) (by grind)
  simp only [ofType_fill, size_best]
  omega

theorem fill_kept (chosen : i ∈ S.fillReserves B) (inside : ∀ j, j ∈ A → j ∈ B) (inA : i ∈ A) :
    i ∈ S.fillReserves A :=
  S.mem_fill.2 (S.best_kept (S.mem_fill.1 chosen) (by grind) (by simpa) (Nat.le_refl _))

theorem misses_cutoffOf {taken seats : Nat} : ¬ (S.cutoffOf A taken seats).isMetBy (S.score i) ↔
    seats ≤ taken ∧ ∀ j, j ∈ A → S.score i < S.score j := by
  unfold cutoffOf
  split
  · simp [Cutoff.isMetBy]; omega
  · split
    next lowest found =>
      simp only [List.min?_eq_some_iff, List.mem_map, mem_members] at found
      obtain ⟨⟨x, inA, rfl⟩, least⟩ := found
      have := fun j h => least _ ⟨j, h, rfl⟩
      grind [Cutoff.isMetBy]
    next found =>
      have : ∀ j, j ∉ A := by simpa [List.eq_nil_iff_forall_not_mem] using found
      grind [Cutoff.isMetBy]

theorem misses_open : ¬ S.Meets c .open i ↔
    S.capacity ≤ c.admitted.size ∧ ∀ j, j ∈ c.open → S.score i < S.score j := S.misses_cutoffOf

theorem misses_reserved : ¬ S.Meets c .reserved i ↔
    S.reserve (S.type i) ≤ (S.ofType (S.type i) c.reserved).size ∧
      ∀ j, j ∈ c.reserved → S.type j = S.type i → S.score i < S.score j :=
  S.misses_cutoffOf.trans (by simp)

theorem meets_open (h : i ∈ c.open) : S.Meets c .open i :=
  Decidable.byContradiction fun no => Nat.lt_irrefl _ ((S.misses_open.1 no).2 i h)

theorem meets_reserved (h : i ∈ c.reserved) : S.Meets c .reserved i :=
  Decidable.byContradiction fun no => Nat.lt_irrefl _ ((S.misses_reserved.1 no).2 i h rfl)

theorem meets_open_up (h : S.Meets c .open i) (le : S.score i ≤ S.score j) : S.Meets c .open j :=
  Decidable.byContradiction fun no =>
    have ⟨full, above⟩ := S.misses_open.1 no
    S.misses_open.2 ⟨full, fun x h => Nat.lt_of_le_of_lt le (above x h)⟩ h

/-- Of two open cutoffs, one is at least as low as the other. -/
theorem cutoffs_nested (c d : Choice n) :
    (∀ i, S.Meets c .open i → S.Meets d .open i) ∨ ∀ i, S.Meets d .open i → S.Meets c .open i := by
  refine Classical.or_iff_not_imp_left.2 fun no j meets => ?_
  obtain ⟨i, h⟩ := Classical.not_forall.1 no
  have := S.meets_open_up (c := c) (i := i) (j := j)
  have := S.meets_open_up (i := j) (j := i) meets
  grind

/-- Where the reserves were filled from `A`, a member of `A` meets her reserved cutoff just if she has such a seat. -/
theorem meets_fill (filled : c.reserved = S.fillReserves A) (inA : i ∈ A) :
    S.Meets c .reserved i ↔ i ∈ c.reserved := by
  refine ⟨fun meets => Decidable.byContradiction fun left => S.misses_reserved.2 ?_ meets, S.meets_reserved⟩
  rw [filled, mem_fill] at left
  rw [filled, ofType_fill]
  exact ⟨S.best_full (by simpa) left, fun j h same => S.best_above (same ▸ S.mem_fill.1 h) (by simpa) left⟩

/-- Likewise where the best of `A` took every seat that was left. -/
theorem meets_best (filled : c.open = S.best (S.capacity - c.reserved.size) A)
    (apart : ∀ i, i ∈ c.open → i ∉ c.reserved) (inA : i ∈ A) : S.Meets c .open i ↔ i ∈ c.open := by
  refine ⟨fun meets => Decidable.byContradiction fun left => S.misses_open.2 ?_ meets, S.meets_open⟩
  rw [Choice.admitted, size_union apart]
  rw [filled] at left ⊢
  exact ⟨by have := S.best_full inA left; omega, fun j h => S.best_above h inA left⟩

end School
end Matchproof

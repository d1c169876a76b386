import Matchproof.Definitions.Groups
/-! Sums, membership, sizes of groups, and loops that come to rest. -/
namespace Matchproof

section Sums
variable {α β : Type} [Listed α] [Listed β] {f g : α → Nat}

theorem sum_add : sumOver (fun a => f a + g a) = sumOver f + sumOver g := by
  unfold sumOver
  induction (Listed.all : List α) <;> grind

theorem sum_zero : sumOver (fun _ : α => 0) = 0 := by
  unfold sumOver
  induction (Listed.all : List α) <;> grind

theorem sum_le (h : ∀ a, f a ≤ g a) : sumOver f ≤ sumOver g := by
  unfold sumOver
  induction (Listed.all : List α) <;> grind

theorem sum_congr (h : ∀ a, f a = g a) : sumOver f = sumOver g := congrArg sumOver (funext h)

theorem sum_single [DecidableEq α] (b : α) (x : Nat) : sumOver (fun a => if a = b then x else 0) = x := by
  have general (l : List α) : l.Nodup → (l.map fun a => if a = b then x else 0).sum = if b ∈ l then x else 0 := by
    induction l <;> grind
  simp [sumOver, general _ Listed.once, Listed.complete]

theorem sum_lt (h : ∀ a, f a ≤ g a) (b : α) (strict : f b < g b) : sumOver f < sumOver g := by
  classical
  have := sum_le (f := fun a => f a + if a = b then 1 else 0) (g := g) (by grind)
  rwa [sum_add, sum_single] at this

theorem le_sum (f : α → Nat) (b : α) : f b ≤ sumOver f := by
  classical
  have := sum_le (f := fun a => if a = b then f b else 0) (g := f) (by grind)
  rwa [sum_single] at this

theorem sum_swap (f : α → β → Nat) :
    sumOver (fun a => sumOver fun b => f a b) = sumOver fun b => sumOver fun a => f a b := by
  show (Listed.all.map _).sum = sumOver fun b => (Listed.all.map fun a => f a b).sum
  induction (Listed.all : List α) with
  | nil => simp [sum_zero]
  | cons a l ih => simp [sum_add, ih]

theorem sum_fin_succ {t : Nat} (f : Fin (t + 1) → Nat) :
    sumOver f = sumOver (fun m : Fin t => f m.castSucc) + f (Fin.last t) := by
  simp [sumOver, Listed.all, List.finRange_succ_last, Function.comp_def]

end Sums

namespace Group
variable {n : Nat} {A B : Group n} {i j : Fin n}

@[simp, grind =] theorem mem_of {p : Fin n → Prop} [DecidablePred p] : i ∈ of p ↔ p i := by
  simp [of, Membership.mem]
@[simp, grind .] theorem not_mem_empty : i ∉ (∅ : Group n) := fun h => mem_of.1 h
@[simp, grind =] theorem mem_union : i ∈ A ∪ B ↔ i ∈ A ∨ i ∈ B := mem_of
@[simp, grind =] theorem mem_inter : i ∈ A ∩ B ↔ i ∈ A ∧ i ∈ B := mem_of
@[simp, grind =] theorem mem_sdiff : i ∈ A \ B ↔ i ∈ A ∧ i ∉ B := mem_of
@[simp, grind =] theorem mem_plus : i ∈ A.plus j ↔ i ∈ A ∨ i = j := mem_of
@[simp, grind =] theorem mem_without : i ∈ A.without j ↔ i ∈ A ∧ i ≠ j := mem_of
@[simp] theorem mem_members : i ∈ A.members ↔ i ∈ A := by simp [members]
@[grind =] theorem subset_iff : A ⊆ B ↔ ∀ i, i ∈ A → i ∈ B := Iff.rfl

@[simp, grind =] theorem mem_unionOver {α : Type} [Listed α] {f : α → Group n} :
    i ∈ unionOver f ↔ ∃ a, i ∈ f a := by
  have general (l : List α) : i ∈ (l.map f).foldr (· ∪ ·) ∅ ↔ ∃ a ∈ l, i ∈ f a := by
    induction l <;> simp_all
  simp [unionOver, general, Listed.complete]

theorem ext (h : ∀ i, i ∈ A ↔ i ∈ B) : A = B := by
  cases A; cases B
  congr 1
  ext i lt
  exact Bool.eq_iff_iff.2 (h ⟨i, lt⟩)

theorem size_le (h : ∀ i, i ∈ A → i ∈ B) : A.size ≤ B.size := sum_le (by grind)

theorem size_lt (h : ∀ i, i ∈ A → i ∈ B) (j : Fin n) (inB : j ∈ B) (notA : j ∉ A) : A.size < B.size :=
  sum_lt (by grind) j (by grind)

theorem size_union (h : ∀ i, i ∈ A → i ∉ B) : (A ∪ B).size = A.size + B.size := by
  unfold size
  rw [← sum_add]
  exact sum_congr (by grind)

@[simp] theorem size_empty : (∅ : Group n).size = 0 := by simp [size, sum_zero]

theorem size_plus_le (A : Group n) (j : Fin n) : (A.plus j).size ≤ A.size + 1 := by
  have := sum_le (f := fun i => if i ∈ A.plus j then 1 else 0)
    (g := fun i => (if i ∈ A then 1 else 0) + if i = j then 1 else 0) (by grind)
  rwa [sum_add, sum_single] at this

theorem size_le_all (A : Group n) : A.size ≤ n := by
  have := sum_le (f := fun i => if i ∈ A then 1 else 0) (g := fun _ => 1) (by grind)
  simpa [size, sumOver, Listed.all, List.map_const'] using this

theorem exists_of_size_lt (h : A.size < B.size) : ∃ i, i ∈ B ∧ i ∉ A := by
  have := @size_le n B A
  grind

theorem eq_of_size_le (h : ∀ i, i ∈ A → i ∈ B) (large : B.size ≤ A.size) : A = B :=
  ext fun i => by have := size_lt h i; grind

theorem exists_least (f : Fin n → Nat) (h : i ∈ A) : ∃ j, j ∈ A ∧ ∀ x, x ∈ A → f j ≤ f x := by
  induction value : f i using Nat.strongRecOn generalizing i with
  | _ v ih =>
    by_cases lower : ∃ x, x ∈ A ∧ f x < f i
    · obtain ⟨x, inA, lt⟩ := lower
      exact ih (f x) (by omega) inA rfl
    · exact ⟨i, h, by grind⟩

/-- Nested groups are joined by single withdrawals. -/
theorem by_withdrawals {Holds : Group n → Prop} (whole : Holds B)
    (step : ∀ X j, (∀ i, i ∈ A → i ∈ X) → j ∈ X → j ∉ A → Holds X → Holds (X.without j))
    (sub : ∀ i, i ∈ A → i ∈ B) : Holds A := by
  induction value : B.size using Nat.strongRecOn generalizing B with
  | _ v ih =>
    by_cases extra : ∃ j, j ∈ B ∧ j ∉ A
    · obtain ⟨j, inB, notA⟩ := extra
      have := size_lt (A := B.without j) (B := B) (by grind) j inB (by simp)
      exact ih _ (by omega) (step B j sub inB notA whole) (by grind) rfl
    · rwa [ext (A := A) (B := B) (by grind)]

end Group

section Loops
variable {α : Type} [DecidableEq α] {step : α → α} {start : α}

theorem settle_keeps (Holds : α → Prop) (rounds : Nat) (first : Holds start)
    (next : ∀ x, Holds x → Holds (step x)) : Holds (settle step rounds start) := by
  induction rounds generalizing start <;> grind [settle]

theorem settle_rests (Holds : α → Prop) (left : α → Nat) {rounds : Nat} (first : Holds start)
    (next : ∀ x, Holds x → Holds (step x)) (progress : ∀ x, Holds x → step x ≠ x → left (step x) < left x)
    (enough : left start ≤ rounds) : step (settle step rounds start) = settle step rounds start := by
  induction rounds generalizing start with
  | zero => have := progress start first; grind [settle]
  | succ r ih =>
    by_cases rests : step start = start
    · simp [settle, rests]
    · have := progress start first rests
      simpa [settle, rests] using ih (next _ first) (by omega)

end Loops

theorem vector_ext {α : Type} {n : Nat} {a b : Vector α n} (h : ∀ i : Fin n, a[i] = b[i]) : a = b :=
  Vector.ext fun i lt => h ⟨i, lt⟩

end Matchproof

/-!
# Finite sets, sums and loops

Students are numbered: `Fin n` is `0, …, n - 1`. So are schools and types. Nothing here is about admissions.
-/
namespace Matchproof

/-- A finite collection whose members can be gone through, each once. -/
class Listed (α : Type) where
  all : List α
  complete : ∀ a, a ∈ all
  once : all.Nodup

instance {n : Nat} : Listed (Fin n) := ⟨List.finRange n, List.mem_finRange, List.nodup_finRange n⟩

/-- The sum of `f a` over every `a`. -/
@[inline] def sumOver {α : Type} [Listed α] (f : α → Nat) : Nat := (Listed.all.map f).sum

/-- A set of students, out of `n`. -/
structure Group (n : Nat) where
  flags : Vector Bool n
  deriving DecidableEq

namespace Group
variable {n : Nat}

instance : Membership (Fin n) (Group n) := ⟨fun A i => A.flags[i] = true⟩
instance (i : Fin n) (A : Group n) : Decidable (i ∈ A) := inferInstanceAs (Decidable (A.flags[i] = true))

/-- The students of whom `p` is true. -/
@[inline] def of (p : Fin n → Prop) [DecidablePred p] : Group n := ⟨Vector.ofFn fun i => decide (p i)⟩

instance : EmptyCollection (Group n) := ⟨of fun _ => False⟩
instance : Union (Group n) := ⟨fun A B => of fun i => i ∈ A ∨ i ∈ B⟩
instance : Inter (Group n) := ⟨fun A B => of fun i => i ∈ A ∧ i ∈ B⟩
instance : SDiff (Group n) := ⟨fun A B => of fun i => i ∈ A ∧ i ∉ B⟩
instance : HasSubset (Group n) := ⟨fun A B => ∀ i, i ∈ A → i ∈ B⟩

def plus (A : Group n) (j : Fin n) : Group n := of fun i => i ∈ A ∨ i = j
def without (A : Group n) (j : Fin n) : Group n := of fun i => i ∈ A ∧ i ≠ j
def size (A : Group n) : Nat := sumOver fun i => if i ∈ A then 1 else 0
def members (A : Group n) : List (Fin n) := (List.finRange n).filter (· ∈ A)

/-- The union of `f a` over every `a`. -/
def unionOver {α : Type} [Listed α] (f : α → Group n) : Group n :=
  (Listed.all.map f).foldr (· ∪ ·) ∅

end Group

/-- Apply `step` until nothing changes, at most `rounds` times. Each statement about such a loop also says
that it did come to rest, so the bound takes nothing away. -/
def settle {α : Type} [DecidableEq α] (step : α → α) : (rounds : Nat) → α → α
  | 0, state => state
  | rounds + 1, state =>
    let next := step state
    if next = state then state else settle step rounds next

end Matchproof

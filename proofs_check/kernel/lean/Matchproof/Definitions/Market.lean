import Matchproof.Definitions.School
import Matchproof.Definitions.Preferences
/-!
# Several schools: outcomes, stability and verifiability (Definitions 1 to 3)
-/
namespace Matchproof

/-- `n` students of `t` types, and `k` schools, each with scores of its own. -/
structure Market (n k t : Nat) where
  type : Fin n → Fin t
  score : Fin k → Fin n → Nat
  capacity : Fin k → Nat
  reserve : Fin k → Fin t → Nat
  noTies : ∀ s i j, score s i = score s j → i = j
  reservesFit : ∀ s, sumOver (reserve s) ≤ capacity s

/-- Definition 1, part 1: each student has one school and kind of seat, or none. -/
structure Outcome (n k : Nat) where
  assignments : Vector (Option (Fin k × Seat)) n

/-- A direct mechanism: any way at all of turning lists into an outcome. -/
abbrev Mechanism (n k : Nat) := Profile n (Fin k) → Outcome n k

variable {n k t : Nat}

namespace Outcome

def of (assignment : Fin n → Option (Fin k × Seat)) : Outcome n k := ⟨Vector.ofFn assignment⟩
def seat (μ : Outcome n k) : Matching n (Fin k × Seat) := fun i => μ.assignments[i]
def school (μ : Outcome n k) : Matching n (Fin k) := fun i => (μ.seat i).map (·.1)

/-- Whom school `s` admits. -/
def choice (μ : Outcome n k) (s : Fin k) : Choice n :=
  { «open» := .of fun i => μ.seat i = some (s, .open), reserved := .of fun i => μ.seat i = some (s, .reserved) }

end Outcome

/-- The standard mechanism that `ψ` induces, by forgetting the kinds of seat. -/
def schoolsOf (ψ : Mechanism n k) : Profile n (Fin k) → Matching n (Fin k) := fun P => (ψ P).school

namespace Market
variable (M : Market n k t)

def school (s : Fin k) : School n t :=
  ⟨M.type, M.score s, M.capacity s, M.reserve s, M.noTies s, M.reservesFit s⟩

/-- Definition 1, parts 2 and 3. -/
def Feasible (μ : Outcome n k) : Prop := ∀ s, (M.school s).WithinQuotas (μ.choice s)

def NonWasteful (P : Profile n (Fin k)) (μ : Outcome n k) : Prop :=
  ∀ i s, (P i).Prefers (some s) (μ.school i) → (μ.choice s).admitted.size = M.capacity s

def ReserveNonWasteful (P : Profile n (Fin k)) (μ : Outcome n k) : Prop :=
  ∀ i s, (P i).Prefers (some s) (μ.school i) →
    ((M.school s).ofType (M.type i) (μ.choice s).reserved).size = M.reserve s (M.type i)

/-- `i` prefers `j`'s school and outscores her there, and `j` is of her type or holds an open seat. -/
def JustifiedEnvy (P : Profile n (Fin k)) (μ : Outcome n k) (i j : Fin n) : Prop :=
  ∃ s, μ.school j = some s ∧ (P i).Prefers (some s) (μ.school i) ∧ M.score s j < M.score s i ∧
    (M.type j = M.type i ∨ j ∈ (μ.choice s).open)

/-- Definition 2. -/
def Stable (P : Profile n (Fin k)) (μ : Outcome n k) : Prop :=
  M.Feasible μ ∧ IndividuallyRational P μ.school ∧ M.NonWasteful P μ ∧ M.ReserveNonWasteful P μ ∧
    ∀ i j, ¬ M.JustifiedEnvy P μ i j

/-- The first school on her list where she meets one of her two cutoffs. -/
def bestAchievable (P : Profile n (Fin k)) (μ : Outcome n k) (i : Fin n) : Option (Fin k) :=
  (P i).list.find? fun s => (M.school s).Meets (μ.choice s) .open i ∨ (M.school s).Meets (μ.choice s) .reserved i

/-- Definition 3. -/
def Verifiable (order : Order) (P : Profile n (Fin k)) (μ : Outcome n k) : Prop :=
  M.Feasible μ ∧ (∀ i, μ.school i = M.bestAchievable P μ i) ∧ ∀ s, (M.school s).FollowsOrder order (μ.choice s)

/-- The three axioms of Theorem 2. As in Definition 4, one order serves every profile. -/
def RationalStrategyProofVerifiable (order : Order) (ψ : Mechanism n k) : Prop :=
  (∀ P, IndividuallyRational P (ψ P).school) ∧ StrategyProof (schoolsOf ψ) ∧ ∀ P, M.Verifiable order P (ψ P)

end Market

/-- Stability in the usual sense, which refers to the schools' rules and not to their reserves: each school would
keep all its students, and none would take a student who prefers it. -/
def StableUnder (rules : Fin k → Rule n) (P : Profile n (Fin k)) (u : Matching n (Fin k)) : Prop :=
  IndividuallyRational P u ∧ ∀ s,
    let own : Group n := .of fun i => u i = some s
    (rules s own).admitted = own ∧ ∀ i, (P i).Prefers (some s) (u i) → i ∉ (rules s (own.plus i)).admitted

end Matchproof

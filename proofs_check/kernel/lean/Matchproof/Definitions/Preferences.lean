import Matchproof.Definitions.Groups
/-!
# Students' lists, matchings and incentives

`σ` is what students rank: schools, or in Section 5.2 subschools. `none` stands for being unmatched.
-/
namespace Matchproof

/-- What a student finds acceptable, best first. -/
structure Ranking (σ : Type) where
  list : List σ
  once : list.Nodup

abbrev Profile (n : Nat) (σ : Type) := Fin n → Ranking σ

/-- A standard matching, which has no kinds of seat. -/
abbrev Matching (n : Nat) (σ : Type) := Fin n → Option σ

variable {n : Nat} {σ : Type} [DecidableEq σ]

/-- The place on her list, from 0. Being unmatched, and whatever she does not list, come after its end. -/
def Ranking.place (R : Ranking σ) : Option σ → Nat
  | some s => R.list.idxOf s
  | none => R.list.length

/-- She lists `a`, and strictly prefers it to `b`. -/
abbrev Ranking.Prefers (R : Ranking σ) (a b : Option σ) : Prop := R.place a < R.place b

def IndividuallyRational (P : Profile n σ) (u : Matching n σ) : Prop :=
  ∀ i s, u i = some s → s ∈ (P i).list

/-- No student gets a school that she prefers by changing her list. `P` is the truth, and `Q` the report. -/
def StrategyProof (mechanism : Profile n σ → Matching n σ) : Prop :=
  ∀ (P Q : Profile n σ) i, (∀ j, j ≠ i → Q j = P j) → ¬ (P i).Prefers (mechanism Q i) (mechanism P i)

/-- No group can change their lists so that every member gets a school that she strictly prefers. -/
def GroupStrategyProof (mechanism : Profile n σ → Matching n σ) : Prop :=
  ∀ (P Q : Profile n σ) (group : Group n), (∃ i, i ∈ group) → (∀ j, j ∉ group → Q j = P j) →
    ¬ ∀ i ∈ group, (P i).Prefers (mechanism Q i) (mechanism P i)

end Matchproof

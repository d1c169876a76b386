import Matchproof.Definitions.Sequential
/-!
# The sequential mechanisms as games

A strategy is a list for each stage, and a student cares about her school alone.
-/
namespace Matchproof
variable {n k t : Nat}

/-- The same lists, except that `i` submits `R`. -/
def replacing (P : Profile n (Fin k)) (i : Fin n) (R : Ranking (Fin k)) : Profile n (Fin k) :=
  fun j => if j = i then R else P j

/-- A pure Nash equilibrium, where `truth` holds the true preferences. Nobody can get a school that she prefers.
Nor does anybody hold one that she finds unacceptable, since she would gain by listing none. -/
def Equilibrium (mechanism : Profile n (Fin k) → Profile n (Fin k) → Outcome n k)
    (truth forOpen forReserved : Profile n (Fin k)) : Prop :=
  IndividuallyRational truth (mechanism forOpen forReserved).school ∧
  ∀ i R R', ¬ (truth i).Prefers ((mechanism (replacing forOpen i R) (replacing forReserved i R')).school i)
    ((mechanism forOpen forReserved).school i)

/-- All schools rank the students alike. -/
def Market.OnePriority (M : Market n k t) : Prop :=
  ∀ s s' i j, M.score s i < M.score s j → M.score s' i < M.score s' j

/-- The paper's standing assumption: every school has an open seat, and each reserve is zero or smaller than its
type's population. -/
def Market.Standard (M : Market n k t) : Prop :=
  ∀ s, 0 < (M.school s).openQuota ∧ ∀ m, M.reserve s m = 0 ∨ M.reserve s m < (Group.of (M.type · = m)).size

end Matchproof

import Matchproof.Definitions.DeferredAcceptance
import Matchproof.Definitions.RuleAxioms
/-!
# The hypotheses can be met, and can fail

Theorem 2 already says that its three axioms have a solution in every market.
-/
namespace Matchproof.Statement

/-- There is a market for any students, and any schools whose reserves fit within their capacities. -/
def markets_exist : Prop :=
  ∀ n k t (type : Fin n → Fin t) (capacity : Fin k → Nat) (reserve : Fin k → Fin t → Nat),
    (∀ s, sumOver (reserve s) ≤ capacity s) →
    ∃ M : Market n k t, M.type = type ∧ M.capacity = capacity ∧ M.reserve = reserve

/-- At every school, SimRO and SimOR meet every premise that a statement here asks of a rule. -/
def premises_can_be_met : Prop :=
  ∀ n t (S : School n t), S.OnlyReserveFirst S.simRO ∧ S.LeastOpenFirst S.simOR ∧ ∀ order,
    S.FeasibleRule (S.sim order) ∧ Substitutable (S.sim order) ∧ SizeMonotonic (S.sim order) ∧
    S.StableRule (S.sim order) ∧ S.VerifiableRule order (S.sim order) ∧ S.AdmitsAsAllVerifiable order (S.sim order)

/-- At some school SimRO and SimOR admit different students, neither follows the other's order, and SimOR's is not
the only open-first verifiable choice. So the two halves of each theorem do say different things. -/
def orders_differ : Prop :=
  ∃ (S : School 4 2) (A : Group 4),
    (S.simRO A).admitted ≠ (S.simOR A).admitted ∧
    ¬ S.Verifiable .openFirst A (S.simRO A) ∧ ¬ S.Verifiable .reserveFirst A (S.simOR A) ∧
    ∃ B rival, S.Verifiable .openFirst B rival ∧ rival ≠ S.simOR B

end Matchproof.Statement

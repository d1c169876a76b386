import Matchproof.Definitions.DeferredAcceptance
import Matchproof.Definitions.RuleAxioms
/-!
# Lemma 4 and Theorem 2

Each conclusion is written once, of any rules. It is then stated of SimRO or SimOR outright, and of any rules that
have the one-school properties from which it follows.
-/
namespace Matchproof

namespace Market
variable {n k t : Nat} (M : Market n k t)

/-- A standard mechanism is individually rational, strategy-proof and induced by a mechanism that is verifiable in
`order`, if and only if it is induced by deferred acceptance under `rules`. -/
def Lemma4 (order : Order) (rules : Fin k → Rule n) : Prop :=
  AlwaysCompletes rules ∧ ∀ standard,
    ((∀ P, IndividuallyRational P (standard P)) ∧ StrategyProof standard ∧
      ∃ ψ : Mechanism n k, (∀ P, M.Verifiable order P (ψ P)) ∧ schoolsOf ψ = standard) ↔
    standard = schoolsOf (deferredAcceptance rules)

/-- Deferred acceptance under `rules` is individually rational, strategy-proof and reserve-first verifiable, and
no other direct mechanism is. -/
def Theorem2ReserveFirst (rules : Fin k → Rule n) : Prop :=
  AlwaysCompletes rules ∧ M.RationalStrategyProofVerifiable .reserveFirst (deferredAcceptance rules) ∧
  ∀ ψ, M.RationalStrategyProofVerifiable .reserveFirst ψ → ψ = deferredAcceptance rules

/-- Deferred acceptance under `rules` is individually rational, strategy-proof and open-first verifiable. Every such
mechanism gives the same schools, and a reserved seat to everybody who has one under `rules`. -/
def Theorem2OpenFirst (rules : Fin k → Rule n) : Prop :=
  AlwaysCompletes rules ∧ M.RationalStrategyProofVerifiable .openFirst (deferredAcceptance rules) ∧
  ∀ ψ, M.RationalStrategyProofVerifiable .openFirst ψ → ∀ P,
    (ψ P).school = (deferredAcceptance rules P).school ∧
    ∀ s, ((deferredAcceptance rules P).choice s).reserved ⊆ ((ψ P).choice s).reserved

end Market

namespace Statement

def lemma_4 : Prop := ∀ n k t (M : Market n k t) order, M.Lemma4 order (M.sim order)

def theorem_2_reserve_first : Prop := ∀ n k t (M : Market n k t), M.Theorem2ReserveFirst (M.sim .reserveFirst)

def theorem_2_open_first : Prop := ∀ n k t (M : Market n k t), M.Theorem2OpenFirst (M.sim .openFirst)

def lemma_4_from_premises : Prop :=
  ∀ n k t (M : Market n k t) order (rules : Fin k → Rule n),
    (∀ s, (M.school s).AdmitsAsAllVerifiable order (rules s) ∧ Substitutable (rules s) ∧ SizeMonotonic (rules s)) →
    M.Lemma4 order rules

def theorem_2_reserve_first_from_premises : Prop :=
  ∀ n k t (M : Market n k t) (rules : Fin k → Rule n),
    (∀ s, (M.school s).OnlyReserveFirst (rules s) ∧ Substitutable (rules s) ∧ SizeMonotonic (rules s)) →
    M.Theorem2ReserveFirst rules

def theorem_2_open_first_from_premises : Prop :=
  ∀ n k t (M : Market n k t) (rules : Fin k → Rule n),
    (∀ s, (M.school s).LeastOpenFirst (rules s) ∧ Substitutable (rules s) ∧ SizeMonotonic (rules s)) →
    M.Theorem2OpenFirst rules

end Statement
end Matchproof

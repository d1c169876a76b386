import Matchproof.Definitions.DeferredAcceptance
import Matchproof.Definitions.RuleAxioms
/-!
# From one school to every market

The premises are facts about the rule of each school taken alone, and the conclusions are about deferred
acceptance among any number of schools. Premises and conclusion concern the same market, so premises that are
known only for some number of types, or for some schools, give the conclusion for just those.
-/
namespace Matchproof.Statement

/-- Under substitutable, size-monotonic rules, deferred acceptance is stable, best for every student among stable
matchings, and strategy-proof even for groups. No other stable mechanism is strategy-proof. -/
def lifting : Prop :=
  ∀ n k t (M : Market n k t) (rules : Fin k → Rule n),
    (∀ s, (M.school s).FeasibleRule (rules s) ∧ Substitutable (rules s) ∧ SizeMonotonic (rules s)) →
    let da := schoolsOf (deferredAcceptance rules)
    AlwaysCompletes rules ∧
    (∀ P, StableUnder rules P (da P)) ∧
    (∀ P u, StableUnder rules P u → ∀ i, ¬ (P i).Prefers (u i) (da P i)) ∧
    StrategyProof da ∧ GroupStrategyProof da ∧
    ∀ rival, (∀ P, StableUnder rules P (rival P)) → StrategyProof rival → rival = da

def da_strategy_proof : Prop :=
  ∀ n k t (M : Market n k t) (rules : Fin k → Rule n),
    (∀ s, (M.school s).FeasibleRule (rules s) ∧ Substitutable (rules s) ∧ SizeMonotonic (rules s)) →
    AlwaysCompletes rules ∧ StrategyProof (schoolsOf (deferredAcceptance rules))

def da_group_strategy_proof : Prop :=
  ∀ n k t (M : Market n k t) (rules : Fin k → Rule n),
    (∀ s, (M.school s).FeasibleRule (rules s) ∧ Substitutable (rules s) ∧ SizeMonotonic (rules s)) →
    AlwaysCompletes rules ∧ GroupStrategyProof (schoolsOf (deferredAcceptance rules))

/-- Here stability is the paper's, of Definition 2. -/
def da_stable : Prop :=
  ∀ n k t (M : Market n k t) (rules : Fin k → Rule n),
    (∀ s, (M.school s).StableRule (rules s) ∧ Substitutable (rules s)) →
    AlwaysCompletes rules ∧ ∀ P, M.Stable P (deferredAcceptance rules P)

/-- This serves either order, so long as it is the same at every school. -/
def da_verifiable : Prop :=
  ∀ n k t (M : Market n k t) (rules : Fin k → Rule n) order,
    (∀ s, (M.school s).VerifiableRule order (rules s) ∧ Substitutable (rules s)) →
    AlwaysCompletes rules ∧ ∀ P, M.Verifiable order P (deferredAcceptance rules P)

end Matchproof.Statement

import Matchproof.Definitions.Cascade
import Matchproof.Definitions.OverlapMarket
/-!
# From one school to every market, when reserves overlap

These go beyond the paper. The premises are facts about each school's rule taken alone, and seats may pass between
reserves unless a statement says otherwise. By `overlap_cascade` and `overlap_same_students`, the premises can be met.
-/
namespace Matchproof.Statement

def overlap_da_strategy_proof : Prop :=
  ∀ n k r (M : OverlapMarket n k r) (rules : Fin k → SeatingRule n r),
    (∀ s, (∀ A, (M.school s).Feasible A (rules s A)) ∧
      Substitutable (unnamed (rules s)) ∧ SizeMonotonic (unnamed (rules s))) →
    AlwaysCompletes (fun s => unnamed (rules s)) ∧
    StrategyProof (fun P => (namedDeferredAcceptance rules P).school) ∧
    GroupStrategyProof fun P => (namedDeferredAcceptance rules P).school

def overlap_da_stable : Prop :=
  ∀ n k r (M : OverlapMarket n k r) (rules : Fin k → SeatingRule n r),
    (∀ s, (∀ A, (M.school s).Stable A (rules s A)) ∧ Substitutable (unnamed (rules s))) →
    AlwaysCompletes (fun s => unnamed (rules s)) ∧ ∀ P, M.Stable P (namedDeferredAcceptance rules P)

def overlap_da_verifiable : Prop :=
  ∀ n k r (M : OverlapMarket n k r) (rules : Fin k → SeatingRule n r) order,
    (∀ s, (∀ A, (M.school s).Verifiable order A (rules s A)) ∧ Substitutable (unnamed (rules s))) →
    AlwaysCompletes (fun s => unnamed (rules s)) ∧ ∀ P, M.Verifiable order P (namedDeferredAcceptance rules P)

/-- Whatever relates a rule's choice to every verifiable rival at one school does so in the whole market. `related`
may say nothing, or that the rival reserves at least the same seats, or that the two are equal. -/
def overlap_theorem_2_from_premises : Prop :=
  ∀ n k r (M : OverlapMarket n k r) (rules : Fin k → SeatingRule n r) order related,
    (∀ s, (∀ A, (M.school s).Verifiable order A (rules s A)) ∧
      Substitutable (unnamed (rules s)) ∧ SizeMonotonic (unnamed (rules s)) ∧
      ∀ A rival, (M.school s).Verifiable order A rival →
        rival.admitted = (rules s A).admitted ∧ related (rules s A) rival) →
    M.Theorem2 order rules related

/-- Deferred acceptance under the cascade is strategy-proof and verifiable. Where no seat may pass between reserves,
every such mechanism gives the same schools, and reserves a seat for all whom the cascade does. If also the open
seats come last, there is no other such mechanism. -/
def overlap_theorem_2 : Prop :=
  ∀ n k r (M : OverlapMarket n k r) order,
    let cascade := fun s => (M.school s).cascade order
    M.StrategyProofVerifiable order (namedDeferredAcceptance cascade) ∧
    ((∀ s, (M.school s).NoPassing) →
      M.Theorem2 order cascade (fun ours rival => ours.reserved ⊆ rival.reserved) ∧
      (order.OpenIsLast → ∀ ψ, M.StrategyProofVerifiable order ψ → ψ = namedDeferredAcceptance cascade))

end Matchproof.Statement

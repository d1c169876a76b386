import Matchproof.Proofs.Behaviour
import Matchproof.Proofs.Incentives
import Matchproof.Proofs.Local
import Matchproof.Statements.Lifting
/-! The results on the cumulative offer process, applied to deferred acceptance under a rule for each school. -/
namespace Matchproof
open Group School
variable {n k t : Nat} {M : Market n k t} {rules : Fin k → Rule n} {P : Profile n (Fin k)}

theorem substitutes_of (feasible : ∀ s, (M.school s).FeasibleRule (rules s)) (sub : ∀ s, Substitutable (rules s)) :
    Substitutes (admitting rules) :=
  ⟨fun A s => (feasible s (A s)).1, fun _ _ inside s _ => (sub s).kept (inside s)⟩

theorem growing_of (mono : ∀ s, SizeMonotonic (rules s)) : Growing (admitting rules) :=
  fun _ _ inside => sum_le fun s => (mono s).grows (inside s)

theorem da_school (rules : Fin k → Rule n) (P : Profile n (Fin k)) :
    (deferredAcceptance rules P).school = result (admitting rules) P :=
  funext fun i => by simp [deferredAcceptance, Outcome.school, result, Function.comp_def]

theorem da_schools (rules : Fin k → Rule n) : schoolsOf (deferredAcceptance rules) = result (admitting rules) :=
  funext (da_school rules)

theorem da_rational (sub : Substitutes (admitting rules)) (P : Profile n (Fin k)) :
    IndividuallyRational P (deferredAcceptance rules P).school := da_school rules P ▸ (sub.clears P).rational

/-- Each school ends with its rule's choice from its demand, seats and all. -/
theorem da_choice (sub : Substitutes (admitting rules)) (s : Fin k)
    (apart : ∀ A i, i ∈ (rules s A).open → i ∉ (rules s A).reserved) :
    (deferredAcceptance rules P).choice s = rules s (demand P (deferredAcceptance rules P).school s) := by
  have seat i : (deferredAcceptance rules P).seat i = (result (admitting rules) P i).map fun s =>
      (s, if i ∈ (rules s (demand P (result (admitting rules) P) s)).reserved then .reserved else .open) := by
    rw [← sub.offers_eq]
    simp [deferredAcceptance, result]
  rw [da_school]
  apply Choice.ext <;> intro i
  all_goals
    have own := (sub.clears P).own s i
    have := apart (demand P (result (admitting rules) P) s) i
    simp only [admitting, Choice.mem_admitted] at own
    simp only [Outcome.mem_open, Outcome.mem_reserved, seat]
    cases h : result (admitting rules) P i <;> grind

theorem stableUnder_iff {u : Matching n (Fin k)} (feasible : ∀ s, (M.school s).FeasibleRule (rules s))
    (sub : ∀ s, Substitutable (rules s)) (mono : ∀ s, SizeMonotonic (rules s)) :
    StableUnder rules P u ↔ Clears (admitting rules) P u := by
  constructor
  · intro ⟨rational, stable⟩
    refine ⟨rational, fun s i => ?_⟩
    have mem j := mem_demand_iff rational (s := s) (i := j)
    have chosen j (held : j ∈ (rules s (demand P u s)).admitted) : u j = some s := by
      have wants := (feasible s _).1 j held
      refine ((mem j).1 wants).resolve_right fun prefers => (stable s).2 j prefers ?_
      exact (sub s).kept (by grind) (by simp) held
    rw [admitting, rejected_are_irrelevant (sub s) (mono s) (A := .of fun i => u i = some s)
      (fun j h => mem_of.2 (chosen j h)) (by grind), (stable s).1, mem_of]
  · intro ⟨rational, own⟩
    refine ⟨rational, fun s => ?_⟩
    have mem j := mem_demand_iff rational (s := s) (i := j)
    have same (A : Group n) (all : ∀ j, u j = some s → j ∈ A) (inside : ∀ j, j ∈ A → j ∈ demand P u s) j :
        j ∈ (rules s A).admitted ↔ u j = some s := by
      rw [← rejected_are_irrelevant (sub s) (mono s) (fun j h => all j ((own s j).1 h)) inside]
      exact own s j
    refine ⟨Group.ext fun j => (same _ (by simp) (by simp +contextual [mem]) j).trans (by simp),
      fun i prefers held => ?_⟩
    have := (same _ (by simp +contextual) (fun j h => (mem j).2 (by clear same own mem; grind)) i).1 held
    exact Nat.lt_irrefl _ (this ▸ prefers)

namespace Proof

theorem lifting : Statement.lifting := by
  intro n k t M rules premises
  simp only [forall_and] at premises
  have ⟨feasible, substitutable, mono⟩ := premises
  have sub := substitutes_of feasible substitutable
  have growing := growing_of mono
  simp only [da_schools, stableUnder_iff feasible substitutable mono]
  exact ⟨sub.completes, sub.clears, fun P u stable => sub.optimal fun i s => (stable.own s i).2,
    sub.strategyProof growing, sub.groupStrategyProof growing, fun _ => sub.unique growing⟩

theorem da_strategy_proof : Statement.da_strategy_proof := fun n k t M rules premises =>
  have all := lifting n k t M rules premises
  ⟨all.1, all.2.2.2.1⟩

theorem da_group_strategy_proof : Statement.da_group_strategy_proof := fun n k t M rules premises =>
  have all := lifting n k t M rules premises
  ⟨all.1, all.2.2.2.2.1⟩

theorem da_stable : Statement.da_stable := by
  intro n k t M rules premises
  have sub := substitutes_of (fun s A => ((premises s).1 A).1) fun s => (premises s).2
  refine ⟨sub.completes, fun P => Market.stable_iff_local.2 ⟨da_rational sub P, fun s => ?_⟩⟩
  rw [da_choice sub s fun A => ((premises s).1 A).apart]
  exact (premises s).1 _

theorem da_verifiable : Statement.da_verifiable := by
  intro n k t M rules order premises
  have sub := substitutes_of (fun s => (premises s).1.feasible) fun s => (premises s).2
  refine ⟨sub.completes, fun P => Market.verifiable_iff_local.2 ⟨da_rational sub P, fun s => ?_⟩⟩
  rw [da_choice sub s fun A => ((premises s).1 A).stable.apart]
  exact (premises s).1 _

end Proof
end Matchproof

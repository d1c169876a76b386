import Matchproof.Proofs.Characterization
import Matchproof.Proofs.Lifting
import Matchproof.Statements.Markets
import Matchproof.Statements.Uniqueness
/-! Lemmas 1, 2 and 4, and Theorem 2. -/
namespace Matchproof
open Group School

section
variable {n k t : Nat} {M : Market n k t} {rules : Fin k → Rule n} {order : Order}
  (verifiable : ∀ s, (M.school s).VerifiableRule order (rules s))
include verifiable

theorem substitutes_of_verifiable : Substitutes (admitting rules) :=
  substitutes_of (fun s => (verifiable s).feasible) fun s => (verifiable s).substitutable

theorem da_meets_axioms : AlwaysCompletes rules ∧ M.RationalStrategyProofVerifiable order (deferredAcceptance rules) :=
  have sub := substitutes_of_verifiable verifiable
  ⟨sub.completes, da_rational sub,
    da_schools rules ▸ sub.strategyProof (growing_of fun s => (verifiable s).sizeMonotonic),
    (Proof.da_verifiable n k t M rules order fun s => ⟨verifiable s, (verifiable s).substitutable⟩).2⟩

theorem same_schools {ψ : Mechanism n k} (axioms : M.RationalStrategyProofVerifiable order ψ) :
    schoolsOf ψ = schoolsOf (deferredAcceptance rules) := by
  rw [da_schools]
  refine (substitutes_of_verifiable verifiable).unique (growing_of fun s => (verifiable s).sizeMonotonic)
    (fun P => ⟨axioms.1 P, fun s i => ?_⟩) axioms.2.1
  have same := (verifiable s _).same_admitted ((Market.verifiable_iff_local.1 (axioms.2.2 P)).2 s)
  exact (iff_of_eq (congrArg (i ∈ ·) same)).trans Outcome.mem_admitted

/-- A rival mechanism and deferred acceptance choose verifiably from the same applicants. -/
theorem same_demand {ψ : Mechanism n k} (axioms : M.RationalStrategyProofVerifiable order ψ) (P : Profile n (Fin k))
    (s : Fin k) :
    ∃ A, (M.school s).Verifiable order A ((ψ P).choice s) ∧ (deferredAcceptance rules P).choice s = rules s A := by
  refine ⟨_, (Market.verifiable_iff_local.1 (axioms.2.2 P)).2 s, ?_⟩
  rw [da_choice (substitutes_of_verifiable verifiable) s fun A => (verifiable s A).stable.apart]
  exact congrArg (fun f => rules s (demand P (f P) s)) (same_schools verifiable axioms).symm

end

namespace Proof

theorem lemma_1 : Statement.lemma_1 := fun _ _ _ _ _ _ => Market.stable_iff_best

theorem lemma_2_repaired : Statement.lemma_2_repaired := fun _ _ _ M order _ premises =>
  da_meets_axioms fun s => premises.elim (fun same => same ▸ (M.school s).sim_verifiable order) fun h => (h s).2

theorem lemma_4_from_premises : Statement.lemma_4_from_premises := by
  intro n k t M order rules premises
  have verifiable s := (premises s).1.1
  have ⟨completes, rational, honest, follows⟩ := da_meets_axioms verifiable
  refine ⟨completes, fun standard => ⟨?_, ?_⟩⟩
  · rintro ⟨rational, honest, ψ, follows, rfl⟩
    exact same_schools verifiable ⟨rational, honest, follows⟩
  · rintro rfl
    exact ⟨rational, honest, _, follows, rfl⟩

theorem theorem_2_reserve_first_from_premises : Statement.theorem_2_reserve_first_from_premises := by
  intro n k t M rules premises
  have verifiable s := (premises s).1.1
  refine and_assoc.1 ⟨da_meets_axioms verifiable, fun ψ axioms => funext fun P => Outcome.ext fun s => ?_⟩
  obtain ⟨A, theirs, ours⟩ := same_demand verifiable axioms P s
  exact ours ▸ (premises s).1.2 A _ theirs

theorem theorem_2_open_first_from_premises : Statement.theorem_2_open_first_from_premises := by
  intro n k t M rules premises
  have verifiable s := (premises s).1.1
  refine and_assoc.1 ⟨da_meets_axioms verifiable, fun ψ axioms P =>
    ⟨congrFun (same_schools verifiable axioms) P, fun s => ?_⟩⟩
  obtain ⟨A, theirs, ours⟩ := same_demand verifiable axioms P s
  exact ours ▸ ((premises s).1.2 A _ theirs).2

theorem sim_behaves {n t : Nat} (S : School n t) (order : Order) :
    Substitutable (S.sim order) ∧ SizeMonotonic (S.sim order) :=
  ⟨(S.sim_verifiable order).substitutable, (S.sim_verifiable order).sizeMonotonic⟩

theorem lemma_4 : Statement.lemma_4 := fun n k t M order =>
  lemma_4_from_premises n k t M order _ fun _ => ⟨corollary_1 n t _ order, sim_behaves _ order⟩

theorem theorem_2_reserve_first : Statement.theorem_2_reserve_first := fun n k t M =>
  theorem_2_reserve_first_from_premises n k t M _ fun _ => ⟨theorem_1_reserve_first n t _, sim_behaves _ _⟩

theorem theorem_2_open_first : Statement.theorem_2_open_first := fun n k t M =>
  theorem_2_open_first_from_premises n k t M _ fun _ => ⟨lemma_3 n t _, sim_behaves _ _⟩

end Proof
end Matchproof

import Matchproof.Proofs.Characterization
import Matchproof.Statements.NonVacuity
/-! Markets exist, and the paper's two rules meet the premises. -/
namespace Matchproof.Proof
open School

theorem markets_exist : Statement.markets_exist := fun _ _ _ type capacity reserve fits =>
  ⟨⟨type, fun _ => Fin.val, capacity, reserve, fun _ _ _ => Fin.ext, fits⟩, rfl, rfl, rfl⟩

theorem premises_can_be_met : Statement.premises_can_be_met := fun n t S =>
  ⟨theorem_1_reserve_first n t S, lemma_3 n t S, fun order =>
    have h := S.sim_verifiable order
    ⟨h.feasible, h.substitutable, h.sizeMonotonic, fun A => (h A).stable, h, corollary_1 n t S order⟩⟩

/-- Three seats, one of them reserved for type 0. From the top, the students' types are 0, 0, 1, 0. -/
def smallSchool : School 4 2 :=
  ⟨fun i => if i = 1 then 1 else 0, Fin.val, 3, fun m => if m = 0 then 1 else 0, fun _ _ => Fin.ext, by decide⟩

theorem orders_differ : Statement.orders_differ := by
  refine ⟨smallSchool, .of fun _ => True, ?_, ?_, ?_, .of (· ≠ 2), ⟨.of fun i => i = 1 ∨ i = 3, .of (· = 0)⟩, ?_, ?_⟩
  all_goals try simp only [Verifiable, Feasible, WithinQuotas, FollowsOrder]
  all_goals decide +kernel

end Matchproof.Proof

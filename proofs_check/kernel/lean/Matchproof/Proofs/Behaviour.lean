import Matchproof.Proofs.SimRules
/-! From single withdrawals to any nested sets of applicants, and back. -/
namespace Matchproof
open Group
variable {n t : Nat} {rule : Rule n} {A B : Group n} {S : School n t} {order : Order}

theorem Substitutable.kept (h : Substitutable rule) (inside : ∀ i, i ∈ A → i ∈ B) {i : Fin n} (inA : i ∈ A)
    (admitted : i ∈ (rule B).admitted) : i ∈ (rule A).admitted :=
  by_withdrawals (Holds := fun X => i ∈ (rule X).admitted) admitted
    (fun X j _ inX notA held => h X j inX i held fun same => notA (same ▸ inA)) inside

theorem SizeMonotonic.grows (h : SizeMonotonic rule) (inside : ∀ i, i ∈ A → i ∈ B) :
    (rule A).admitted.size ≤ (rule B).admitted.size :=
  by_withdrawals (Holds := fun X => (rule X).admitted.size ≤ (rule B).admitted.size) (Nat.le_refl _)
    (fun X j _ inX _ => Nat.le_trans (h X j inX)) inside

theorem rejected_are_irrelevant (sub : Substitutable rule) (mono : SizeMonotonic rule)
    (chosen : ∀ i, i ∈ (rule B).admitted → i ∈ A) (inside : ∀ i, i ∈ A → i ∈ B) :
    (rule B).admitted = (rule A).admitted :=
  eq_of_size_le (fun i h => sub.kept inside (chosen i h) h) (mono.grows inside)

namespace School

theorem VerifiableRule.feasible (h : S.VerifiableRule order rule) : S.FeasibleRule rule := fun A => (h A).1

theorem VerifiableRule.substitutable (h : S.VerifiableRule order rule) : Substitutable rule :=
  fun A _ _ _ admitted other =>
    (h _).own.kept (h A).own (by grind) (mem_without.2 ⟨(h A).stable.applied admitted, other⟩) admitted

theorem VerifiableRule.sizeMonotonic (h : S.VerifiableRule order rule) : SizeMonotonic rule := fun A j _ => by
  have := size_le (A := A.without j) (B := A) (by grind)
  rw [(h _).stable.size_admitted, (h _).stable.size_admitted]
  omega

theorem VerifiableRule.pathIndependent (h : S.VerifiableRule order rule) : PathIndependent rule := fun A B => by
  refine rejected_are_irrelevant h.substitutable h.sizeMonotonic (fun i held => ?_) fun i held => ?_
  · exact mem_union.2 ((mem_union.1 ((h _).stable.applied held)).imp_left fun inA =>
      h.substitutable.kept (by grind) inA held)
  · exact mem_union.2 ((mem_union.1 held).imp_left (h A).stable.applied)

theorem VerifiableRule.wellBehaved (h : S.VerifiableRule order rule) : S.WellBehaved rule :=
  ⟨h.feasible, h.substitutable, fun A => (h A).stable.size_admitted, h.pathIndependent, h.sizeMonotonic⟩

end School
end Matchproof

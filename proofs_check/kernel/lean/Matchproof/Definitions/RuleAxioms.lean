import Matchproof.Definitions.School
/-!
# What may be asked of a choice rule

These are the one-school facts that matchproof can prove by arithmetic, worded as it words them: an axiom about
two sets of applicants withdraws one student. Each names the id of its axiom or claim.
-/
namespace Matchproof
variable {n t : Nat}

/-- `substitutable`: an admitted student stays admitted when another withdraws. -/
def Substitutable (rule : Rule n) : Prop :=
  ∀ A, ∀ leaver ∈ A, ∀ i ∈ (rule A).admitted, i ≠ leaver → i ∈ (rule (A.without leaver)).admitted

/-- `size-monotonic`: one more applicant never means fewer admitted. -/
def SizeMonotonic (rule : Rule n) : Prop :=
  ∀ A, ∀ leaver ∈ A, (rule (A.without leaver)).admitted.size ≤ (rule A).admitted.size

/-- `path-independent`: choosing from part of the applicants first changes nothing. -/
def PathIndependent (rule : Rule n) : Prop :=
  ∀ A B, (rule (A ∪ B)).admitted = (rule ((rule A).admitted ∪ B)).admitted

namespace School
variable (S : School n t)

/-- `feasible`. -/
def FeasibleRule (rule : Rule n) : Prop := ∀ A, S.Feasible A (rule A)

/-- `acceptant`: nobody is rejected while a seat is empty. -/
def Acceptant (rule : Rule n) : Prop := ∀ A, (rule A).admitted.size = min S.capacity A.size

/-- `stable`. -/
def StableRule (rule : Rule n) : Prop := ∀ A, S.Stable A (rule A)

/-- `reserve-first-verifiable` and `open-first-verifiable`. -/
def VerifiableRule (order : Order) (rule : Rule n) : Prop := ∀ A, S.Verifiable order A (rule A)

/-- What `well-behaved` says of a rule. -/
def WellBehaved (rule : Rule n) : Prop :=
  S.FeasibleRule rule ∧ Substitutable rule ∧ S.Acceptant rule ∧ PathIndependent rule ∧ SizeMonotonic rule

/-- What `theorem-1-reserve-first` says of a rule: its choice is reserve-first verifiable, and no other is. -/
def OnlyReserveFirst (rule : Rule n) : Prop :=
  S.VerifiableRule .reserveFirst rule ∧ ∀ A rival, S.Verifiable .reserveFirst A rival → rival = rule A

/-- What `lemma-3` says of a rule: its choice is open-first verifiable, and every such choice admits the same
students and reserves at least the same seats. -/
def LeastOpenFirst (rule : Rule n) : Prop :=
  S.VerifiableRule .openFirst rule ∧ ∀ A rival, S.Verifiable .openFirst A rival →
    rival.admitted = (rule A).admitted ∧ (rule A).reserved ⊆ rival.reserved

/-- What `corollary-1` says of a rule: it is verifiable in `order`, and every such choice admits its students. -/
def AdmitsAsAllVerifiable (order : Order) (rule : Rule n) : Prop :=
  S.VerifiableRule order rule ∧ ∀ A rival, S.Verifiable order A rival → rival.admitted = (rule A).admitted

end School
end Matchproof

import Matchproof.Definitions.Cascade
/-!
# Verifiability at one school whose reserves overlap

These go beyond the paper. They hold for any number of students, seats and reserves, and every order.
-/
namespace Matchproof

/-- Three seats, with one reserved for trait 0 and one for trait 1. From the top, two students have neither trait,
the third has both, and the last has trait 0. -/
def twoTraitSchool : OverlapSchool 4 2 where
  qualifies i m := i = 1 ∨ (i = 0 ∧ m = 0)
  score := Fin.val
  capacity := 3
  quota _ := 1
  passes _ _ := false
  noTies _ _ := Fin.ext
  quotasFit := by decide

/-- One seat, reserved for `a+b` (reserve 1), which may pass to `a` (reserve 0). The better of two students has no
trait, and the other has `a` alone. -/
def passingSchool : OverlapSchool 2 2 where
  qualifies i m := i = 0 ∧ m = 0
  score := Fin.val
  capacity := 1
  quota := Fin.val
  passes a b := a = 1 ∧ b = 0
  noTies _ _ := Fin.ext
  quotasFit := by decide

namespace Statement

/-- The cascade is verifiable in its order, stable, acceptant, substitutable and size monotonic, and gives no
reserve more than its own quota. Whoever is admitted when she hides traits is admitted when she shows them. -/
def overlap_cascade : Prop :=
  ∀ n r (S : OverlapSchool n r) order,
    (∀ A, S.Verifiable order A (S.cascade order A) ∧ S.Stable A (S.cascade order A) ∧
      S.WithinOwnQuotas (S.cascade order A) ∧ (S.cascade order A).admitted.size = min S.capacity A.size) ∧
    Substitutable (unnamed (S.cascade order)) ∧ SizeMonotonic (unnamed (S.cascade order)) ∧
    ∀ A i shown, i ∈ ((S.whenHiding i shown).cascade order A).admitted → i ∈ (S.cascade order A).admitted

/-- Every verifiable choice admits the cascade's students, and reserves a seat for all whom the cascade does,
provided that no seat may pass between reserves, or that this choice passes none. -/
def overlap_same_students : Prop :=
  ∀ n r (S : OverlapSchool n r) order A rival, S.Verifiable order A rival → S.NoPassing ∨ S.WithinOwnQuotas rival →
    rival.admitted = (S.cascade order A).admitted ∧ (S.cascade order A).reserved ⊆ rival.reserved

/-- That proviso is needed. Where a seat may pass, two verifiable choices admit different students, in any order. -/
def overlap_passing_differs : Prop :=
  ∀ order, ∃ A rival,
    passingSchool.Verifiable order A rival ∧ rival.admitted ≠ (passingSchool.cascade order A).admitted

/-- Where no seat passes, the cascade's is the only verifiable choice if the open seats come last. In every other
order there is a second, at some school with two students and two seats, one of them open. -/
def overlap_unique : Prop :=
  ∀ r (order : KindOrder r),
    (order.OpenIsLast → ∀ n (S : OverlapSchool n r) A rival,
      S.Verifiable order A rival → S.NoPassing ∨ S.WithinOwnQuotas rival → rival = S.cascade order A) ∧
    (¬ order.OpenIsLast → ∃ (S : OverlapSchool 2 r) (A : Group 2) (rival : Seating 2 r),
      S.NoPassing ∧ S.capacity = 2 ∧ sumOver S.quota = 1 ∧ S.Verifiable order A rival ∧ rival ≠ S.cascade order A)

/-- With trait 0 before trait 1, wherever the open seats come, no verifiable choice at `twoTraitSchool` fills the
most reserves. Where nobody qualifies for two reserves, every verifiable choice does. -/
def overlap_reserves_unfilled : Prop :=
  (∀ (order : KindOrder 2) c, order.before ++ order.after = [0, 1] →
    twoTraitSchool.Verifiable order (.of fun _ => True) c → ¬ twoTraitSchool.FillsMostReserves (.of fun _ => True) c) ∧
  ∀ n r (S : OverlapSchool n r) order A c, (∀ i a b, S.qualifies i a → S.qualifies i b → a = b) →
    S.Verifiable order A c → S.FillsMostReserves A c

/-- There is a school for any qualifications and any quotas that fit, and an order with the open seats anywhere. -/
def overlap_schools_exist : Prop :=
  (∀ n r (qualifies : Fin n → Fin r → Bool) capacity quota, sumOver quota ≤ capacity →
    ∃ S : OverlapSchool n r, S.qualifies = qualifies ∧ S.capacity = capacity ∧ S.quota = quota ∧ S.NoPassing) ∧
  ∀ r (before after : List (Fin r)), (before ++ after).Perm (List.finRange r) →
    ∃ order : KindOrder r, order.before = before ∧ order.after = after

end Statement
end Matchproof

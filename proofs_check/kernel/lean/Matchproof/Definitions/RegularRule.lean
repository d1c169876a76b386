import Matchproof.Definitions.Rules
/-!
# The regular reserves-and-quotas rule, without upper bounds (Section 6.3)

It is deferred acceptance among the subschools of one school. Subschool `m` has the seats reserved for type
`m`, and ranks that type first. The last subschool, number `t`, has the open quota.
-/
namespace Matchproof.School
variable {n t : Nat} (S : School n t)

def subschoolSeats (sub : Fin (t + 1)) : Nat := Fin.lastCases S.openQuota S.reserve sub

/-- A student tries her own type's subschool, then the open one, then the others by their numbers. -/
def turn (i : Fin n) (sub : Fin (t + 1)) : Nat :=
  if sub.val = (S.type i).val then 0 else if sub.val = t then 1 else 2 + sub.val

/-- The applicants who come to `sub`: every subschool that they try earlier has rejected them. -/
def comingTo (A : Group n) (rejected : Vector (Group n) (t + 1)) (sub : Fin (t + 1)) : Group n :=
  .of fun i => i ∈ A ∧ ∀ earlier, S.turn i earlier < S.turn i sub → i ∈ rejected[earlier]

/-- Whom a subschool holds. A seat counts as reserved if its holder is of the subschool's type. -/
def subschoolChoice (sub : Fin (t + 1)) (offers : Group n) : Choice n :=
  let own := S.best (S.subschoolSeats sub) (.of fun i => i ∈ offers ∧ sub.val = (S.type i).val)
  { reserved := own, «open» := S.best (S.subschoolSeats sub - own.size) (offers \ own) }

def rejectAgain (A : Group n) (rejected : Vector (Group n) (t + 1)) : Vector (Group n) (t + 1) :=
  Vector.ofFn fun sub =>
    let offers := S.comingTo A rejected sub
    offers \ (S.subschoolChoice sub offers).admitted

def regularRejections (A : Group n) : Vector (Group n) (t + 1) :=
  settle (S.rejectAgain A) (sumOver fun _ : Fin (t + 1) => n) (Vector.replicate (t + 1) ∅)

def regular : Rule n := fun A =>
  let rejected := S.regularRejections A
  let held sub := S.subschoolChoice sub (S.comingTo A rejected sub)
  { «open» := .unionOver fun sub => (held sub).open, reserved := .unionOver fun sub => (held sub).reserved }

end Matchproof.School

import Matchproof.Definitions.Groups
/-!
# One school: choices, cutoffs, stability and verifiability

The numbers of definitions and equations are those of Hu and Zhang, *Verifiable affirmative action in
centralized school admissions*, arXiv:2504.04689v4.
-/
namespace Matchproof

/-- A school, and how it sees `n` students of `t` types. A higher score is better. Only the order of scores
matters anywhere, so whole numbers stand for any. -/
structure School (n t : Nat) where
  type : Fin n → Fin t
  score : Fin n → Nat
  capacity : Nat
  reserve : Fin t → Nat
  noTies : ∀ i j, score i = score j → i = j
  reservesFit : sumOver reserve ≤ capacity

inductive Seat | «open» | reserved
  deriving DecidableEq

/-- Which of her two cutoffs a student checks first. -/
inductive Order | reserveFirst | openFirst
  deriving DecidableEq

def Order.first : Order → Seat
  | .reserveFirst => .reserved
  | .openFirst => .open

/-- The students whom a school admits, by the kind of seat that they hold. -/
structure Choice (n : Nat) where
  «open» : Group n
  reserved : Group n
  deriving DecidableEq

/-- A choice rule makes a choice from each set of applicants. -/
abbrev Rule (n : Nat) := Group n → Choice n

/-- Everybody meets the cutoff of `unfilled` seats. Nobody meets a `closed` one: there is no such seat. -/
inductive Cutoff | unfilled | score (lowest : Nat) | closed

def Cutoff.isMetBy : Cutoff → Nat → Bool
  | .unfilled, _ => true
  | .score lowest, own => lowest ≤ own
  | .closed, _ => false

variable {n t : Nat}

def Choice.admitted (c : Choice n) : Group n := c.open ∪ c.reserved

def Choice.holders (c : Choice n) : Seat → Group n
  | .open => c.open
  | .reserved => c.reserved

namespace School
variable (S : School n t)

def openQuota : Nat := S.capacity - sumOver S.reserve

def ofType (m : Fin t) (A : Group n) : Group n := .of fun i => i ∈ A ∧ S.type i = m

/-- Definition 1, parts 2 and 3. -/
def WithinQuotas (c : Choice n) : Prop :=
  c.admitted.size ≤ S.capacity ∧ ∀ m, (S.ofType m c.reserved).size ≤ S.reserve m

/-- The choice seats applicants only, each once, within the capacity and the quotas. -/
def Feasible (applicants : Group n) (c : Choice n) : Prop :=
  (∀ i ∈ c.admitted, i ∈ applicants) ∧ (∀ i ∈ c.open, i ∉ c.reserved) ∧ S.WithinQuotas c

/-- The lowest score among `holders`, once the `seats` are all `taken`. -/
def cutoffOf (holders : Group n) (taken seats : Nat) : Cutoff :=
  if taken < seats then .unfilled
  else match (holders.members.map S.score).min? with
    | some lowest => .score lowest
    | none => .closed

/-- Equation 1: the cutoff that a student of type `m` faces for each kind of seat. -/
def cutoff (c : Choice n) (m : Fin t) : Seat → Cutoff
  | .open => S.cutoffOf c.open c.admitted.size S.capacity
  | .reserved => S.cutoffOf (S.ofType m c.reserved) (S.ofType m c.reserved).size (S.reserve m)

def Meets (c : Choice n) (seat : Seat) (i : Fin n) : Prop := (S.cutoff c (S.type i) seat).isMetBy (S.score i)

instance (c : Choice n) (seat : Seat) (i : Fin n) : Decidable (S.Meets c seat i) :=
  inferInstanceAs (Decidable (_ = true))

/-- Definition 2 at one school. Whoever is rejected finds the school full and her type's reserve used up, and
is outscored by each holder of an open seat, and by each of her own type who holds a reserved one. -/
def Stable (applicants : Group n) (c : Choice n) : Prop :=
  S.Feasible applicants c ∧ ∀ i ∈ applicants, i ∉ c.admitted →
    S.capacity ≤ c.admitted.size ∧
    S.reserve (S.type i) ≤ (S.ofType (S.type i) c.reserved).size ∧
    (∀ j ∈ c.open, S.score i < S.score j) ∧
    (∀ j ∈ c.reserved, S.type j = S.type i → S.score i < S.score j)

/-- An admitted student holds the kind of seat that she checks first exactly if she meets its cutoff. -/
def FollowsOrder (order : Order) (c : Choice n) : Prop :=
  ∀ i ∈ c.admitted, (i ∈ c.holders order.first ↔ S.Meets c order.first i)

/-- Definition 3 at one school: the cutoffs tell each applicant whether she is admitted, and to which seat. -/
def Verifiable (order : Order) (applicants : Group n) (c : Choice n) : Prop :=
  S.Feasible applicants c ∧
  (∀ i ∈ applicants, (i ∈ c.admitted ↔ S.Meets c .open i ∨ S.Meets c .reserved i)) ∧
  S.FollowsOrder order c

end School
end Matchproof

import Matchproof.Definitions.RuleAxioms
import Matchproof.Definitions.Rules
/-!
# One school whose reserves overlap

This goes beyond the paper. There are `r` reserves, and a student may qualify for any number of them.
-/
namespace Matchproof

/-- A kind of seat: `none` is open, and `some m` is reserve `m`. -/
abbrev Kind (r : Nat) := Option (Fin r)

/-- An order of all the kinds of seat: the reserves `before`, then the open seats, then the reserves `after`. -/
structure KindOrder (r : Nat) where
  before : List (Fin r)
  after : List (Fin r)
  once : (before ++ after).Nodup
  complete : ∀ m, m ∈ before ++ after

/-- The kind of seat that each student holds at one school, if she is admitted. -/
structure Seating (n r : Nat) where
  seats : Vector (Option (Kind r)) n

abbrev SeatingRule (n r : Nat) := Group n → Seating n r

/-- `passes a b` says that an unfilled seat of reserve `a` may be held under the name `b`, as one of `P+L` may be
held as `P`. A name that can be held in that way alone is a reserve with a quota of zero. -/
structure OverlapSchool (n r : Nat) where
  qualifies : Fin n → Fin r → Bool
  score : Fin n → Nat
  capacity : Nat
  quota : Fin r → Nat
  passes : Fin r → Fin r → Bool
  noTies : ∀ i j, score i = score j → i = j
  quotasFit : sumOver quota ≤ capacity

variable {n r : Nat}

def KindOrder.kinds (order : KindOrder r) : List (Kind r) := order.before.map some ++ none :: order.after.map some

def KindOrder.OpenIsLast (order : KindOrder r) : Prop := order.after = []

namespace Seating

def of (seat : Fin n → Option (Kind r)) : Seating n r := ⟨Vector.ofFn seat⟩
def seat (c : Seating n r) (i : Fin n) : Option (Kind r) := c.seats[i]
def holders (c : Seating n r) (kind : Kind r) : Group n := .of fun i => c.seat i = some kind
def reserved (c : Seating n r) : Group n := .of fun i => ∃ m, c.seat i = some (some m)

/-- The same choice, without the names of the reserves. -/
def unnamed (c : Seating n r) : Choice n := { «open» := c.holders none, reserved := c.reserved }

def admitted (c : Seating n r) : Group n := c.unnamed.admitted

end Seating

/-- Substitutability and size monotonicity concern only who is admitted, so they are asked of this rule. -/
def unnamed (rule : SeatingRule n r) : Rule n := fun A => (rule A).unnamed

namespace OverlapSchool
variable (S : OverlapSchool n r)

/-- The school with no reserves, which lends its `best` and `cutoffOf`. They read only scores. -/
def plain : School n 1 :=
  ⟨fun _ => 0, S.score, S.capacity, fun _ => 0, S.noTies, by simp [sumOver, Listed.all, List.finRange_succ]⟩

def mayHold (i : Fin n) : Kind r → Bool
  | none => true
  | some m => S.qualifies i m

/-- No reserve's seats may be held under another's name. So it is when no name joins several with `+`. -/
def NoPassing : Prop := ∀ a b, S.passes a b = false

def WithinOwnQuotas (c : Seating n r) : Prop := ∀ m, (c.holders (some m)).size ≤ S.quota m

/-- Holders qualify, and all have a seat to sit in. That is Hall's condition: a pool of reserves into which no
seat can pass from outside has no more holders than seats. -/
def WithinQuotas (c : Seating n r) : Prop :=
  c.admitted.size ≤ S.capacity ∧ (∀ m, ∀ i ∈ c.holders (some m), S.qualifies i m) ∧
  ∀ pool : Group r, (∀ a b, S.passes a b → b ∈ pool → a ∈ pool) →
    (sumOver fun m => if m ∈ pool then (c.holders (some m)).size else 0) ≤
      sumOver fun m => if m ∈ pool then S.quota m else 0

def Feasible (applicants : Group n) (c : Seating n r) : Prop := (∀ i ∈ c.admitted, i ∈ applicants) ∧ S.WithinQuotas c

/-- The open cutoff binds once the school is full, and a reserve's once its holders reach its own quota. -/
def cutoff (c : Seating n r) : Kind r → Cutoff
  | none => S.plain.cutoffOf (c.holders none) c.admitted.size S.capacity
  | some m => S.plain.cutoffOf (c.holders (some m)) (c.holders (some m)).size (S.quota m)

/-- She qualifies for this kind of seat, and meets its cutoff. -/
def meets (c : Seating n r) (i : Fin n) (kind : Kind r) : Bool :=
  S.mayHold i kind && (S.cutoff c kind).isMetBy (S.score i)

/-- The first kind of seat in `order` for which she qualifies and meets the cutoff. -/
def expected (order : KindOrder r) (c : Seating n r) (i : Fin n) : Option (Kind r) := order.kinds.find? (S.meets c i)

/-- Every applicant has just what the cutoffs tell her to expect. -/
def Verifiable (order : KindOrder r) (applicants : Group n) (c : Seating n r) : Prop :=
  S.Feasible applicants c ∧ ∀ i ∈ applicants, c.seat i = S.expected order c i

/-- The school and each reserve for which she qualifies are full, and she is outscored by every holder of those
reserves or of an open seat. -/
def HasNoClaim (c : Seating n r) (i : Fin n) : Prop :=
  (S.capacity ≤ c.admitted.size ∧ ∀ j ∈ c.holders none, S.score i < S.score j) ∧
  ∀ m, S.qualifies i m → S.quota m ≤ (c.holders (some m)).size ∧ ∀ j ∈ c.holders (some m), S.score i < S.score j

def Stable (applicants : Group n) (c : Seating n r) : Prop :=
  S.Feasible applicants c ∧ ∀ i ∈ applicants, i ∉ c.admitted → S.HasNoClaim c i

/-- The members of `A` could fill `count` reserved seats, each taking at most one for which she qualifies. -/
def CanFill (A : Group n) (count : Nat) : Prop :=
  ∃ holders : Fin r → Group n,
    (∀ m, (holders m).size ≤ S.quota m ∧ ∀ i ∈ holders m, i ∈ A ∧ S.qualifies i m) ∧
    (∀ i a b, i ∈ holders a → i ∈ holders b → a = b) ∧ count ≤ sumOver fun m => (holders m).size

/-- Maximal accommodation: those admitted could fill as many reserved seats as all the applicants could. It does
not matter how their seats are labelled. -/
def FillsMostReserves (applicants : Group n) (c : Seating n r) : Prop :=
  ∀ count, S.CanFill applicants count → S.CanFill c.admitted count

/-- The school as it looks when student `i` claims only the reserves in `shown`, of those that she could. -/
def whenHiding (i : Fin n) (shown : Fin r → Bool) : OverlapSchool n r :=
  { S with qualifies := fun j m => S.qualifies j m && (j != i || shown m) }

end OverlapSchool
end Matchproof

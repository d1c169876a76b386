import Matchproof.Definitions.OverlapSchool
/-!
# The cascade rule

Every applicant tries the kinds of seat in one order. As all kinds rank applicants alike, deferred acceptance fills
them one after another, and only the number of open seats remains to be found. The engine's rule does the same.
-/
namespace Matchproof.OverlapSchool
variable {n r : Nat} (S : OverlapSchool n r)

def seatsOf (openSeats : Nat) : Kind r → Nat
  | none => openSeats
  | some m => S.quota m

/-- Each kind of seat in turn takes its best of those who are still waiting and qualify. -/
def inTurn (openSeats : Nat) : List (Kind r) → SeatingRule n r
  | [], _ => .of fun _ => none
  | kind :: later, waiting =>
    let taken := S.plain.best (S.seatsOf openSeats kind) (.of fun i => i ∈ waiting ∧ S.mayHold i kind)
    let rest := inTurn openSeats later (waiting \ taken)
    .of fun i => if i ∈ taken then some kind else rest.seat i

/-- The most open seats, `count` at most, with which the school is not overfilled. -/
def mostOpenSeats (order : KindOrder r) (A : Group n) : (count : Nat) → Nat
  | 0 => 0
  | count + 1 =>
    if (S.inTurn (count + 1) order.kinds A).admitted.size ≤ S.capacity then count + 1 else mostOpenSeats order A count

def cascade (order : KindOrder r) : SeatingRule n r := fun A =>
  S.inTurn (S.mostOpenSeats order A S.capacity) order.kinds A

end Matchproof.OverlapSchool

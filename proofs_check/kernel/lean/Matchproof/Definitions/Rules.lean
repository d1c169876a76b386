import Matchproof.Definitions.School
/-!
# The paper's choice rules

Each follows the engine's rule of the same name, step for step.
-/
namespace Matchproof.School
variable {n t : Nat} (S : School n t)

/-- The members of `A` who outscore `i`. -/
def above (i : Fin n) (A : Group n) : Group n := .of fun j => j ∈ A ∧ S.score i < S.score j

/-- The `count` highest-scoring members of `A`, or all if it has fewer. -/
def best (count : Nat) (A : Group n) : Group n := .of fun i => i ∈ A ∧ (S.above i A).size < count

/-- The best members of each type, up to that type's reserve. -/
def fillReserves (A : Group n) : Group n := .unionOver fun m => S.best (S.reserve m) (S.ofType m A)

/-- SimFlex within a school: offers for reserved seats fill the reserves, and offers for open seats fill every
seat that is left. -/
def flex (forOpen forReserved : Group n) : Choice n :=
  let reserved := S.fillReserves forReserved
  { reserved, «open» := S.best (S.capacity - reserved.size) (forOpen \ reserved) }

/-- SimRO: reserved seats first, and every seat left over is open. -/
def simRO : Rule n := fun A => S.flex A A

/-- The best `count` applicants take open seats, and the others fill the reserves. -/
def meritFirst (count : Nat) (A : Group n) : Choice n :=
  let merit := S.best count A
  { «open» := merit, reserved := S.fillReserves (A \ merit) }

/-- The most open seats, `count` at most, that leave room for the reserves of the students below them. -/
def mostOpenSeats (A : Group n) : (count : Nat) → Nat
  | 0 => 0
  | count + 1 =>
    if (S.meritFirst (count + 1) A).admitted.size ≤ S.capacity then count + 1 else mostOpenSeats A count

/-- SimOR: as many open seats as leave room for the reserves. Proposition 3 shows that this is where the
paper's process ends, in which everybody tries an open seat first. -/
def simOR : Rule n := fun A => S.meritFirst (S.mostOpenSeats A A.size) A

/-- The rule that the paper pairs with each order. -/
def sim : Order → Rule n
  | .reserveFirst => S.simRO
  | .openFirst => S.simOR

/-- The number of open seats once the reserves that `count` open seats leave unfilled have joined them. -/
def transfer (A : Group n) (count : Nat) : Nat := S.capacity - (S.meritFirst count A).reserved.size

def seatsAfterTransfers (A : Group n) : Nat := settle (S.transfer A) S.capacity S.openQuota

/-- Section 6.2: unfilled reserves join the open quota and the rule starts again, until none is left. -/
def backwardTransfer : Rule n := fun A => S.meritFirst (S.seatsAfterTransfers A) A

/-- A round of C*. `offers` are those for open and for reserved seats, and whoever is rejected makes both. -/
def offerAgain (applicants : Group n) (offers : Group n × Group n) : Group n × Group n :=
  let rejected := applicants \ (S.flex offers.1 offers.2).admitted
  (offers.1 ∪ rejected, offers.2 ∪ rejected)

def cStarOffers (openFirst reservedFirst : Group n) : Group n × Group n :=
  settle (S.offerAgain (openFirst ∪ reservedFirst)) (2 * n) (openFirst, reservedFirst)

/-- C* of Section 5.2: SimFlex within one school, each student trying both kinds of seat in her own order. -/
def cStar (openFirst reservedFirst : Group n) : Choice n :=
  let offers := S.cStarOffers openFirst reservedFirst
  S.flex offers.1 offers.2

def CStarSettles (openFirst reservedFirst : Group n) : Prop :=
  S.offerAgain (openFirst ∪ reservedFirst) (S.cStarOffers openFirst reservedFirst) =
    S.cStarOffers openFirst reservedFirst

/-- Section 6.1: seats are filled one by one, in the order of `seats`. Each is open (`none`) or reserved for a
type. A reserved seat with no taker of its type goes, as an open one, to the best student left. -/
def precedence : (seats : List (Option (Fin t))) → Rule n
  | [], _ => ⟨∅, ∅⟩
  | seat :: later, waiting =>
    let own := S.best 1 (.of fun i => i ∈ waiting ∧ some (S.type i) = seat)
    let other := if own = ∅ then S.best 1 waiting else ∅
    let rest := precedence later (waiting \ (own ∪ other))
    { «open» := other ∪ rest.open, reserved := own ∪ rest.reserved }

/-- `seats` lists the school's seats, each once. -/
def IsPrecedenceOrder (seats : List (Option (Fin t))) : Prop :=
  seats.length = S.capacity ∧ ∀ m, seats.count (some m) = S.reserve m

end Matchproof.School

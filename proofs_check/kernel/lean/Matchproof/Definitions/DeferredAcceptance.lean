import Matchproof.Definitions.CumulativeOffer
import Matchproof.Definitions.Market
import Matchproof.Definitions.Rules
/-!
# Deferred acceptance under a rule for each school
-/
namespace Matchproof
variable {n k t : Nat}

def admitting (rules : Fin k → Rule n) : Holding n (Fin k) := fun offers s => (rules s (offers s)).admitted

/-- The cumulative offer process. Each school's last choice, from everybody who ever applied to it, also says
which seats are reserved. -/
def deferredAcceptance (rules : Fin k → Rule n) : Mechanism n k := fun P =>
  let made := offersMade (admitting rules) P
  .of fun i => (holder (admitting rules) (offersTo P made) i).map fun s =>
    (s, if i ∈ (rules s (offersTo P made s)).reserved then .reserved else .open)

/-- At every profile, deferred acceptance comes to rest and leaves nobody with two schools. -/
def AlwaysCompletes (rules : Fin k → Rule n) : Prop := ∀ P, Completes (admitting rules) P

/-- SimRO at every school if the order is reserve-first, and SimOR if it is open-first. -/
def Market.sim (M : Market n k t) (order : Order) : Fin k → Rule n := fun s => (M.school s).sim order

/-- A round as footnote 8 words it: each school chooses from those it holds and its new applicants alone. -/
def forgetfulRound (rules : Fin k → Rule n) (P : Profile n (Fin k))
    (state : Vector Nat n × Vector (Group n) k) : Vector Nat n × Vector (Group n) k :=
  let (made, held) := state
  let next := offerNext P (.unionOver fun s : Fin k => held[s]) made
  (next, Vector.ofFn fun s => (rules s (held[s] ∪ (offersTo P next s \ offersTo P made s))).admitted)

/-- How many offers each student has made, and whom each school holds, when that procedure ends. -/
def forgetfulEnd (rules : Fin k → Rule n) (P : Profile n (Fin k)) : Vector Nat n × Vector (Group n) k :=
  settle (forgetfulRound rules P) (sumOver fun i => (P i).list.length) (Vector.replicate n 0, Vector.replicate k ∅)

end Matchproof

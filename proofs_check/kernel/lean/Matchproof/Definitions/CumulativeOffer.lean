import Matchproof.Definitions.Preferences
/-!
# The cumulative offer process, as the engine runs it

In each round every student whom nobody holds makes the next offer on her list, and schools choose from all the
offers that they have ever received. The state, `made`, counts each student's offers so far.
-/
namespace Matchproof

/-- Given who has made an offer to each school or subschool, whom each of them holds. -/
abbrev Holding (n : Nat) (σ : Type) := (σ → Group n) → σ → Group n

variable {n : Nat} {σ : Type} [DecidableEq σ] [Listed σ]

def offersTo (P : Profile n σ) (made : Vector Nat n) (s : σ) : Group n :=
  .of fun i => s ∈ (P i).list.take made[i]

/-- Whoever is not `held`, and has not come to the end of her list, makes one more offer. -/
def offerNext (P : Profile n σ) (held : Group n) (made : Vector Nat n) : Vector Nat n :=
  Vector.ofFn fun i => if i ∉ held ∧ made[i] < (P i).list.length then made[i] + 1 else made[i]

def offerRound (holds : Holding n σ) (P : Profile n σ) (made : Vector Nat n) : Vector Nat n :=
  offerNext P (.unionOver (holds (offersTo P made))) made

def offersMade (holds : Holding n σ) (P : Profile n σ) : Vector Nat n :=
  settle (offerRound holds P) (sumOver fun i => (P i).list.length) (Vector.replicate n 0)

/-- Who holds student `i`. -/
def holder (holds : Holding n σ) (offers : σ → Group n) (i : Fin n) : Option σ :=
  Listed.all.find? fun s => i ∈ holds offers s

/-- The process comes to rest, with nobody held twice. Otherwise the engine gives no outcome. -/
def Completes (holds : Holding n σ) (P : Profile n σ) : Prop :=
  let made := offersMade holds P
  offerRound holds P made = made ∧
    ∀ i s s', i ∈ holds (offersTo P made) s → i ∈ holds (offersTo P made) s' → s = s'

end Matchproof

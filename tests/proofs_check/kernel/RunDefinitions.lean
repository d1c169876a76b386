import Matchproof.Statements
/-! Reads one case from each line of a file, as `lean_cases.py` writes them, and prints what the definitions make
of it. Properties are decided by unfolding them, so there is no second text. -/
open Matchproof

variable {n k t : Nat}

instance (S : School n t) (c) : Decidable (S.WithinQuotas c) := by unfold School.WithinQuotas; infer_instance
instance (S : School n t) (A c) : Decidable (S.Feasible A c) := by unfold School.Feasible; infer_instance
instance (S : School n t) (A c) : Decidable (S.Stable A c) := by unfold School.Stable; infer_instance
instance (S : School n t) (o c) : Decidable (S.FollowsOrder o c) := by unfold School.FollowsOrder; infer_instance
instance (S : School n t) (o A c) : Decidable (S.Verifiable o A c) := by unfold School.Verifiable; infer_instance
instance (M : Market n k t) (μ) : Decidable (M.Feasible μ) := by unfold Market.Feasible; infer_instance
instance (M : Market n k t) (o P μ) : Decidable (M.Verifiable o P μ) := by unfold Market.Verifiable; infer_instance
instance (M : Market n k t) (P μ i j) : Decidable (M.JustifiedEnvy P μ i j) := by
  unfold Market.JustifiedEnvy; infer_instance
instance (M : Market n k t) (P μ) : Decidable (M.Stable P μ) := by
  unfold Market.Stable IndividuallyRational Market.NonWasteful Market.ReserveNonWasteful; infer_instance
instance (holds : Holding n (Fin k)) (P) : Decidable (Completes holds P) := by unfold Completes; infer_instance

abbrev Parser := StateT (List Nat) IO

def number : Parser Nat := do
  let first :: rest ← get | throw (.userError "the line is too short")
  set rest
  return first

def below (bound : Nat) : Parser (Fin bound) := do
  let value ← number
  if h : value < bound then return ⟨value, h⟩ else throw (.userError "a number is out of range")

def each {α : Type} (count : Nat) (item : Parser α) : Parser (Vector α count) := Vector.ofFnM fun _ => item
def several {α : Type} (item : Parser α) : Parser (List α) := do return (← each (← number) item).toList
def flag : Parser Bool := do return (← number) == 1
def maybe {α : Type} (item : Parser α) : Parser (Option α) := do if ← flag then some <$> item else return none
def subschool : Parser (Fin k × Seat) := do return (← below k, if ← flag then .reserved else .open)

def ranking {σ : Type} [DecidableEq σ] (item : Parser σ) : Parser (Ranking σ) := do
  let list ← several item
  if once : list.Nodup then return ⟨list, once⟩ else throw (.userError "a list repeats itself")

def market (n k t : Nat) : Parser (Market n k t) := do
  let type ← each n (below t)
  let score ← each k (each n number)
  let capacity ← each k number
  let reserve ← each k (each t number)
  if h : (∀ s i j, (score.get s).get i = (score.get s).get j → i = j) ∧
      ∀ s, sumOver (reserve.get s).get ≤ capacity.get s then
    return ⟨type.get, fun s => (score.get s).get, capacity.get, fun s => (reserve.get s).get, h.1, h.2⟩
  else throw (.userError "this is not a market")

def words {α : Type} (items : List α) (word : α → String) : String := " ".intercalate (items.map word)
def students (word : Fin n → String) : String := words (List.finRange n) word
def schoolText : Option (Fin k) → String := (·.elim "-" (s!"s{·}"))

def choiceText (c : Choice n) : String :=
  students fun i => if i ∈ c.open then "open" else if i ∈ c.reserved then "reserved" else "-"

def outcomeText (μ : Outcome n k) : String :=
  students fun i => (μ.seat i).elim "-" fun (s, seat) => s!"s{s}:{if seat = .open then "open" else "reserved"}"

def cutoffText : Cutoff → String
  | .unfilled => "unfilled"
  | .score lowest => toString lowest
  | .closed => "closed"

/-- Not substitutable: it leaves a seat empty when the number of applicants is even. -/
def fickle (S : School n t) : Rule n := fun A => ⟨S.best (S.capacity + A.size % 2 - 1) A, ∅⟩

def answers : Parser (List (String × String)) := do
  let (n, k, t) := (← number, ← number, ← number)
  let M ← market n k t
  let P := (← each n (ranking (below k))).get
  let second := (← each n (ranking (below k))).get
  let L := (← each n (ranking (subschool (k := k)))).get
  let μ : Outcome n k := ⟨← each n (maybe subschool)⟩
  let s ← below k
  let (A, J) : Group n × Group n := (⟨← each n flag⟩, ⟨← each n flag⟩)
  let seats ← several (maybe (below t))
  let S := M.school s
  let forgetful := (forgetfulEnd (M.sim .openFirst) P).2
  let seqOR := M.seqOR P second
  let fickleRules := fun s => fickle (M.school s)
  return [
    ("sim-ro", choiceText (S.simRO A)),
    ("sim-or", choiceText (S.simOR A)),
    ("backward-transfer", choiceText (S.backwardTransfer A)),
    ("regular", choiceText (S.regular A)),
    ("c-star", choiceText (S.cStar (A \ J) (A ∩ J))),
    ("precedence", choiceText (S.precedence seats A)),
    ("cutoffs", words (List.finRange t) fun m =>
      s!"{cutoffText (S.cutoff (μ.choice s) m .open)} {cutoffText (S.cutoff (μ.choice s) m .reserved)}"),
    ("school-stable", toString (decide (S.Stable A (μ.choice s)))),
    ("school-reserve-first", toString (decide (S.Verifiable .reserveFirst A (μ.choice s)))),
    ("school-open-first", toString (decide (S.Verifiable .openFirst A (μ.choice s)))),
    ("stable", toString (decide (M.Stable P μ))),
    ("reserve-first", toString (decide (M.Verifiable .reserveFirst P μ))),
    ("open-first", toString (decide (M.Verifiable .openFirst P μ))),
    ("prefers", students fun i => toString (decide ((P i).Prefers (some s) (μ.school i)))),
    ("da-sim-ro", outcomeText (deferredAcceptance (M.sim .reserveFirst) P)),
    ("da-sim-or", outcomeText (deferredAcceptance (M.sim .openFirst) P)),
    ("da-c-star", outcomeText (deferredAcceptance (M.cStar fun i _ => i ∈ J) P)),
    ("da-fickle", if Completes (admitting fickleRules) P then outcomeText (deferredAcceptance fickleRules P) else "twice"),
    ("forgetful", students fun i => schoolText ((List.finRange k).find? (i ∈ forgetful[·]))),
    ("sim-sep", outcomeText (overSubschools M.sepHolds L)),
    ("sim-flex", outcomeText (overSubschools M.flexHolds L)),
    ("seq-ro", outcomeText (M.seqRO P second)),
    ("seq-or", outcomeText seqOR),
    ("seq-or-cutoff", cutoffText (M.seqOROpenCutoff seqOR s))]

def main (arguments : List String) : IO Unit := do
  for line in ← IO.FS.lines arguments.head! do
    let found ← answers.run' ((line.splitOn " ").map String.toNat!)
    IO.println (";".intercalate (found.map fun (question, answer) => s!"{question}={answer}"))

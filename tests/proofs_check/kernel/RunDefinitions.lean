import Matchproof.Statements
/-! Reads one case from each line of a file, as `lean_cases.py` or `overlap_cases.py` writes them, and prints what
the definitions make of it. Properties are decided by unfolding them, so there is no second text. -/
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

section Overlap
variable {r : Nat}

instance everyVector : (r : Nat) → (p : Vector Bool r → Prop) → [DecidablePred p] → Decidable (∀ flags, p flags)
  | 0, p, _ => Vector.instDecidableForallVectorZero p
  | r + 1, p, _ =>
    have (last : Bool) := everyVector r fun flags => p (flags.push last)
    Vector.instDecidableForallVectorSucc p
instance (p : Group r → Prop) [DecidablePred p] : Decidable (∀ pool, p pool) :=
  decidable_of_iff (∀ flags, p ⟨flags⟩) ⟨fun h pool => h pool.flags, fun h _ => h _⟩
instance (S : OverlapSchool n r) (c) : Decidable (S.WithinQuotas c) := by
  unfold OverlapSchool.WithinQuotas; infer_instance
instance (S : OverlapSchool n r) (A c) : Decidable (S.Feasible A c) := by unfold OverlapSchool.Feasible; infer_instance
instance (S : OverlapSchool n r) (c i) : Decidable (S.HasNoClaim c i) := by
  unfold OverlapSchool.HasNoClaim; infer_instance
instance (S : OverlapSchool n r) (A c) : Decidable (S.Stable A c) := by unfold OverlapSchool.Stable; infer_instance
instance (S : OverlapSchool n r) (o A c) : Decidable (S.Verifiable o A c) := by
  unfold OverlapSchool.Verifiable; infer_instance
instance (M : OverlapMarket n k r) (μ) : Decidable (M.Feasible μ) := by unfold OverlapMarket.Feasible; infer_instance
instance (M : OverlapMarket n k r) (P μ) : Decidable (M.Stable P μ) := by
  unfold OverlapMarket.Stable IndividuallyRational; infer_instance
instance (M : OverlapMarket n k r) (o P μ) : Decidable (M.Verifiable o P μ) := by
  unfold OverlapMarket.Verifiable; infer_instance

def overlapSchool (qualifies : Fin n → Fin r → Bool) (passes : Fin r → Fin r → Bool) : Parser (OverlapSchool n r) := do
  let (score, capacity, quota) := (← each n number, ← number, ← each r number)
  if h : (∀ i j, score.get i = score.get j → i = j) ∧ sumOver quota.get ≤ capacity then
    return ⟨qualifies, score.get, capacity, quota.get, passes, h.1, h.2⟩
  else throw (.userError "this is not a school")

def kindOrder : Parser (KindOrder r) := do
  let (before, after) := (← several (below r), ← several (below r))
  if h : (before ++ after).Nodup ∧ ∀ m, m ∈ before ++ after then return ⟨before, after, h.1, h.2⟩
  else throw (.userError "this is not an order")

def kindText : Kind r → String := (·.elim "open" toString)

def overlapAnswers : Parser (List (String × String)) := do
  let (n, k, r) := (← number, ← number, ← number)
  let (qualifies, passes) := (← each n (each r flag), ← each r (each r flag))
  let schools ← each k (overlapSchool (fun i => (qualifies.get i).get) fun a => (passes.get a).get)
  let M : OverlapMarket n k r := ⟨schools.get⟩
  let order : KindOrder r ← kindOrder
  let P := (← each n (ranking (below k))).get
  let μ : Placement n k r := ⟨← each n (maybe do return (← below k, ← maybe (below r)))⟩
  let s ← below k
  let A : Group n := ⟨← each n flag⟩
  let (S, c) := (M.school s, μ.seating s)
  let chosen := S.cascade order A
  let placed := namedDeferredAcceptance (fun s => (M.school s).cascade order) P
  return [
    ("cascade", students fun i => (chosen.seat i).elim "-" kindText),
    ("da-cascade", students fun i => (placed.seat i).elim "-" fun (s, kind) => s!"s{s}:{kindText kind}"),
    ("cutoffs", if M.Feasible μ then words order.kinds fun kind => cutoffText (S.cutoff c kind) else "none"),
    ("feasible", toString (decide (M.Feasible μ))),
    ("stable", toString (decide (M.Stable P μ))),
    ("verifiable", toString (decide (M.Verifiable order P μ))),
    ("school-feasible", toString (decide (S.Feasible A c))),
    ("school-stable", toString (decide (S.Stable A c))),
    ("school-verifiable", toString (decide (S.Verifiable order A c)))]

end Overlap

def main (arguments : List String) : IO Unit := do
  let questions := if arguments.contains "overlap" then overlapAnswers else answers
  for line in ← IO.FS.lines arguments.head! do
    let found ← questions.run' ((line.splitOn " ").map String.toNat!)
    IO.println (";".intercalate (found.map fun (question, answer) => s!"{question}={answer}"))

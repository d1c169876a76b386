import Std.Tactic.BVDecide.LRAT
/-!
Runs Lean's LRAT checker, of which `LRAT.check_sound` proves that it accepts only unsatisfiable formulas.

The argument is a file of stems, one on each line. `stem.cnf` has a header line and then one clause on each line,
and `stem.lrat` is its proof. Prints a line for each: `unsatisfiable`, or what is wrong.
-/
open Std.Sat Std.Tactic.BVDecide

def readFormula (file : String) : IO (CNF Nat) := do
  let mut formula : CNF Nat := .empty
  for line in (← IO.FS.lines file).drop 1 do
    let clause ← (line.splitOn " ").dropLast.mapM fun word => do
      let some literal := word.toInt?.filter (· != 0) | throw (.userError s!"{word} is not a literal")
      return (literal.natAbs - 1, decide (0 < literal))
    formula := formula.add clause
  return formula

def verdict (stem : String) : IO String := do
  let formula ← readFormula s!"{stem}.cnf"
  match LRAT.parseLRATProof (← IO.FS.readBinFile s!"{stem}.lrat") with
  | .error _ => return "its proof is not in the LRAT format"
  | .ok proof => return if LRAT.check proof formula then "unsatisfiable" else "Lean's checker rejects its proof"

def main (arguments : List String) : IO Unit := do
  for stem in ← IO.FS.lines arguments.head! do IO.println (← verdict stem)

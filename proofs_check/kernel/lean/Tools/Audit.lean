import Lean.Replay
import Lean.Util.Path
import Lean.Util.FoldConsts
/-!
Prints a line for each statement: its name, a tab, and either `proved` or what is wrong.

The statements are imported. The arguments are compiled proof files, which are not: their declarations are read as
data and put through the kernel again, so no option, macro or tactic that they used has any say.
-/
open Lean

def standardAxioms : List Name := [``propext, ``Classical.choice, ``Quot.sound]

/-- Stops at the first other axiom on which `name` depends. The state holds the constants already visited. -/
partial def visit (env : Kernel.Environment) (name : Name) : StateT NameSet (Except String) Unit := do
  if (← get).contains name then return
  modify (·.insert name)
  let some info := env.find? name | throw s!"its proof uses {name}, which is not defined"
  if name == ``sorryAx then throw "its proof is unfinished"
  if info matches .axiomInfo _ && !standardAxioms.contains name then throw s!"its proof assumes the axiom {name}"
  for used in info.getUsedConstantsAsSet do visit env used

def audit (env : Kernel.Environment) (name : String) : StateT NameSet (Except String) Unit := do
  let some (.thmInfo proof) := env.find? (.str `Matchproof.Proof name) | throw "it has no proof"
  unless proof.type == .const (.str `Matchproof.Statement name) [] do throw "its proof is of another statement"
  visit env proof.name

def main (proofFiles : List String) : IO Unit := do
  initSearchPath (← getBuildDir)
  let stated ← importModules #[{ module := `Matchproof.Statements }] {}
  let mut declared : Std.HashMap Name ConstantInfo := {}
  for file in proofFiles do
    for info in (← readModuleData file).1.constants do
      -- A proof file cannot give a new meaning to a name that the statements use.
      unless stated.contains info.name do declared := declared.insert info.name info
  let checked := (← stated.replay declared).toKernelEnv
  let mut sound : NameSet := {}
  for (name, _) in stated.constants.map₁ do
    if let .str `Matchproof.Statement short := name then
      match (audit checked short).run sound with
      | .ok ((), visited) => sound := visited; IO.println s!"{short}\tproved"
      | .error fault => IO.println s!"{short}\t{fault}"

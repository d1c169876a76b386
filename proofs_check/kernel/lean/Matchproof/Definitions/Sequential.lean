import Matchproof.Definitions.DeferredAcceptance
/-!
# SeqRO and SeqOR: one stage of deferred acceptance for each kind of seat (Section 3.1)

Each student has two lists: `forOpen` for the stage of open seats, and `forReserved` for the other.
-/
namespace Matchproof
variable {n k t : Nat}

/-- The lists of a second stage, in which only the students left unmatched by the `first` take part. -/
def stillWaiting (first : Outcome n k) (P : Profile n (Fin k)) : Profile n (Fin k) := fun i =>
  if first.seat i = none then P i else ⟨[], List.nodup_nil⟩

def Outcome.followedBy (first second : Outcome n k) : Outcome n k := .of fun i => (first.seat i).or (second.seat i)

/-- The first school on her list where she `meets` the cutoff, with that kind of seat. -/
def firstMet (R : Ranking (Fin k)) (seat : Seat) (meets : Fin k → Bool) : Option (Fin k × Seat) :=
  (R.list.find? meets).map (·, seat)

namespace Market
variable (M : Market n k t)

def reservedStage : Fin k → Rule n := fun s A => { «open» := ∅, reserved := (M.school s).fillReserves A }

def openStage (seats : Fin k → Nat) : Fin k → Rule n := fun s A =>
  { «open» := (M.school s).best (seats s) A, reserved := ∅ }

/-- Reserved seats, then every seat that is left as an open one. -/
def seqRO (forOpen forReserved : Profile n (Fin k)) : Outcome n k :=
  let first := deferredAcceptance M.reservedStage forReserved
  let left s := M.capacity s - (first.choice s).admitted.size
  first.followedBy (deferredAcceptance (M.openStage left) (stillWaiting first forOpen))

/-- The open quota, then the reserves. Unfilled reserves are lost. -/
def seqOR (forOpen forReserved : Profile n (Fin k)) : Outcome n k :=
  let first := deferredAcceptance (M.openStage fun s => (M.school s).openQuota) forOpen
  first.followedBy (deferredAcceptance M.reservedStage (stillWaiting first forReserved))

/-- SeqOR's open cutoff binds as soon as the open quota is filled. -/
def seqOROpenCutoff (μ : Outcome n k) (s : Fin k) : Cutoff :=
  (M.school s).cutoffOf (μ.choice s).open (μ.choice s).open.size (M.school s).openQuota

end Market
end Matchproof

import Matchproof.Definitions.DeferredAcceptance
import Matchproof.Definitions.OverlapSchool
/-!
# Several schools whose reserves overlap
-/
namespace Matchproof

/-- `k` schools, each with scores and quotas of its own. -/
structure OverlapMarket (n k r : Nat) where
  school : Fin k → OverlapSchool n r

/-- Each student has one school and kind of seat, or none. -/
structure Placement (n k r : Nat) where
  assignments : Vector (Option (Fin k × Kind r)) n

abbrev PlacementMechanism (n k r : Nat) := Profile n (Fin k) → Placement n k r

variable {n k r : Nat}

namespace Placement

def of (assignment : Fin n → Option (Fin k × Kind r)) : Placement n k r := ⟨Vector.ofFn assignment⟩
def seat (μ : Placement n k r) (i : Fin n) : Option (Fin k × Kind r) := μ.assignments[i]
def school (μ : Placement n k r) : Matching n (Fin k) := fun i => (μ.seat i).map (·.1)

/-- Who holds what at school `s`. -/
def seating (μ : Placement n k r) (s : Fin k) : Seating n r :=
  .of fun i => (μ.seat i).bind fun (own, kind) => if own = s then some kind else none

end Placement

/-- Deferred acceptance as before. Each school's last choice also says which reserve each student holds. -/
def namedDeferredAcceptance (rules : Fin k → SeatingRule n r) : PlacementMechanism n k r := fun P =>
  let holds := admitting fun s => unnamed (rules s)
  let made := offersMade holds P
  .of fun i => (holder holds (offersTo P made) i).bind fun s => ((rules s (offersTo P made s)).seat i).map (s, ·)

namespace OverlapMarket
variable (M : OverlapMarket n k r)

def Feasible (μ : Placement n k r) : Prop := ∀ s, (M.school s).WithinQuotas (μ.seating s)

def Stable (P : Profile n (Fin k)) (μ : Placement n k r) : Prop :=
  M.Feasible μ ∧ IndividuallyRational P μ.school ∧
  ∀ i s, (P i).Prefers (some s) (μ.school i) → (M.school s).HasNoClaim (μ.seating s) i

/-- Each student has the first school on her list where she meets a cutoff, and there the kind of seat that she
expects by going down `order`. -/
def Verifiable (order : KindOrder r) (P : Profile n (Fin k)) (μ : Placement n k r) : Prop :=
  M.Feasible μ ∧
  (∀ i, μ.school i = (P i).list.find? fun s => ((M.school s).expected order (μ.seating s) i).isSome) ∧
  ∀ i s, μ.school i = some s → (μ.seating s).seat i = (M.school s).expected order (μ.seating s) i

/-- The axioms of Theorem 2. Its third, individual rationality, is part of being verifiable. -/
def StrategyProofVerifiable (order : KindOrder r) (ψ : PlacementMechanism n k r) : Prop :=
  StrategyProof (fun P => (ψ P).school) ∧ ∀ P, M.Verifiable order P (ψ P)

/-- Deferred acceptance under `rules` comes to rest, is strategy-proof and is verifiable in `order`. Every such
mechanism gives each student the same school, and at each school its seating is `related` to that of `rules`. -/
def Theorem2 (order : KindOrder r) (rules : Fin k → SeatingRule n r)
    (related : (ours rival : Seating n r) → Prop) : Prop :=
  AlwaysCompletes (fun s => unnamed (rules s)) ∧ M.StrategyProofVerifiable order (namedDeferredAcceptance rules) ∧
  ∀ ψ, M.StrategyProofVerifiable order ψ → ∀ P,
    (ψ P).school = (namedDeferredAcceptance rules P).school ∧
    ∀ s, related ((namedDeferredAcceptance rules P).seating s) ((ψ P).seating s)

end OverlapMarket
end Matchproof

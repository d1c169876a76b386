import Matchproof.Definitions.Market
import Matchproof.Proofs.Comparison
import Matchproof.Proofs.Process
/-! An outcome is stable, or verifiable, just if it is so at each school among the students who demand it. -/
namespace Matchproof
open Group School
variable {n k t : Nat} {M : Market n k t} {P : Profile n (Fin k)} {μ ν : Outcome n k} {i : Fin n} {s : Fin k}

theorem Ranking.find_eq {σ : Type} [DecidableEq σ] (R : Ranking σ) (p : σ → Bool) (o : Option σ) :
    R.list.find? p = o ↔ (∀ s, o = some s → s ∈ R.list ∧ p s) ∧ ∀ s, R.Prefers (some s) o → ¬ p s := by
  have found : (∀ s, R.list.find? p = some s → s ∈ R.list ∧ p s) ∧
      ∀ s, R.Prefers (some s) (R.list.find? p) → ¬ p s := by
    refine ⟨fun s h => ⟨List.mem_of_find?_eq_some h, List.find?_some h⟩, fun s => ?_⟩
    simp only [Prefers, place]
    induction R.list with
    | nil => simp
    | cons a l ih => cases h : l.find? p <;> grind
  refine ⟨fun same => same ▸ found, fun other => ?_⟩
  have first {a b : Option σ} (ha : ∀ s, a = some s → s ∈ R.list ∧ p s) (hb : ∀ s, R.Prefers (some s) b → ¬ p s) :
      ¬ R.Prefers a b := by
    cases a with
    | none => exact Nat.not_lt.2 (R.place_le b)
    | some s => exact fun h => hb s h (ha s rfl).2
  exact R.eq_of_not_prefers (fun s h => (found.1 s h).1) (fun s h => (other.1 s h).1) (first found.1 other.2)
    (first other.1 found.2)

namespace Outcome

@[simp] theorem seat_of (f : Fin n → Option (Fin k × Seat)) : (of f).seat = f := funext fun i => by simp [of, seat]

theorem mem_holders {seat : Seat} : i ∈ (μ.choice s).holders seat ↔ μ.seat i = some (s, seat) := by
  cases seat <;> exact mem_of

theorem mem_open : i ∈ (μ.choice s).open ↔ μ.seat i = some (s, .open) := mem_of
theorem mem_reserved : i ∈ (μ.choice s).reserved ↔ μ.seat i = some (s, .reserved) := mem_of

theorem mem_admitted : i ∈ (μ.choice s).admitted ↔ μ.school i = some s := by
  simp only [Choice.mem_admitted, mem_open, mem_reserved, school]
  rcases μ.seat i with _ | ⟨x, _ | _⟩ <;> simp

theorem apart (μ : Outcome n k) (s : Fin k) (i : Fin n) : i ∈ (μ.choice s).open → i ∉ (μ.choice s).reserved := by
  simp +contextual [mem_open, mem_reserved]

theorem ext (same : ∀ s, μ.choice s = ν.choice s) : μ = ν := by
  have seats i : μ.seat i = ν.seat i := Option.ext fun (s, seat) => by rw [← mem_holders, ← mem_holders, same]
  cases μ; cases ν
  exact congrArg _ (vector_ext seats)

end Outcome

namespace Market

theorem stable_iff_local : M.Stable P μ ↔
    IndividuallyRational P μ.school ∧ ∀ s, (M.school s).Stable (demand P μ.school s) (μ.choice s) := by
  constructor
  · intro ⟨feasible, rational, full, used, envy⟩
    refine ⟨rational, fun s => ⟨⟨fun i h => ?_, μ.apart s, feasible s⟩, fun i wants out => ?_⟩⟩
    · exact (mem_demand_iff rational).2 (.inl (Outcome.mem_admitted.1 h))
    have prefers := ((mem_demand_iff rational).1 wants).resolve_left (mt Outcome.mem_admitted.2 out)
    have above j (held : j ∈ (μ.choice s).admitted) (rival : M.type j = M.type i ∨ j ∈ (μ.choice s).open) :
        M.score s i < M.score s j := by
      have : ¬ M.score s j < M.score s i := fun lt => envy i j ⟨s, Outcome.mem_admitted.1 held, prefers, lt, rival⟩
      have : M.score s i ≠ M.score s j := fun tie => out (M.noTies s i j tie ▸ held)
      omega
    exact ⟨Nat.le_of_eq (full i s prefers).symm, Nat.le_of_eq (used i s prefers).symm,
      fun j h => above j (by simp [h]) (.inr h), fun j h same => above j (by simp [h]) (.inl same)⟩
  · intro ⟨rational, stable⟩
    have wants {i s} (h : (P i).Prefers (some s) (μ.school i)) := (mem_demand_iff rational).2 (.inr h)
    have out {i s} (h : (P i).Prefers (some s) (μ.school i)) : i ∉ (μ.choice s).admitted := fun held =>
      Nat.lt_irrefl _ (Outcome.mem_admitted.1 held ▸ h)
    refine ⟨fun s => (stable s).1.2.2, rational, fun i s h => ?_, fun i s h => ?_,
      fun i j ⟨s, held, h, lt, rival⟩ => ?_⟩
    · exact Nat.le_antisymm (stable s).room ((stable s).2 i (wants h) (out h)).1
    · exact Nat.le_antisymm ((stable s).quota _) ((stable s).2 i (wants h) (out h)).2.1
    · exact Nat.lt_asymm lt (rival.elim ((stable s).below_peers (wants h) (out h) (Outcome.mem_admitted.2 held))
        (((stable s).2 i (wants h) (out h)).2.2.1 j))

theorem stable_iff_best (feasible : M.Feasible μ) : M.Stable P μ ↔ ∀ i, μ.school i = M.bestAchievable P μ i := by
  simp only [stable_iff_local, stable_iff, bestAchievable, eq_comm (a := μ.school _) (b := List.find? _ _),
    Ranking.find_eq, decide_eq_true_eq, not_or]
  constructor
  · intro ⟨rational, stable⟩ i
    refine ⟨fun s own => ⟨rational i s own, ?_⟩, fun s h => ?_⟩
    · exact (Choice.mem_admitted.1 (Outcome.mem_admitted.2 own)).imp (meets_open _) (meets_reserved _)
    · exact (stable s).2 i ((mem_demand_iff rational).2 (.inr h)) fun held =>
        Nat.lt_irrefl _ (Outcome.mem_admitted.1 held ▸ h)
  · intro best
    have rational : IndividuallyRational P μ.school := fun i s own => ((best i).1 s own).1
    refine ⟨rational, fun s => ⟨⟨fun i h => ?_, μ.apart s, feasible s⟩, fun i wants out => ?_⟩⟩
    · exact (mem_demand_iff rational).2 (.inl (Outcome.mem_admitted.1 h))
    · exact (best i).2 s (((mem_demand_iff rational).1 wants).resolve_left (mt Outcome.mem_admitted.2 out))

theorem verifiable_iff_local {order : Order} : M.Verifiable order P μ ↔
    IndividuallyRational P μ.school ∧ ∀ s, (M.school s).Verifiable order (demand P μ.school s) (μ.choice s) := by
  simp only [verifiable_iff, forall_and, ← and_assoc, ← stable_iff_local]
  exact ⟨fun ⟨feasible, best, follows⟩ => ⟨(stable_iff_best feasible).2 best, follows⟩,
    fun ⟨stable, follows⟩ => ⟨stable.1, (stable_iff_best stable.1).1 stable, follows⟩⟩

end Market
end Matchproof

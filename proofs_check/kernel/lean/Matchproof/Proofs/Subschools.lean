import Matchproof.Proofs.CStar
import Matchproof.Proofs.Incentives
import Matchproof.Proofs.Local
import Matchproof.Statements.Markets
/-! SimSep and SimFlex run as they would if a school could give one student both seats. Those variants are
substitutable and size monotonic, so the results on the cumulative offer process apply. -/
namespace Matchproof
open Group School
variable {n k t : Nat} (M : Market n k t)

theorem sum_subschools (f : Fin k × Seat → Nat) : sumOver f = sumOver fun s => f (s, .open) + f (s, .reserved) := by
  rw [sum_add]
  simp [sumOver, Listed.all, Function.comp_def]

/-- The open subschool has `seats s r` seats when `r` reserved ones are taken. -/
def Market.bothHolds (seats : Fin k → Nat → Nat) : Holding n (Fin k × Seat)
  | offers, (s, .open) => (M.school s).best (seats s ((M.school s).fillReserves (offers (s, .reserved))).size)
      (offers (s, .open))
  | offers, (s, .reserved) => (M.school s).fillReserves (offers (s, .reserved))

abbrev Market.sepBoth := M.bothHolds fun s _ => (M.school s).openQuota
abbrev Market.flexBoth := M.bothHolds fun s taken => M.capacity s - taken

theorem substitutes_both {seats : Fin k → Nat → Nat} (fewer : ∀ s a b, a ≤ b → seats s b ≤ seats s a) :
    Substitutes (M.bothHolds seats) where
  offered
    | _, (_, .open), _ => best_sub _
    | _, (_, .reserved), _ => fill_sub _
  kept _ _ inside
    | (s, .open), _, inA, held => best_kept _ held (inside _) inA (fewer s _ _ (fill_grows _ (inside _)))
    | (_, .reserved), _, inA, held => fill_kept _ held (inside _) inA

theorem growing_both {seats : Fin k → Nat → Nat} (total : ∀ s a b, a ≤ b → seats s a + a ≤ seats s b + b) :
    Growing (M.bothHolds seats) := fun A B inside => by
  rw [sum_subschools, sum_subschools]
  refine sum_le fun s => ?_
  have reserved := (M.school s).fill_grows (inside (s, .reserved))
  have := total s _ _ reserved
  have := size_le (inside (s, .open))
  simp only [Market.bothHolds, size_best]
  omega

/-- The process under `holds` ends as it does under the well-behaved `variant`. -/
structure RunsAs (holds variant : Holding n (Fin k × Seat)) : Prop where
  sub : Substitutes variant
  growing : Growing variant
  completes : ∀ L, Completes holds L
  seat : ∀ L, (overSubschools holds L).seat = result variant L

theorem runsAs_both {seats : Fin k → Nat → Nat} {holds : Holding n (Fin k × Seat)}
    (fewer : ∀ s a b, a ≤ b → seats s b ≤ seats s a) (total : ∀ s a b, a ≤ b → seats s a + a ≤ seats s b + b)
    (reserved : ∀ A s, holds A (s, .reserved) = M.bothHolds seats A (s, .reserved))
    (opens : ∀ A s, holds A (s, .open) =
      (M.school s).best (seats s (M.bothHolds seats A (s, .reserved)).size)
          (A (s, .open) \ M.bothHolds seats A (s, .reserved))) :
    RunsAs holds (M.bothHolds seats) := by
  have sub := substitutes_both M fewer
  have same := sub.variant (other := holds) fun A once => funext fun
    | (s, .reserved) => reserved A s
    | (s, .open) => (opens A s).trans (best_sdiff _ fun i one other =>
      by cases once i (s, .open) (s, .reserved) one other)
  exact ⟨sub, growing_both M total, fun L => (same L).1, fun L => (Outcome.seat_of _).trans (same L).2⟩

theorem sep_runs : RunsAs M.sepHolds M.sepBoth :=
  runsAs_both M (by intros; omega) (by intros; omega) (fun _ _ => rfl) fun _ _ => rfl

theorem flex_runs : RunsAs M.flexHolds M.flexBoth :=
  runsAs_both M (by intros; omega) (by intros; omega) (fun _ _ => rfl) fun _ _ => rfl

theorem Proof.flex_dominates_sep : Statement.flex_dominates_sep := by
  intro n k t M L
  refine ⟨(sep_runs M).completes L, (flex_runs M).completes L, ?_⟩
  rw [(sep_runs M).seat, (flex_runs M).seat]
  refine (flex_runs M).sub.optimal fun i (s, seat) own => ?_
  have held := (((sep_runs M).sub.clears L).own _ i).2 own
  cases seat with
  | reserved => exact held
  | «open» => exact best_kept _ held (fun _ => id) (best_sub _ held) (Nat.le_sub_of_add_le ((M.school s).fill_room _))

end Matchproof

import Matchproof.Proofs.Lifting
import Matchproof.Statements.Markets
/-! Proposition 1. In each stage, a student who demands a school is chosen just if she meets that stage's cutoff. -/
namespace Matchproof
open Group School
variable {n k t : Nat}

/-- Substitutable rules that hand out one kind of seat. -/
structure Stage (seat : Seat) (rules : Fin k → Rule n) : Prop where
  sub : Substitutes (admitting rules)
  only : ∀ s A other, other ≠ seat → (rules s A).holders other = ∅

namespace Stage
variable {seat later : Seat} {rules rules' : Fin k → Rule n} (stage : Stage seat rules)
include stage

theorem admitted (s : Fin k) (A : Group n) : (rules s A).admitted = (rules s A).holders seat := by
  have opens := stage.only s A .open
  have reserved := stage.only s A .reserved
  cases seat <;> exact Group.ext (by simp_all [Choice.holders])

theorem choice (P : Profile n (Fin k)) (s : Fin k) :
    (deferredAcceptance rules P).choice s = rules s (demand P (deferredAcceptance rules P).school s) :=
  da_choice stage.sub s fun A => by
    have opens := stage.only s A .open
    have reserved := stage.only s A .reserved
    cases seat <;> simp_all [Choice.holders]

theorem seat_eq {P : Profile n (Fin k)} {i : Fin n} {s : Fin k} {other : Seat}
    (h : (deferredAcceptance rules P).seat i = some (s, other)) : other = seat :=
  Decidable.byContradiction fun no => by
    rw [← Outcome.mem_holders, stage.choice, stage.only _ _ _ no] at h
    exact not_mem_empty h

theorem first_met (P : Profile n (Fin k)) (i : Fin n) (meets : Fin k → Bool)
    (cutoff : ∀ s A, i ∈ A → ((deferredAcceptance rules P).choice s).holders seat = (rules s A).holders seat →
      (meets s ↔ i ∈ (rules s A).holders seat)) :
    (deferredAcceptance rules P).seat i = firstMet (P i) seat meets := by
  have rational := da_rational stage.sub P
  have chosen s (wants : i ∈ demand P (deferredAcceptance rules P).school s) :
      meets s ↔ (deferredAcceptance rules P).school i = some s := by
    rw [cutoff s _ wants (by rw [stage.choice]), ← stage.admitted, ← stage.choice, Outcome.mem_admitted]
  have found : (P i).list.find? meets = (deferredAcceptance rules P).school i :=
    ((P i).find_eq _ _).2 ⟨fun s own => ⟨rational i s own, (chosen s ((mem_demand_iff rational).2 (.inl own))).2 own⟩,
      fun s prefers met => Nat.lt_irrefl _ ((chosen s ((mem_demand_iff rational).2 (.inr prefers))).1 met ▸ prefers)⟩
  rw [firstMet, found, Outcome.school]
  rcases own : (deferredAcceptance rules P).seat i with _ | ⟨s, other⟩
  · rfl
  · rw [stage.seat_eq own]; rfl

/-- Each stage's seats are those of its kind in the whole outcome. -/
theorem holders (next : Stage later rules') (differ : later ≠ seat) (P Q : Profile n (Fin k)) (s : Fin k) :
    let first := deferredAcceptance rules P
    let second := deferredAcceptance rules' (stillWaiting first Q)
    ((first.followedBy second).choice s).holders seat = (first.choice s).holders seat ∧
    ((first.followedBy second).choice s).holders later = (second.choice s).holders later := by
  intro first second
  constructor <;> refine Group.ext fun i => ?_
  all_goals
    have one : first.seat i = some (s, later) → later = seat := stage.seat_eq
    have other : second.seat i = some (s, seat) → seat = later := next.seat_eq
    have waits (own : second.seat i = some (s, later)) : first.seat i = none := Classical.byContradiction fun no => by
      have := da_rational next.sub (stillWaiting first Q) i s (congrArg (Option.map Prod.fst) own)
      simp [stillWaiting, no] at this
    simp only [Outcome.mem_holders, Outcome.followedBy, Outcome.seat_of, Option.or_eq_some_iff]
    grind

theorem two_stages (next : Stage later rules') (differ : later ≠ seat) (P Q : Profile n (Fin k)) (i : Fin n)
    (μ : Outcome n k) (meets meets' : Fin k → Bool)
    (outcome : μ = (deferredAcceptance rules P).followedBy
      (deferredAcceptance rules' (stillWaiting (deferredAcceptance rules P) Q)))
    (one : ∀ s A, i ∈ A → (μ.choice s).holders seat = (rules s A).holders seat →
      (meets s ↔ i ∈ (rules s A).holders seat))
    (other : ∀ s A, i ∈ A → (μ.choice s).holders later = (rules' s A).holders later →
      (meets' s ↔ i ∈ (rules' s A).holders later)) :
    μ.seat i = (firstMet (P i) seat meets).or (firstMet (Q i) later meets') := by
  subst outcome
  have parts := stage.holders next differ P Q
  rw [← stage.first_met P i meets fun s A inA h => one s A inA ((parts s).1.trans h)]
  simp only [Outcome.followedBy, Outcome.seat_of]
  rw [next.first_met _ i meets' fun s A inA h => other s A inA ((parts s).2.trans h)]
  cases own : (deferredAcceptance rules P).seat i <;> simp [stillWaiting, own]

end Stage

theorem reserved_stage (M : Market n k t) : Stage .reserved M.reservedStage := by
  refine ⟨⟨fun A s i => ?_, fun A B inside s i inA => ?_⟩,
    fun s A other => by cases other <;> simp [Choice.holders, Market.reservedStage]⟩
  all_goals simp only [admitting, Market.reservedStage, Choice.mem_admitted, not_mem_empty, false_or]
  · exact fill_sub _
  · exact fun held => fill_kept _ held (inside s) inA

theorem open_stage (M : Market n k t) (seats : Fin k → Nat) : Stage .open (M.openStage seats) := by
  refine ⟨⟨fun A s i => ?_, fun A B inside s i inA => ?_⟩,
    fun s A other => by cases other <;> simp [Choice.holders, Market.openStage]⟩
  all_goals simp only [admitting, Market.openStage, Choice.mem_admitted, not_mem_empty, or_false]
  · exact best_sub _
  · exact fun held => best_kept _ held (inside s) inA (Nat.le_refl _)

theorem School.meets_cutoff_of_best (S : School n t) {A : Group n} {i : Fin n} (seats : Nat) (inA : i ∈ A) :
    (S.cutoffOf (S.best seats A) (S.best seats A).size seats).isMetBy (S.score i) ↔ i ∈ S.best seats A := by
  refine Decidable.not_iff_not.1 (S.misses_cutoffOf.trans ⟨fun h held => Nat.lt_irrefl _ (h.2 i held), fun out => ?_⟩)
  exact ⟨S.best_full inA out, fun j held => S.best_above held inA out⟩

theorem Proof.proposition_1 : Statement.proposition_1 := by
  intro n k t M forOpen forReserved i
  have reserved (μ : Outcome n k) s A (inA : i ∈ A) (filled : (μ.choice s).reserved = (M.school s).fillReserves A) :
      decide ((M.school s).Meets (μ.choice s) .reserved i) ↔ i ∈ (M.school s).fillReserves A := by
    rw [decide_eq_true_eq, meets_fill _ filled inA, filled]
  refine ⟨(reserved_stage M).sub.completes, fun seats => (open_stage M seats).sub.completes, ?_, ?_⟩
  · refine (reserved_stage M).two_stages (open_stage M _) (by simp) _ _ i _ _ _ rfl (reserved _)
      fun s A inA filled => ?_
    have first : ((deferredAcceptance M.reservedStage forReserved).choice s).admitted =
        ((M.seqRO forOpen forReserved).choice s).reserved := by
      refine Eq.trans ?_ ((reserved_stage M).holders (open_stage M _) (by simp) forReserved forOpen s).1.symm
      rw [(reserved_stage M).choice, (reserved_stage M).admitted]
    rw [← filled, decide_eq_true_eq]
    exact meets_best _ (first ▸ filled) (Outcome.apart _ s) inA
  · refine (open_stage M _).two_stages (reserved_stage M) (by simp) _ _ i _ _ _ rfl (fun s A inA filled => ?_)
        (reserved _)
    rw [Market.seqOROpenCutoff, show ((M.seqOR forOpen forReserved).choice s).open = _ from filled]
    exact (M.school s).meets_cutoff_of_best _ inA

end Matchproof

import Matchproof.Proofs.Sequential
/-! Where schools share one priority order, no student can harm those above her. So whoever meets a stage's cutoff
at a school can have that school by asking for it alone. -/
namespace Matchproof
open Group School
variable {n k t : Nat} {M : Market n k t} {rules rules' : Fin k → Rule n} {P Q : Profile n (Fin k)}
  {i : Fin n} {s : Fin k}

def Ranking.nothing : Ranking (Fin k) := ⟨[], List.nodup_nil⟩
def Ranking.only (s : Fin k) : Ranking (Fin k) := ⟨[s], by simp⟩

/-- Whom `rules` take, `rules'` take too, so long as she has no new rival above her. -/
def Market.NoHarder (M : Market n k t) (rules rules' : Fin k → Rule n) : Prop :=
  ∀ s (A B : Group n) j, j ∈ (rules s A).admitted → j ∈ B → (∀ x, M.score s j < M.score s x → x ∈ B → x ∈ A) →
    j ∈ (rules' s B).admitted

theorem reserved_noHarder (M : Market n k t) : M.NoHarder M.reservedStage M.reservedStage := fun s A B j => by
  simp only [Market.reservedStage, Choice.mem_admitted, not_mem_empty, false_or, mem_fill, mem_best]
  refine fun held inB rivals => ⟨by simpa, Nat.lt_of_le_of_lt (size_le fun x => ?_) held.2⟩
  simp only [mem_above, mem_ofType]
  exact fun h => ⟨⟨rivals x h.2 h.1.1, h.1.2⟩, h.2⟩

theorem open_noHarder (M : Market n k t) {seats more : Fin k → Nat} (le : ∀ s, seats s ≤ more s) :
    M.NoHarder (M.openStage seats) (M.openStage more) := fun s A B j => by
  simp only [Market.openStage, Choice.mem_admitted, not_mem_empty, or_false, mem_best]
  refine fun held inB rivals => ⟨inB, Nat.lt_of_le_of_lt (size_le fun x => ?_) (Nat.lt_of_lt_of_le held.2 (le s))⟩
  simp only [mem_above]
  exact fun h => ⟨rivals x h.2 h.1, h.2⟩

/-- Her list is as it was, or empty. -/
def SameOrGone (P Q : Profile n (Fin k)) (j : Fin n) : Prop := Q j = P j ∨ (Q j).list = []

theorem SameOrGone.demand {u v : Matching n (Fin k)} {j : Fin n} (h : SameOrGone P Q j)
    (better : Q j = P j → ¬ (P j).Prefers (u j) (v j)) (wants : j ∈ demand Q v s) : j ∈ demand P u s := by
  rw [mem_demand] at wants ⊢
  rcases h with same | gone
  · have := better same
    rw [same] at wants
    exact ⟨wants.1, by omega⟩
  · simp [gone] at wants

section
variable (one : M.OnePriority) (easier : M.NoHarder rules rules') {u v : Matching n (Fin k)}
  (before : Clears (admitting rules) P u) (after : Clears (admitting rules') Q v)
include one easier before after

theorem no_worse (j : Fin n) (above : ∀ x, M.score s j < M.score s x → SameOrGone P Q x) (same : Q j = P j) :
    ¬ (P j).Prefers (u j) (v j) := by
  induction value : ((M.school s).above j (.of fun _ => True)).size using Nat.strongRecOn generalizing j with
  | _ rank ih =>
    cases own : u j with
    | none => exact Nat.not_lt.2 ((P j).place_le _)
    | some r =>
      intro prefers
      have held := easier r _ (demand Q v r) j ((before.own r j).2 own)
        ((mem_demand_iff after.rational).2 (.inr (same ▸ prefers))) fun x higher => by
          have higher := one r s j x higher
          refine (above x higher).demand fun same => ih _ ?_ x (fun y h => above y (Nat.lt_trans higher h)) same rfl
          exact value ▸ size_lt (fun y => by simpa [Market.school] using Nat.lt_trans higher) x (by simpa) (by simp)
      exact Nat.lt_irrefl _ ((after.own r j).1 held ▸ prefers)

theorem gets_by_asking (above : ∀ x, M.score s i < M.score s x → SameOrGone P Q x) (asks : Q i = .only s)
    (welcome : i ∈ (rules s ((demand P u s).plus i)).admitted) : v i = some s := by
  have wants : i ∈ demand Q v s := by simp [mem_demand, asks, Ranking.only, Ranking.place]
  refine (after.own s i).1 (easier s _ _ i welcome wants fun x higher h => mem_plus.2 (.inl ?_))
  exact (above x higher).demand (no_worse one easier before after x fun y h => above y (Nat.lt_trans higher h)) h

end

theorem Stage.clears {seat : Seat} (stage : Stage seat rules) (P : Profile n (Fin k)) :
    Clears (admitting rules) P (deferredAcceptance rules P).school := da_school rules P ▸ stage.sub.clears P

theorem replacing_above (R : Ranking (Fin k)) (x : Fin n) (higher : M.score s i < M.score s x) :
    replacing P i R x = P x :=
  if_neg fun same => Nat.lt_irrefl _ (same ▸ higher)

theorem school_followedBy (first second : Outcome n k) (i : Fin n) :
    (first.followedBy second).school i = (first.school i).or (second.school i) := by
  simp only [Outcome.school, Outcome.followedBy, Outcome.seat_of, Option.map_or]

section
variable (one : M.OnePriority) {seat : Seat} (stage : Stage seat rules) (steady : M.NoHarder rules rules)
include one stage steady

theorem gets_in_first_stage (second : Outcome n k)
    (welcome : i ∈ (rules s ((demand P (deferredAcceptance rules P).school s).plus i)).admitted) :
    ((deferredAcceptance rules (replacing P i (.only s))).followedBy second).school i = some s := by
  rw [school_followedBy, gets_by_asking one steady (stage.clears P) (stage.clears (replacing P i (.only s)))
    (fun x h => .inl (replacing_above _ x h)) (if_pos rfl) welcome]
  rfl

theorem gets_in_second_stage {later : Seat} {next next' : Fin k → Rule n} (old : Stage later next)
    (new : Stage later next') (easier : M.NoHarder next next')
    (welcome : i ∈ (next s ((demand (stillWaiting (deferredAcceptance rules P) Q)
      (deferredAcceptance next (stillWaiting (deferredAcceptance rules P) Q)).school s).plus i)).admitted) :
    let first := deferredAcceptance rules (replacing P i .nothing)
    (first.followedBy (deferredAcceptance next' (stillWaiting first (replacing Q i (.only s))))).school i = some s := by
  intro first
  have waits : first.school i = none := Option.eq_none_iff_forall_ne_some.2 fun r own => by
    simpa [replacing, Ranking.nothing] using (stage.clears (replacing P i .nothing)).rational i r own
  rw [school_followedBy, waits, Option.none_or]
  refine gets_by_asking one easier (old.clears _) (new.clears _) (fun x higher => ?_) ?_ welcome
  · by_cases placed : first.seat x = none
    · have better := no_worse one steady (stage.clears P) (stage.clears (replacing P i .nothing)) x
        (fun y h => .inl (replacing_above _ y (Nat.lt_trans higher h))) (replacing_above _ x higher)
      have before : (deferredAcceptance rules P).school x = none := Option.eq_none_iff_forall_ne_some.2 fun r own => by
        rw [own, show (deferredAcceptance rules _).school x = none from congrArg _ placed] at better
        exact better ((P x).listed_iff.1 ((stage.clears P).rational x r own))
      exact .inl (by simp [stillWaiting, placed, Option.map_eq_none_iff.1 before, replacing_above _ x higher])
    · exact .inr (by simp [stillWaiting, placed])
  · simp [stillWaiting, Option.map_eq_none_iff.1 waits, replacing]

end

/-- When a student sits out the stage of reserved seats, no school gives more of them. -/
theorem fewer_reserved (one : M.OnePriority) (P : Profile n (Fin k)) (i : Fin n) (s : Fin k) :
    ((deferredAcceptance M.reservedStage (replacing P i .nothing)).choice s).admitted.size ≤
      ((deferredAcceptance M.reservedStage P).choice s).admitted.size := by
  have stage := reserved_stage M
  have lists x : SameOrGone P (replacing P i .nothing) x :=
    if same : x = i then .inr (by simp [replacing, same, Ranking.nothing]) else .inl (if_neg same)
  rw [stage.choice, stage.choice, stage.admitted, stage.admitted]
  exact fill_grows _ fun x => (lists x).demand
    (no_worse (s := s) one (reserved_noHarder M) (stage.clears _) (stage.clears _) x fun y _ => lists y)

namespace School
variable (S : School n t) {A : Group n} {c : Choice n}

theorem best_welcomes {seats : Nat}
    (meets : ¬ (seats ≤ (S.best seats A).size ∧ ∀ j, j ∈ S.best seats A → S.score i < S.score j))
    {B : Group n} (inB : i ∈ B) (others : ∀ x, x ∈ B → x ∈ A ∨ x = i) : i ∈ S.best seats B := by
  refine S.mem_best.2 ⟨inB, Nat.not_le.1 fun many => meets ⟨?_, fun j held => Nat.not_le.1 fun le => ?_⟩⟩
  · have := size_le (A := S.above i B) (B := A) (by clear meets; grind)
    rw [size_best]
    omega
  · have := size_le (A := S.above i B) (B := S.above j A) (by clear meets; grind)
    have := (S.mem_best.1 held).2
    omega

theorem fill_welcomes (filled : c.reserved = S.fillReserves A) (meets : S.Meets c .reserved i) :
    i ∈ S.fillReserves (A.plus i) := by
  refine S.mem_fill.2 (S.best_welcomes (A := S.ofType (S.type i) A) (fun h => ?_) (by simp) (by grind))
  rw [← ofType_fill, ← filled] at h
  exact S.misses_cutoffOf.2 h meets

end School
end Matchproof

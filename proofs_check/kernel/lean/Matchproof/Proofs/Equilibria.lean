import Matchproof.Proofs.OnePriority
/-! Proposition 5, where schools share one priority order. -/
namespace Matchproof
open Group School
variable {n k t : Nat} {M : Market n k t} {T O R : Profile n (Fin k)} {μ : Outcome n k}

theorem seqRO_choice (M : Market n k t) (O R : Profile n (Fin k)) (s : Fin k) :
    let first := deferredAcceptance M.reservedStage R
    let next := M.openStage fun s => M.capacity s - (first.choice s).admitted.size
    let c := (M.seqRO O R).choice s
    c.reserved = (M.school s).fillReserves (demand R first.school s) ∧ (first.choice s).admitted = c.reserved ∧
    c.open = (M.school s).best (M.capacity s - (first.choice s).admitted.size)
      (demand (stillWaiting first O) (deferredAcceptance next (stillWaiting first O)).school s) := by
  intro first next c
  have ⟨reserved, opens⟩ := (reserved_stage M).holders (rules' := next) (open_stage M _) (by simp) R O s
  refine ⟨reserved.trans (by rw [(reserved_stage M).choice]; rfl), Eq.trans ?_ reserved.symm,
    opens.trans (by rw [(open_stage M _).choice]; rfl)⟩
  rw [(reserved_stage M).choice, (reserved_stage M).admitted]

theorem seqOR_choice (M : Market n k t) (O R : Profile n (Fin k)) (s : Fin k) :
    let first := deferredAcceptance (M.openStage fun s => (M.school s).openQuota) O
    let c := (M.seqOR O R).choice s
    c.open = (M.school s).best (M.school s).openQuota (demand O first.school s) ∧
    c.reserved = (M.school s).fillReserves
      (demand (stillWaiting first R) (deferredAcceptance M.reservedStage (stillWaiting first R)).school s) := by
  have ⟨opens, reserved⟩ := (open_stage M fun s => (M.school s).openQuota).holders (reserved_stage M) (by simp) O R s
  exact ⟨opens.trans (by rw [(open_stage M _).choice]; rfl), reserved.trans (by rw [(reserved_stage M).choice]; rfl)⟩

theorem Outcome.size_admitted (μ : Outcome n k) (s : Fin k) :
    (μ.choice s).admitted.size = (μ.choice s).open.size + (μ.choice s).reserved.size := size_union (μ.apart s)

theorem feasible_of_stages (parts : ∀ s, ∃ A B seats, (μ.choice s).reserved = (M.school s).fillReserves A ∧
    (μ.choice s).open = (M.school s).best seats B ∧ seats ≤ M.capacity s - (μ.choice s).reserved.size) :
    M.Feasible μ := fun s => by
  obtain ⟨A, B, seats, reserved, opens, room⟩ := parts s
  refine ⟨?_, reserved ▸ ((M.school s).fill_quota · A)⟩
  have := opens ▸ (M.school s).size_best_le seats B
  have : _ ≤ M.capacity s := reserved ▸ (M.school s).fill_room A
  show _ ≤ M.capacity s
  rw [μ.size_admitted]
  omega

theorem seqRO_feasible (M : Market n k t) (O R : Profile n (Fin k)) : M.Feasible (M.seqRO O R) :=
  feasible_of_stages fun s =>
    have ⟨reserved, same, opens⟩ := seqRO_choice M O R s
    ⟨_, _, _, reserved, opens, by rw [same]; exact Nat.le_refl _⟩

theorem seqOR_feasible (M : Market n k t) (O R : Profile n (Fin k)) : M.Feasible (M.seqOR O R) :=
  feasible_of_stages fun s =>
    have ⟨opens, reserved⟩ := seqOR_choice M O R s
    ⟨_, _, _, reserved, opens, Nat.le_sub_of_add_le (reserved ▸ (M.school s).fill_room _)⟩

theorem stable_iff_misses (feasible : M.Feasible μ) (rational : IndividuallyRational T μ.school) :
    M.Stable T μ ↔ ∀ i s, (T i).Prefers (some s) (μ.school i) →
      ¬ (M.school s).Meets (μ.choice s) .open i ∧ ¬ (M.school s).Meets (μ.choice s) .reserved i := by
  rw [Market.stable_iff_best feasible]
  refine forall_congr' fun i => ?_
  rw [eq_comm, Market.bestAchievable, Ranking.find_eq]
  simp only [decide_eq_true_eq, not_or]
  exact and_iff_right fun s own => ⟨rational i s own,
    (Choice.mem_admitted.1 (Outcome.mem_admitted.2 own)).imp (meets_open _) (meets_reserved _)⟩

theorem seqRO_stable (one : M.OnePriority) (rest : Equilibrium M.seqRO T O R) : M.Stable T (M.seqRO O R) := by
  refine (stable_iff_misses (seqRO_feasible M O R) rest.1).2 fun i s prefers => ?_
  have ⟨reserved, same, opens⟩ := seqRO_choice M O R s
  refine ⟨fun meets => rest.2 i (.only s) .nothing ?_, fun meets => rest.2 i .nothing (.only s) ?_⟩
  · rwa [show (M.seqRO (replacing O i _) _).school i = some s from
      gets_in_second_stage one (reserved_stage M) (reserved_noHarder M) (open_stage M _) (open_stage M _)
        (open_noHarder M fun r => Nat.sub_le_sub_left (fewer_reserved one R i r) _)
        (Choice.mem_admitted.2 (.inl (best_welcomes _ (A := demand _ _ s) (fun h => ?_) (by simp)
          fun _ => mem_plus.1)))]
    simp only at h
    rw [← opens, same] at h
    refine (misses_open _).2 ⟨?_, h.2⟩ meets
    show M.capacity s ≤ _
    rw [Outcome.size_admitted]
    omega
  · rwa [show (M.seqRO (replacing O i _) _).school i = some s from
      gets_in_first_stage one (reserved_stage M) (reserved_noHarder M) _
        (Choice.mem_admitted.2 (.inr (fill_welcomes _ reserved meets)))]

theorem seqOR_stable (one : M.OnePriority) (rest : Equilibrium M.seqOR T O R) (full : M.NonWasteful T (M.seqOR O R)) :
    M.Stable T (M.seqOR O R) := by
  refine (stable_iff_misses (seqOR_feasible M O R) rest.1).2 fun i s prefers => ?_
  have ⟨opens, reserved⟩ := seqOR_choice M O R s
  have steady := open_noHarder M (seats := fun s => (M.school s).openQuota) fun _ => Nat.le_refl _
  refine ⟨fun meets => rest.2 i (.only s) .nothing ?_, fun meets => rest.2 i .nothing (.only s) ?_⟩
  · rwa [show (M.seqOR (replacing O i _) _).school i = some s from
      gets_in_first_stage one (open_stage M _) steady _
        (Choice.mem_admitted.2 (.inl (best_welcomes _ (A := demand _ _ s) (fun h => ?_) (by simp)
          fun _ => mem_plus.1)))]
    rw [← opens] at h
    exact (misses_open _).2 ⟨Nat.le_of_eq (full i s prefers).symm, h.2⟩ meets
  · rwa [show (M.seqOR (replacing O i _) _).school i = some s from
      gets_in_second_stage one (open_stage M _) steady (reserved_stage M) (reserved_stage M) (reserved_noHarder M)
        (Choice.mem_admitted.2 (.inr (fill_welcomes _ reserved meets)))]

/-- Each student asks for just the seat that `μ` gives her. -/
def askFor (μ : Outcome n k) (seat : Seat) : Profile n (Fin k) := fun i =>
  match μ.seat i with
  | some (s, own) => if own = seat then .only s else .nothing
  | none => .nothing

/-- Whoever asks so gets that seat if she meets its cutoff, and otherwise none. -/
theorem asking_gives {j : Fin n} (opens : O j = askFor μ .open j) (reserved : R j = askFor μ .reserved j) (s : Fin k)
    (seat : Seat) : j ∈ ((M.seqRO O R).choice s).holders seat ↔
      j ∈ (μ.choice s).holders seat ∧ (M.school s).Meets ((M.seqRO O R).choice s) seat j := by
  have formula := (Proof.proposition_1 n k t M O R j).2.2.1
  simp only at formula
  rw [Outcome.mem_holders, Outcome.mem_holders, formula, opens, reserved]
  generalize M.seqRO O R = ν
  simp only [askFor, firstMet]
  rcases μ.seat j with _ | ⟨r, _ | _⟩ <;> simp [Ranking.only, Ranking.nothing] <;> grind

theorem School.reserve_has_room (S : School n t) {c d : Choice n} (within : S.WithinQuotas c) {j : Fin n}
    (held : j ∈ c.reserved) (fewer : ∀ x, x ∈ d.reserved → x ∈ c.reserved) : S.Meets d .reserved j :=
  Decidable.byContradiction fun no => by
    have := (S.misses_reserved.1 no).1
    have := within.2 (S.type j)
    have := size_lt (A := S.ofType (S.type j) d.reserved) (B := S.ofType (S.type j) c.reserved) (by grind) j (by simpa)
      fun h => no (S.meets_reserved (S.mem_ofType.1 h).1)
    omega

theorem asking_leads (feasible : M.Feasible μ) : M.seqRO (askFor μ .open) (askFor μ .reserved) = μ := by
  refine Outcome.ext fun s => ?_
  have gives j := asking_gives (M := M) (μ := μ) (O := askFor μ .open) (R := askFor μ .reserved) (j := j) rfl rfl s
  generalize M.seqRO _ _ = ν at *
  have reserved j : j ∈ (ν.choice s).reserved ↔ j ∈ (μ.choice s).reserved := (gives j .reserved).trans
    (and_iff_left_of_imp fun held => reserve_has_room _ (feasible s) held fun x h => ((gives x .reserved).1 h).1)
  refine Choice.ext (fun j => (gives j .open).trans (and_iff_left_of_imp fun held =>
    Decidable.byContradiction fun no => ?_)) reserved
  have full := ((misses_open _).1 no).1
  have room := (feasible s).1
  have := size_lt (A := (ν.choice s).open) (fun x h => ((gives x .open).1 h).1) j held fun h => no (meets_open _ h)
  rw [Outcome.size_admitted] at full room
  rw [Group.ext reserved] at full
  simp only [Choice.holders] at this
  omega

theorem asking_rests (stable : M.Stable T μ) : Equilibrium M.seqRO T (askFor μ .open) (askFor μ .reserved) := by
  rw [Equilibrium, asking_leads stable.1]
  refine ⟨stable.2.1, fun i O R prefers => ?_⟩
  have gives j (other : j ≠ i) := asking_gives (M := M) (μ := μ) (O := replacing (askFor μ .open) i O)
    (R := replacing (askFor μ .reserved) i R) (j := j) (if_neg other) (if_neg other)
  have feasible := seqRO_feasible M (replacing (askFor μ .open) i O) (replacing (askFor μ .reserved) i R)
  generalize M.seqRO _ _ = ν at *
  cases own : ν.school i with
  | none => exact Nat.not_lt.2 ((T i).place_le _) (own ▸ prefers)
  | some s =>
    rw [own] at prefers
    have out : i ∉ (μ.choice s).admitted := fun held => Nat.lt_irrefl _ (Outcome.mem_admitted.1 held ▸ prefers)
    have ⟨full, used, opens, peers⟩ :=
      ((Market.stable_iff_local.1 stable).2 s).2 i ((mem_demand_iff stable.2.1).2 (.inr prefers)) out
    have keeps j seat (held : j ∈ (μ.choice s).holders seat) (meets : (M.school s).Meets (ν.choice s) seat j) :=
      (gives j (fun same => out (by cases seat <;> simp_all [Choice.holders])) s seat).2 ⟨held, meets⟩
    -- Whichever seat she took, those above her keep theirs, and there is one student too many.
    rcases Choice.mem_admitted.1 (Outcome.mem_admitted.2 own) with seated | seated
    · refine Nat.not_le.2 (size_lt (fun j held => Choice.mem_admitted.2 ?_) i (Outcome.mem_admitted.2 own) out)
        (Nat.le_trans (feasible s).1 full)
      refine (Choice.mem_admitted.1 held).imp (fun held => keeps j .open held ?_) fun held => keeps j .reserved held ?_
      · exact meets_open_up _ (meets_open _ seated) (Nat.le_of_lt (opens j held))
      · exact reserve_has_room _ (stable.1 s) held fun x h =>
          ((gives x (fun same => ν.apart s i seated (same ▸ h)) s .reserved).1 h).1
    · refine Nat.not_le.2 (size_lt (fun j held => ?_) i ((mem_ofType _).2 ⟨seated, rfl⟩) fun h => ?_)
        (Nat.le_trans ((feasible s).2 _) used)
      · have ⟨held, same⟩ := (mem_ofType _).1 held
        refine (mem_ofType _).2 ⟨keeps j .reserved held (Decidable.byContradiction fun no => ?_), same⟩
        exact Nat.lt_asymm (peers j held same) (((misses_reserved _).1 no).2 i seated same.symm)
      · exact out (Choice.mem_admitted.2 (.inr ((mem_ofType _).1 h).1))

theorem seqOR_unlisted (M : Market n k t) {i : Fin n} (none : O i = .nothing) : (M.seqOR O O).school i = .none := by
  have formula := (Proof.proposition_1 n k t M O O i).2.2.2
  simp only [none, firstMet, Ranking.nothing] at formula
  simp [Outcome.school, formula]

/-- Two seats, one reserved for type 1. Only students 0 and 1, of type 0, want the school. -/
def wastefulMarket : Market 4 1 2 :=
  ⟨fun i => if i < 2 then 0 else 1, fun _ => Fin.val, fun _ => 2, fun _ m => m.val, fun _ _ _ => Fin.ext, by decide⟩

def wastefulLists : Profile 4 (Fin 1) := fun i => if i < 2 then .only 0 else .nothing

/-- Whatever student 0 lists, the one open seat goes to somebody above her, and her type has no reserve. -/
theorem left_out {O R : Profile 4 (Fin 1)} (rival : O 1 = .only 0) : (wastefulMarket.seqOR O R).school 0 = none := by
  refine Option.eq_none_iff_forall_ne_some.2 fun s own => ?_
  cases Fin.fin_one_eq_zero s
  have ⟨opens, reserved⟩ := seqOR_choice wastefulMarket O R 0
  rcases Choice.mem_admitted.1 (Outcome.mem_admitted.2 own) with held | held
  · have few : _ < 1 := ((mem_best _).1 (opens ▸ held)).2
    refine Nat.not_le.2 few (Nat.lt_of_le_of_lt (Nat.zero_le _) (size_lt (A := ∅) (by simp) 1 ?_ (by simp)))
    exact (mem_above _).2 ⟨by simp [mem_demand, rival, Ranking.only, Ranking.place], by decide⟩
  · exact Nat.not_lt_zero _ ((mem_best _).1 ((mem_fill _).1 (reserved ▸ held))).2

theorem taken_in {O R : Profile 4 (Fin 1)} (asks : O 1 = .only 0) (others : ∀ j, ¬ j < 2 → O j = .nothing) :
    (wastefulMarket.seqOR O R).school 1 = some 0 := by
  refine Outcome.mem_admitted.1 (Choice.mem_admitted.2 (.inl ?_))
  rw [(seqOR_choice wastefulMarket O R 0).1]
  refine best_kept _ (B := .of (· < 2)) (count := 1) (by decide +kernel) (fun j wants => ?_) ?_ (by decide)
  · exact mem_of.2 (Decidable.byContradiction fun no => by simp [mem_demand, others j no, Ranking.nothing] at wants)
  · simp [mem_demand, asks, Ranking.only, Ranking.place]

theorem wasteful_outcome (i : Fin 4) :
    (wastefulMarket.seqOR wastefulLists wastefulLists).school i = if i = 1 then some 0 else none := by
  by_cases listsNone : 2 ≤ i
  · rw [seqOR_unlisted _ (if_neg (by omega)), if_neg (by omega)]
  obtain rfl | rfl : i = 0 ∨ i = 1 := by omega
  · rw [left_out rfl, if_neg (by decide)]
  · rw [taken_in (O := wastefulLists) rfl fun _ no => if_neg no, if_pos rfl]

theorem wasteful_rests : Equilibrium wastefulMarket.seqOR wastefulLists wastefulLists wastefulLists := by
  refine ⟨by simp only [IndividuallyRational, wasteful_outcome]; decide, fun i O R => ?_⟩
  rw [wasteful_outcome]
  by_cases unhappy : i = 0
  · subst unhappy
    rw [left_out rfl]
    decide
  · have content : ∀ i : Fin 4, i ≠ 0 → (wastefulLists i).place (if i = 1 then some 0 else none) = 0 := by decide
    simp [Ranking.Prefers, content i unhappy]

theorem wasteful : ¬ wastefulMarket.NonWasteful wastefulLists (wastefulMarket.seqOR wastefulLists wastefulLists) := by
  intro full
  have two := full 0 0 (by rw [wasteful_outcome]; decide)
  rw [Group.ext (A := Choice.admitted _) (B := .of (· = 1)) fun i => by
    rw [Outcome.mem_admitted, wasteful_outcome]; simp] at two
  exact absurd two (by decide +kernel)

theorem Proof.proposition_5_repaired : Statement.proposition_5_repaired := by
  refine ⟨fun n k t M T one => ⟨fun μ => ⟨fun stable => ⟨_, _, asking_rests stable, asking_leads stable.1⟩, ?_⟩,
    fun _ _ => seqOR_stable one⟩, wastefulMarket, _, _, _, fun _ _ _ _ => id, ?_, wasteful_rests, wasteful⟩
  · rintro ⟨O, R, rest, rfl⟩
    exact seqRO_stable one rest
  · unfold Market.Standard; decide +kernel

end Matchproof

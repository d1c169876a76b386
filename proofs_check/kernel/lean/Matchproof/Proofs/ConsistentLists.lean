import Matchproof.Proofs.Lifting
import Matchproof.Proofs.Subschools
/-! Proposition 2, and SimFlex as deferred acceptance under C*. -/
namespace Matchproof
open Group School
variable {n k t : Nat}

namespace Consistent
variable {R : Ranking (Fin k × Seat)} {T : Ranking (Fin k)} {first : Fin k → Bool} (h : Consistent R T first)
include h

theorem listed (s : Fin k) (seat : Seat) : (s, seat) ∈ R.list ↔ s ∈ T.list := by
  rw [h]
  induction T.list with
  | nil => simp
  | cons a l ih => rw [List.flatMap_cons, List.mem_append, ih]; cases seat <;> cases first a <;> simp

theorem place_none : R.place none = 2 * T.place none := by
  simp only [Ranking.place]
  rw [h]
  induction T.list <;> grind

theorem place_some (s : Fin k) (seat : Seat) : R.place (some (s, seat)) =
    2 * T.place (some s) + if s ∈ T.list ∧ (seat = .open ↔ first s) then 1 else 0 := by
  simp only [Ranking.place]
  rw [h]
  induction T.list with
  | nil => simp
  | cons a l ih => rw [List.flatMap_cons]; cases seat <;> cases _ : first a <;> grind

theorem prefers {a b : Option (Fin k × Seat)} (better : T.Prefers (a.map (·.1)) (b.map (·.1))) : R.Prefers a b := by
  have near (x : Option (Fin k × Seat)) : R.place x / 2 = T.place (x.map (·.1)) := by
    rcases x with _ | ⟨s, seat⟩
    · rw [h.place_none, Option.map_none]; omega
    · rw [h.place_some]; simp only [Option.map_some]; split <;> omega
  have := near a
  have := near b
  omega

end Consistent

theorem RunsAs.dominant {holds variant : Holding n (Fin k × Seat)} (runs : RunsAs holds variant) :
    ConsistentIsDominant holds := fun L L' i _ _ consistent others gain =>
  runs.sub.strategyProof runs.growing L L' i others (runs.seat L ▸ runs.seat L' ▸ consistent.prefers gain)

theorem cStar_own (M : Market n k t) (first : Fin n → Fin k → Bool) (s : Fin k) (A : Group n) :
    (M.school s).InOwnOrders (first · s) A (M.cStar first s A) := cStar_inOwnOrders (by grind) _ _ (by simp)

theorem cStar_substitutes (M : Market n k t) (first : Fin n → Fin k → Bool) : Substitutes (admitting (M.cStar first)) :=
  ⟨fun _ s _ => (cStar_own M first s _).stable.applied,
    fun _ _ inside s _ => (cStar_own M first s _).kept (cStar_own M first s _) (inside s)⟩

theorem flex_clears_iff {M : Market n k t} {L : Profile n (Fin k × Seat)} {μ : Outcome n k} :
    Clears M.flexBoth L μ.seat ↔ IndividuallyRational L μ.seat ∧
      ∀ s, μ.choice s = (M.school s).flexBoth (demand L μ.seat (s, .open)) (demand L μ.seat (s, .reserved)) := by
  refine ⟨fun h => ⟨h.rational, fun s => Choice.ext (fun i => ?_) fun i => ?_⟩, fun h => ⟨h.1, fun (s, seat) i => ?_⟩⟩
  · exact Outcome.mem_open.trans (h.own (s, .open) i).symm
  · exact Outcome.mem_reserved.trans (h.own (s, .reserved) i).symm
  · rw [← Outcome.mem_holders, h.2]
    cases seat <;> rfl

section
variable {M : Market n k t} {L : Profile n (Fin k × Seat)} {P : Profile n (Fin k)} {first : Fin n → Fin k → Bool}
  (consistent : ∀ i, Consistent (L i) (P i) (first i)) {μ : Outcome n k}
include consistent

theorem rational_iff : IndividuallyRational L μ.seat ↔ IndividuallyRational P μ.school :=
  forall_congr' fun i => by
    rcases own : μ.seat i with _ | ⟨s, seat⟩ <;> simp [Outcome.school, own, (consistent i).listed]

/-- Who demands a school demands both its subschools, unless she holds the one that she tries first. -/
theorem seat_demand (μ : Outcome n k) (s : Fin k) (i : Fin n) :
    (i ∈ demand L μ.seat (s, .open) ↔ i ∈ demand P μ.school s ∧ (first i s → i ∉ (μ.choice s).reserved)) ∧
    (i ∈ demand L μ.seat (s, .reserved) ↔ i ∈ demand P μ.school s ∧ (¬ first i s → i ∉ (μ.choice s).open)) := by
  simp only [mem_demand, (consistent i).listed, Outcome.mem_open, Outcome.mem_reserved, Outcome.school]
  have := (P i).listed_iff (s := s)
  rcases μ.seat i with _ | ⟨x, seat⟩
  · simp only [(consistent i).place_some, (consistent i).place_none, Option.map_none]
    grind
  · have := (P i).eq_of_place (s := s) (o := some x)
    simp only [(consistent i).place_some, Option.map_some]
    by_cases same : x = s
    · subst same
      cases seat <;> cases first i x <;> simp +contextual
    · grind

theorem flex_stable (clears : Clears M.flexBoth L μ.seat) : M.Stable P μ := by
  have ⟨rational, choice⟩ := flex_clears_iff.1 clears
  refine Market.stable_iff_local.2 ⟨(rational_iff consistent).1 rational, fun s => ?_⟩
  refine ((M.school s).inOwnOrders_of_offers (G := demand L μ.seat (s, .open)) (F := demand L μ.seat (s, .reserved))
    (fun i => i ∈ demand P μ.school s ∧ first i s) (by rw [choice]; rfl) (by rw [choice]; rfl)
    (μ.apart s) fun i => ?_).stable
  have := seat_demand consistent μ s i
  have := choice s ▸ (M.school s).flexBoth_sub (demand L μ.seat (s, .open)) (demand L μ.seat (s, .reserved)) i
  clear choice consistent
  grind

theorem flex_all_refused (clears : Clears M.flexBoth L μ.seat) (s : Fin k) :
    (M.school s).AllRefused (demand P μ.school s \ .of (first · s)) (demand P μ.school s ∩ .of (first · s))
      (demand L μ.seat (s, .open)) (demand L μ.seat (s, .reserved)) := fun i => by
  rw [← (flex_clears_iff.1 clears).2 s]
  have := seat_demand consistent μ s i
  grind

/-- Under C* a school ends with just the offers that its subschools' demands would make. -/
theorem cStar_offers (s : Fin k) (choice : μ.choice s = M.cStar first s (demand P μ.school s)) :
    (M.school s).cStarOffers (demand P μ.school s \ .of (first · s)) (demand P μ.school s ∩ .of (first · s)) =
      (demand L μ.seat (s, .open), demand L μ.seat (s, .reserved)) := by
  have disjoint : ∀ i, i ∈ demand P μ.school s \ .of (first · s) → i ∉ demand P μ.school s ∩ .of (first · s) := by grind
  replace choice := choice.trans (cStar_eq disjoint _)
  refine Prod.ext (Group.ext fun i => ?_) (Group.ext fun i => ?_)
  all_goals
    have only := cStar_only disjoint (M.school s) i
    have all := cStar_all disjoint (M.school s) i
    rw [← choice] at only all
    clear choice disjoint
    simp only [seat_demand consistent μ s i]
    grind

end

namespace Proof

theorem proposition_2 : Statement.proposition_2 := fun _ _ _ M =>
  ⟨fun L => ⟨(sep_runs M).completes L, (flex_runs M).completes L⟩, (sep_runs M).dominant, (flex_runs M).dominant,
    fun L _ _ consistent => flex_stable consistent ((flex_runs M).seat L ▸ (flex_runs M).sub.clears L)⟩

theorem flex_is_c_star : Statement.flex_is_c_star := by
  intro n k t M L P first consistent
  have sub := cStar_substitutes M first
  refine ⟨(flex_runs M).completes L, sub.completes, fun s A B _ => cStar_settles _ A B, ?_⟩
  have flexSeat := (flex_runs M).seat L
  have flexClears := flexSeat ▸ (flex_runs M).sub.clears L
  have starSchool := da_school (M.cStar first) P
  have starRational := da_rational sub P
  have starChoice s := da_choice (P := P) sub s fun A => (cStar_own M first s A).stable.apart
  generalize overSubschools M.flexHolds L = μ at *
  generalize deferredAcceptance (M.cStar first) P = ν at *
  have disjoint (A B : Group n) : ∀ i, i ∈ A \ B → i ∉ A ∩ B := by grind
  have offers s := cStar_offers consistent s (starChoice s)
  have starFlex s : ν.choice s = (M.school s).flexBoth (demand L ν.seat (s, .open))
      (demand L ν.seat (s, .reserved)) := by
    rw [starChoice, Market.cStar, cStar_eq (disjoint _ _), offers]
  have starClears := flex_clears_iff.2 ⟨(rational_iff consistent).2 starRational, starFlex⟩
  have flexRational := (rational_iff consistent).1 flexClears.rational
  have least s := cStar_least (disjoint _ _) (flex_all_refused consistent flexClears s)
  -- Each process is at least as good for every student as the other.
  have flexBest := flexSeat ▸ (flex_runs M).sub.optimal fun i s => (starClears.own s i).2
  have starBest := starSchool ▸ sub.optimal (P := P) (v := μ.school) fun i s own => by
    have wants := (mem_demand_iff flexRational).2 (.inl own)
    have held := (flex_clears_iff.1 flexClears).2 s ▸ Outcome.mem_admitted.2 own
    have kept := (M.school s).flexBoth_kept (fun i => (least s i).1) (fun i => (least s i).2) i
    have all := cStar_all (disjoint (demand P μ.school s) (.of (first · s))) (M.school s) i
    rw [admitting, Market.cStar, cStar_eq (disjoint _ _)]
    generalize (M.school s).cStarOffers _ _ = x at kept all ⊢
    clear least flexBest starFlex offers starChoice disjoint consistent flexSeat starSchool
    grind
  have schools : μ.school = ν.school := funext fun i =>
    (P i).eq_of_not_prefers (flexRational i) (starRational i) (starBest i) (mt (consistent i).prefers (flexBest i))
  refine Outcome.ext fun s => ?_
  have same seat : demand L μ.seat (s, seat) = demand L ν.seat (s, seat) := Group.ext fun i => by
    refine ⟨fun h => mem_demand.2 ((mem_demand.1 h).imp_right (Nat.le_trans · (Nat.not_lt.1 (flexBest i)))), ?_⟩
    have inside := least s i
    rw [schools, offers] at inside
    cases seat
    · exact inside.1
    · exact inside.2
  rw [starFlex, (flex_clears_iff.1 flexClears).2, same, same]

end Proof
end Matchproof

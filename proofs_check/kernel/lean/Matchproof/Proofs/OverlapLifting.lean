import Matchproof.Proofs.Lifting
import Matchproof.Proofs.OverlapCascade
import Matchproof.Statements.OverlapMarkets
/-! The results on the cumulative offer process apply as they stand, for they never look at a kind of seat. -/
namespace Matchproof
open Group OverlapSchool
variable {n k r : Nat} {M : OverlapMarket n k r} {rules : Fin k → SeatingRule n r} {P : Profile n (Fin k)}
  {μ ν : Placement n k r} {order : KindOrder r} {i : Fin n} {s : Fin k}

namespace Placement

theorem seat_iff {kind : Kind r} : (μ.seating s).seat i = some kind ↔ μ.seat i = some (s, kind) := by
  rw [seating, Seating.seat_of]
  rcases μ.seat i with _ | ⟨_, _⟩ <;> simp

theorem mem_admitted : i ∈ (μ.seating s).admitted ↔ μ.school i = some s := by
  simp [Seating.mem_admitted, seat_iff, school]

theorem ext (same : ∀ s, μ.seating s = ν.seating s) : μ = ν := by
  have seats i : μ.seat i = ν.seat i := Option.ext fun (s, kind) => by rw [← seat_iff, ← seat_iff, same]
  cases μ; cases ν
  exact congrArg _ (vector_ext seats)

theorem no_seat (prefers : (P i).Prefers (some s) (μ.school i)) : (μ.seating s).seat i = none :=
  Option.eq_none_iff_forall_ne_some.2 fun kind own =>
    Nat.lt_irrefl _ (mem_admitted.1 (Seating.mem_admitted.2 ⟨kind, own⟩) ▸ prefers)

end Placement

theorem OverlapMarket.verifiable_iff_local : M.Verifiable order P μ ↔
    IndividuallyRational P μ.school ∧ ∀ s, (M.school s).Verifiable order (demand P μ.school s) (μ.seating s) := by
  simp only [OverlapMarket.Verifiable, eq_comm (a := μ.school _) (b := List.find? _ _), Ranking.find_eq]
  constructor
  · intro ⟨feasible, best, seats⟩
    have rational : IndividuallyRational P μ.school := fun i s own => ((best i).1 s own).1
    refine ⟨rational, fun s => ⟨⟨fun i h => (mem_demand_iff rational).2 (.inl (Placement.mem_admitted.1 h)),
      feasible s⟩, fun i wants => ((mem_demand_iff rational).1 wants).elim (seats i s) fun prefers => ?_⟩⟩
    rw [Placement.no_seat prefers, Option.not_isSome_iff_eq_none.1 ((best i).2 s prefers)]
  · intro ⟨rational, each⟩
    have seats i s h := (each s).2 i ((mem_demand_iff rational).2 h)
    refine ⟨fun s => (each s).1.2, fun i => ⟨fun s own => ⟨rational i s own, ?_⟩, fun s prefers => ?_⟩,
      fun i s own => seats i s (.inl own)⟩
    · rw [← seats i s (.inl own)]
      exact Option.isSome_iff_exists.2 (Seating.mem_admitted.1 (Placement.mem_admitted.2 own))
    · simp [← seats i s (.inr prefers), Placement.no_seat prefers]

theorem named_substitutes (feasible : ∀ s A, (M.school s).Feasible A (rules s A))
    (sub : ∀ s, Substitutable (unnamed (rules s))) : Substitutes (admitting fun s => unnamed (rules s)) :=
  ⟨fun A s => (feasible s (A s)).1, fun _ _ inside s _ => (sub s).kept (inside s)⟩

section
variable (sub : Substitutes (admitting fun s => unnamed (rules s)))
include sub

theorem named_seat {kind : Kind r} : (namedDeferredAcceptance rules P).seat i = some (s, kind) ↔
    (rules s (demand P (result (admitting fun s => unnamed (rules s)) P) s)).seat i = some kind := by
  have seat : (namedDeferredAcceptance rules P).seat i = (result (admitting fun s => unnamed (rules s)) P i).bind
      fun s => ((rules s (demand P (result (admitting fun s => unnamed (rules s)) P) s)).seat i).map (s, ·) := by
    rw [← sub.offers_eq]
    simp [namedDeferredAcceptance, result, Placement.of, Placement.seat]
  simp only [seat, Option.bind_eq_some_iff, Option.map_eq_some_iff, Prod.mk.injEq]
  exact ⟨fun ⟨_, _, _, own, same, alike⟩ => same ▸ alike ▸ own,
    fun own => ⟨s, ((sub.clears P).own s i).1 (Seating.mem_admitted.2 ⟨_, own⟩), kind, own, rfl, rfl⟩⟩

theorem named_school (P : Profile n (Fin k)) :
    (namedDeferredAcceptance rules P).school = result (admitting fun s => unnamed (rules s)) P :=
  funext fun i => Option.ext fun s => by
    rw [← (sub.clears P).own s i, ← Placement.mem_admitted]
    refine Iff.trans ?_ Seating.mem_admitted.symm
    simp only [Seating.mem_admitted, Placement.seat_iff, named_seat sub]

theorem named_seating (P : Profile n (Fin k)) (s : Fin k) :
    (namedDeferredAcceptance rules P).seating s = rules s (demand P (namedDeferredAcceptance rules P).school s) :=
  Seating.ext fun i => Option.ext fun kind => by rw [Placement.seat_iff, named_seat sub, named_school sub]

theorem named_rational (P : Profile n (Fin k)) : IndividuallyRational P (namedDeferredAcceptance rules P).school :=
  named_school sub P ▸ (sub.clears P).rational

end

namespace Proof

theorem overlap_da_strategy_proof : Statement.overlap_da_strategy_proof := by
  intro n k r M rules premises
  have sub := named_substitutes (fun s => (premises s).1) fun s => (premises s).2.1
  have growing := growing_of fun s => (premises s).2.2
  simp only [named_school sub]
  exact ⟨sub.completes, sub.strategyProof growing, sub.groupStrategyProof growing⟩

theorem overlap_da_stable : Statement.overlap_da_stable := by
  intro n k r M rules premises
  have sub := named_substitutes (fun s A => ((premises s).1 A).1) fun s => (premises s).2
  refine ⟨sub.completes, fun P => ?_⟩
  have stable s := (premises s).1 (demand P (namedDeferredAcceptance rules P).school s)
  simp only [← named_seating sub] at stable
  exact ⟨fun s => (stable s).1.2, named_rational sub P, fun i s prefers =>
    (stable s).2 i ((mem_demand_iff (named_rational sub P)).2 (.inr prefers))
      (by simp [Seating.mem_admitted, Placement.no_seat prefers])⟩

theorem overlap_da_verifiable : Statement.overlap_da_verifiable := by
  intro n k r M rules order premises
  have sub := named_substitutes (fun s A => ((premises s).1 A).1) fun s => (premises s).2
  refine ⟨sub.completes, fun P => OverlapMarket.verifiable_iff_local.2 ⟨named_rational sub P, fun s => ?_⟩⟩
  rw [named_seating sub]
  exact (premises s).1 _

theorem named_meets_axioms (verifiable : ∀ s A, (M.school s).Verifiable order A (rules s A))
    (sub : ∀ s, Substitutable (unnamed (rules s))) (mono : ∀ s, SizeMonotonic (unnamed (rules s))) :
    M.StrategyProofVerifiable order (namedDeferredAcceptance rules) :=
  ⟨(overlap_da_strategy_proof n k r M rules fun s => ⟨fun A => (verifiable s A).1, sub s, mono s⟩).2.1,
    (overlap_da_verifiable n k r M rules order fun s => ⟨verifiable s, sub s⟩).2⟩

theorem overlap_theorem_2_from_premises : Statement.overlap_theorem_2_from_premises := by
  intro n k r M rules order related premises
  have verifiable s := (premises s).1
  have substitutable s := (premises s).2.1
  have mono s := (premises s).2.2.1
  have sub := named_substitutes (fun s A => (verifiable s A).1) substitutable
  refine ⟨sub.completes, named_meets_axioms verifiable substitutable mono, fun ψ axioms P => ?_⟩
  have each P := OverlapMarket.verifiable_iff_local.1 (axioms.2 P)
  have rival P s := (premises s).2.2.2 _ _ ((each P).2 s)
  have same := sub.unique (growing_of mono) (rival := fun P => (ψ P).school) (fun P => ⟨(each P).1, fun s i =>
    (iff_of_eq (congrArg (i ∈ ·) (rival P s).1.symm)).trans Placement.mem_admitted⟩) axioms.1
  have schools : (ψ P).school = _ := (congrFun same P).trans (named_school sub P).symm
  refine ⟨schools, fun s => ?_⟩
  rw [named_seating sub, ← schools]
  exact (rival P s).2

theorem overlap_theorem_2 : Statement.overlap_theorem_2 := by
  intro n k r M order cascade
  have verifiable s := (M.school s).cascade_verifiable order
  refine ⟨named_meets_axioms verifiable (fun _ => cascade_substitutable) fun _ => cascade_sizeMonotonic, fun none => ?_⟩
  have lift (related : Seating n r → Seating n r → Prop)
      (alone : ∀ s A c, (M.school s).Verifiable order A c → (M.school s).WithinOwnQuotas c → related (cascade s A) c) :=
    overlap_theorem_2_from_premises n k r M cascade order related fun s =>
      ⟨verifiable s, cascade_substitutable, cascade_sizeMonotonic, fun A c h =>
        have own := h.1.2.own (.inl (none s))
        ⟨h.same_admitted own, alone s A c h own⟩⟩
  exact ⟨lift _ fun _ _ _ h => h.more_reserved, fun last ψ axioms => funext fun P => Placement.ext
    ((lift (fun ours rival => rival = ours) fun _ _ _ h own => h.unique own last).2.2 ψ axioms P).2⟩

end Proof
end Matchproof

import Matchproof.Proofs.SimRules
import Matchproof.Statements.OneSchool
/-! Section 6.3. Wherever the regular rule's process comes to rest, its choice is reserve-first verifiable. -/
namespace Matchproof
open Group School

namespace School
variable {n t : Nat} (S : School n t) {A : Group n} {i : Fin n} {sub : Fin (t + 1)} {x y : Vector (Group n) (t + 1)}

theorem mem_comingTo : i ∈ S.comingTo A x sub ↔ i ∈ A ∧ ∀ earlier, S.turn i earlier < S.turn i sub → i ∈ x[earlier] :=
  mem_of

/-- Every student comes to her own subschool first, so its reserved seats never change hands. -/
theorem subschool_reserved (A : Group n) (x : Vector (Group n) (t + 1)) (sub : Fin (t + 1)) :
    (S.subschoolChoice sub (S.comingTo A x sub)).reserved =
      S.best (S.subschoolSeats sub) (.of fun i => i ∈ A ∧ sub.val = (S.type i).val) := by
  refine congrArg (S.best _) (Group.ext fun i => ?_)
  simp only [mem_of, mem_comingTo]
  exact and_congr_left fun own => and_iff_left fun earlier lt => by simp [turn, own] at lt

theorem subschool_open (sub : Fin (t + 1)) (B : Group n) : (S.subschoolChoice sub B).open =
    S.best (S.subschoolSeats sub - (S.subschoolChoice sub B).reserved.size)
        (B \ (S.subschoolChoice sub B).reserved) := rfl

theorem subschool_sub {B : Group n} (h : i ∈ (S.subschoolChoice sub B).admitted) : i ∈ B := by
  simp only [subschoolChoice] at h
  grind

theorem size_subschool (sub : Fin (t + 1)) (B : Group n) :
    (S.subschoolChoice sub B).admitted.size ≤ S.subschoolSeats sub ∧
    (∀ i, i ∈ B → i ∉ (S.subschoolChoice sub B).admitted →
      S.subschoolSeats sub ≤ (S.subschoolChoice sub B).admitted.size) := by
  have few : (S.subschoolChoice sub B).reserved.size ≤ S.subschoolSeats sub := S.size_best_le _ _
  have opens := S.subschool_open sub B
  generalize S.subschoolChoice sub B = c at *
  rw [Choice.admitted, size_union (by grind), opens]
  refine ⟨by rw [size_best]; omega, fun i inB out => ?_⟩
  have := S.best_full (i := i) (A := B \ c.reserved) (count := S.subschoolSeats sub - c.reserved.size) (by grind)
      (by grind)
  omega

theorem mem_rejectAgain : i ∈ (S.rejectAgain A x)[sub] ↔
    i ∈ S.comingTo A x sub ∧ i ∉ (S.subschoolChoice sub (S.comingTo A x sub)).admitted := by
  simp [rejectAgain]

theorem rejectAgain_grows (le : ∀ (sub : Fin (t + 1)) i, i ∈ x[sub] → i ∈ y[sub]) (sub : Fin (t + 1)) (i : Fin n) :
    i ∈ (S.rejectAgain A x)[sub] → i ∈ (S.rejectAgain A y)[sub] := by
  have more j : j ∈ S.comingTo A x sub → j ∈ S.comingTo A y sub := by
    simp only [mem_comingTo]
    exact And.imp_right fun h earlier lt => le _ _ (h earlier lt)
  simp only [mem_rejectAgain, Choice.mem_admitted, subschool_open, subschool_reserved, not_or]
  refine fun ⟨comes, notOpen, notOwn⟩ => ⟨more i comes, fun held => notOpen ?_, notOwn⟩
  exact S.best_kept held (fun j => by simp only [mem_sdiff]; exact And.imp_left (more j))
    (mem_sdiff.2 ⟨comes, notOwn⟩) (Nat.le_refl _)

theorem regular_rests (A : Group n) : S.rejectAgain A (S.regularRejections A) = S.regularRejections A := by
  refine settle_rests (fun x => ∀ (sub : Fin (t + 1)) i, i ∈ x[sub] → i ∈ (S.rejectAgain A x)[sub])
    (fun x => sumOver fun sub : Fin (t + 1) => n - x[sub].size) (by simp) (fun _ => S.rejectAgain_grows) ?_
    (sum_le fun _ => Nat.sub_le _ _)
  intro x le moves
  obtain ⟨sub, moved⟩ := Classical.not_forall.1 (mt vector_ext moves)
  refine sum_lt (fun sub => Nat.sub_le_sub_left (size_le (le sub)) _) sub ?_
  have := size_le_all (S.rejectAgain A x)[sub]
  have := mt (eq_of_size_le (le sub)) (Ne.symm moved)
  omega

theorem total_subschoolSeats : sumOver S.subschoolSeats = S.capacity := by
  have := S.reservesFit
  simp only [sum_fin_succ, subschoolSeats, Fin.lastCases_castSucc, Fin.lastCases_last, openQuota]
  show sumOver S.reserve + _ = _
  omega

theorem regular_reserved (A : Group n) : (S.regular A).reserved = S.fillReserves A := by
  have own (m : Fin t) : S.best (S.subschoolSeats m.castSucc) (.of fun i => i ∈ A ∧ m.castSucc.val = (S.type i).val) =
      S.best (S.reserve m) (S.ofType m A) := by
    congr 1
    · simp [subschoolSeats]
    · exact Group.ext fun i => by simp [Fin.ext_iff, eq_comm]
  refine Group.ext fun i => ?_
  simp only [regular, mem_unionOver, subschool_reserved, mem_fill, ← own]
  refine ⟨fun ⟨sub, held⟩ => ?_, fun held => ⟨_, held⟩⟩
  rwa [show (S.type i).castSucc = sub from Fin.ext (mem_of.1 (S.best_sub held)).2.symm]

theorem regular_verifiable (A : Group n) : S.Verifiable .reserveFirst A (S.regular A) := by
  let x := S.regularRejections A
  let held sub := S.subschoolChoice sub (S.comingTo A x sub)
  have rejected (sub : Fin (t + 1)) i : i ∈ x[sub] ↔ i ∈ S.comingTo A x sub ∧ i ∉ (held sub).admitted := by
    rw [← mem_rejectAgain, S.regular_rests]
  have opens i : i ∈ (S.regular A).open ↔ ∃ sub, i ∈ (held sub).open := mem_unionOver
  have reserved i : i ∈ (S.regular A).reserved ↔ ∃ sub, i ∈ (held sub).reserved := mem_unionOver
  have admitted i : i ∈ (S.regular A).admitted ↔ ∃ sub, i ∈ (held sub).admitted := by
    simp only [Choice.mem_admitted, opens, reserved, exists_or]
  have once i a b (ha : i ∈ (held a).admitted) (hb : i ∈ (held b).admitted) : a = b := by
    have one := mt ((S.mem_comingTo.1 (S.subschool_sub ha)).2 b) fun h => ((rejected b i).1 h).2 hb
    have other := mt ((S.mem_comingTo.1 (S.subschool_sub hb)).2 a) fun h => ((rejected a i).1 h).2 ha
    simp only [turn] at one other
    exact Fin.ext (by repeat' split at one <;> repeat' split at other <;> omega)
  have total : (S.regular A).admitted.size = sumOver fun sub => (held sub).admitted.size := by
    unfold size
    rw [sum_swap]
    refine sum_congr fun i => ?_
    split
    next h =>
      obtain ⟨a, ha⟩ := (admitted i).1 h
      refine ((sum_congr fun b => ?_).trans (sum_single a 1)).symm
      exact ite_congr (propext ⟨fun hb => once i b a hb ha, fun same => same ▸ ha⟩) (fun _ => rfl) fun _ => rfl
    next h => exact ((sum_congr fun b => if_neg fun hb => h ((admitted i).2 ⟨b, hb⟩)).trans sum_zero).symm
  have applied i (h : i ∈ (S.regular A).admitted) : i ∈ A :=
    ((admitted i).1 h).elim fun _ h => (S.mem_comingTo.1 (S.subschool_sub h)).1
  have apart i (isOpen : i ∈ (S.regular A).open) : i ∉ (S.regular A).reserved := fun other => by
    obtain ⟨a, ha⟩ := (opens i).1 isOpen
    obtain ⟨b, hb⟩ := (reserved i).1 other
    cases once i a b (by simp [ha]) (by simp [hb])
    exact (mem_sdiff.1 (S.best_sub ha)).2 hb
  have meets i := S.meets_fill (i := i) (S.regular_reserved A)
  refine verifiable_iff_inOwnOrders.2 ⟨stable_iff.2 ⟨⟨applied, apart, ?_, ?_⟩, fun i inA out => ⟨?_, ?_⟩⟩, ?_, by simp⟩
  · rw [total, ← S.total_subschoolSeats]
    exact sum_le fun sub => (S.size_subschool sub _).1
  · exact S.regular_reserved A ▸ (S.fill_quota · A)
  · have unheld sub (h : i ∈ (held sub).admitted) := out ((admitted i).2 ⟨sub, h⟩)
    have comes sub : i ∈ S.comingTo A x sub := by
      induction value : S.turn i sub using Nat.strongRecOn generalizing sub with
      | _ v ih =>
        exact S.mem_comingTo.2 ⟨inA, fun b lt => (rejected b i).2 ⟨ih _ (value ▸ lt) b rfl, unheld b⟩⟩
    refine S.misses_open.2 ⟨?_, fun j isOpen => ?_⟩
    · rw [total, ← S.total_subschoolSeats]
      exact sum_le fun sub => (S.size_subschool sub _).2 i (comes sub) (unheld sub)
    · obtain ⟨sub, isOpen⟩ := (opens j).1 isOpen
      exact S.best_above isOpen (mem_sdiff.2 ⟨comes sub, fun h => unheld sub (Choice.mem_admitted.2 (.inr h))⟩)
        fun h => unheld sub (Choice.mem_admitted.2 (.inl h))
  · exact fun h => out (Choice.mem_admitted.2 (.inr ((meets i inA).1 h)))
  · exact fun i isOpen _ h => apart i isOpen ((meets i (applied i (by simp [isOpen]))).1 h)

end School

theorem Proof.regular_rule : Statement.regular_rule := fun _ _ S A =>
  ⟨S.regular_rests A, (S.regular_verifiable A).eq_of_reserveFirst (S.simRO_verifiable A), (S.simRO_verifiable A).1⟩

end Matchproof

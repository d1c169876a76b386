import Matchproof.Proofs.OverlapTurns
import Matchproof.Statements.OverlapOneSchool
/-! The cascade has the most open seats of all verifiable seatings, and the rest follows from that. -/
namespace Matchproof
open Group Seating

namespace OverlapSchool
variable {n r : Nat} (S : OverlapSchool n r) (order : KindOrder r) (A : Group n)

theorem mostOpenSeats_spec (count : Nat) :
    (S.inTurn (S.mostOpenSeats order A count) order.kinds A).admitted.size ≤ S.capacity ∧
    ∀ y ≤ count, (S.inTurn y order.kinds A).admitted.size ≤ S.capacity → y ≤ S.mostOpenSeats order A count := by
  induction count with
  | zero =>
    have turns := S.inTurn_takesTurns order 0 A
    have := Nat.le_trans (sum_le turns.own) S.quotasFit
    refine ⟨?_, fun _ h _ => h⟩
    rw [mostOpenSeats, size_admitted, turns.size_holders none]
    simpa [seatsOf] using this
  | succ count ih =>
    rw [mostOpenSeats]
    split
    next fits => exact ⟨fits, fun _ h _ => h⟩
    next over => exact ⟨ih.1, fun y h fits => ih.2 y (by grind) fits⟩

theorem mostOpenSeats_le (count : Nat) : S.mostOpenSeats order A count ≤ count := by
  induction count <;> grind [mostOpenSeats]

theorem cascade_turns : S.TakesTurns order (S.mostOpenSeats order A S.capacity) A (S.cascade order A) :=
  S.inTurn_takesTurns order _ A

theorem cascade_verifiable : S.Verifiable order A (S.cascade order A) := by
  have ⟨room, most⟩ := S.mostOpenSeats_spec order A S.capacity
  refine (S.cascade_turns order A).verifiable room fun filled => ?_
  have := (S.cascade order A).size_admitted
  have := most (S.mostOpenSeats order A S.capacity + 1)
  have := (S.inTurn_takesTurns order (S.mostOpenSeats order A S.capacity + 1) A).size_le (S.cascade_turns order A)
    (fun _ => id) (Nat.le_succ _)
  omega

variable {S order A} {B : Group n} {c : Seating n r} {y : Nat}

theorem TakesTurns.fewer_open (turns : S.TakesTurns order y B c) (inside : ∀ i, i ∈ A → i ∈ B)
    (seats : y ≤ S.capacity) (room : c.admitted.size ≤ S.capacity) : y ≤ S.mostOpenSeats order A S.capacity := by
  have := (S.inTurn_takesTurns order y A).size_le turns inside (Nat.le_refl _)
  exact (S.mostOpenSeats_spec order A _).2 y seats (by omega)

theorem cascade_substitutable : Substitutable (Matchproof.unnamed (S.cascade order)) := fun A j _ i admitted other =>
  have inside i (h : i ∈ A.without j) := (mem_without.1 h).1
  have feasible := (S.cascade_verifiable order A).1
  (S.cascade_turns order _).kept (S.cascade_turns order A) inside
    ((S.cascade_turns order A).fewer_open inside (S.mostOpenSeats_le order A _) feasible.2.1)
    (mem_without.2 ⟨feasible.1 i admitted, other⟩) admitted

theorem cascade_sizeMonotonic : SizeMonotonic (Matchproof.unnamed (S.cascade order)) := fun A j _ => by
  have := size_le (A := A.without j) (B := A) (by grind)
  show (S.cascade order _).admitted.size ≤ (S.cascade order _).admitted.size
  rw [(S.cascade_verifiable order _).stable.acceptant, (S.cascade_verifiable order _).stable.acceptant]
  omega

namespace Verifiable
variable (h : S.Verifiable order A c) (own : S.WithinOwnQuotas c)
include h own

theorem fewer_open : (c.holders none).size ≤ S.mostOpenSeats order A S.capacity :=
  (h.takesTurns own).fewer_open (fun _ => id) (by have := c.size_admitted; have := h.1.2.1; omega) h.1.2.1

theorem same_admitted : c.admitted = (S.cascade order A).admitted := by
  refine eq_of_size_le (fun i admitted =>
    (S.cascade_turns order A).kept (h.takesTurns own) (fun _ => id) (h.fewer_open own) (h.1.1 i admitted) admitted) ?_
  rw [h.stable.acceptant, (S.cascade_verifiable order A).stable.acceptant]
  exact Nat.le_refl _

theorem open_kept {i : Fin n} (held : c.seat i = some none) : (S.cascade order A).seat i = some none := by
  have turns := h.takesTurns own
  obtain ⟨ours, seat, early⟩ :=
    (S.cascade_turns order A).no_later turns (fun _ => id) (.inl (h.fewer_open own)) (turns.holder held).1 held
  rcases Nat.lt_or_eq_of_le early with lt | same
  · rw [seat, ← held, turns.same_early (S.cascade_turns order A) lt seat]
  · rw [seat, order.eq_of_place same]

theorem more_reserved : (S.cascade order A).reserved ⊆ c.reserved := fun i reserved => by
  obtain ⟨m, ours⟩ := mem_reserved.1 reserved
  obtain ⟨_ | m, theirs⟩ := mem_admitted.1 (h.same_admitted own ▸ mem_admitted.2 ⟨_, ours⟩)
  · simp [h.open_kept own theirs] at ours
  · exact mem_reserved.2 ⟨m, theirs⟩

theorem unique (last : order.OpenIsLast) : c = S.cascade order A := Seating.ext fun i => by
  match theirs : c.seat i with
  | none =>
    refine (Option.eq_none_iff_forall_ne_some.2 fun kind ours => ?_).symm
    have admitted : i ∈ c.admitted := h.same_admitted own ▸ mem_admitted.2 ⟨_, ours⟩
    simp [mem_admitted, theirs] at admitted
  | some none => exact (h.open_kept own theirs).symm
  | some (some m) =>
    have early : m ∈ order.before := by simpa [show order.after = [] from last] using order.complete m
    exact ((S.cascade_turns order A).same_early (h.takesTurns own) ((order.before_open m).2 early) theirs).symm

end Verifiable

/-- If she is rejected, the same seating is verifiable once she hides her traits. -/
theorem cascade_hiding {i : Fin n} {shown : Fin r → Bool}
    (gains : i ∈ ((S.whenHiding i shown).cascade order A).admitted) : i ∈ (S.cascade order A).admitted := by
  refine Decidable.byContradiction fun out => ?_
  have ⟨⟨applied, room, qualified, pools⟩, earliest⟩ := verifiable_iff.1 (S.cascade_verifiable order A)
  have still : (S.whenHiding i shown).Verifiable order A (S.cascade order A) := by
    refine verifiable_iff.2 ⟨⟨applied, room, fun m j held => ?_, pools⟩, fun j inA kind meets => earliest j inA kind ?_⟩
    · have other : j ≠ i := fun same => out (same ▸ mem_admitted.2 ⟨_, mem_holders.1 held⟩)
      simp [whenHiding, qualified m j held, other]
    · cases kind with
      | none => exact meets
      | some m =>
        have ⟨claimed, met⟩ := Bool.and_eq_true_iff.1 meets
        exact Bool.and_eq_true_iff.2 ⟨(Bool.and_eq_true_iff.1 claimed).1, met⟩
  exact out (still.same_admitted (S.cascade_turns order A).own ▸ gains)

end OverlapSchool

namespace Proof
open OverlapSchool

theorem overlap_cascade : Statement.overlap_cascade := fun _ _ S order =>
  ⟨fun A => have h := S.cascade_verifiable order A; ⟨h, h.stable, (S.cascade_turns order A).own, h.stable.acceptant⟩,
    cascade_substitutable, cascade_sizeMonotonic, fun _ _ _ => cascade_hiding⟩

theorem overlap_same_students : Statement.overlap_same_students := fun _ _ _ _ _ _ h proviso =>
  ⟨h.same_admitted (h.1.2.own proviso), h.more_reserved (h.1.2.own proviso)⟩

end Proof
end Matchproof

import Matchproof.Proofs.SimRules
import Matchproof.Statements.OneSchool
/-! Precedence orders are stable. With one targeted type, SimRO and SimOR are the extremes of all stable choices. -/
namespace Matchproof
open Group School

namespace School
variable {n t : Nat} (S : School n t) {A : Group n} {c d : Choice n} {target : Fin t}

theorem best_one (A : Group n) : (∀ i, i ∉ A) ∧ S.best 1 A = ∅ ∨
    ∃ x, x ∈ A ∧ (∀ i, i ∈ S.best 1 A ↔ i = x) ∧ ∀ i, i ∈ A → i ≠ x → S.score i < S.score x := by
  by_cases some : ∃ x, x ∈ S.best 1 A
  · obtain ⟨x, chosen⟩ := some
    have only i : i ∈ S.best 1 A ↔ i = x := ⟨fun h => Decidable.byContradiction fun no => by
      have := size_lt (A := ∅) (B := (S.best 1 A).without x) (by simp) i (by simp [h, no]) (by simp)
      have := size_lt (A := (S.best 1 A).without x) (B := S.best 1 A) (by grind) x chosen (by simp)
      have := S.size_best_le 1 A
      omega, fun same => same ▸ chosen⟩
    exact .inr ⟨x, S.best_sub chosen, only, fun i inA no => S.best_above chosen inA (mt (only i).1 no)⟩
  · have empty : S.best 1 A = ∅ := Group.ext (by grind)
    exact .inl ⟨fun i inA => by have := S.best_full (count := 1) inA (by simp [empty]); simp [empty] at this, empty⟩

/-- The first seat stays empty, goes to the best of its own type, or goes as an open seat to the best of all. -/
theorem precedence_step (seat : Option (Fin t)) (later : List (Option (Fin t))) (A : Group n) :
    ((∀ i, i ∉ A) ∧ S.precedence (seat :: later) A = S.precedence later A) ∨ ∃ x, x ∈ A ∧
      let rest := S.precedence later (A.without x)
      (some (S.type x) = seat ∧ (∀ i, i ∈ A → i ≠ x → S.type i = S.type x → S.score i < S.score x) ∧
        S.precedence (seat :: later) A = ⟨rest.open, rest.reserved.plus x⟩) ∨
      ((∀ i, i ∈ A → some (S.type i) ≠ seat) ∧ (∀ i, i ∈ A → i ≠ x → S.score i < S.score x) ∧
        S.precedence (seat :: later) A = ⟨rest.open.plus x, rest.reserved⟩) := by
  simp only [precedence]
  rcases S.best_one (.of fun i => i ∈ A ∧ some (S.type i) = seat) with ⟨none, empty⟩ | ⟨x, inA, only, top⟩
  · simp only [empty, if_true]
    rcases S.best_one A with ⟨nobody, empty⟩ | ⟨x, inA, only, top⟩
    · rw [empty, show A \ (∅ ∪ ∅) = A from Group.ext (by simp)]
      exact .inl ⟨nobody, Choice.ext (by simp) (by simp)⟩
    · rw [show A \ (∅ ∪ S.best 1 A) = A.without x from Group.ext (by simp [only])]
      exact .inr ⟨x, inA, .inr ⟨by simpa using none, top, Choice.ext (by simp [only, or_comm]) (by simp)⟩⟩
  · generalize S.best 1 (.of fun i => i ∈ A ∧ some (S.type i) = seat) = own at *
    rw [if_neg fun empty : own = ∅ => by simpa [empty] using only x,
      show A \ (own ∪ ∅) = A.without x from Group.ext (by simp [only])]
    simp only [mem_of] at inA top
    exact .inr ⟨x, inA.1, .inl ⟨inA.2, by grind, Choice.ext (by simp) (by simp [only, or_comm])⟩⟩

theorem size_one_more {A B : Group n} (x : Fin n) (new : x ∉ A) (mem : ∀ i, i ∈ B ↔ i ∈ A ∨ i = x) :
    B.size = A.size + 1 := by
  have := size_lt (A := A) (B := B) (by grind) x (by simp [mem]) new
  have := Group.ext (A := A.plus x) (B := B) (by simp [mem]) ▸ size_plus_le A x
  omega

/-- `Stable`, for a school that has just these `seats`. -/
structure StableFor (seats : List (Option (Fin t))) (A : Group n) (c : Choice n) : Prop where
  applied : ∀ i, i ∈ c.admitted → i ∈ A
  apart : ∀ i, i ∈ c.open → i ∉ c.reserved
  room : c.admitted.size ≤ seats.length
  quota : ∀ m, (S.ofType m c.reserved).size ≤ seats.count (some m)
  rejected : ∀ i, i ∈ A → i ∉ c.admitted →
    seats.length ≤ c.admitted.size ∧ seats.count (some (S.type i)) ≤ (S.ofType (S.type i) c.reserved).size ∧
    (∀ j, j ∈ c.open → S.score i < S.score j) ∧ ∀ j, j ∈ c.reserved → S.type j = S.type i → S.score i < S.score j

theorem precedence_stableFor (seats : List (Option (Fin t))) (A : Group n) :
    S.StableFor seats A (S.precedence seats A) := by
  induction seats generalizing A with
  | nil =>
    have none (B : Group n) (h : ∀ i, i ∉ B) : B.size = 0 := Group.ext (A := ∅) (B := B) (by simp [h]) ▸ size_empty
    constructor <;> simp [precedence] <;> intros <;> exact none _ (by simp)
  | cons seat later ih =>
    rcases S.precedence_step seat later A with ⟨nobody, same⟩ | ⟨x, inA, ⟨own, top, same⟩ | ⟨none, top, same⟩⟩
    all_goals rw [same]
    · have h := ih A
      exact ⟨h.applied, h.apart, Nat.le_succ_of_le h.room, fun m => Nat.le_trans (h.quota m) List.count_le_count_cons,
        fun i inA => (nobody i inA).elim⟩
    all_goals
      have h := ih (A.without x)
      clear ih same
      generalize S.precedence later (A.without x) = rest at *
      have new : x ∉ rest.admitted := fun held => (mem_without.1 (h.applied x held)).2 rfl
    · have total := size_one_more (B := (Choice.mk rest.open (rest.reserved.plus x)).admitted)
          x new (by simp [or_assoc])
      have typed m : (S.ofType m (rest.reserved.plus x)).size =
          (S.ofType m rest.reserved).size + if S.type x = m then 1 else 0 := by
        split
        · exact size_one_more x (by grind) (by grind)
        · exact congrArg size (Group.ext (by grind))
      subst own
      refine ⟨fun i => ?_, fun i => ?_, by simpa [total] using h.room, fun m => ?_, fun i inA out => ?_⟩
      · have := h.applied i; grind
      · have := h.apart i; grind
      · simpa [typed, List.count_cons] using h.quota m
      · have other : i ≠ x := fun same => out (by simp [same])
        have ⟨full, used, opens, reserved⟩ := h.rejected i (by simp [inA, other]) (by grind)
        refine ⟨by simpa [total] using full, by simpa [typed, List.count_cons] using used, opens, fun j held => ?_⟩
        exact (mem_plus.1 held).elim (reserved j) fun same alike => same ▸ top i inA other (same ▸ alike.symm)
    · have total := size_one_more (B := (Choice.mk (rest.open.plus x) rest.reserved).admitted) x new (by grind)
      refine ⟨fun i => ?_, fun i => ?_, by simpa [total] using h.room,
        fun m => Nat.le_trans (h.quota m) List.count_le_count_cons, fun i inA out => ?_⟩
      · have := h.applied i; grind
      · have := h.apart i; grind
      · have other : i ≠ x := fun same => out (by simp [same])
        have ⟨full, used, opens, reserved⟩ := h.rejected i (by simp [inA, other]) (by grind)
        refine ⟨by simpa [total] using full, by rwa [List.count_cons_of_ne (none i inA).symm],
          fun j held => ?_, reserved⟩
        exact (mem_plus.1 held).elim (opens j) fun same => same ▸ top i inA other

theorem precedence_stable {seats : List (Option (Fin t))} (order : S.IsPrecedenceOrder seats) (A : Group n) :
    S.Stable A (S.precedence seats A) := by
  have ⟨applied, apart, room, quota, rejected⟩ := S.precedence_stableFor seats A
  simp only [order.1, order.2] at room quota rejected
  exact ⟨⟨applied, apart, room, quota⟩, rejected⟩

variable {S}

theorem Stable.reserved_type (h : S.Stable A c) (one : ∀ m, m ≠ target → S.reserve m = 0) (i : Fin n)
    (held : i ∈ c.reserved) : S.type i = target := Decidable.byContradiction fun no => by
  have := size_lt (A := ∅) (B := S.ofType (S.type i) c.reserved) (by simp) i (by simpa) (by simp)
  have := one _ no ▸ h.quota (S.type i)
  omega

/-- If `d` admits more of the targeted type than `c`, then each has admitted a student whom the other rejects. -/
theorem Stable.trade (hc : S.Stable A c) (hd : S.Stable A d) (one : ∀ m, m ≠ target → S.reserve m = 0)
    (more : (S.ofType target c.admitted).size < (S.ofType target d.admitted).size) :
    ∃ y x, S.type y = target ∧ y ∈ d.admitted ∧ y ∉ c.admitted ∧ x ∈ c.open ∧ x ∉ d.admitted := by
  obtain ⟨y, held, out⟩ := exists_of_size_lt more
  have ⟨admitted, targeted⟩ := S.mem_ofType.1 held
  have out : y ∉ c.admitted := fun h => out (S.mem_ofType.2 ⟨h, targeted⟩)
  have ⟨x, ours, lost⟩ : ∃ x, x ∈ c.admitted ∧ x ∉ d.admitted := Classical.byContradiction fun no => by
    have := size_lt (A := c.admitted) (B := d.admitted)
        (fun x h => Decidable.byContradiction fun lost => no ⟨x, h, lost⟩) y admitted out
    rw [hc.size_admitted, hd.size_admitted] at this
    omega
  refine ⟨y, x, targeted, admitted, out, (Choice.mem_admitted.1 ours).resolve_right fun reserved => lost ?_, lost⟩
  exact hc.peers_follow hd (fun _ => id) (hd.applied admitted) out admitted x ours
    ((hc.reserved_type one x reserved).trans targeted.symm)

theorem Stable.fewest (h : S.Stable A c) (one : ∀ m, m ≠ target → S.reserve m = 0) :
    (S.ofType target (S.simRO A).admitted).size ≤ (S.ofType target c.admitted).size := Nat.not_lt.1 fun more => by
  have ours := (S.simRO_verifiable A).stable
  obtain ⟨y, x, _, admitted, out, isOpen, lost⟩ := h.trade ours one more
  have inA := ours.applied admitted
  rcases Choice.mem_admitted.1 admitted with held | held
  · exact Nat.lt_asymm ((h.2 y inA out).2.2.1 x isOpen) ((ours.2 x (h.applied (by simp [isOpen])) lost).2.2.1 y held)
  · obtain ⟨j, seated, _, _, lost, meets⟩ := displaced ours (h.misses inA out).2 held
    exact lost ((S.simRO_verifiable A).own.takes_reserved (h.applied (by simp [seated])) meets (.inl rfl))

theorem Stable.most (h : S.Stable A c) (one : ∀ m, m ≠ target → S.reserve m = 0) :
    (S.ofType target c.admitted).size ≤ (S.ofType target (S.simOR A).admitted).size := Nat.not_lt.1 fun more => by
  have verifiable := S.simOR_verifiable A
  have ours := verifiable.stable
  obtain ⟨y, x, targeted, admitted, out, isOpen, lost⟩ := ours.trade h one more
  -- `c` has fewer open seats and no more reserved ones, yet admits as many.
  have opens := size_lt (A := c.open) (B := (S.simOR A).open) (fun j held =>
    verifiable.open_of_meets (h.applied (by simp [held])) (S.meets_open_up (S.meets_open isOpen)
      (Nat.le_of_lt ((h.2 x (ours.applied (by simp [isOpen])) lost).2.2.1 j held)))) x isOpen fun held =>
        lost (by simp [held])
  have := size_le (A := c.reserved) (B := S.ofType target c.reserved) fun j held =>
    S.mem_ofType.2 ⟨held, h.reserved_type one j held⟩
  have := h.quota target
  have := targeted ▸ (ours.2 y (h.applied admitted) out).2.1
  have := size_le (A := S.ofType target (S.simOR A).reserved) (B := (S.simOR A).reserved) fun _ held =>
    (S.mem_ofType.1 held).1
  have same := h.size_admitted.trans ours.size_admitted.symm
  rw [Choice.admitted, Choice.admitted, size_union h.apart, size_union ours.apart] at same
  omega

end School

theorem Proof.one_target_extremes : Statement.one_target_extremes := fun _ _ S _ _ A one order =>
  ⟨(S.simRO_verifiable A).1, (S.simOR_verifiable A).1, (S.precedence_stable order A).fewest one,
    (S.precedence_stable order A).most one⟩

end Matchproof

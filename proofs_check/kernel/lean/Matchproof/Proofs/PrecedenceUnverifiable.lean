import Matchproof.Proofs.Precedence
/-! Section 6.1. Applicants of a single type are enough to defeat a precedence order. -/
namespace Matchproof
open Group School

namespace School
variable {n t : Nat} {S : School n t} {m : Fin t} (alike : ∀ i, S.type i = m)
include alike

/-- If the applicants reach a seat that is reserved for their type, one of them holds it. -/
theorem reaches_reserved (seats : List (Option (Fin t))) (A : Group n) (reached : some m ∈ seats.take A.size) :
    ∃ i, i ∈ (S.precedence seats A).reserved := by
  induction seats generalizing A with
  | nil => simp at reached
  | cons seat later ih =>
    rcases S.precedence_step seat later A with ⟨nobody, _⟩ | ⟨x, inA, ⟨_, _, same⟩ | ⟨none, _, same⟩⟩
    · simp [Group.ext (A := A) (B := ∅) (by simp [nobody])] at reached
    · exact ⟨x, by simp [same]⟩
    · rw [size_one_more (A := A.without x) (B := A) x (by simp) (by grind), List.take_succ_cons] at reached
      rw [same]
      exact ih (A.without x) ((List.mem_cons.1 reached).resolve_left (alike x ▸ none x inA))

/-- The first seat goes to the best of them as an open one, although she meets her reserved cutoff. -/
theorem fails_reserve_first {seat : Option (Fin t)} (later : List (Option (Fin t))) (other : some m ≠ seat)
    (reserve : 0 < S.reserve m) {A : Group n} (x : Fin n) (only : ∀ i, i ∈ A ↔ i = x) :
    ¬ S.Verifiable .reserveFirst A (S.precedence (seat :: later) A) := fun h => by
  rcases S.precedence_step seat later A with ⟨nobody, _⟩ | ⟨y, inA, ⟨own, _⟩ | ⟨_, _, same⟩⟩
  · exact nobody x ((only x).2 rfl)
  · exact other (alike y ▸ own)
  · have isOpen : y ∈ (S.precedence (seat :: later) A).open := by simp [same]
    have used := (S.misses_reserved.1 (h.own.opens y isOpen rfl)).1
    rw [alike] at used
    obtain ⟨j, held, _⟩ := exists_of_size_lt (A := ∅) (by simpa using Nat.lt_of_lt_of_le reserve used)
    have held := (S.mem_ofType.1 held).1
    have same : j = y := ((only j).1 (h.stable.applied (by simp [held]))).trans ((only y).1 inA).symm
    exact h.stable.apart y isOpen (same ▸ held)

/-- A reserved seat is taken while the school has an empty one. -/
theorem fails_open_first {seats : List (Option (Fin t))} {A : Group n} (reached : some m ∈ seats.take A.size)
    (few : A.size < S.capacity) : ¬ S.Verifiable .openFirst A (S.precedence seats A) := fun h => by
  obtain ⟨i, held⟩ := reaches_reserved alike seats A reached
  have := (S.misses_open.1 (h.own.reserved i held (by simp))).1
  have := h.stable.size_admitted
  omega

end School

theorem Proof.precedence_unverifiable_repaired : Statement.precedence_unverifiable_repaired := by
  intro t capacity reserve seats order fits ⟨a, b, differ, hasA, hasB⟩ length counts
  let school n (m : Fin t) : School n t := ⟨fun _ => m, Fin.val, capacity, reserve, fun _ _ => Fin.ext, fits⟩
  have listed m (has : 0 < reserve m) : some m ∈ seats := List.count_pos_iff.1 (counts m ▸ has)
  have other (seat : Option (Fin t)) : ∃ m, 0 < reserve m ∧ some m ≠ seat :=
    if same : some a = seat then ⟨b, hasB, by grind⟩ else ⟨a, hasA, same⟩
  cases order with
  | reserveFirst =>
    obtain ⟨seat, later, rfl⟩ := List.exists_cons_of_ne_nil (List.ne_nil_of_mem (listed a hasA))
    obtain ⟨m, has, notFirst⟩ := other seat
    exact ⟨1, school 1 m, .of (· = 0), rfl, rfl,
      fails_reserve_first (fun _ => rfl) later notFirst has 0 fun _ => mem_of⟩
  | openFirst =>
    obtain ⟨earlier, seat, rfl⟩ := (List.eq_nil_or_concat seats).resolve_left (List.ne_nil_of_mem (listed a hasA))
    obtain ⟨m, has, notLast⟩ := other seat
    have all : (Group.of fun _ : Fin earlier.length => True).size = earlier.length := by
      simp [size, sumOver, Listed.all, List.map_const']
    refine ⟨earlier.length, school _ m, .of fun _ => True, rfl, rfl, fails_open_first (m := m) (fun _ => rfl) ?_ ?_⟩
    · simpa [all, notLast] using listed m has
    · simp [all, school, ← length]

end Matchproof

import Matchproof.Proofs.OverlapCascade
/-! The small schools that show where uniqueness, and filling the most reserves, come to an end. -/
namespace Matchproof.Proof
open Group Seating OverlapSchool

theorem size_of_two (A : Group 2) : A.size = (if 0 ∈ A then 1 else 0) + if 1 ∈ A then 1 else 0 := by
  simp [size, sumOver, Listed.all, List.finRange_succ]

theorem sum_of_two (f : Fin 2 → Nat) : sumOver f = f 0 + f 1 := by simp [sumOver, Listed.all, List.finRange_succ]

/-- Both students qualify for reserve `m`, which has one of the two seats. -/
def pairSchool {r : Nat} (m : Fin r) : OverlapSchool 2 r :=
  ⟨fun _ a => a = m, Fin.val, 2, fun a => if a = m then 1 else 0, fun _ _ => false, fun _ _ => Fin.ext,
    by simp [sum_single]⟩

/-- The better student has an open seat. The other may have either kind. -/
theorem pair_verifiable {r : Nat} {order : KindOrder r} {m : Fin r} (late : m ∉ order.before) (kind : Kind r)
    (either : kind = none ∨ kind = some m) :
    (pairSchool m).Verifiable order (.of fun _ => True) (.of fun i => some (if i = 0 then kind else none)) := by
  have late := Nat.le_of_not_lt (mt (order.before_open m).1 late)
  refine verifiable_iff.2 ⟨⟨by simp, WithinOwnQuotas.within (fun a => ?_) (size_le_all _) fun i own => ?_⟩,
    fun i _ other meets => ⟨_, seat_of _, ?_⟩⟩
  · rcases either with rfl | rfl <;> simp [size_of_two, pairSchool, eq_comm]
  · rw [seat_of]
    rintro ⟨⟩
    rcases either with rfl | rfl <;> split <;> simp [mayHold, pairSchool]
  · refine Decidable.byContradiction fun no => misses_iff.2 (fun qualified => ?_) meets
    cases other with
    | some a =>
      obtain rfl : a = m := by simpa [mayHold, pairSchool] using qualified
      rcases either with rfl | rfl <;> split at no <;> omega
    | none =>
      obtain ⟨rfl, rfl⟩ : i = 0 ∧ kind = some m := by clear meets qualified; grind
      simp [Full, size_of_two, Seating.mem_admitted, pairSchool]

theorem overlap_unique : Statement.overlap_unique := by
  refine fun r order => ⟨fun last _ _ _ _ h proviso => h.unique (h.1.2.own proviso) last, fun notLast => ?_⟩
  obtain ⟨m, after⟩ := List.exists_mem_of_ne_nil _ notLast
  have late : m ∉ order.before := fun before => (List.nodup_append.1 order.once).2.2 m before m after rfl
  have allOpen := pair_verifiable late none (.inl rfl)
  refine ⟨pairSchool m, _, _, fun _ _ => rfl, rfl, sum_single m 1, pair_verifiable late _ (.inr rfl), fun same => ?_⟩
  have := allOpen.open_kept (allOpen.1.2.own (.inl fun _ _ => rfl)) (i := 0) (by simp)
  rw [← same] at this
  simp at this

theorem overlap_passing_differs : Statement.overlap_passing_differs := fun order => by
  let rival : Seating 2 2 := .of fun i => if i = 0 then some (some 0) else none
  have meets : ∀ i kind, passingSchool.meets rival i kind → rival.seat i = some kind := by
    simp only [Option.forall]
    decide +kernel
  refine ⟨.of fun _ => True, rival,
    verifiable_iff.2 ⟨⟨by simp, by decide +kernel, by decide +kernel, fun pool closed => ?_⟩,
    fun i _ kind h => ⟨kind, meets i kind h, Nat.le_refl _⟩⟩, fun same => ?_⟩
  · have := closed 1 0 rfl
    have sizes : (rival.holders (some 0)).size = 1 ∧ (rival.holders (some 1)).size = 0 := by decide +kernel
    simp only [sum_of_two, sizes, passingSchool]
    clear meets closed sizes
    grind
  · have h := passingSchool.cascade_verifiable order (.of fun _ => True)
    have turns := passingSchool.cascade_turns order (.of fun _ => True)
    obtain ⟨_ | m, own⟩ := Seating.mem_admitted.1 (same ▸ (by decide +kernel : 0 ∈ rival.admitted))
    · exact Nat.not_lt_zero _ ((h.stable.2 1 (by simp) (same ▸ (by decide +kernel : 1 ∉ rival.admitted))).1.2 0
        (mem_holders.2 own))
    · obtain rfl : m = 0 := by simpa [mayHold, passingSchool] using (turns.holder own).2
      have : _ ≤ 0 := turns.own 0
      simp [size_of_two, own] at this

theorem overlap_reserves_unfilled : Statement.overlap_reserves_unfilled := by
  refine ⟨fun order c listed h most => ?_, fun _ _ _ _ _ _ disjoint h => h.stable.fillsMost disjoint⟩
  have out : 0 ∉ c.admitted := by
    rw [h.same_admitted (h.1.2.own (.inl fun _ _ => rfl))]
    obtain ⟨before, after, once, complete⟩ := order
    have cases : before = [] ∧ after = [0, 1] ∨ before = [0] ∧ after = [1] ∨ before = [0, 1] ∧ after = [] := by
      rcases before with _ | ⟨_, _ | ⟨_, _⟩⟩ <;> simp at listed <;> simp [listed]
    clear h listed
    rcases cases with ⟨rfl, rfl⟩ | ⟨rfl, rfl⟩ | ⟨rfl, rfl⟩ <;> decide +kernel +revert
  obtain ⟨holders, valid, once, many⟩ := most 2 ⟨fun m => .of fun i => i.val = m.val, by decide +kernel⟩
  have only m i (own : i ∈ holders m) : i = 1 := by
    have := (valid m).2 i own
    simp only [twoTraitSchool, decide_eq_true_eq] at this
    exact this.2.resolve_right fun h => out (h.1 ▸ this.1)
  have := size_le (A := holders 0 ∪ holders 1) (B := .of (· = 1)) fun i own =>
    mem_of.2 ((mem_union.1 own).elim (only 0 i) (only 1 i))
  rw [size_union fun i a b => absurd (once i 0 1 a b) (by decide)] at this
  rw [sum_of_two] at many
  exact absurd (Nat.le_trans many this) (by decide +kernel)

theorem overlap_schools_exist : Statement.overlap_schools_exist :=
  ⟨fun _ _ qualifies capacity quota fit =>
    ⟨⟨qualifies, Fin.val, capacity, quota, fun _ _ => false, fun _ _ => Fin.ext, fit⟩, rfl, rfl, rfl, fun _ _ => rfl⟩,
  fun r before after all =>
    ⟨⟨before, after, all.nodup_iff.2 (List.nodup_finRange r), fun m => all.mem_iff.2 (List.mem_finRange m)⟩, rfl, rfl⟩⟩

end Matchproof.Proof

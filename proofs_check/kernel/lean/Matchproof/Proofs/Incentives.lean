import Matchproof.Proofs.Process
/-! With size monotonicity too, the process is group strategy-proof, and no other stable mechanism is
strategy-proof. Both follow from counting held offers student by student. -/
namespace Matchproof
variable {n : Nat} {σ : Type} [DecidableEq σ] [Listed σ] {holds : Holding n σ}

/-- More offers never mean fewer held. -/
def Growing (holds : Holding n σ) : Prop :=
  ∀ A B : σ → Group n, (∀ s i, i ∈ A s → i ∈ B s) →
    sumOver (fun s => (holds A s).size) ≤ sumOver fun s => (holds B s).size

def timesHeld (held : σ → Group n) (i : Fin n) : Nat := sumOver fun s => if i ∈ held s then 1 else 0

theorem timesHeld_eq {held : σ → Group n} {i : Fin n} (o : Option σ) (h : ∀ s, i ∈ held s ↔ o = some s) :
    timesHeld held i = if o = none then 0 else 1 := by
  cases o with
  | none => simp_all [timesHeld, sum_zero]
  | some x => exact (sum_congr (by grind)).trans (sum_single x 1)

omit [DecidableEq σ] in
theorem Growing.not_fewer (growing : Growing holds) {A B : σ → Group n} (inside : ∀ s i, i ∈ A s → i ∈ B s)
    (all : ∀ j, timesHeld (holds B) j ≤ timesHeld (holds A) j) (i : Fin n) :
    ¬ timesHeld (holds B) i < timesHeld (holds A) i := fun strict => by
  have fewer := sum_lt all i strict
  unfold timesHeld at fewer
  rw [sum_swap, sum_swap fun j s => if j ∈ holds A s then 1 else 0] at fewer
  exact Nat.not_le.2 fewer (growing A B inside)

namespace Substitutes
variable (sub : Substitutes holds) (growing : Growing holds) {P Q : Profile n σ} {v : Matching n σ}
include sub growing

/-- Once the `gainers` have all made the offers that `v` gives them, all of them are held. Otherwise, withdrawing
their other offers would leave more offers held than before. -/
theorem gainers_held (stable : Clears holds Q v) {made : Vector Nat n} (course : OnCourse holds P made)
    (gainers : Group n) (offered : ∀ j ∈ gainers, ∃ s, v j = some s ∧ j ∈ offersTo P made s)
    (others : ∀ j s, j ∉ gainers → j ∈ offersTo P made s → j ∈ demand Q v s) (i : Fin n) (gains : i ∈ gainers) :
    ∃ s, i ∈ holds (offersTo P made) s := by
  let fewer : σ → Group n := fun s => .of fun j => j ∈ offersTo P made s ∧ (j ∈ gainers → v j = some s)
  have mem s j : j ∈ fewer s ↔ j ∈ offersTo P made s ∧ (j ∈ gainers → v j = some s) := Group.mem_of
  have inside s j (h : j ∈ fewer s) : j ∈ offersTo P made s := ((mem s j).1 h).1
  have demanded s j : j ∈ fewer s → j ∈ demand Q v s := by
    have := mem_demand_iff stable.rational (s := s) (i := j)
    have := others j s
    grind
  have one j (h : j ∈ gainers) : 1 ≤ timesHeld (holds fewer) j := by
    obtain ⟨s, own, offer⟩ := offered j h
    have held := sub.kept _ _ demanded s j ((mem s j).2 ⟨offer, fun _ => own⟩) ((stable.own s j).2 own)
    simpa [held, timesHeld] using le_sum (fun s => if j ∈ holds fewer s then 1 else 0) s
  refine Classical.byContradiction fun unheld => growing.not_fewer inside (fun j => ?_) i ?_
  · by_cases h : j ∈ gainers
    · refine Nat.le_trans ?_ (one j h)
      by_cases held : ∃ s, j ∈ holds (offersTo P made) s
      · obtain ⟨s, held⟩ := held
        simp [timesHeld_eq (held := holds (offersTo P made)) (i := j) (some s) (by have := course.once j s; grind)]
      · simp [timesHeld_eq (held := holds (offersTo P made)) (i := j) none (by grind)]
    · refine sum_le fun s => ?_
      have := sub.kept _ _ inside s j
      have := sub.offered (offersTo P made) s j
      grind
  · rw [timesHeld_eq (held := holds (offersTo P made)) none (by grind)]
    exact one i gains

/-- If every student who lies gains by it, then nobody gains. -/
theorem nobody_gains (stable : Clears holds Q v)
    (liars : ∀ j, ¬ (P j).Prefers (v j) (result holds P j) → Q j = P j) (i : Fin n) :
    ¬ (P i).Prefers (v i) (result holds P i) := fun gains => by
  let gainers : Group n := .of fun j => (P j).Prefers (v j) (result holds P j)
  have mem j : j ∈ gainers ↔ (P j).Prefers (v j) (result holds P j) := Group.mem_of
  have held {made} (course : OnCourse holds P made) (early : ∀ j : Fin n, made[j] ≤ (offersMade holds P)[j])
      (all : ∀ j ∈ gainers, (P j).place (v j) < made[j]) := by
    refine sub.gainers_held growing stable course gainers (fun j h => ?_) (fun j s h offer => ?_)
    · have := all j h
      have := course.within j
      cases own : v j with
      | none => simp only [own] at *; omega
      | some s => exact ⟨s, rfl, by simp only [mem_offersTo, Ranking.listed_iff, own] at *; omega⟩
    · rw [mem] at h
      rw [mem_offersTo] at offer
      rw [mem_demand, liars j h]
      have := early j
      have := sub.offersMade_eq P j
      exact ⟨offer.1, by omega⟩
  -- So some gainer never goes past the school that `v` gives her.
  have stuck := (sub.induction (P := P) (fun made => (∀ j : Fin n, made[j] ≤ (offersMade holds P)[j]) →
    ∃ j ∈ gainers, made[j] ≤ (P j).place (v j) + 1) (fun _ => ⟨i, (mem i).2 gains, by simp⟩) ?_).2
  · obtain ⟨j, gainer, bound⟩ := stuck fun _ => Nat.le_refl _
    obtain ⟨s, own⟩ := held (sub.onCourse P) (fun _ => Nat.le_refl _) (fun x h => by
      have := (mem x).1 h
      have := sub.offersMade_eq P x
      have := (P x).place_le (result holds P x)
      omega) j gainer
    have better := (mem j).1 gainer
    have := ((sub.onCourse P).latest s j own).2
    rw [sub.result_eq.2 own] at better
    omega
  · intro made course ih early
    have before j := Nat.le_trans (le_round holds P made j) (early j)
    by_cases behind : ∃ j ∈ gainers, made[j] ≤ (P j).place (v j)
    · obtain ⟨j, gainer, _⟩ := behind
      exact ⟨j, gainer, by rcases round_cases holds P made j with ⟨_, _⟩ | ⟨_, _⟩ <;> omega⟩
    · obtain ⟨j, gainer, _⟩ := ih before
      obtain ⟨s, own⟩ := held course before (fun x h => Nat.not_le.1 fun le => behind ⟨x, h, le⟩) j gainer
      rcases round_cases holds P made j with ⟨_, _⟩ | ⟨_, unheld, _⟩
      · exact ⟨j, gainer, by omega⟩
      · exact (unheld s own).elim

theorem groupStrategyProof : GroupStrategyProof (result holds) := fun _ Q _ ⟨i, member⟩ truthful gain =>
  sub.nobody_gains growing (sub.clears Q) (fun j h => truthful j (mt (gain j) h)) i (gain i member)

theorem strategyProof : StrategyProof (result holds) := fun _ Q i truthful gain =>
  sub.nobody_gains growing (sub.clears Q) (fun j h => truthful j fun same => h (same ▸ gain)) i gain

/-- The rural hospitals theorem, as far as students go. -/
theorem unmatched_alike (stable : Clears holds P v) (i : Fin n) (unmatched : v i = none) :
    result holds P i = none := by
  have best := sub.optimal (P := P) fun i s => (stable.own s i).2
  have theirs j := timesHeld_eq (v j) (stable.own · j)
  have ours j := timesHeld_eq (result holds P j) ((sub.clears P).own · j)
  have := growing.not_fewer (A := demand P (result holds P)) (B := demand P v)
    (fun s j => by have := best j; grind [mem_demand]) (fun j => by
      rw [theirs, ours]
      cases own : v j with
      | none => simp
      | some s => have := (P j).listed_iff.1 (stable.rational j s own); have := best j; grind) i
  grind

theorem unique {rival : Profile n σ → Matching n σ} (stable : ∀ P, Clears holds P (rival P))
    (honest : StrategyProof rival) : rival = result holds := by
  funext P i
  refine (P i).eq_of_not_prefers ((stable P).rational i) ((sub.clears P).rational i)
    (sub.optimal (fun i s => ((stable P).own s i).2) i) ?_
  cases own : result holds P i with
  | none => exact Nat.not_lt.2 ((P i).place_le _)
  | some s =>
    -- Listing `s` alone, she still gets it from the process, and so from the rival.
    let Q : Profile n σ := fun j => if j = i then ⟨[s], by simp⟩ else P j
    have others j (h : j ≠ i) : Q j = P j := if_neg h
    have alone : (Q i).list = [s] := by simp [Q]
    have matched : result holds Q i ≠ none := fun h => by
      have := sub.strategyProof growing Q P i fun j h => (others j h).symm
      simp [h, own, Ranking.Prefers, Ranking.place, alone] at this
    cases theirs : rival Q i with
    | none => exact (matched (sub.unmatched_alike growing (stable Q) i theirs)).elim
    | some x =>
      have same : x = s := by simpa [alone] using (stable Q).rational i x theirs
      exact same ▸ theirs ▸ honest P Q i others

end Substitutes
end Matchproof

import Matchproof.Definitions.CumulativeOffer
import Matchproof.Proofs.Counting
/-! Where the cumulative offer process ends, if what is held is substitutable. -/
namespace Matchproof
variable {n : Nat} {σ : Type} [DecidableEq σ]

namespace Ranking
variable (R : Ranking σ) {s : σ}

theorem listed_iff : s ∈ R.list ↔ R.place (some s) < R.place none := List.idxOf_lt_length_iff.symm

theorem place_le (o : Option σ) : R.place o ≤ R.place none := by
  cases o <;> simp [place, List.idxOf_le_length]

theorem eq_of_place {o : Option σ} (listed : s ∈ R.list) (same : R.place o = R.place (some s)) : o = some s := by
  have := List.idxOf_lt_length_iff.2 listed
  cases o with
  | none => simp only [place] at same; omega
  | some x =>
    simp only [place] at same
    have one := List.getElem_idxOf this
    have other := List.getElem_idxOf (x := x) (xs := R.list) (by omega)
    simp_all

theorem eq_of_not_prefers {a b : Option σ} (ha : ∀ s, a = some s → s ∈ R.list) (hb : ∀ s, b = some s → s ∈ R.list)
    (ab : ¬ R.Prefers a b) (ba : ¬ R.Prefers b a) : a = b := by
  match a, b with
  | none, none => rfl
  | _, some s => exact R.eq_of_place (hb s rfl) (by omega)
  | some s, _ => exact (R.eq_of_place (ha s rfl) (by omega)).symm

end Ranking

theorem mem_offersTo {P : Profile n σ} {made : Vector Nat n} {s : σ} {i : Fin n} :
    i ∈ offersTo P made s ↔ s ∈ (P i).list ∧ (P i).place (some s) < made[i] := by
  simp only [offersTo, Group.mem_of, Ranking.place]
  generalize made[i] = count
  induction (P i).list generalizing count with
  | nil => simp
  | cons a l ih => cases count <;> grind

theorem offerNext_get (P : Profile n σ) (held : Group n) (made : Vector Nat n) (i : Fin n) :
    (offerNext P held made)[i] = if i ∉ held ∧ made[i] < (P i).place none then made[i] + 1 else made[i] := by
  exact Vector.getElem_ofFn i.isLt

/-- Everybody who is matched to `s` or would rather be. -/
def demand (P : Profile n σ) (u : Matching n σ) (s : σ) : Group n :=
  .of fun i => s ∈ (P i).list ∧ (P i).place (some s) ≤ (P i).place (u i)

theorem mem_demand {P : Profile n σ} {u : Matching n σ} {s : σ} {i : Fin n} :
    i ∈ demand P u s ↔ s ∈ (P i).list ∧ (P i).place (some s) ≤ (P i).place (u i) := Group.mem_of

theorem mem_demand_iff {P : Profile n σ} {u : Matching n σ} (rational : IndividuallyRational P u) {s : σ}
    {i : Fin n} : i ∈ demand P u s ↔ u i = some s ∨ (P i).Prefers (some s) (u i) := by
  have := rational i s
  have := (P i).place_le (u i)
  have := (P i).listed_iff (s := s)
  have := (P i).eq_of_place (s := s) (o := u i)
  grind [mem_demand]

/-- Offers only are held, and one that is held stays so when others are withdrawn. -/
structure Substitutes (holds : Holding n σ) : Prop where
  offered : ∀ A s i, i ∈ holds A s → i ∈ A s
  kept : ∀ A B, (∀ s i, i ∈ A s → i ∈ B s) → ∀ s i, i ∈ A s → i ∈ holds B s → i ∈ holds A s

/-- Stability in its most useful form: choosing from its whole demand, each school takes just its own students. -/
structure Clears (holds : Holding n σ) (P : Profile n σ) (u : Matching n σ) : Prop where
  rational : IndividuallyRational P u
  own : ∀ s i, i ∈ holds (demand P u) s ↔ u i = some s

/-- Nobody has gone past the end of her list, and only a student's latest offer can be held. -/
structure OnCourse (holds : Holding n σ) (P : Profile n σ) (made : Vector Nat n) : Prop where
  within : ∀ i : Fin n, made[i] ≤ (P i).place none
  latest : ∀ s i, i ∈ holds (offersTo P made) s → s ∈ (P i).list ∧ (P i).place (some s) + 1 = made[i]

variable {holds : Holding n σ} {P : Profile n σ} {made : Vector Nat n}

theorem OnCourse.once (course : OnCourse holds P made) (i : Fin n) (s s' : σ)
    (h : i ∈ holds (offersTo P made) s) (h' : i ∈ holds (offersTo P made) s') : s = s' := by
  have one := course.latest s i h
  have other := course.latest s' i h'
  exact Option.some.inj ((P i).eq_of_place other.1 (by omega))

theorem Substitutes.start (sub : Substitutes holds) : OnCourse holds P (Vector.replicate n 0) :=
  ⟨by simp, fun s i h => by simpa [mem_offersTo] using sub.offered _ s i h⟩

variable [Listed σ]

/-- The matching in which the process ends. -/
def result (holds : Holding n σ) (P : Profile n σ) : Matching n σ := holder holds (offersTo P (offersMade holds P))

theorem round_cases (holds : Holding n σ) (P : Profile n σ) (made : Vector Nat n) (i : Fin n) :
    ((offerRound holds P made)[i] = made[i] ∧
      ((∃ s, i ∈ holds (offersTo P made) s) ∨ (P i).place none ≤ made[i])) ∨
    ((offerRound holds P made)[i] = made[i] + 1 ∧
      (∀ s, i ∉ holds (offersTo P made) s) ∧ made[i] < (P i).place none) := by
  rw [offerRound, offerNext_get]
  grind

theorem le_round (holds : Holding n σ) (P : Profile n σ) (made : Vector Nat n) (i : Fin n) :
    made[i] ≤ (offerRound holds P made)[i] := by
  have := round_cases holds P made i
  omega

theorem offers_grow (holds : Holding n σ) (P : Profile n σ) (made : Vector Nat n) (s : σ) (i : Fin n) :
    i ∈ offersTo P made s → i ∈ offersTo P (offerRound holds P made) s := by
  simp only [mem_offersTo]
  exact fun h => ⟨h.1, Nat.lt_of_lt_of_le h.2 (le_round holds P made i)⟩

theorem round_progress (moves : offerRound holds P made ≠ made) :
    sumOver (fun i => (P i).place none - (offerRound holds P made)[i]) <
      sumOver fun i => (P i).place none - made[i] := by
  obtain ⟨i, moved⟩ := Classical.not_forall.1 (mt vector_ext moves)
  refine sum_lt (fun j => by have := le_round holds P made j; omega) i ?_
  rcases round_cases holds P made i with ⟨_, _⟩ | ⟨_, _, _⟩ <;> omega

theorem process_rests (holds : Holding n σ) (P : Profile n σ) :
    offerRound holds P (offersMade holds P) = offersMade holds P :=
  settle_rests (fun _ => True) (fun made => sumOver fun i => (P i).place none - made[i]) trivial
    (fun _ _ => trivial) (fun _ _ => round_progress) (by simp [Ranking.place])

namespace Substitutes
variable (sub : Substitutes holds)
include sub

theorem next (course : OnCourse holds P made) : OnCourse holds P (offerRound holds P made) := by
  refine ⟨fun i => ?_, fun s i held => ?_⟩
  · have := course.within i
    rcases round_cases holds P made i with ⟨_, _⟩ | ⟨_, _, _⟩ <;> omega
  · have offered := mem_offersTo.1 (sub.offered _ s i held)
    have before := fun h => sub.kept _ _ (offers_grow holds P made) s i (mem_offersTo.2 ⟨offered.1, h⟩) held
    have := course.latest s i
    have := round_cases holds P made i
    grind

theorem induction (Holds : Vector Nat n → Prop) (first : Holds (Vector.replicate n 0))
    (step : ∀ made, OnCourse holds P made → Holds made → Holds (offerRound holds P made)) :
    OnCourse holds P (offersMade holds P) ∧ Holds (offersMade holds P) :=
  settle_keeps (fun made => OnCourse holds P made ∧ Holds made) _ ⟨sub.start, first⟩
    fun made h => ⟨sub.next h.1, step made h.1 h.2⟩

theorem onCourse (P : Profile n σ) : OnCourse holds P (offersMade holds P) :=
  (sub.induction (fun _ => True) trivial fun _ _ _ => trivial).1

theorem completes (P : Profile n σ) : Completes holds P := ⟨process_rests holds P, (sub.onCourse P).once⟩

theorem result_eq {i : Fin n} {s : σ} :
    result holds P i = some s ↔ i ∈ holds (offersTo P (offersMade holds P)) s := by
  refine ⟨fun h => by simpa using List.find?_some h, fun h => ?_⟩
  cases found : result holds P i with
  | none => simpa [h] using List.find?_eq_none.1 found s (Listed.complete s)
  | some x => rw [(sub.onCourse P).once i s x h (by simpa using List.find?_some found)]

/-- A student has made every offer down to the one that is held. -/
theorem offersMade_eq (P : Profile n σ) (i : Fin n) :
    (offersMade holds P)[i] = min ((P i).place (result holds P i) + 1) ((P i).place none) := by
  have within := (sub.onCourse P).within i
  cases found : result holds P i with
  | some s => have := ((sub.onCourse P).latest s i (sub.result_eq.1 found)).2; omega
  | none =>
    have last := round_cases holds P (offersMade holds P) i
    simp only [process_rests, ← sub.result_eq, found] at last
    grind

theorem offers_eq (P : Profile n σ) : offersTo P (offersMade holds P) = demand P (result holds P) :=
  funext fun s => Group.ext fun i => by
    rw [mem_offersTo, mem_demand, sub.offersMade_eq, Ranking.listed_iff]
    omega

theorem clears (P : Profile n σ) : Clears holds P (result holds P) :=
  ⟨fun i s h => ((sub.onCourse P).latest s i (sub.result_eq.1 h)).1, fun s i => by rw [← sub.offers_eq, sub.result_eq]⟩

/-- No student prefers a matching whose schools would keep their students against their whole demand. -/
theorem optimal {v : Matching n σ} (keeps : ∀ i s, v i = some s → i ∈ holds (demand P v) s) (i : Fin n) :
    ¬ (P i).Prefers (v i) (result holds P i) := by
  have bound := (sub.induction (P := P) (fun made => ∀ i : Fin n, made[i] ≤ (P i).place (v i) + 1) (by simp) ?_).2
  · have inside : ∀ s j, j ∈ demand P (result holds P) s → j ∈ demand P v s := fun s j => by
      have := bound j
      rw [← sub.offers_eq, mem_offersTo, mem_demand]
      exact fun h => ⟨h.1, by omega⟩
    intro better
    cases own : v i with
    | none => have := (P i).place_le (result holds P i); rw [own] at better; omega
    | some s =>
      rw [own] at better
      have asked := (mem_demand_iff (sub.clears P).rational).2 (.inr better)
      rw [((sub.clears P).own s i).1 (sub.kept _ _ inside s i asked (keeps i s own))] at better
      omega
  · intro made _ bound j
    have inside : ∀ s j, j ∈ offersTo P made s → j ∈ demand P v s := fun s j => by
      have := bound j
      rw [mem_offersTo, mem_demand]
      exact fun h => ⟨h.1, by omega⟩
    rcases round_cases holds P made j with ⟨same, _⟩ | ⟨more, unheld, _⟩
    · exact same ▸ bound j
    · cases own : v j with
      | none => omega
      | some s =>
        have := mt (fun h => sub.kept _ _ inside s j h (keeps j s own)) (unheld s)
        rw [mem_offersTo, Ranking.listed_iff] at this
        omega

/-- The process cannot tell `holds` from a variant that differs only where somebody would be held twice. -/
theorem variant {other : Holding n σ}
    (agree : ∀ A, (∀ i s s', i ∈ holds A s → i ∈ holds A s' → s = s') → other A = holds A) (P : Profile n σ) :
    Completes other P ∧ result other P = result holds P := by
  have round {made} (course : OnCourse holds P made) : offerRound other P made = offerRound holds P made := by
    simp only [offerRound, agree _ course.once]
  have loop rounds : ∀ made, OnCourse holds P made →
      settle (offerRound other P) rounds made = settle (offerRound holds P) rounds made := by
    induction rounds with
    | zero => exact fun _ _ => rfl
    | succ r ih => intro made course; simp only [settle, round course, ih _ (sub.next course)]
  have same : offersMade other P = offersMade holds P := loop _ _ sub.start
  have last := sub.onCourse P
  refine ⟨?_, funext fun i => ?_⟩
  · simpa only [Completes, same, round last, agree _ last.once] using sub.completes P
  · simp only [result, holder, same, agree _ last.once]

end Substitutes
end Matchproof

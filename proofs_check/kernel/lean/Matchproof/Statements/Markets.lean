import Matchproof.Definitions.Equilibrium
import Matchproof.Definitions.RuleAxioms
import Matchproof.Definitions.Subschools
/-!
# The paper's other statements about several schools

Each is named after the id of its claim, and speaks of any number of students, schools, seats and types. None
needs the paper's standing assumption that each reserve is smaller than its type's population.
-/
namespace Matchproof.Statement

/-- An outcome is stable if and only if every student has her best achievable school. -/
def lemma_1 : Prop :=
  ∀ n k t (M : Market n k t) P μ, M.Feasible μ → (M.Stable P μ ↔ ∀ i, μ.school i = M.bestAchievable P μ i)

/-- If all schools' rules are substitutable and verifiable in one order, as SimRO's and SimOR's are, then deferred
acceptance is individually rational, strategy-proof and verifiable in that order. -/
def lemma_2_repaired : Prop :=
  ∀ n k t (M : Market n k t) order (rules : Fin k → Rule n),
    rules = M.sim order ∨ (∀ s, Substitutable (rules s) ∧ (M.school s).VerifiableRule order (rules s)) →
    AlwaysCompletes rules ∧ M.RationalStrategyProofVerifiable order (deferredAcceptance rules)

/-- Under SimOR, the procedure of footnote 8 comes to rest with every student at the right school. With seats
labelled from all the offers ever received, the outcome is open-first verifiable. -/
def footnote_8_repaired : Prop :=
  ∀ n k t (M : Market n k t) P,
    let rules := M.sim .openFirst
    let last := forgetfulEnd rules P
    AlwaysCompletes rules ∧ forgetfulRound rules P last = last ∧
    (∀ i (s : Fin k), i ∈ last.2[s] ↔ (deferredAcceptance rules P).school i = some s) ∧
    M.Verifiable .openFirst P (deferredAcceptance rules P)

/-- Under SeqRO and SeqOR, each student has the first school on her first-stage list whose cutoff for that stage
she meets. Failing that, she has the first such school of the second stage, or none. -/
def proposition_1 : Prop :=
  ∀ n k t (M : Market n k t) (forOpen forReserved : Profile n (Fin k)) i,
    let reservedSeat (μ : Outcome n k) :=
      firstMet (forReserved i) .reserved fun s => (M.school s).Meets (μ.choice s) .reserved i
    AlwaysCompletes M.reservedStage ∧ (∀ seats, AlwaysCompletes (M.openStage seats)) ∧
    (let μ := M.seqRO forOpen forReserved
     μ.seat i = (reservedSeat μ).or (firstMet (forOpen i) .open fun s => (M.school s).Meets (μ.choice s) .open i)) ∧
    (let μ := M.seqOR forOpen forReserved
     μ.seat i = (firstMet (forOpen i) .open fun s => (M.seqOROpenCutoff μ s).isMetBy (M.score s i)).or (reservedSeat μ))

/-- In SimSep and SimFlex every consistent list is weakly dominant, and SimFlex is stable when all are consistent. -/
def proposition_2 : Prop :=
  ∀ n k t (M : Market n k t),
    (∀ L, Completes M.sepHolds L ∧ Completes M.flexHolds L) ∧
    ConsistentIsDominant M.sepHolds ∧ ConsistentIsDominant M.flexHolds ∧
    ∀ (L : Profile n (Fin k × Seat)) (P : Profile n (Fin k)) (reservedFirst : Fin n → Fin k → Bool),
      (∀ i, Consistent (L i) (P i) (reservedFirst i)) → M.Stable P (overSubschools M.flexHolds L)

/-- On any lists of subschools, no student ranks her seat under SimSep above her seat under SimFlex. -/
def flex_dominates_sep : Prop :=
  ∀ n k t (M : Market n k t) (L : Profile n (Fin k × Seat)),
    Completes M.sepHolds L ∧ Completes M.flexHolds L ∧
    ∀ i, ¬ (L i).Prefers ((overSubschools M.sepHolds L).seat i) ((overSubschools M.flexHolds L).seat i)

/-- On consistent lists, SimFlex gives the schools and seats of deferred acceptance under C*. -/
def flex_is_c_star : Prop :=
  ∀ n k t (M : Market n k t) (L : Profile n (Fin k × Seat)) (P : Profile n (Fin k))
    (reservedFirst : Fin n → Fin k → Bool), (∀ i, Consistent (L i) (P i) (reservedFirst i)) →
    Completes M.flexHolds L ∧ AlwaysCompletes (M.cStar reservedFirst) ∧
    (∀ s (A B : Group n), (∀ i ∈ A, i ∉ B) → (M.school s).CStarSettles A B) ∧
    overSubschools M.flexHolds L = deferredAcceptance (M.cStar reservedFirst) P

/-- Where all schools share one priority order, the equilibrium outcomes of SeqRO are exactly the stable outcomes.
Those of SeqOR are stable unless they are wasteful, and some are wasteful. -/
def proposition_5_repaired : Prop :=
  (∀ n k t (M : Market n k t) truth, M.OnePriority →
    (∀ μ, M.Stable truth μ ↔
      ∃ forOpen forReserved, Equilibrium M.seqRO truth forOpen forReserved ∧ M.seqRO forOpen forReserved = μ) ∧
    ∀ forOpen forReserved, Equilibrium M.seqOR truth forOpen forReserved →
      M.NonWasteful truth (M.seqOR forOpen forReserved) → M.Stable truth (M.seqOR forOpen forReserved)) ∧
  ∃ (M : Market 4 1 2) (truth forOpen forReserved : Profile 4 (Fin 1)), M.OnePriority ∧ M.Standard ∧
    Equilibrium M.seqOR truth forOpen forReserved ∧ ¬ M.NonWasteful truth (M.seqOR forOpen forReserved)

end Matchproof.Statement

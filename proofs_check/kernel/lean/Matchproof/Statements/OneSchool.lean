import Matchproof.Definitions.RegularRule
import Matchproof.Definitions.RuleAxioms
/-!
# The paper's statements about one school

Each is named after the id of its claim, and speaks of any number of students, seats and types.
-/
namespace Matchproof.Statement

/-- SimRO's choice is reserve-first verifiable, and no other is. -/
def theorem_1_reserve_first : Prop := ∀ n t (S : School n t), S.OnlyReserveFirst S.simRO

/-- SimOR is open-first verifiable. Every such choice admits the same students, and gives a reserved seat to
everyone who has one under SimOR. -/
def lemma_3 : Prop := ∀ n t (S : School n t), S.LeastOpenFirst S.simOR

/-- Where the applicants fill the school, a choice is open-first verifiable exactly if it admits SimOR's students
and reserves just the seats below some holder of an open seat under SimOR. Elsewhere it must give every applicant
an open seat. As in the paper, the school has at least one open seat. -/
def theorem_1_open_first_repaired : Prop :=
  ∀ n t (S : School n t) A c, 0 < S.openQuota → S.Feasible A c →
    (S.Verifiable .openFirst A c ↔
      if S.capacity ≤ A.size then
        c.admitted = (S.simOR A).admitted ∧ ∃ threshold ∈ (S.simOR A).open,
          ∀ i, i ∈ c.reserved ↔ i ∈ (S.simOR A).admitted ∧ S.score i < S.score threshold
      else c.open = A)

/-- A reserve-first verifiable choice admits SimRO's students, and an open-first one SimOR's. -/
def corollary_1 : Prop := ∀ n t (S : School n t) order, S.AdmitsAsAllVerifiable order (S.sim order)

/-- SimRO and SimOR are substitutable, acceptant, path independent and size monotonic. -/
def well_behaved : Prop := ∀ n t (S : School n t), S.WellBehaved S.simRO ∧ S.WellBehaved S.simOR

/-- SimOR is open-first verifiable, and whoever meets the open cutoff of such a choice meets SimOR's. -/
def lowest_open_cutoff : Prop :=
  ∀ n t (S : School n t), S.VerifiableRule .openFirst S.simOR ∧
    ∀ A rival, S.Verifiable .openFirst A rival → ∀ i, S.Meets rival .open i → S.Meets (S.simOR A) .open i

/-- C* is SimOR when everybody tries open seats first, and SimRO when nobody does. -/
def proposition_3 : Prop :=
  ∀ n t (S : School n t) A,
    (S.CStarSettles A ∅ ∧ S.cStar A ∅ = S.simOR A ∧ S.Feasible A (S.simOR A)) ∧
    (S.CStarSettles ∅ A ∧ S.cStar ∅ A = S.simRO A ∧ S.Feasible A (S.simRO A))

/-- Under C*, no student loses her seat when one of her type switches to trying open seats first. -/
def proposition_4 : Prop :=
  ∀ n t (S : School n t) (openFirst reservedFirst : Group n), (∀ i ∈ openFirst, i ∉ reservedFirst) →
    S.CStarSettles openFirst reservedFirst ∧ ∀ switcher ∈ reservedFirst,
      S.ofType (S.type switcher) (S.cStar openFirst reservedFirst).admitted ⊆
        (S.cStar (openFirst.plus switcher) (reservedFirst.without switcher)).admitted

/-- The transfers come to an end, and the result is open-first verifiable and admits SimOR's students. -/
def backward_transfer : Prop :=
  ∀ n t (S : School n t) A,
    S.transfer A (S.seatsAfterTransfers A) = S.seatsAfterTransfers A ∧
    S.Verifiable .openFirst A (S.backwardTransfer A) ∧
    (S.backwardTransfer A).admitted = (S.simOR A).admitted ∧ S.Feasible A (S.simOR A)

/-- If the open quota and then the reserves fill the school, SimOR admits the same students. It makes every seat
open exactly when nobody ranked below the capacity is of a type with a reserve. -/
def backward_transfer_remark_repaired : Prop :=
  ∀ n t (S : School n t) A, S.Feasible A (S.simOR A) ∧
    ((S.meritFirst S.openQuota A).admitted.size = S.capacity →
      (S.meritFirst S.openQuota A).admitted = (S.simOR A).admitted ∧
      ((S.simOR A).reserved = ∅ ↔ S.fillReserves (A \ S.best S.capacity A) = ∅))

/-- The regular rule's process comes to rest, and makes SimRO's choice, seat for seat. -/
def regular_rule : Prop :=
  ∀ n t (S : School n t) A,
    S.rejectAgain A (S.regularRejections A) = S.regularRejections A ∧
    S.regular A = S.simRO A ∧ S.Feasible A (S.simRO A)

/-- If only one type has a reserve, no precedence order admits more of it than SimOR, or fewer than SimRO. -/
def one_target_extremes : Prop :=
  ∀ n t (S : School n t) target seats A, (∀ m, m ≠ target → S.reserve m = 0) → S.IsPrecedenceOrder seats →
    let targeted (rule : Rule n) := (S.ofType target (rule A).admitted).size
    S.Feasible A (S.simRO A) ∧ S.Feasible A (S.simOR A) ∧
    targeted S.simRO ≤ targeted (S.precedence seats) ∧ targeted (S.precedence seats) ≤ targeted S.simOR

/-- At a school where two types have reserves, each precedence order fails each verification order for some
applicants. -/
def precedence_unverifiable_repaired : Prop :=
  ∀ t capacity (reserve : Fin t → Nat) (seats : List (Option (Fin t))) order,
    sumOver reserve ≤ capacity → (∃ a b, a ≠ b ∧ 0 < reserve a ∧ 0 < reserve b) →
    seats.length = capacity → (∀ m, seats.count (some m) = reserve m) →
    ∃ (n : Nat) (S : School n t) (A : Group n),
      S.capacity = capacity ∧ S.reserve = reserve ∧ ¬ S.Verifiable order A (S.precedence seats A)

end Matchproof.Statement

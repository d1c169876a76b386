"""Examples 1, 2, 3, B.1 and B.5, each of which is about one school, called s.

Each is rebuilt as an `Example`, which compares the paper's assertions with what the engine computes. The
helpers at the end compute the values that those assertions are about. As in the paper, `mu` is an outcome.
"""

from collections.abc import Mapping
from itertools import permutations, product

from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from contracts_engine.model.school import School, Score
from contracts_engine.rules.families import reserves_and_quotas
from contracts_engine.rules.seat_contracts import c_star_process
from contracts_engine.verification.cutoffs import cutoffs
from contracts_engine.verification.orders import ORDERS, VerificationOrder, verification_violations
from enumerators.one_market.outcome_lists import stable_outcomes
from enumerators.scope import Scope
from proofs_check.claims.claim import PaperRules, claim
from proofs_check.claims.section_5_2_subschools import UnderCStar
from proofs_check.claims.worked_example import Example, admitted, student_set, worked
from proofs_check.markets.terms import LiteralReading


def _example_1(*, repaired: bool) -> Example:
    """Example 1 as printed or, if `repaired`, with the stable outcome that the paper omits."""
    example = Example(
        types={"m1": "i1 i2 i3", "m2": "i4 i5 i6"},
        ranking="i1 i4 i2 i3 i5 i6",
        schools={"s": School(4, {"m1": 1, "m2": 1})},
    )
    market = example.market
    stable = stable_outcomes(market)
    # The outcomes either admit the four best students, or admit i5 in place of i3.
    on_merit = {
        "mu1": example.outcome(s_open="i2 i3", s_reserved="i1 i4"),
        "mu2": example.outcome(s_open="i1 i2", s_reserved="i3 i4"),
        "mu3": example.outcome(s_open="i1 i3", s_reserved="i2 i4"),
    }
    with_i5 = {
        "mu4": example.outcome(s_open="i1 i4", s_reserved="i2 i5"),
        "mu5": example.outcome(s_open="i4 i2", s_reserved="i1 i5"),
    }
    if repaired:
        on_merit["mu6"] = example.outcome(s_open="i1 i2 i3", s_reserved="i4")
    printed = [example.show(name, outcome) for name, outcome in sorted((on_merit | with_i5).items())]
    example.says_these_are_all("stable outcomes", printed=printed, computed=stable)
    example.says_that(
        "every stable outcome admits a student of each type",
        all(set(_admitted_types(market, mu)) == {"m1", "m2"} for mu in stable),
    )
    for outcomes, chosen, favoured in ((on_merit, "i1 i2 i3 i4", ""), (with_i5, "i1 i2 i4 i5", "i5")):
        for name, mu in outcomes.items():
            example.says(f"Admitted in {name}", printed=student_set(chosen), computed=admitted(mu))
            example.says(
                f"Helped by affirmative action in {name}",
                printed=student_set(favoured),
                computed={lower for _, lower in _priority_violations(market, mu)},
            )
    for name, mu in with_i5.items():
        example.says_that(
            f"{name} is unstable in the conventional sense of footnote 7",
            _passes_over_beyond_quota(market, mu),
        )
    return example


@claim(
    "Example 1",
    Scope(students=6, types=2, capacity=4),
    expected_verdict="refuted",
    repair="example-1-repaired",
    part="fails",
    brief="The market has five stable outcomes.",
)
@worked
def example_1(rules: PaperRules) -> Example:
    """The market has the five stable outcomes listed, and affirmative action helps only i5, in two."""
    return _example_1(repaired=False)


@claim("Example 1", example_1.scope, part="fails", brief="It has six.")
@worked
def example_1_repaired(rules: PaperRules) -> Example:
    """The same with a sixth stable outcome, in which i1, i2 and i3 hold open seats and i4 a reserved one."""
    return _example_1(repaired=True)


@claim(
    "Example 2",
    Scope(students=3, types=1, capacity=3),
    part="other",
    brief="Of two ways to label three seats, only one is verifiable.",
)
@worked
def example_2(rules: PaperRules) -> Example:
    """Of two ways to label three seats, one is open-first verifiable and one follows neither order."""
    example = Example(
        types={"m": "i1 i2 i3"}, ranking="i1 i2 i3", scores=(10, 7, 4), schools={"s": School(3, {"m": 1})}
    )
    market = example.market
    verifiable_outcome = example.show("verifiable", example.outcome(s_open="i1 i2", s_reserved="i3"))
    published = cutoffs(market, verifiable_outcome)["s"]
    example.says("The first outcome's open cutoff", printed=7, computed=published.open)
    example.says("The first outcome's reserved cutoff", printed=4, computed=published.reserved["m"])
    example.says_that(
        "the first outcome is open-first verifiable", not _misled(market, verifiable_outcome, "open-first")
    )

    unverifiable_outcome = example.show("unverifiable", example.outcome(s_open="i1 i3", s_reserved="i2"))
    published = cutoffs(market, unverifiable_outcome)["s"]
    example.says("The second outcome's open cutoff", printed=4, computed=published.open)
    example.says("The second outcome's reserved cutoff", printed=7, computed=published.reserved["m"])
    example.says(
        "Misled by open-first", printed={"i2"}, computed=_misled(market, unverifiable_outcome, "open-first")
    )
    example.says(
        "Misled by reserve-first",
        printed={"i1"},
        computed=_misled(market, unverifiable_outcome, "reserve-first"),
    )
    return example


@claim(
    "Example 3",
    Scope(students=10, types=3, capacity=8),
    part="other",
    brief="SimOR's outcome is one of three open-first verifiable ones.",
)
@worked
def example_3(rules: PaperRules) -> Example:
    """SimOR takes the three steps shown, and just two other outcomes are open-first verifiable."""
    example = Example(
        types={"m1": "i1 i2 i3 i4", "m2": "i5 i6 i7 i8", "m3": "i9 i10"},
        ranking="i1 i2 i3 i5 i4 i9 i6 i7 i8 i10",
        schools={"s": School(8, {"m1": 2, "m2": 1, "m3": 2})},
    )
    market = example.market
    everyone = {student.id for student in market.students}
    _says_steps(
        example,
        open_first=everyone,
        steps=[
            {"to open": " ".join(everyone), "rejected": "i8 i10"},
            {"to reserved": "i8 i10", "held as reserved": "i8 i10", "rejected": "i6 i7"},
            {"to reserved": "i6 i7", "held as reserved": "i6 i10", "rejected": "i7 i8"},
        ],
    )
    sim_or = example.show("SimOR", deferred_acceptance(market, rules.sim_or))
    printed = example.outcome(s_open="i1 i2 i3 i5 i4 i9", s_reserved="i6 i10")
    example.says("SimOR's choice", printed=printed, computed=sim_or)
    others = [
        example.show("second", example.outcome(s_open="i1 i2 i3 i5 i4", s_reserved="i9 i6 i10")),
        example.show("third", example.outcome(s_open="i1 i2 i3 i5", s_reserved="i4 i9 i6 i10")),
    ]
    # Every verifiable outcome is stable (Lemma 1), so no other outcome need be tried.
    verifiable = [mu for mu in stable_outcomes(market) if not _misled(market, mu, "open-first")]
    example.says_these_are_all(
        "open-first verifiable outcomes", printed=[printed, *others], computed=verifiable
    )
    example.says_that(
        "the others admit SimOR's students", all(admitted(mu) == admitted(sim_or) for mu in others)
    )
    example.says_that(
        "the others reserve more seats than SimOR",
        all(_reserved_count(mu) > _reserved_count(sim_or) for mu in others),
    )
    return example


@claim(
    "Example B.1",
    Scope(students=6, types=2, capacity=5),
    part="other",
    brief="SimFlex can follow neither order of verification.",
)
@worked
def example_b1(rules: PaperRules) -> Example:
    """When students rank the two subschools in different orders, SimFlex can follow neither order."""
    example = Example(
        types={"m1": "i1 i2 i3", "m2": "i4 i5 i6"},
        ranking="i1 i2 i3 i4 i5 i6",
        schools={"s": School(5, {"m1": 2, "m2": 1})},
    )
    open_first = student_set("i1 i2 i5 i6")
    for student in example.market.students:
        seats = ("open", "reserved") if student.id in open_first else ("reserved", "open")
        subschools = [("s", seat) for seat in seats]
        example.market = example.market.with_student(student.id, seat_preferences=subschools)
    _says_steps(
        example,
        open_first=open_first,
        steps=[
            {"to open": "i1 i2 i5 i6", "to reserved": "i3 i4", "held as reserved": "i3 i4", "rejected": "i6"},
            {"to reserved": "i6", "held as reserved": "i3 i4", "rejected": "i6"},
        ],
    )
    printed = example.outcome(s_open="i1 i2 i5", s_reserved="i3 i4")
    sim_flex = example.show("SimFlex", MECHANISMS[rules.sim_flex].run(example.market))
    example.says("SimFlex's outcome", printed=printed, computed=sim_flex)
    c_star = LiteralReading(example.market).of(UnderCStar("C*", rules.c_star))
    example.says("The choice of C*", printed=printed, computed=c_star)
    for order in ORDERS:
        example.says_that(
            f"the outcome is not {order} verifiable", bool(_misled(example.market, sim_flex, order))
        )
    return example


@claim(
    "Example B.5",
    Scope(students=11, types=3, capacity=9),
    part="other",
    brief="A reserves-and-quotas rule violates more priorities than SimOR.",
)
@worked
def example_b5(rules: PaperRules) -> Example:
    """A reserves-and-quotas rule violates more priorities than SimOR, and is priority dominated by it."""
    example = Example(
        types={"m1": "i1 i2 i3 i4", "m2": "i5 i6 i7 i8", "m3": "i9 i10 i11"},
        ranking="i1 i2 i3 i4 i5 i9 i6 i10 i7 i8 i11",
        schools={"s": School(9, {"m1": 2, "m2": 2, "m3": 1})},
    )
    market = example.market
    sim_or = example.show("SimOR", deferred_acceptance(market, rules.sim_or))
    example.says(
        "Admitted by SimOR", printed=student_set("i1 i2 i3 i4 i5 i9 i6 i10 i7"), computed=admitted(sim_or)
    )

    # The rule C' splits the school into subschools, which are the open seats and each type's seats. The paper
    # says only which two of them each type tries first, so every order of the others is tried here.
    # The subschool "own" has the seats of the student's type.
    first_tries = {"m1": ["own", "open"], "m2": ["own", "open"], "m3": ["open", "own"]}
    rival_outcomes = [
        deferred_acceptance(market, reserves_and_quotas(orders)) for orders in _completions(first_tries)
    ]
    rival = example.show("C'", rival_outcomes[0])
    example.says(
        "Admitted by C'", printed=student_set("i1 i2 i3 i4 i5 i9 i6 i10 i11"), computed=admitted(rival)
    )
    example.says_that(
        "C' admits the same students however its orders are completed",
        all(admitted(mu) == admitted(rival) for mu in rival_outcomes),
    )
    example.says_that(
        "C' creates more priority violations than SimOR",
        len(_priority_violations(market, rival)) > len(_priority_violations(market, sim_or)),
    )
    example.says_that(
        "SimOR's choice priority dominates that of C'", _priority_dominates(market, sim_or, rival)
    )
    return example


def _completions(first_tries: Mapping[str, list[str]]) -> list[dict[str, list[str]]]:
    """Every way to complete each type's order of subschools, by appending the other types' subschools."""
    options = []
    for type_name, start in first_tries.items():
        other_types = sorted(first_tries.keys() - {type_name})
        options.append([[*start, *rest] for rest in permutations(other_types)])
    return [dict(zip(first_tries, orders, strict=True)) for orders in product(*options)]


def _misled(market: Market, outcome: Outcome, order: VerificationOrder) -> set[str]:
    """The students who get the wrong answer by checking the cutoffs in `order`."""
    return {violation.student for violation in verification_violations(market, outcome, order)}


def _reserved_count(outcome: Outcome) -> int:
    return sum(assignment.seat == "reserved" for assignment in outcome.values())


def _admitted_types(market: Market, outcome: Outcome) -> list[str]:
    """The type of each admitted student."""
    return [student.type for student in market.students if student.id in admitted(outcome)]


def _admitted_scores(market: Market, outcome: Outcome) -> list[Score]:
    """The score of each admitted student, best first."""
    return [applicant.score for applicant in market.applicants("s") if applicant.id in admitted(outcome)]


def _priority_dominates(market: Market, outcome: Outcome, other: Outcome) -> bool:
    """Whether the two outcomes admit different students, and those of `outcome` rank at least as high.

    That is, for every k, the k-th best student in `outcome` scores no less than the k-th best in `other`.
    """
    scores = _admitted_scores(market, outcome)
    other_scores = _admitted_scores(market, other)
    if scores == other_scores or len(scores) < len(other_scores):
        return False
    return all(score >= other_score for score, other_score in zip(scores, other_scores, strict=False))


def _priority_violations(market: Market, outcome: Outcome) -> list[tuple[str, str]]:
    """Each pair of a rejected student and an admitted student whom she outranks."""
    chosen = admitted(outcome)
    return [
        (higher.id, lower.id)
        for higher, lower in permutations(market.applicants("s"), 2)
        if higher.score > lower.score and higher.id not in chosen and lower.id in chosen
    ]


def _passes_over_beyond_quota(market: Market, outcome: Outcome) -> bool:
    """Whether a rejected student outranks an admitted one whose type holds more seats than its quota."""
    type_of = {student.id: student.type for student in market.students}
    favoured_types = {type_of[lower] for _, lower in _priority_violations(market, outcome)}
    admitted_types = _admitted_types(market, outcome)
    quotas = market.schools["s"].reserves
    return any(admitted_types.count(type_name) > quotas[type_name] for type_name in favoured_types)


def _says_steps(example: Example, *, open_first: set[str], steps: list[Mapping[str, str]]) -> None:
    """Record the paper's assertion that the rounds of the choice rule C* are `steps`.

    `open_first` are the students who try the open seats first. A step maps headings, such as "rejected", to
    students' ids. A heading that a step leaves out has no students.
    """
    applicants = example.market.applicants("s")
    rounds = c_star_process(
        example.market.schools["s"],
        [applicant for applicant in applicants if applicant.id in open_first],
        [applicant for applicant in applicants if applicant.id not in open_first],
        trace=True,
    ).trace
    example.says("The number of steps", printed=len(steps), computed=len(rounds))
    for number, (step, this_round) in enumerate(zip(steps, rounds, strict=False), 1):
        computed = {
            "to open": {offer.student.id for offer in this_round.offered if offer.terms == "open"},
            "to reserved": {offer.student.id for offer in this_round.offered if offer.terms == "reserved"},
            "held as reserved": {offer.student.id for offer in this_round.held if offer.terms == "reserved"},
            "rejected": {offer.student.id for offer in this_round.rejected},
        }
        for heading, names in computed.items():
            example.says(
                f"Step {number}, {heading}", printed=student_set(step.get(heading, "")), computed=names
            )

"""Seeded markets with overlapping reserves for RunDefinitions.lean, and the engine's answers about them."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain

import contracts_engine as engine
from contracts_engine import Assignment, Market, School, Student
from contracts_engine.model.outcome import outcome_of
from contracts_engine.model.reserves import parts
from tests.proofs_check.kernel.lean_cases import UNMATCHED, cutoff_answer, one_school, truth_answer

TRAITS = ("a", "b", "c")
RESERVE_LISTS = (
    ("a", "b"),
    ("a", "b", "c"),
    ("a", "b", "m0", "m1"),
    ("a", "a+b"),
    ("a", "b", "a+b"),
    ("m0", "a", "m0+a"),
    ("a", "a+b", "a+c", "a+b+c"),
)


@dataclass(frozen=True)
class Case:
    """`school` and `applicants` serve the questions about one school. `outcome` may be infeasible."""

    market: Market
    reserves: tuple[str, ...]
    order: list[str]
    outcome: dict[str, Assignment]
    school: str
    applicants: set[str]


def draw_case(random):
    reserves, count = random.choice(RESERVE_LISTS), random.randint(0, 7)
    schools = {f"s{s}": _draw_school(random, reserves) for s in range(random.randint(1, 3))}
    scores = {name: random.sample(range(20), count) for name in schools}
    students = [
        Student(
            f"i{i}",
            random.choice(["m0", "m1"]),
            {name: scores[name][i] for name in schools},
            random.sample(list(schools), max(random.choices(range(len(schools) + 1), k=2))),
            traits=[trait for trait in TRAITS if random.random() < 0.5],
        )
        for i in range(count)
    ]
    market, name = Market(students, schools), random.choice(list(schools))
    order = random.sample(["open", *reserves], len(reserves) + 1)
    outcome = _draw_outcome(random, market, reserves, order)
    applicants = {s.id for s in students if outcome[s.id].school == name or random.random() < 0.7}
    return Case(market, reserves, order, outcome, name, applicants)


def _draw_school(random, reserves):
    capacity = random.choice([0, 1, 2, 2, 3, 3, 4, 5])
    quotas = Counter(random.choices(reserves, k=random.randint(0, capacity)))
    return School(capacity, {name: quotas[name] for name in reserves})


def _draw_outcome(random, market, reserves, order):
    """An outcome near a verifiable one, so that each property is often met and often missed."""
    followed = random.choice([order, random.sample(order, len(order))])
    outcome = dict(engine.deferred_acceptance(market, engine.cascade(followed)))
    for student in random.sample(market.students, min(len(outcome), random.randint(0, 2))):
        her_school = outcome[student.id].school
        school = random.choice([her_school, her_school, her_school, her_school, None, *market.schools])
        name = random.choice([*filter(student.qualifies, reserves), random.choice(order)])
        seat = ("open", None) if name == "open" else ("reserved", None if name == student.type else name)
        outcome[student.id] = Assignment(school, *seat) if school else UNMATCHED
    return outcome


def _kind_of_seat(student, assigned):
    return "open" if assigned.seat == "open" else assigned.reserve or student.type


def passes_a_seat(case):
    seats = ((s, case.outcome[s.id]) for s in case.market.students)
    holders = Counter(
        (assigned.school, _kind_of_seat(s, assigned)) for s, assigned in seats if assigned.seat == "reserved"
    )
    return any(
        count > case.market.schools[school].reserves[name] for (school, name), count in holders.items()
    )


def case_line(case):
    students, schools, reserves = case.market.students, case.market.schools, case.reserves
    split = case.order.index("open")

    def several(items, among):
        return [len(items), *map(list(among).index, items)]

    def assignment(student, assigned):
        if assigned.school is None:
            return [0]
        name = _kind_of_seat(student, assigned)
        return [*several([assigned.school], schools), *several([] if name == "open" else [name], reserves)]

    numbers = [
        [len(students), len(schools), len(reserves)],
        [s.qualifies(name) for s in students for name in reserves],
        [parts(wider) < parts(name) for name in reserves for wider in reserves],
        *(
            [*(s.score[name] for s in students), school.capacity, *map(school.reserves.get, reserves)]
            for name, school in schools.items()
        ),
        several(case.order[:split], reserves),
        several(case.order[split + 1 :], reserves),
        *(several(s.preferences, schools) for s in students),
        *(assignment(s, case.outcome[s.id]) for s in students),
        [list(schools).index(case.school)],
        [s.id in case.applicants for s in students],
    ]
    return " ".join(str(int(number)) for number in chain.from_iterable(numbers))


def engine_answers(case):
    market, rule = case.market, engine.cascade(case.order)
    applying = (s.at(case.school) for s in market.students if s.id in case.applicants)
    choice = rule(market.schools[case.school], tuple(sorted(applying, key=lambda a: -a.score)))
    chosen = outcome_of((s.id for s in market.students), {case.school: choice})
    whole, alone = _properties(market, case.outcome, case.order), _properties(*one_school(case), case.order)
    return {
        "cascade": _seats(case, chosen).replace(f"{case.school}:", ""),
        "da-cascade": _seats(case, engine.deferred_acceptance(market, rule)),
        "cutoffs": _cutoffs(case) if whole["feasible"] == "true" else "none",
        **whole,
        **{f"school-{label}": answer for label, answer in alone.items()},
    }


def _seats(case, outcome):
    kinds = {"open": "open"} | {name: place for place, name in enumerate(case.reserves)}
    seats = ((s, outcome[s.id]) for s in case.market.students)
    return " ".join(
        f"{assigned.school}:{kinds[_kind_of_seat(s, assigned)]}" if assigned.school else "-"
        for s, assigned in seats
    )


def _cutoffs(case):
    published = engine.cutoffs(case.market, case.outcome)[case.school]
    return " ".join(
        cutoff_answer(published.of("open" if kind == "open" else "reserved", kind)) for kind in case.order
    )


def _properties(market, outcome, order):
    try:
        unstable = engine.stability_violations(market, outcome)
    except engine.InputError:
        return dict.fromkeys(["feasible", "stable", "verifiable"], "false")
    return {
        "feasible": "true",
        "stable": truth_answer(not unstable),
        "verifiable": truth_answer(not engine.verification_violations(market, outcome, order)),
    }

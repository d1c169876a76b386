"""Seeded markets as RunDefinitions.lean reads them, and the engine's answers as it prints its own."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import chain, product

import contracts_engine as engine
from contracts_engine import Assignment, Choice, Market, School, Student
from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.mechanisms.simultaneous import forgetful_deferred_acceptance

SEATS = ("open", "reserved")
UNMATCHED = Assignment(None, None)


@dataclass(frozen=True)
class Case:
    """`school`, `applicants` and `precedence` serve the questions about one school."""

    market: Market
    types: list[str]
    outcome: dict[str, Assignment]
    school: str
    applicants: set[str]
    reserved_first: set[str]
    precedence: list[str]


def draw_case(random):
    types = [f"m{m}" for m in range(random.randint(1, 3))]
    schools = {f"s{s}": _draw_school(random, types) for s in range(random.randint(1, 3))}
    count = random.randint(0, 7)
    scores = {name: random.sample(range(20), count) for name in schools}

    def some_of(items):
        return random.sample(items, max(random.randint(0, len(items)), random.randint(0, len(items))))

    students = [
        Student(
            f"i{i}",
            random.choice(types),
            {name: scores[name][i] for name in schools},
            some_of(list(schools)),
            reserved_preferences=some_of(list(schools)),
            seat_preferences=some_of(list(product(schools, SEATS))),
        )
        for i in range(count)
    ]
    market, name = Market(students, schools), random.choice(list(schools))
    outcome = _draw_outcome(random, market)
    applicants = {s.id for s in students if outcome[s.id].school == name or random.random() < 0.7}
    seats = [*Counter(schools[name].reserves).elements(), *["open"] * schools[name].open_quota]
    reserved_first = {s.id for s in students if random.random() < 0.5}
    return Case(market, types, outcome, name, applicants, reserved_first, random.sample(seats, len(seats)))


def _draw_school(random, types):
    capacity = random.choice([0, 1, 1, 2, 2, 3, 3, 4, 5])
    reserved = Counter(random.choices(types, k=random.randint(0, capacity)))
    return School(capacity, {kind: reserved[kind] for kind in types})


def _draw_outcome(random, market):
    """A feasible outcome near a stable one, so that each property is often met and often missed."""
    outcome = dict(engine.deferred_acceptance(market, random.choice([engine.sim_ro, engine.sim_or])))
    for student in random.sample(market.students, min(len(outcome), random.randint(0, 3))):
        name = random.choice([outcome[student.id].school, None, *market.schools])
        changed = outcome | {student.id: Assignment(name, random.choice(SEATS)) if name else UNMATCHED}
        try:
            engine.stability_violations(market, changed)
        except engine.InputError:
            continue
        outcome = changed
    return outcome


def case_line(case):
    students, schools = case.market.students, case.market.schools

    def index(name):
        return int(name[1:])

    def subschool(name, seat):
        return [index(name), SEATS.index(seat)]

    def several(items):
        return [len(items), *chain.from_iterable(items)]

    parts = [
        [len(students), len(schools), len(case.types)],
        [index(s.type) for s in students],
        [s.score[name] for name in schools for s in students],
        [school.capacity for school in schools.values()],
        [school.reserves[kind] for school in schools.values() for kind in case.types],
        *(several([[index(name)] for name in s.preferences]) for s in students),
        *(several([[index(name)] for name in s.reserved_preferences]) for s in students),
        *(several([subschool(*seat) for seat in s.seat_preferences]) for s in students),
        *([1, *subschool(*seat)] if seat.school else [0] for seat in (case.outcome[s.id] for s in students)),
        [index(case.school)],
        [int(s.id in case.applicants) for s in students],
        [int(s.id in case.reserved_first) for s in students],
        several([[0] if kind == "open" else [1, index(kind)] for kind in case.precedence]),
    ]
    return " ".join(map(str, chain.from_iterable(parts)))


def choice_answer(case, rule):
    applying = (s.at(case.school) for s in case.market.students if s.id in case.applicants)
    choice = rule(case.market.schools[case.school], tuple(sorted(applying, key=lambda a: -a.score)))
    seats = {applicant.id: seat for seat in SEATS for applicant in getattr(choice, seat)}
    return " ".join(seats.get(s.id, "-") for s in case.market.students)


def outcome_answer(case, outcome):
    return " ".join(
        ":".join(seat) if seat.school else "-" for seat in (outcome[s.id] for s in case.market.students)
    )


def engine_answers(case):
    market, name = case.market, case.school

    def c_star(school, applicants):
        second = [applicant for applicant in applicants if applicant.id in case.reserved_first]
        return engine.c_star(school, [a for a in applicants if a not in second], second)

    rules = {"sim-ro": engine.sim_ro, "sim-or": engine.sim_or, "c-star": c_star}
    outcomes = {f"da-{label}": engine.deferred_acceptance(market, rule) for label, rule in rules.items()}
    outcomes |= {
        label: MECHANISMS[label].run(market) for label in ("sim-sep", "sim-flex", "seq-ro", "seq-or")
    }
    rules |= {
        "backward-transfer": engine.backward_transfer,
        "regular": engine.regular,
        "precedence": engine.precedence_order([f"{kind}*1" for kind in case.precedence]),
    }
    published = engine.cutoffs(market, case.outcome)[name]
    forgetful = forgetful_deferred_acceptance(market, engine.sim_or)
    return {
        **{label: choice_answer(case, rule) for label, rule in rules.items()},
        **{label: outcome_answer(case, outcome) for label, outcome in outcomes.items()},
        **_properties(market, case.outcome),
        **{f"school-{label}": answer for label, answer in _properties(*one_school(case)).items()},
        "cutoffs": " ".join(cutoff_answer(published.of(seat, kind)) for kind in case.types for seat in SEATS),
        "prefers": " ".join(
            truth_answer(name in s.prefers(case.outcome[s.id].school)) for s in market.students
        ),
        "da-fickle": _under_a_fickle_rule(case),
        "forgetful": " ".join(forgetful[s.id].school or "-" for s in market.students),
        "seq-or-cutoff": cutoff_answer(
            engine.cutoffs(market, outcomes["seq-or"], reserves_set_aside=True)[name].open
        ),
    }


def one_school(case):
    name, applying = case.school, [s for s in case.market.students if s.id in case.applicants]
    students = [Student(s.id, s.type, s.score, [name], traits=s.traits) for s in applying]
    market = Market(students, {name: case.market.schools[name]})
    return market, {
        s.id: seat if (seat := case.outcome[s.id]).school == name else UNMATCHED for s in applying
    }


def _properties(market, outcome):
    orders = ("reserve-first", "open-first")
    return {
        "stable": truth_answer(not engine.stability_violations(market, outcome)),
        **{
            order: truth_answer(not engine.verification_violations(market, outcome, order))
            for order in orders
        },
    }


def _under_a_fickle_rule(case):
    def fickle(school, applicants):
        return Choice(open=applicants[: max(school.capacity - 1 + len(applicants) % 2, 0)])

    try:
        return outcome_answer(case, engine.deferred_acceptance(case.market, fickle))
    except DoubleAssignmentError:
        return "twice"


def truth_answer(value):
    return "true" if value else "false"


def cutoff_answer(score):
    return {-math.inf: "unfilled", math.inf: "closed"}.get(score, str(score))

"""The literal cumulative offer process of a mechanism, round by round."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import unpack
from contracts_engine.admissions.published import OVER_SUBSCHOOLS, STAGES_OF
from contracts_engine.admissions.rule_scores import for_literal_engine
from contracts_engine.admissions.running import naming_faults, rule_of
from contracts_engine.errors import InputError
from contracts_engine.mechanisms.sequential import open_stage, reserved_stage
from contracts_engine.model.market import Market, Seat
from contracts_engine.model.school import Choice, Rule, School, best_first
from contracts_engine.offers import ChoiceFunction, Contract, cumulative_offer
from contracts_engine.rules.calling import checked_choice
from contracts_engine.rules.seat_contracts import choice_from_seats, sim_flex_choice, sim_sep_choice

MOST_TRACED_STUDENTS = 1_000


class Step(NamedTuple):
    """One round. A contract's terms are its seat, or None where the school decides the seat."""

    stage: Seat | None
    round: int
    offered: list[Contract]
    rejected: list[Contract]
    held: list[Contract]


def trace(large: LargeMarket, name: str, rule: Rule | None = None) -> list[Step]:
    if len(large.students) > MOST_TRACED_STUDENTS:
        raise InputError(
            f"a trace is for markets of up to {MOST_TRACED_STUDENTS:,} students, and this one has "
            f"{len(large.students):,}. Use explain to follow one student"
        )
    large.refuse_ties()
    if rule is None and name in STAGES_OF:
        return _in_stages(unpack(large), STAGES_OF[name])
    if rule is None and name in OVER_SUBSCHOOLS:
        market = unpack(large)
        lists = {s.id: [Contract(s.id, *entry) for entry in s.seat_list()] for s in market.students}
        return _rounds(market, market.schools, lists, name)
    market, rule = for_literal_engine(large, rule or rule_of(name))
    lists = {s.id: [Contract(s.id, school) for school in s.preferences] for s in market.students}
    with naming_faults(name):
        return _rounds(market, market.schools, lists, rule)


def _in_stages(market: Market, stages: Iterable[Seat]) -> list[Step]:
    steps: list[Step] = []
    for seat in stages:
        earlier = steps[-1].held if steps else []
        seated, taken = {held.student for held in earlier}, Counter(held.school for held in earlier)
        schools = market.schools
        if seat == "open" and stages == STAGES_OF["seq-ro"]:
            schools = {name: School(school.capacity - taken[name]) for name, school in schools.items()}
        waiting = [student for student in market.students if student.id not in seated]
        lists = {s.id: [Contract(s.id, school) for school in s.stage_list(seat)] for s in waiting}
        own = _rounds(market, schools, lists, open_stage if seat == "open" else reserved_stage)
        steps += [step._replace(stage=seat, held=earlier + step.held) for step in own]
    return steps


def _rounds(
    market: Market, schools: Mapping[str, School], lists: Mapping[str, list[Contract]], rule: Rule | str
) -> list[Step]:
    students = {student.id: student for student in market.students}
    answers: dict[str, list[Choice]] = {name: [] for name in schools}

    def chooser(name: str) -> ChoiceFunction:
        def choose(offers: frozenset[Contract]) -> list[Contract]:
            seats = frozenset(offer._replace(student=students[offer.student].at(name)) for offer in offers)
            if isinstance(rule, str):
                over_seats = sim_sep_choice if rule == "sim-sep" else sim_flex_choice
                answers[name].append(choice_from_seats(over_seats(schools[name])(seats)))
                return _seats(name, answers[name][-1])
            answers[name].append(checked_choice(rule, schools[name], best_first(s.student for s in seats)))
            return [Contract(applicant.id, name) for applicant in answers[name][-1].admitted]

        return choose

    rounds = cumulative_offer(lists, {name: chooser(name) for name in schools}, trace=True).trace
    latest, steps = dict.fromkeys(schools, Choice()), []
    for number, made in enumerate(rounds, 1):
        # A school chooses once in each round in which it gets an offer.
        latest |= {name: answers[name].pop(0) for name in {offer.school for offer in made.offered}}
        held = [seat for name, choice in latest.items() for seat in _seats(name, choice)]
        steps.append(Step(None, number, list(made.offered), sorted(made.rejected), held))
    return steps


def _seats(school: str, choice: Choice) -> list[Contract]:
    holders = (("open", choice.open), ("reserved", choice.reserved))
    return [Contract(holder.id, school, seat) for seat, own in holders for holder in best_first(own)]

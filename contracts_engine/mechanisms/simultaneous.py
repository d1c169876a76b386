"""The one-stage mechanisms, run literally on the cumulative offer process."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import partial

from contracts_engine.errors import DoubleAssignmentError, InputError
from contracts_engine.mechanisms.rounds import Trace, final_choices
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, best_first
from contracts_engine.offers import Contract
from contracts_engine.rules.calling import checked_choice
from contracts_engine.rules.seat_contracts import SeatChoice, choice_from_seats
from contracts_engine.vocabulary.symbolic import LONGEST_REMEMBERED, SymbolicRule, school_key


def deferred_acceptance(market: Market, rule: Rule | Mapping[str, Rule]) -> Outcome:
    """Deferred acceptance under one rule, or under a rule for each school.

    Schools choose from all offers ever received, because SimOR's seat labels depend on the
    applicants whom it rejects. Raises DoubleAssignmentError if a student ends up with two schools.
    """
    if isinstance(rule, SymbolicRule) and len(market.students) <= LONGEST_REMEMBERED:
        return dict(rule.remembered(_without_scores(market), partial(_outcome_under, market, rule)))
    return _outcome_under(market, rule)


def _without_scores(market: Market) -> Hashable:
    """All that deferred acceptance sees of a market, if its rule reads only the order of scores."""
    key: list[Hashable] = [(each.id, each.type, each.traits, each.preferences) for each in market.students]
    for name, school in market.schools.items():
        scores = {each.id: each.score_at(name) for each in market.students if name in each.preferences}
        key.append((name, school_key(school), *sorted(scores, key=scores.__getitem__)))
    return tuple(key)


def _outcome_under(market: Market, rule: Rule | Mapping[str, Rule]) -> Outcome:
    choices = choices_under(market, rule)
    seated = [holder.id for choice in choices.values() for holder in choice.open + choice.reserved]
    if len(set(seated)) < len(seated):
        twice = min(who for who, seats in Counter(seated).items() if seats > 1)
        schools = sorted(name for name, own in choices.items() if any(a.id == twice for a in own.admitted))
        raise DoubleAssignmentError(
            f"deferred acceptance leaves {twice} with seats at {' and '.join(schools)}: "
            "a school took her back after rejecting her, so its rule is not substitutable"
        )
    return outcome_of([student.id for student in market.students], choices)


def choices_under(
    market: Market, rule: Rule | Mapping[str, Rule], trace: Trace | None = None
) -> dict[str, Choice]:
    """Where deferred acceptance stops, even if two schools then hold one student."""
    rules = rule if isinstance(rule, Mapping) else dict.fromkeys(market.schools, rule)
    if without := [name for name in market.schools if name not in rules]:
        raise InputError(f"no rule is given for school {without[0]!r}")

    def choose(name: str, offers: Iterable[Contract]) -> Choice:
        return checked_choice(rules[name], market.schools[name], best_first(o.student for o in offers))

    lists = {s.id: [Contract(s.id, name) for name in s.preferences] for s in market.students}
    return final_choices(market, lists, choose, trace)


def forgetful_deferred_acceptance(market: Market, rule: Rule) -> Outcome:
    """Deferred acceptance as footnote 8 words it: schools choose from held and new applicants alone."""
    lists = {student.id: iter(student.preferences) for student in market.students}
    held = dict.fromkeys(market.schools, Choice())
    while True:
        seated = {applicant.id for choice in held.values() for applicant in choice.admitted}
        new: dict[str, list[Applicant]] = {name: [] for name in market.schools}
        for student in market.students:
            if student.id not in seated and (name := next(lists[student.id], None)) is not None:
                new[name].append(student.at(name))
        if not any(new.values()):
            return outcome_of(lists, held)
        for name, school in market.schools.items():
            held[name] = checked_choice(rule, school, best_first([*held[name].admitted, *new[name]]))


def over_subschools(market: Market, seat_choice: SeatChoice, trace: Trace | None = None) -> Outcome:
    """SimSep or SimFlex: students rank seats, and each school chooses among offers for them."""

    def choose(name: str, offers: Iterable[Contract]) -> Choice:
        return choice_from_seats(seat_choice(market.schools[name])(frozenset(offers)))

    lists = {s.id: [Contract(s.id, *entry) for entry in s.seat_list()] for s in market.students}
    return outcome_of(lists, final_choices(market, lists, choose, trace))

"""The one-stage mechanisms, run literally on the cumulative offer process."""

from collections.abc import Callable, Iterable, Mapping

from contracts_engine.errors import DoubleAssignmentError, InputError
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, School, best_first
from contracts_engine.offers import ChoiceFunction, Contract, cumulative_offer
from contracts_engine.rules.calling import checked_choice
from contracts_engine.rules.seat_contracts import choice_from_seats, sim_flex_choice, sim_sep_choice


def deferred_acceptance(market: Market, rule: Rule | Mapping[str, Rule]) -> Outcome:
    """Deferred acceptance under one rule, or under a rule for each school.

    Schools choose from all offers ever received, because SimOR's seat labels depend on the
    applicants whom it rejects. Raises DoubleAssignmentError if a student ends up with two schools.
    """
    if isinstance(rule, Mapping) and (without := [name for name in market.schools if name not in rule]):
        raise InputError(f"no rule is given for school {without[0]!r}")
    latest = dict.fromkeys(market.schools, Choice())

    def chooser(name: str) -> ChoiceFunction:
        def choose(offers: frozenset[Contract]) -> Iterable[Contract]:
            applicants = best_first(at_school[offer] for offer in offers)
            own_rule = rule[name] if isinstance(rule, Mapping) else rule
            latest[name] = checked_choice(own_rule, market.schools[name], applicants)
            return [Contract(applicant.id, name) for applicant in latest[name].admitted]

        return choose

    lists = {s.id: [Contract(s.id, name) for name in s.preferences] for s in market.students}
    at_school = {offer: s.at(offer.school) for s in market.students for offer in lists[s.id]}
    result = cumulative_offer(lists, {name: chooser(name) for name in market.schools})
    if twice := sorted(result.held_twice):
        schools = sorted(contract.school for contract in result.held if contract.student == twice[0])
        raise DoubleAssignmentError(
            f"deferred acceptance leaves {twice[0]} with seats at {' and '.join(schools)}: "
            "a school took her back after rejecting her, so its rule is not substitutable"
        )
    return outcome_of(lists, latest)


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


def sim_sep(market: Market) -> Outcome:
    """Students rank subschools, and each subschool fills its own quota."""
    return _over_subschools(market, sim_sep_choice)


def sim_flex(market: Market) -> Outcome:
    """Students rank subschools, and unfilled reserved seats become open."""
    return _over_subschools(market, sim_flex_choice)


def _over_subschools(market: Market, make_choice: Callable[[School], ChoiceFunction]) -> Outcome:
    def chooser(name: str) -> ChoiceFunction:
        choose = make_choice(market.schools[name])
        return lambda offers: [
            seat._replace(student=seat.student.id)
            for seat in choose(frozenset(map(seats.__getitem__, offers)))
        ]

    lists = {s.id: [Contract(s.id, *entry) for entry in s.seat_list()] for s in market.students}
    seats = {o: o._replace(student=s.at(o.school)) for s in market.students for o in lists[s.id]}
    held: dict[str, list[Contract]] = {name: [] for name in market.schools}
    for contract in cumulative_offer(lists, {name: chooser(name) for name in market.schools}).held:
        held[contract.school].append(seats[contract])
    return outcome_of(lists, {name: choice_from_seats(own) for name, own in held.items()})

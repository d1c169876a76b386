"""The built-in rules as plain Python, following their defining procedures step by step.

The symbolic rules compute the results of some of these procedures directly. Each function here is a second
version of the symbolic rule with the same name, and the tests show that the two agree. As for any plain rule,
the applicants come best first.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from heapq import nlargest

from contracts_engine.model.reserves import OPEN, kinds_in_order
from contracts_engine.model.school import Applicant, Choice, School, best_of_each_type, priority
from contracts_engine.offers import ChoiceFunction, Contract, cumulative_offer
from contracts_engine.rules.families import subschool_order
from contracts_engine.rules.seat_contracts import c_star


def _without(applicants: Sequence[Applicant], seated: Sequence[Applicant]) -> list[Applicant]:
    gone = set(seated)
    return [applicant for applicant in applicants if applicant not in gone]


def sim_ro(school: School, applicants: Sequence[Applicant]) -> Choice:
    reserved = best_of_each_type(school.reserves, applicants)
    return Choice(open=_without(applicants, reserved)[: school.capacity - len(reserved)], reserved=reserved)


def sim_or(school: School, applicants: Sequence[Applicant]) -> Choice:
    return c_star(school, open_first=applicants, reserved_first=())


def sim_oro(school: School, applicants: Sequence[Applicant]) -> Choice:
    on_merit = applicants[: school.open_quota]
    rest = applicants[school.open_quota :]
    reserved = best_of_each_type(school.reserves, rest)
    unfilled = school.capacity - school.open_quota - len(reserved)
    return Choice(open=[*on_merit, *_without(rest, reserved)[:unfilled]], reserved=reserved)


def backward_transfer(school: School, applicants: Sequence[Applicant]) -> Choice:
    open_quota, quotas = school.open_quota, school.reserves
    while True:
        reserved = best_of_each_type(quotas, applicants[open_quota:])
        unfilled = sum(quotas.values()) - len(reserved)
        if not unfilled:
            return Choice(open=applicants[:open_quota], reserved=reserved)
        # The unfilled seats become open, and each reserve keeps only the seats that it filled.
        open_quota += unfilled
        quotas = Counter(applicant.type for applicant in reserved)


def reserves_and_quotas(
    school: School,
    applicants: Sequence[Applicant],
    orders: Mapping[str, Sequence[str]] | None = None,
    upper_bounds: Mapping[str, int] | None = None,
) -> Choice:
    def subschool(name: str | None, seats: int) -> ChoiceFunction:
        """The choice of a subschool, which ranks its own type first and otherwise goes by priority."""
        return lambda offers: nlargest(
            seats, offers, key=lambda offer: (offer.student.type == name, priority(offer.student))
        )

    # A contract's `school` is a subschool, whose name is its type or OPEN.
    types = tuple(school.reserves)
    bounds = dict.fromkeys(types, len(applicants)) | dict(upper_bounds or {})
    preferences = {}
    for student in best_of_each_type(bounds, applicants):
        tried_first = (orders or {}).get(student.type, ())
        order = subschool_order(student.type, tried_first, types)
        preferences[student] = [Contract(student, name) for name in order]
    quotas = [*school.reserves.items(), (OPEN, school.open_quota)]
    seats = cumulative_offer(preferences, {name: subschool(name, quota) for name, quota in quotas}).held
    return Choice(
        open=[seat.student for seat in seats if seat.school != seat.student.type],
        reserved=[seat.student for seat in seats if seat.school == seat.student.type],
    )


def cascade(school: School, applicants: Sequence[Applicant], order: Sequence[str]) -> Choice:
    def choose(offers: frozenset[Contract]) -> list[Contract]:
        ranked = sorted(offers, key=lambda offer: priority(offer.student), reverse=True)
        reserved: list[Contract] = []
        for name, quota in school.reserves.items():
            reserved += [offer for offer in ranked if offer.terms == name][:quota]
        for_open = [offer for offer in ranked if offer.terms is OPEN]
        return reserved + for_open[: school.capacity - len(reserved)]

    seat_kinds = kinds_in_order(order, school.reserves)
    # There is only one school, so it needs no name. A contract's terms are the kind of seat.
    preferences = {
        student: [
            Contract(student, None, name) for name in seat_kinds if name is OPEN or student.qualifies(name)
        ]
        for student in applicants
    }
    seats = cumulative_offer(preferences, {None: choose}).held
    holders = {name: [seat.student for seat in seats if seat.terms == name] for name in seat_kinds}
    return Choice(holders[OPEN], {name: holders[name] for name in school.reserves})

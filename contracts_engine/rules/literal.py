"""The paper's procedures step by step, on lists: a second text, tested equal to the symbolic one."""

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
    merit, rest = applicants[: school.open_quota], applicants[school.open_quota :]
    reserved = best_of_each_type(school.reserves, rest)
    unfilled = school.capacity - school.open_quota - len(reserved)
    return Choice(open=[*merit, *_without(rest, reserved)[:unfilled]], reserved=reserved)


def backward_transfer(school: School, applicants: Sequence[Applicant]) -> Choice:
    open_quota, quotas = school.open_quota, school.reserves
    while True:
        reserved = best_of_each_type(quotas, applicants[open_quota:])
        unfilled = sum(quotas.values()) - len(reserved)
        if not unfilled:
            return Choice(open=applicants[:open_quota], reserved=reserved)
        open_quota, quotas = open_quota + unfilled, Counter(applicant.type for applicant in reserved)


def reserves_and_quotas(
    school: School,
    applicants: Sequence[Applicant],
    orders: Mapping[str, Sequence[str]] | None = None,
    upper_bounds: Mapping[str, int] | None = None,
) -> Choice:
    def subschool(name: str | None, seats: int) -> ChoiceFunction:
        return lambda offers: nlargest(seats, offers, lambda c: (c.student.type == name, priority(c.student)))

    types = tuple(school.reserves)
    bounds = dict.fromkeys(types, len(applicants)) | dict(upper_bounds or {})
    lists = {
        a: [Contract(a, name) for name in subschool_order(a.type, (orders or {}).get(a.type, ()), types)]
        for a in best_of_each_type(bounds, applicants)
    }
    seats = [*school.reserves.items(), (OPEN, school.open_quota)]
    held = cumulative_offer(lists, {name: subschool(name, count) for name, count in seats}).held
    return Choice(
        open=[seat.student for seat in held if seat.school != seat.student.type],
        reserved=[seat.student for seat in held if seat.school == seat.student.type],
    )


def cascade(school: School, applicants: Sequence[Applicant], order: Sequence[str]) -> Choice:
    def choose(offers: frozenset[Contract]) -> list[Contract]:
        ranked = sorted(offers, key=lambda offer: priority(offer.student), reverse=True)
        held: list[Contract] = []
        for name, quota in school.reserves.items():
            held += [offer for offer in ranked if offer.terms == name][:quota]
        return held + [offer for offer in ranked if offer.terms is OPEN][: school.capacity - len(held)]

    kinds = kinds_in_order(order, school.reserves)
    lists = {a: [Contract(a, None, k) for k in kinds if k is OPEN or a.qualifies(k)] for a in applicants}
    seats = cumulative_offer(lists, {None: choose}).held
    holders = {kind: [seat.student for seat in seats if seat.terms == kind] for kind in kinds}
    return Choice(holders[OPEN], {name: holders[name] for name in school.reserves})

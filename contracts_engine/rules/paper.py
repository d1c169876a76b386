"""The paper's rules, in the vocabulary."""

from typing import Any

from contracts_engine.model.school import Choice
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool, rule
from contracts_engine.vocabulary.values import Count, Group, repeat


@rule
def sim_ro(school: SymbolicSchool, applicants: Group) -> Choice:
    """Reserved seats first; every seat left over is open."""
    reserved = school.fill_reserves(applicants)
    return Choice(reserved=reserved, open=(applicants - reserved).best(school.capacity - reserved.size))


@rule
def sim_or(school: SymbolicSchool, applicants: Group) -> Choice:
    """As many open seats as leave room for the reserves of the students below them."""
    # The defining process only ever lowers the number of open seats, and stops at the first that fits.
    merit = applicants.longest_top(
        lambda top: top.size + school.reserves_filled(applicants - top) <= school.capacity
    )
    return Choice(open=merit, reserved=school.fill_reserves(applicants - merit))


@rule
def sim_oro(school: SymbolicSchool, applicants: Group) -> Choice:
    """The open quota, then the reserves, then unfilled reserves as open seats."""
    merit = applicants.best(school.open_quota)
    reserved = school.fill_reserves(applicants - merit)
    return Choice(open=(applicants - reserved).best(school.capacity - reserved.size), reserved=reserved)


@rule
def backward_transfer(school: SymbolicSchool, applicants: Group) -> Choice:
    """Open seats, then reserves; unfilled reserves join the open quota and the rule starts again."""

    def transfer(open_seats: Count) -> Count:
        return school.capacity - school.reserves_filled(applicants - applicants.best(open_seats))

    merit = applicants.best(repeat(transfer, school.open_quota))
    return Choice(open=merit, reserved=school.fill_reserves(applicants - merit))


def c_star(school: SymbolicSchool, open_first: Group, reserved_first: Group) -> Seating:
    """Deferred acceptance within one school under SimFlex, each student trying both seats in her order."""

    def flex(offers: tuple[Any, ...]) -> Seating:
        for_open, for_reserved = offers
        reserved = school.fill_reserves(for_reserved)
        return Seating(open=(for_open - reserved).best(school.capacity - reserved.size), reserved=reserved)

    def offer_again(offers: tuple[Any, ...]) -> tuple[Any, ...]:
        rejected = (open_first | reserved_first) - flex(offers).admitted
        return offers[0] | rejected, offers[1] | rejected

    return flex(repeat(offer_again, (open_first, reserved_first)))

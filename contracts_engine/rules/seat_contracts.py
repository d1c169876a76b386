"""SimSep and SimFlex as choice functions on seats, and the rules that arise from them (Section 5.2).

A seat is a contract whose student is an `Applicant` and whose terms are "open" or "reserved".
"""

from collections.abc import Callable, Iterable

from contracts_engine.model.school import Applicant, Choice, School, best_first, best_of_each_type, priority
from contracts_engine.offers import (
    ChoiceFunction,
    Contract,
    OfferResult,
    cumulative_offer,
)

SeatChoice = Callable[[School], ChoiceFunction]


def sim_sep_choice(school: School, *, one_seat_each: bool = True) -> ChoiceFunction:
    """Each subschool fills its own quota. See `sim_flex_choice` for `one_seat_each`."""
    return _subschools(school, flexible=False, one_seat_each=one_seat_each)


def sim_flex_choice(school: School, *, one_seat_each: bool = True) -> ChoiceFunction:
    """Reserved offers fill the reserves, and open offers fill every seat left.

    A student who offers both contracts and wins a reserved seat is passed over for an open one,
    unless `one_seat_each` is False. The cumulative offer process ends the same either way.
    """
    return _subschools(school, flexible=True, one_seat_each=one_seat_each)


def _subschools(school: School, *, flexible: bool, one_seat_each: bool) -> ChoiceFunction:
    def choose(offers: frozenset[Contract]) -> list[Contract]:
        ranked = sorted(offers, key=lambda offer: priority(offer.student), reverse=True)
        for_reserved = {offer.student: offer for offer in ranked if offer.terms == "reserved"}
        reserved = [for_reserved[winner] for winner in best_of_each_type(school.reserves, for_reserved)]
        seated = {offer.student for offer in reserved} if one_seat_each else set()
        for_open = [offer for offer in ranked if offer.terms == "open" and offer.student not in seated]
        return reserved + for_open[: school.capacity - len(reserved) if flexible else school.open_quota]

    return choose


def choice_from_seats(seats: Iterable[Contract]) -> Choice:
    held = list(seats)
    return Choice(
        open=best_first(seat.student for seat in held if seat.terms == "open"),
        reserved=best_first(seat.student for seat in held if seat.terms == "reserved"),
    )


def c_star_process(
    school: School,
    open_first: Iterable[Applicant],
    reserved_first: Iterable[Applicant],
    *,
    trace: bool = False,
) -> OfferResult:
    lists = {
        applicant: [Contract(applicant, None, seat) for seat in order]
        for applicants, order in ((open_first, ("open", "reserved")), (reserved_first, ("reserved", "open")))
        for applicant in applicants
    }
    return cumulative_offer(lists, {None: sim_flex_choice(school)}, trace=trace)


def c_star(school: School, open_first: Iterable[Applicant], reserved_first: Iterable[Applicant]) -> Choice:
    """The paper's C*: the cumulative offer process within one school under SimFlex (Section 5.2).

    Those in `open_first` try an open seat before a reserved one, and the others the reverse. It is
    SimOR when everybody is in the first group, and SimRO when everybody is in the second.

    >>> school, ann = School(2, {"m1": 1}), Applicant("ann", "m1", 90)
    >>> len(c_star(school, [ann], []).open), len(c_star(school, [], [ann]).reserved)
    (1, 1)
    """
    return choice_from_seats(c_star_process(school, open_first, reserved_first).held)

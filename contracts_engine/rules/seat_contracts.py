"""SimSep and SimFlex as choice functions on seats, and the rules that they give (the paper's Section 5.2).

A *seat* here is a contract whose student is an `Applicant` and whose terms are "open" or "reserved". Students
rank a school's two kinds of seat as if they were separate schools, called *subschools*.
`contracts_engine/offers.py` runs the cumulative offer process over these contracts.
"""

from collections.abc import Callable, Iterable

from contracts_engine.model.school import Applicant, Choice, School, best_first, best_of_each_type, priority
from contracts_engine.offers import ChoiceFunction, Contract, OfferResult, cumulative_offer

# Makes a school's choice function on seats, as `sim_sep_choice` and `sim_flex_choice` do.
SeatChoice = Callable[[School], ChoiceFunction]


def sim_sep_choice(school: School, *, one_seat_each: bool = True) -> ChoiceFunction:
    """The school's choice under SimSep (Section 5.2): each subschool fills its own quota and no more.

    See `sim_flex_choice` for `one_seat_each`.

    >>> pool = [Applicant("ann", "m2", 9), Applicant("bo", "m2", 7)]
    >>> offers = frozenset(Contract(student, "s1", "open") for student in pool)
    >>> [seat.student.id for seat in sim_sep_choice(School(2, {"m1": 1}))(offers)]
    ['ann']
    """
    return _subschool_choice(school, flexible=False, one_seat_each=one_seat_each)


def sim_flex_choice(school: School, *, one_seat_each: bool = True) -> ChoiceFunction:
    """The school's choice under SimFlex (Section 5.2): open offers fill every seat that the reserves leave.

    A student who offers both contracts and wins a reserved seat is passed over for an open one,
    unless `one_seat_each` is False. The cumulative offer process ends the same either way.

    >>> pool = [Applicant("ann", "m2", 9), Applicant("bo", "m2", 7)]
    >>> offers = frozenset(Contract(student, "s1", "open") for student in pool)
    >>> [seat.student.id for seat in sim_flex_choice(School(2, {"m1": 1}))(offers)]
    ['ann', 'bo']
    """
    return _subschool_choice(school, flexible=True, one_seat_each=one_seat_each)


def _subschool_choice(school: School, *, flexible: bool, one_seat_each: bool) -> ChoiceFunction:
    """The choice function of SimFlex if `flexible`, and otherwise of SimSep."""

    def choose(offers: frozenset[Contract]) -> list[Contract]:
        ranked = sorted(offers, key=lambda offer: priority(offer.student), reverse=True)
        for_reserved = {offer.student: offer for offer in ranked if offer.terms == "reserved"}
        reserved = [for_reserved[winner] for winner in best_of_each_type(school.reserves, for_reserved)]
        seated = {offer.student for offer in reserved} if one_seat_each else set()
        for_open = [offer for offer in ranked if offer.terms == "open" and offer.student not in seated]
        open_seat_count = school.capacity - len(reserved) if flexible else school.open_quota
        return reserved + for_open[:open_seat_count]

    return choose


def choice_from_seats(seats: Iterable[Contract]) -> Choice:
    """The choice that admits the holders of these seats."""
    seats = list(seats)
    return Choice(
        open=best_first(seat.student for seat in seats if seat.terms == "open"),
        reserved=best_first(seat.student for seat in seats if seat.terms == "reserved"),
    )


def c_star_process(
    school: School,
    open_first: Iterable[Applicant],
    reserved_first: Iterable[Applicant],
    *,
    trace: bool = False,
) -> OfferResult:
    """The cumulative offer process behind `c_star`. With `trace`, its rounds are recorded."""
    # There is only one school, so it needs no name.
    preferences = {}
    for student in open_first:
        preferences[student] = [Contract(student, None, "open"), Contract(student, None, "reserved")]
    for student in reserved_first:
        preferences[student] = [Contract(student, None, "reserved"), Contract(student, None, "open")]
    return cumulative_offer(preferences, {None: sim_flex_choice(school)}, trace=trace)


def c_star(school: School, open_first: Iterable[Applicant], reserved_first: Iterable[Applicant]) -> Choice:
    """The paper's C*: the cumulative offer process within one school under SimFlex (Section 5.2).

    Students in `open_first` try an open seat before a reserved one, and the others the reverse. C* is
    SimOR when everybody is in `open_first`, and SimRO when everybody is in `reserved_first`.

    >>> school, ann = School(2, {"m1": 1}), Applicant("ann", "m1", 90)
    >>> len(c_star(school, [ann], []).open), len(c_star(school, [], [ann]).reserved)
    (1, 1)
    """
    return choice_from_seats(c_star_process(school, open_first, reserved_first).held)

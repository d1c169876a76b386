"""Stability and verifiability at one school, in the vocabulary (Definitions 2, 3 and 5).

Each condition is the group of students it wrongs. `demand` is everybody who is admitted to the
school or would rather be. A whole market meets a condition when it is individually rational and
each of its schools meets it, so the same text serves one school and several. Axioms, claims and
the conditions on mechanisms are all built from these.
"""

from collections.abc import Sequence

from contracts_engine.model.reserves import OPEN, kinds_in_order
from contracts_engine.verification.orders import ORDERS, steps_of
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group, Truth, all_of, union

# Each group of wronged students, with the words for it.
Objections = list[tuple[Group, str]]
# `reserve-first`, `open-first`, or the kinds of seat in turn.
Order = str | Sequence[str]


def nobody_wronged(objections: Objections) -> Truth:
    return all_of(group.is_empty for group, _ in objections)


def meets_open_cutoff(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    """Those who score at least as well as a holder of an open seat, or everybody if a seat is empty."""
    return demand.down_to(seating.open) | demand.when(school.seats_taken(seating) < school.capacity)


def meets_reserved_cutoff(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    """Those who qualify for a reserve that is unfilled, or score at least as well as one of its holders."""
    return _above_any_holder(school, demand, seating) | _with_any_unfilled_reserve(school, demand, seating)


def achievable(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    """Those who meet one of the school's cutoffs."""
    return meets_open_cutoff(school, demand, seating) | meets_reserved_cutoff(school, demand, seating)


def _above_any_holder(school: SymbolicSchool, group: Group, seating: Seating) -> Group:
    return union(_above_a_holder(group, seating, name) for name in school.holdable_reserves(seating))


def _above_a_holder(group: Group, seating: Seating, name: str) -> Group:
    """The members of `group` who qualify for this reserve, down to its lowest holder."""
    return group.qualifying(name).down_to(seating.holders(name))


def _with_any_unfilled_reserve(school: SymbolicSchool, group: Group, seating: Seating) -> Group:
    return union(_if_unfilled(school, group, seating, name) for name in school.reserves)


def _if_unfilled(school: SymbolicSchool, group: Group, seating: Seating, name: str) -> Group:
    """The members of `group` who qualify for this reserve, or nobody if it is full."""
    return group.qualifying(name).when(seating.holders(name).size < school.reserves.get(name, 0))


def instabilities(school: SymbolicSchool, demand: Group, seating: Seating) -> Objections:
    """The rejected students who have a claim to a seat, because it is wasted or held by somebody worse."""
    rejected = demand - seating.admitted
    if school.overlapping:
        reserve = "a reserve for which she qualifies"
        holder = "a holder of a reserve for which she qualifies"
    else:
        reserve = "the reserve for her type"
        holder = "a student of her type who holds a reserved seat"
    return [
        (
            rejected.when(school.seats_taken(seating) < school.capacity),
            "{who} is rejected although a seat is empty",
        ),
        (
            _with_any_unfilled_reserve(school, rejected, seating),
            f"{{who}} is rejected although {reserve} is not used up",
        ),
        (
            rejected.down_to(seating.open),
            "{who} is rejected although she outscores the holder of an open seat",
        ),
        (
            _above_any_holder(school, rejected, seating),
            f"{{who}} is rejected although she outscores {holder}",
        ),
    ]


def unverifiable(school: SymbolicSchool, demand: Group, seating: Seating, order: Order) -> Objections:
    """The students who would expect another result, if they checked the school's cutoffs in this order."""
    meets_a_cutoff = achievable(school, demand, seating)
    wrong_school = [
        (meets_a_cutoff - seating.admitted, "{who} meets a cutoff but is rejected"),
        (seating.admitted - meets_a_cutoff, "{who} meets no cutoff but is admitted"),
    ]
    if school.overlapping or order not in ORDERS:
        return wrong_school + _wrong_seat_among_many(school, demand, seating, order)
    return wrong_school + _wrong_seat_of_two(school, demand, seating, order)


def _wrong_seat_among_many(
    school: SymbolicSchool, demand: Group, seating: Seating, order: Order
) -> Objections:
    """The admitted students who meet the cutoff of a kind of seat that comes before the one they hold.

    A student always meets the cutoff of the seat that she holds, so only an earlier one can mislead her.
    """
    written_order = order if isinstance(order, str) else ",".join(order)
    holds_a_later_kind = seating.admitted
    objections = []
    for kind in kinds_in_order(steps_of(order), school.holdable_reserves(seating))[:-1]:
        if kind is OPEN:
            seat = "an open seat"
            holds_a_later_kind -= seating.open
            meets = meets_open_cutoff(school, demand, seating)
        else:
            seat = f"a seat reserved for {kind}"
            holds_a_later_kind -= seating.holders(kind)
            meets = _above_a_holder(demand, seating, kind) | _if_unfilled(school, demand, seating, kind)
        message = f"{{who}} checks {written_order}: she meets the cutoff for {seat}, but holds another kind"
        objections.append((holds_a_later_kind & meets, message))
    return objections


def _wrong_seat_of_two(school: SymbolicSchool, demand: Group, seating: Seating, order: Order) -> Objections:
    """The admitted students whom the first of the paper's two cutoffs leads to expect the other seat."""
    if order == "open-first":
        cutoff = "the open cutoff"
        meets = meets_open_cutoff(school, demand, seating)
        first_kind, first_holders = "an open", seating.open
        second_kind, second_holders = "a reserved", seating.reserved
    else:
        cutoff = "her type's reserved cutoff"
        meets = meets_reserved_cutoff(school, demand, seating)
        first_kind, first_holders = "a reserved", seating.reserved
        second_kind, second_holders = "an open", seating.open
    she = f"{{who}} checks {order}: she"
    return [
        (
            second_holders & meets,
            f"{she} meets {cutoff} and expects {first_kind} seat, but holds {second_kind} one",
        ),
        (
            first_holders - meets,
            f"{she} misses {cutoff} and expects {second_kind} seat, but holds {first_kind} one",
        ),
    ]

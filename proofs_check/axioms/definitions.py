"""Stability and verifiability at one school (the paper's Definitions 2, 3 and 5), as symbolic groups.

Each condition is expressed as groups of wronged students, and holds if those groups are empty. Throughout,
`demand` is everybody who is admitted to the school or would rather be.

An outcome in a whole market meets a condition if it is individually rational and no school wrongs anybody.
So these functions serve one school and several, and the axioms and claims are all built from them.
"""

from collections.abc import Sequence

from contracts_engine.model.reserves import OPEN, kinds_in_order
from contracts_engine.verification.orders import ORDERS, steps_of
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group, Truth, all_of, union

# An *objection* is a group of wronged students, with a message that says how they are wronged.
Objections = list[tuple[Group, str]]
# A verification order: `reserve-first`, `open-first`, or the kinds of seat in turn, as in ("a", "open", "b").
Order = str | Sequence[str]


def nobody_wronged(objections: Objections) -> Truth:
    return all_of(group.is_empty for group, _ in objections)


def meets_open_cutoff(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    """Those who score at least as well as a holder of an open seat, or everybody if a seat is empty."""
    return demand.down_to(seating.open) | demand.when(school.seats_taken(seating) < school.capacity)


def meets_reserved_cutoff(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    """Those who meet the cutoff of a reserve for which they qualify.

    A student meets that cutoff if the reserve is unfilled, or if she scores at least as well as a holder.
    """
    return _above_holder_of_any_reserve(school, demand, seating) | _with_any_unfilled_reserve(
        school, demand, seating
    )


def meets_any_cutoff(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    """Those who meet one of the school's cutoffs."""
    return meets_open_cutoff(school, demand, seating) | meets_reserved_cutoff(school, demand, seating)


def _above_holder_of_any_reserve(school: SymbolicSchool, group: Group, seating: Seating) -> Group:
    return union(_above_holder_of(group, seating, name) for name in school.holdable_reserves(seating))


def _above_holder_of(group: Group, seating: Seating, name: str) -> Group:
    """The students in `group` who qualify for the reserve `name`, down to its lowest holder."""
    return group.qualifying(name).down_to(seating.holders(name))


def _with_any_unfilled_reserve(school: SymbolicSchool, group: Group, seating: Seating) -> Group:
    return union(_qualifying_if_unfilled(school, group, seating, name) for name in school.reserves)


def _qualifying_if_unfilled(school: SymbolicSchool, group: Group, seating: Seating, name: str) -> Group:
    """The students in `group` who qualify for the reserve `name`, or nobody if that reserve is full."""
    return group.qualifying(name).when(seating.holders(name).size < school.reserves.get(name, 0))


def instabilities(school: SymbolicSchool, demand: Group, seating: Seating) -> Objections:
    """The rejected students who deserve a seat, because one is wasted or is held by somebody ranked lower."""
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
            _above_holder_of_any_reserve(school, rejected, seating),
            f"{{who}} is rejected although she outscores {holder}",
        ),
    ]


def verifiability_objections(
    school: SymbolicSchool, demand: Group, seating: Seating, order: Order
) -> Objections:
    """The students who would expect another result, if they checked the school's cutoffs in this order."""
    meets_a_cutoff = meets_any_cutoff(school, demand, seating)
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
    """The admitted students who meet the cutoff of a kind of seat that `order` puts before their own kind.

    A student always meets the cutoff of the seat that she holds, so only an earlier cutoff can mislead her.
    """
    written_order = order if isinstance(order, str) else ",".join(order)
    holds_a_later_kind = seating.admitted
    objections = []
    for seat_kind in kinds_in_order(steps_of(order), school.holdable_reserves(seating))[:-1]:
        if seat_kind is OPEN:
            seat = "an open seat"
            holds_a_later_kind -= seating.open
            meets = meets_open_cutoff(school, demand, seating)
        else:
            seat = f"a seat reserved for {seat_kind}"
            holds_a_later_kind -= seating.holders(seat_kind)
            meets = _above_holder_of(demand, seating, seat_kind) | _qualifying_if_unfilled(
                school, demand, seating, seat_kind
            )
        message = f"{{who}} checks {written_order}: she meets the cutoff for {seat}, but holds another kind"
        objections.append((holds_a_later_kind & meets, message))
    return objections


def _wrong_seat_of_two(school: SymbolicSchool, demand: Group, seating: Seating, order: Order) -> Objections:
    """The admitted students who expect the wrong kind of seat, under one of the paper's two orders."""
    if order == "open-first":
        cutoff = "the open cutoff"
        meets = meets_open_cutoff(school, demand, seating)
        first_adjective, first_holders = "an open", seating.open
        second_adjective, second_holders = "a reserved", seating.reserved
    else:
        cutoff = "her type's reserved cutoff"
        meets = meets_reserved_cutoff(school, demand, seating)
        first_adjective, first_holders = "a reserved", seating.reserved
        second_adjective, second_holders = "an open", seating.open
    opening = f"{{who}} checks {order}: she"
    return [
        (
            second_holders & meets,
            f"{opening} meets {cutoff} and expects {first_adjective} seat, but holds {second_adjective} one",
        ),
        (
            first_holders - meets,
            f"{opening} misses {cutoff} and expects {second_adjective} seat, but holds {first_adjective} one",
        ),
    ]

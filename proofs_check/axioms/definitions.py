"""Stability and verifiability at one school, in the vocabulary (Definitions 2, 3 and 5).

Each condition is the group of students it wrongs. `demand` is everybody who is admitted to the
school or would rather be. A whole market meets a condition when it is individually rational and
each of its schools meets it, so the same text serves one school and several.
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
    return demand.down_to(seating.open) | demand.when(school.seats_taken(seating) < school.capacity)


def meets_reserved_cutoff(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    return _above_a_reserved_peer(school, demand, seating) | _with_unfilled_reserve(school, demand, seating)


def achievable(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    return meets_open_cutoff(school, demand, seating) | meets_reserved_cutoff(school, demand, seating)


def _above_a_reserved_peer(school: SymbolicSchool, group: Group, seating: Seating) -> Group:
    return union(_above_a_holder(group, seating, name) for name in school.held_names(seating))


def _above_a_holder(group: Group, seating: Seating, name: str) -> Group:
    return group.qualifying(name).down_to(seating.holders(name))


def _with_unfilled_reserve(school: SymbolicSchool, group: Group, seating: Seating) -> Group:
    return union(_if_unfilled(school, group, seating, name) for name in school.reserves)


def _if_unfilled(school: SymbolicSchool, group: Group, seating: Seating, name: str) -> Group:
    return group.qualifying(name).when(seating.holders(name).size < school.reserves.get(name, 0))


def instabilities(school: SymbolicSchool, demand: Group, seating: Seating) -> Objections:
    rejected = demand - seating.admitted
    reserve, holder = "the reserve for her type", "a student of her type who holds a reserved seat"
    if school.overlapping:
        reserve, holder = "a reserve for which she qualifies", "a holder of a reserve for which she qualifies"
    return [
        (
            rejected.when(school.seats_taken(seating) < school.capacity),
            "{who} is rejected although a seat is empty",
        ),
        (
            _with_unfilled_reserve(school, rejected, seating),
            f"{{who}} is rejected although {reserve} is not used up",
        ),
        (
            rejected.down_to(seating.open),
            "{who} is rejected although she outscores the holder of an open seat",
        ),
        (
            _above_a_reserved_peer(school, rejected, seating),
            f"{{who}} is rejected although she outscores {holder}",
        ),
    ]


def unverifiable(school: SymbolicSchool, demand: Group, seating: Seating, order: Order) -> Objections:
    meets_one = achievable(school, demand, seating)
    by_name = school.overlapping or order not in ORDERS
    return [
        (meets_one - seating.admitted, "{who} meets a cutoff but is rejected"),
        (seating.admitted - meets_one, "{who} meets no cutoff but is admitted"),
        *(_misled_down_an_order if by_name else _misled_by_one_cutoff)(school, demand, seating, order),
    ]


def _misled_down_an_order(
    school: SymbolicSchool, demand: Group, seating: Seating, order: Order
) -> Objections:
    """She meets the cutoff of the seat that she holds, so only an earlier one can mislead her."""
    names, steps = school.held_names(seating), steps_of(order)
    checking, later, objections = order if isinstance(order, str) else ",".join(order), seating.admitted, []
    for kind in kinds_in_order(steps, names)[:-1]:
        if kind is OPEN:
            seat, later, meets = (
                "an open seat",
                later - seating.open,
                meets_open_cutoff(school, demand, seating),
            )
        else:
            seat, later = f"a seat reserved for {kind}", later - seating.holders(kind)
            meets = _above_a_holder(demand, seating, kind) | _if_unfilled(school, demand, seating, kind)
        said = f"{{who}} checks {checking}: she meets the cutoff for {seat}, but holds another kind"
        objections.append((later & meets, said))
    return objections


def _misled_by_one_cutoff(
    school: SymbolicSchool, demand: Group, seating: Seating, order: Order
) -> Objections:
    if order == "open-first":
        first, meets = "the open cutoff", meets_open_cutoff(school, demand, seating)
        expected, other, kinds = seating.open, seating.reserved, ("an open", "a reserved")
    else:
        first, meets = "her type's reserved cutoff", meets_reserved_cutoff(school, demand, seating)
        expected, other, kinds = seating.reserved, seating.open, ("a reserved", "an open")
    checking = f"{{who}} checks {order}: she"
    return [
        (other & meets, f"{checking} meets {first} and expects {kinds[0]} seat, but holds {kinds[1]} one"),
        (
            expected - meets,
            f"{checking} misses {first} and expects {kinds[1]} seat, but holds {kinds[0]} one",
        ),
    ]

"""Stability and verifiability at one school, in the vocabulary (Definitions 2, 3 and 5).

Each condition is the group of students it wrongs. `demand` is everybody who is admitted to the
school or would rather be. A whole market meets a condition when it is individually rational and
each of its schools meets it, so the same text serves one school and several.
"""

from contracts_engine.verification.orders import VerificationOrder
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group, Truth, all_of, union

# Each group of wronged students, with the words for it.
Objections = list[tuple[Group, str]]


def nobody_wronged(objections: Objections) -> Truth:
    return all_of(group.is_empty for group, _ in objections)


def meets_open_cutoff(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    return demand.down_to(seating.open) | demand.when(school.seats_taken(seating) < school.capacity)


def meets_reserved_cutoff(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    return _above_a_reserved_peer(school, demand, seating) | _with_unfilled_reserve(school, demand, seating)


def achievable(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    return meets_open_cutoff(school, demand, seating) | meets_reserved_cutoff(school, demand, seating)


def _above_a_reserved_peer(school: SymbolicSchool, group: Group, seating: Seating) -> Group:
    return union(group.of_type(kind).down_to(seating.reserved.of_type(kind)) for kind in school.types)


def _with_unfilled_reserve(school: SymbolicSchool, group: Group, seating: Seating) -> Group:
    return union(
        group.of_type(kind).when(seating.reserved.of_type(kind).size < quota)
        for kind, quota in school.reserves.items()
    )


def instabilities(school: SymbolicSchool, demand: Group, seating: Seating) -> Objections:
    rejected = demand - seating.admitted
    return [
        (
            rejected.when(school.seats_taken(seating) < school.capacity),
            "{who} is rejected although a seat is empty",
        ),
        (
            _with_unfilled_reserve(school, rejected, seating),
            "{who} is rejected although the reserve for her type is not used up",
        ),
        (
            rejected.down_to(seating.open),
            "{who} is rejected although she outscores the holder of an open seat",
        ),
        (
            _above_a_reserved_peer(school, rejected, seating),
            "{who} is rejected although she outscores a student of her type who holds a reserved seat",
        ),
    ]


def unverifiable(
    school: SymbolicSchool, demand: Group, seating: Seating, order: VerificationOrder
) -> Objections:
    if order == "open-first":
        first, meets = "the open cutoff", meets_open_cutoff(school, demand, seating)
        expected, other, kinds = seating.open, seating.reserved, ("an open", "a reserved")
    else:
        first, meets = "her type's reserved cutoff", meets_reserved_cutoff(school, demand, seating)
        expected, other, kinds = seating.reserved, seating.open, ("a reserved", "an open")
    checking = f"{{who}} checks {order}: she"
    meets_one = achievable(school, demand, seating)
    return [
        (meets_one - seating.admitted, "{who} meets a cutoff but is rejected"),
        (seating.admitted - meets_one, "{who} meets no cutoff but is admitted"),
        (other & meets, f"{checking} meets {first} and expects {kinds[0]} seat, but holds {kinds[1]} one"),
        (
            expected - meets,
            f"{checking} misses {first} and expects {kinds[1]} seat, but holds {kinds[0]} one",
        ),
    ]

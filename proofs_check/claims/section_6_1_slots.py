"""Section 6.1: rules that fill a school's seats one by one, with Examples B.2 to B.4.

A *precedence order* is the order in which the seats are filled. SSPwCT stands for slot-specific priorities
with capacity transfers: each reserved seat has a *shadow*, an open seat later in the order that can be filled
only if the *original* seat stays empty.

Each example argues that no order of seats admits the same students as SimOR or SimRO. Each `Step` of the
`Argument` has some of the paper's markets, and a conclusion about any order that admits the same students as
that rule in those markets. Where a `Printed` market has no `admits` or `rejects`, the paper does not say who
is admitted, and argues by symmetry.
"""

from contracts_engine.model.school import School
from enumerators.families.exhausting import SeatOrder
from enumerators.families.members import OPEN, RuleFamily, Seat
from enumerators.scope import Scope
from proofs_check.checks.base import Check
from proofs_check.claims.claim import PaperRules, claim
from proofs_check.families.examples import Argument, DefeatExample, Printed, Step
from proofs_check.families.membership import ORDER_SCOPE, POPULATION_SCOPE, InFamily, NotInFamily
from proofs_check.families.verifiability import NoneVerifiable


@claim(
    "Section 6.1",
    ORDER_SCOPE,
    expected_verdict="refuted",
    repair="precedence-unverifiable-repaired",
    part="fails",
    brief="No precedence order is verifiable.",
)
def precedence_unverifiable(rules: PaperRules) -> Check:
    """No precedence order is verifiable (read for each school that has a reserved seat)."""
    return NoneVerifiable(RuleFamily("precedence"), least_reserved_types=1)


@claim(
    "Section 6.1",
    ORDER_SCOPE,
    Scope(students=8, types=4, capacity=8),
    lean="precedence_unverifiable_repaired",
    part="fails",
    brief="None is, once two types have reserves.",
)
def precedence_unverifiable_repaired(rules: PaperRules) -> Check:
    """At a school where at least two types have reserves, no precedence order is verifiable."""
    return NoneVerifiable(RuleFamily("precedence"), least_reserved_types=2)


def _positions(order: SeatOrder, seat_kinds: str) -> list[int]:
    """Where the original seats of some kinds come in `order`. `seat_kinds` is a string such as "m1 m2"."""
    return [index for index, seat in enumerate(order) if seat.kind in seat_kinds.split() and not seat.shadow]


def _all_before(order: SeatOrder, early_kinds: str, late_kinds: str) -> bool:
    """Whether every original seat of the early kinds comes before all those of the late kinds."""
    return max(_positions(order, early_kinds)) < min(_positions(order, late_kinds))


def _open_seats_first(order: SeatOrder) -> bool:
    return _all_before(order, OPEN, "m1 m2 m3")


def _open_seat_last(order: SeatOrder) -> bool:
    return order[-1].kind == OPEN


def _shadow_before(order: SeatOrder, early_type: str, late_type: str) -> bool:
    """Whether the shadow of `early_type`'s first seat comes before `late_type`'s first seat."""
    earlier_seats = order[: order.index(Seat(late_type, 1))]
    return Seat(early_type, 1, shadow=True) in earlier_seats


B2 = Argument(
    School(5, {"m1": 1, "m2": 1, "m3": 1}),
    {"m1": "i1 i2", "m2": "i3 i4", "m3": "i5 i6"},
    [
        Step(
            "both open seats come before the m1 seat",
            [Printed("i3 i1 i4 i5 i6 i2", admits="i1 i2 i3 i4 i5", rejects="i6")],
            lambda order: _all_before(order, OPEN, "m1"),
        ),
        Step(
            "both open seats come before every reserved seat",
            [
                Printed("i3 i1 i4 i5 i6 i2", admits="i1 i2 i3 i4 i5", rejects="i6"),
                Printed("i5 i1 i6 i3 i4 i2"),
                Printed("i1 i3 i2 i5 i6 i4"),
                Printed("i5 i3 i6 i1 i2 i4"),
                Printed("i1 i5 i2 i3 i4 i6"),
                Printed("i3 i5 i4 i1 i2 i6"),
            ],
            _open_seats_first,
        ),
        Step(
            "the m1 seat comes before the m2 seat",
            [Printed("i1 i2 i3 i5 i6 i4", admits="i1 i2 i3 i4 i5", rejects="i6")],
            lambda order: _all_before(order, "m1", "m2"),
            assumed=_open_seats_first,
        ),
        Step(
            "the m2 seat comes before the m1 seat",
            [Printed("i3 i4 i1 i5 i6 i2")],
            lambda order: _all_before(order, "m2", "m1"),
            assumed=_open_seats_first,
        ),
    ],
)


@claim("Example B.2", B2.scope, part="other", brief="No precedence order admits the same students as SimOR.")
def example_b2(rules: PaperRules) -> Check:
    """No precedence order admits the same students as SimOR."""
    return DefeatExample(B2, InFamily(rules.sim_or, "SimOR", RuleFamily("precedence", admitted_only=True)))


# The paper does not say how the students in the middle are ranked, so here they go by their numbers.
_M1_AT_BOTH_ENDS = Printed("i1 i2 i4 i5 i6 i7 i8 i9 i10 i11 i3", admits="i1 i2", rejects="i3")

B3 = Argument(
    School(7, {"m1": 2, "m2": 2, "m3": 1, "m4": 1}),
    {"m1": "i1 i2 i3", "m2": "i4 i5 i6", "m3": "i7 i8 i9", "m4": "i10 i11"},
    [
        Step(
            "both m1 seats come before the open seat",
            [_M1_AT_BOTH_ENDS],
            lambda order: _all_before(order, "m1", OPEN),
        ),
        Step(
            "every reserved seat comes before the open seat",
            [
                _M1_AT_BOTH_ENDS,
                Printed("i4 i5 i1 i2 i3 i7 i8 i9 i10 i11 i6"),
                Printed("i7 i1 i2 i3 i4 i5 i6 i10 i11 i8 i9"),
                Printed("i10 i1 i2 i3 i4 i5 i6 i7 i8 i9 i11"),
            ],
            _open_seat_last,
        ),
        Step(
            "both m1 seats come before both m2 seats",
            [Printed("i1 i2 i7 i8 i9 i10 i11 i3", admits="i1 i2 i7 i8 i9 i10 i11", rejects="i3")],
            lambda order: _all_before(order, "m1", "m2"),
            assumed=_open_seat_last,
        ),
        Step(
            "the m1 seats do not both come before both m2 seats",
            [Printed("i4 i5 i7 i8 i9 i10 i11 i6", admits="i4 i5 i7 i8 i9 i10 i11", rejects="i6")],
            lambda order: not _all_before(order, "m1", "m2"),
            assumed=_open_seat_last,
        ),
    ],
)


@claim("Example B.3", B3.scope, part="other", brief="No precedence order admits the same students as SimRO.")
def example_b3(rules: PaperRules) -> Check:
    """No precedence order admits the same students as SimRO."""
    return DefeatExample(B3, InFamily(rules.sim_ro, "SimRO", RuleFamily("precedence", admitted_only=True)))


@claim(
    "Section 6.1",
    ORDER_SCOPE,
    Scope(students=9, types=3, capacity=9),
    part="other",
    brief="SimRO has slot-specific priorities with capacity transfers.",
)
def sim_ro_in_sspwct(rules: PaperRules) -> Check:
    """SimRO is an SSPwCT rule."""
    return InFamily(rules.sim_ro, "SimRO", RuleFamily("sspwct"))


B4 = Argument(
    School(5, {"m1": 1, "m2": 1, "m3": 1}),
    {"m1": "i1 i2", "m2": "i3 i4", "m3": "i5 i6 i7"},
    [
        Step(
            "the shadow of the m1 seat comes before the m2 seat",
            [Printed("i1 i2 i3 i5 i6 i7 i4", admits="i1 i2 i3 i4 i5", rejects="i6 i7")],
            lambda order: _shadow_before(order, "m1", "m2"),
            assumed=_open_seats_first,
        ),
        Step(
            "the shadow of the m2 seat comes before the m1 seat",
            [Printed("i3 i4 i1 i5 i6 i7 i2")],
            lambda order: _shadow_before(order, "m2", "m1"),
            assumed=_open_seats_first,
        ),
    ],
)


@claim(
    "Example B.4",
    B4.scope,
    part="other",
    brief="No rule with such transfers admits the same students as SimOR.",
)
def example_b4(rules: PaperRules) -> Check:
    """No SSPwCT rule admits the same students as SimOR."""
    return DefeatExample(B4, InFamily(rules.sim_or, "SimOR", RuleFamily("sspwct", admitted_only=True)))


@claim(
    "Left open by Section 6.1",
    POPULATION_SCOPE,
    Scope(students=8, types=3, capacity=8),
    brief="No slot-specific priorities admit the same students as SimOR.",
)
def sim_or_slot_specific(rules: PaperRules) -> Check:
    """Even with one fixed priority order and any priority for each seat, no slot-specific rule admits the
    same students as SimOR."""
    return NotInFamily(InFamily(rules.sim_or, "SimOR", RuleFamily("slot-specific", admitted_only=True)))

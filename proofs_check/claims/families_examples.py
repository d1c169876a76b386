"""The arguments of Examples B.2 to B.4. Where no choice is given, the paper argues by symmetry."""

from contracts_engine.model.school import School
from enumerators.families.exhausting import Order
from enumerators.families.members import OPEN, Seat
from proofs_check.families.examples import Argument, Printed, Step


def _all_before(order: Order, firsts: str, seconds: str) -> bool:
    """Whether each original seat of the first kinds comes before each of the second."""
    early, late = (
        [place for place, seat in enumerate(order) if seat.kind in kinds.split() and not seat.shadow]
        for kinds in (firsts, seconds)
    )
    return max(early) < min(late)


def _open_seats_first(order: Order) -> bool:
    return _all_before(order, OPEN, "m1 m2 m3")


def _shadow_before(order: Order, kind: str, other: str) -> bool:
    return Seat(kind, 1, shadow=True) in order[: order.index(Seat(other, 1))]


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

# The paper leaves the middle of this ranking open; the others go by their numbers.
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
            lambda order: order[-1].kind == OPEN,
        ),
        Step(
            "both m1 seats come before both m2 seats",
            [Printed("i1 i2 i7 i8 i9 i10 i11 i3", admits="i1 i2 i7 i8 i9 i10 i11", rejects="i3")],
            lambda order: _all_before(order, "m1", "m2"),
            assumed=lambda order: order[-1].kind == OPEN,
        ),
        Step(
            "the m1 seats do not both come before both m2 seats",
            [Printed("i4 i5 i7 i8 i9 i10 i11 i6", admits="i4 i5 i7 i8 i9 i10 i11", rejects="i6")],
            lambda order: not _all_before(order, "m1", "m2"),
            assumed=lambda order: order[-1].kind == OPEN,
        ),
    ],
)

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

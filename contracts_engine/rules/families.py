"""The families of rules that the paper compares with its own (Section 6), written in the vocabulary.

Precedence orders and SSPwCT rules fill a school's seats in a fixed order of *steps*. SSPwCT stands for
slot-specific priorities with capacity transfers. Its transfers are *shadows*: steps that offer, as open
seats, the reserved seats that came earlier and stayed empty. Reserves-and-quotas rules run deferred
acceptance among *subschools*: one for each type's reserve, and one for the open seats.

All these rules need reserves that go by type. `catalog.py` makes a family's members from their ids.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import OPEN
from contracts_engine.model.school import Choice
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.values import Count, Group, choose, repeat, smaller, union

# A step is a word with an optional number: `m1*2` fills two seats, and `shadow-m1#2` shadows the second seat.
_STEP = re.compile(r"(?P<word>[^*#]+?)(?:\*(?P<how_many>[1-9]\d{0,8})|#(?P<which>[1-9]\d{0,8}))?")
# A step with this kind of seat is repeated for each type in turn.
_EVERY_TYPE = "reserved"


class _Step(NamedTuple):
    """One step in an order of seats."""

    # A type, OPEN or _EVERY_TYPE.
    seat_kind: str | None
    # An ordinary step fills up to this many seats. A shadow shadows the seat with this number, counted
    # from 1. For either, None means all the seats of that kind.
    number: int | None = None
    # Whether the step is a shadow, which offers unfilled reserved seats as open seats.
    is_shadow: bool = False


def precedence_order(steps: Sequence[str]) -> SymbolicRule:
    """Seats filled one by one. A reserved seat with no taker of its type is at once open to everybody left.

    A step is `open`, a type, or `reserved` for every type in turn. It takes all seats left of
    that kind, or up to k of them when written `kind*k`. Seats that no step takes come last,
    reserved before open. After Dur, Kominers, Pathak and Sönmez (2018); see the paper's Section 6.1.

    >>> from contracts_engine import Applicant, School
    >>> pool = [Applicant("ann", "m1", 9), Applicant("bo", "m2", 7), Applicant("cy", "m1", 4)]
    >>> choice = precedence_order(["open", "m1"])(School(2, {"m1": 1}), pool)
    >>> [student.id for student in choice.open], [student.id for student in choice.reserved]
    (['ann'], ['cy'])
    """
    parsed = [_parse_step(step) for step in steps]
    if any(step.is_shadow for step in parsed):
        raise InputError("a precedence order has no shadow seats: use sspwct")
    return _rule_of_steps(parsed, soft_reserves=True, name=f"precedence:{','.join(steps)}")


def sspwct(steps: Sequence[str]) -> SymbolicRule:
    """Slot-specific priorities with capacity transfers. A reserved seat with no taker stays empty.

    Steps are those of `precedence_order`, and shadows: `shadow-m1#2` is an open seat if the
    second m1 seat came before it and stayed empty. `shadow-m1` does so for every m1 seat, and
    `shadow` for every type. A seat without a shadow is not transferred. After Avataneo and Turhan (2021);
    see the paper's Section 6.1.

    >>> from contracts_engine import Applicant, School
    >>> school, pool = School(2, {"m1": 1}), [Applicant("ann", "m2", 9), Applicant("bo", "m2", 7)]
    >>> len(sspwct(["m1", "open"])(school, pool).admitted)
    1
    >>> len(sspwct(["m1", "open", "shadow"])(school, pool).admitted)
    2
    """
    parsed = [_parse_step(step) for step in steps]
    return _rule_of_steps(parsed, soft_reserves=False, name=f"sspwct:{','.join(steps)}")


def _parse_step(step: str) -> _Step:
    bad_step_error = InputError(f"{step!r} is not a step: write open, a type, m1*2, shadow-m1 or shadow-m1#2")
    match = _STEP.fullmatch(step.strip())
    if match is None:
        raise bad_step_error
    word, how_many, which = match.group("word", "how_many", "which")
    if word == "shadow" or word.startswith("shadow-"):
        if how_many:
            raise bad_step_error
        seat_kind = word.removeprefix("shadow").removeprefix("-") or _EVERY_TYPE
        return _Step(seat_kind, int(which) if which else None, is_shadow=True)
    if which:
        raise bad_step_error
    return _Step(OPEN if word == "open" else word, int(how_many) if how_many else None)


def _checked_type(kind: str | None, types: Sequence[str]) -> str:
    if kind is OPEN or kind not in types:
        raise InputError(f"the rule names the type {kind!r}, but the types are {', '.join(types)}")
    return kind


def _steps_for_types(steps: Sequence[_Step], types: Sequence[str]) -> Iterator[_Step]:
    """The steps, each for one kind of seat, followed by steps for any seats that are left over.

    A step is dropped if an earlier step took all the seats of the same kind.
    """
    # For each type, the numbers of the seats that have a shadow so far. None stands for all the type's seats.
    shadowed: dict[str, set[int | None]] = {kind: set() for kind in types}
    used_up: set[str | None] = set()
    for step in (*steps, _Step(_EVERY_TYPE), _Step(OPEN)):
        seat_kinds = types if step.seat_kind == _EVERY_TYPE else [step.seat_kind]
        for seat_kind in seat_kinds:
            if step.is_shadow:
                numbers = shadowed[_checked_type(seat_kind, types)]
                if numbers and (step.number is None or None in numbers or step.number in numbers):
                    raise InputError(f"a seat of type {seat_kind!r} has two shadows")
                numbers.add(step.number)
            elif seat_kind in used_up:
                continue
            elif step.number is None:
                used_up.add(seat_kind)
            yield step._replace(seat_kind=seat_kind if seat_kind is OPEN else _checked_type(seat_kind, types))


def _seats_by_kind(school: SymbolicSchool) -> dict[str | None, Count]:
    """Each type's quota, and the open quota under OPEN."""
    school.require_disjoint("this rule")
    return dict([*school.reserves.items(), (OPEN, school.open_quota)])


def _rule_of_steps(steps: Sequence[_Step], *, soft_reserves: bool, name: str) -> SymbolicRule:
    """The rule that follows these steps.

    With `soft_reserves`, a reserved seat with no taker of its type is offered to everybody in the same step.
    """

    def text(school: SymbolicSchool, applicants: Group) -> Choice:
        unoffered = _seats_by_kind(school)
        nobody = union([])
        waiting = applicants
        open_holders = reserved = nobody
        for seat_kind, number, is_shadow in _steps_for_types(steps, school.types):
            newly_reserved = newly_open = nobody
            if is_shadow and seat_kind is not OPEN:
                offered = school.reserves[seat_kind] - unoffered[seat_kind]
                seats = _shadow_seats(number, offered, filled=reserved.of_type(seat_kind).size)
            else:
                seats = unoffered[seat_kind] if number is None else smaller(unoffered[seat_kind], number)
                unoffered[seat_kind] -= seats
                if seat_kind is not OPEN:
                    newly_reserved = waiting.of_type(seat_kind).best(seats)
            if soft_reserves or is_shadow or seat_kind is OPEN:
                newly_open = (waiting - newly_reserved).best(seats - newly_reserved.size)
            waiting = waiting - newly_reserved - newly_open
            open_holders |= newly_open
            reserved |= newly_reserved
        return Choice(open=open_holders, reserved=reserved)

    return SymbolicRule(text, name)


def _shadow_seats(number: int | None, offered: Count, filled: Count) -> Count:
    """How many seats a shadow has, given how many seats of its type were `offered` and `filled` so far.

    `number` is the seat that is shadowed, counted from 1, or None if all the type's seats are.
    """
    if number is None:
        return offered - filled
    # A type's seats fill in order, so the empty ones are the last of those offered.
    return choose((filled < number) & (offered >= number), 1, 0)


def subschool_order(kind: str, first: Sequence[str], types: Sequence[str]) -> list[str | None]:
    """The subschools in the order in which type `kind` tries them. Each is given as its type, or as OPEN.

    Those named in `first` come first. The type's own subschool follows, then the open one, and then the rest.
    """
    order: list[str | None] = []
    for name in first:
        if name == "own":
            order.append(kind)
        elif name == "open":
            order.append(OPEN)
        else:
            order.append(_checked_type(name, types))
    return list(dict.fromkeys([*order, kind, OPEN, *types]))


def reserves_and_quotas(
    orders: Mapping[str, Sequence[str]] | None = None, upper_bounds: Mapping[str, int] | None = None
) -> SymbolicRule:
    """Deferred acceptance among subschools: an open one, and one for each type that ranks that type first.

    `orders` names the subschools that a type tries first (`own`, `open` or a type). Only the best
    `upper_bounds[type]` students of a type take part. A seat is reserved when its holder is of the
    subschool's type. After Abdulkadiroğlu and Grigoryan (2025); see the paper's Section 6.3.

    In an id, `m1=open/own` gives an order and `max-m2=3` an upper bound. After the subschools in its order,
    a type tries its own subschool, the open one, and then those of the other types.

    >>> from contracts_engine import Applicant, School
    >>> pool = [Applicant("ann", "m1", 9), Applicant("bo", "m2", 7), Applicant("cy", "m1", 4)]
    >>> choice = reserves_and_quotas({"m1": ["open", "own"]})(School(2, {"m1": 1}), pool)
    >>> [student.id for student in choice.open], [student.id for student in choice.reserved]
    (['ann'], ['cy'])
    """
    tried_first = dict(orders or {})
    bounds = dict(upper_bounds or {})

    def text(school: SymbolicSchool, applicants: Group) -> Seating:
        seats = _seats_by_kind(school)
        for kind in (*tried_first, *bounds):
            _checked_type(kind, school.types)
        nobody = union([])
        taking_part = {kind: applicants.of_type(kind) for kind in school.types}
        for kind, bound in bounds.items():
            taking_part[kind] = taking_part[kind].best(bound)

        # The loop's state is a group for each subschool: everybody whom it has rejected so far.

        def offers_after(rejections: tuple[Group, ...]) -> dict[str | None, Group]:
            """Who has applied to each subschool. A student moves to the next one when she is rejected."""
            rejected_by = dict(zip(seats, rejections, strict=True))
            offers = dict.fromkeys(seats, nobody)
            for kind, still_trying in taking_part.items():
                for subschool in subschool_order(kind, tried_first.get(kind, ()), school.types):
                    offers[subschool] |= still_trying
                    still_trying &= rejected_by[subschool]
            return offers

        def choice_of(subschool: str | None, pool: Group) -> Seating:
            reserved = nobody if subschool is OPEN else pool.of_type(subschool).best(seats[subschool])
            return Seating(open=(pool - reserved).best(seats[subschool] - reserved.size), reserved=reserved)

        def next_rejections(rejections: tuple[Group, ...]) -> tuple[Group, ...]:
            offers = offers_after(rejections)
            return tuple(pool - choice_of(subschool, pool).admitted for subschool, pool in offers.items())

        final_offers = offers_after(repeat(next_rejections, (nobody,) * len(seats)))
        choices = [choice_of(subschool, pool) for subschool, pool in final_offers.items()]
        return Seating(
            open=union(choice.open for choice in choices),
            reserved=union(choice.reserved for choice in choices),
        )

    settings = [f"{kind}={'/'.join(order)}" for kind, order in tried_first.items()]
    settings += [f"max-{kind}={bound}" for kind, bound in bounds.items()]
    return SymbolicRule(text, f"reserves-and-quotas:{','.join(settings)}" if settings else "regular")


regular = reserves_and_quotas()
"""The reserves-and-quotas rule in which each type tries its own seats first. It equals `sim_ro`.

This is the regular rule of Abdulkadiroğlu and Grigoryan (2025); see the paper's Section 6.3.

>>> from contracts_engine import Applicant, School
>>> choice = regular(School(2, {"m1": 1}), [Applicant("ann", "m1", 9), Applicant("bo", "m2", 7)])
>>> [student.id for student in choice.open], [student.id for student in choice.reserved]
(['bo'], ['ann'])
"""

"""The families of rules that the paper compares with its own (Section 6), in the vocabulary."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import OPEN as OPEN
from contracts_engine.model.school import Choice
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.values import Count, Group, choose, repeat, smaller, union

_STEP = re.compile(r"(?P<kind>[^*#]+?)(?:\*(?P<seats>[1-9]\d{0,8})|#(?P<seat>[1-9]\d{0,8}))?")


class _Step(NamedTuple):
    """`number` is how many seats it takes or, for a shadow, which seat it shadows. None means all."""

    kind: str | None
    number: int | None = None
    shadow: bool = False


def precedence_order(steps: Sequence[str]) -> SymbolicRule:
    """Seats filled one by one. A reserved seat with no taker of its type goes, as open, to the best left.

    A step is `open`, a type, or `reserved` for every type in turn. It takes all seats left of
    that kind, or up to k of them when written `kind*k`. Seats that no step takes come last,
    reserved before open.
    """
    parsed = [_parse(step) for step in steps]
    if any(step.shadow for step in parsed):
        raise InputError("a precedence order has no shadow seats: use sspwct")
    return _in_order(parsed, soft=True, name=f"precedence:{','.join(steps)}")


def sspwct(steps: Sequence[str]) -> SymbolicRule:
    """Slot-specific priorities with capacity transfers. A reserved seat with no taker stays empty.

    Steps are those of `precedence_order`, and shadows: `shadow-m1#2` is an open seat if the
    second m1 seat came before it and stayed empty. `shadow-m1` does so for every m1 seat, and
    `shadow` for every type. A seat without a shadow is not transferred.
    """
    return _in_order([_parse(step) for step in steps], soft=False, name=f"sspwct:{','.join(steps)}")


def _parse(step: str) -> _Step:
    found = _STEP.fullmatch(step.strip())
    shadow = found is not None and (found["kind"] == "shadow" or found["kind"].startswith("shadow-"))
    if found is None or found["seats" if shadow else "seat"]:
        raise InputError(f"{step!r} is not a step: write open, a type, m1*2, shadow-m1 or shadow-m1#2")
    kind = found["kind"].removeprefix("shadow").removeprefix("-") if shadow else found["kind"]
    number = found["seats"] or found["seat"]
    step_kind = OPEN if kind == "open" and not shadow else kind or "reserved"
    return _Step(step_kind, int(number) if number else None, shadow)


def _known_type(kind: str | None, types: Sequence[str]) -> str:
    if kind is OPEN or kind not in types:
        raise InputError(f"the rule names the type {kind!r}, but the types are {', '.join(types)}")
    return kind


def _expand(steps: Sequence[_Step], types: Sequence[str]) -> Iterator[_Step]:
    shadowed: dict[str, set[int | None]] = {kind: set() for kind in types}
    finished = set()
    for step in (*steps, _Step("reserved"), _Step(OPEN)):
        for kind in types if step.kind == "reserved" else [step.kind]:
            if step.shadow:
                earlier = shadowed[_known_type(kind, types)]
                if earlier and (step.number is None or earlier & {None, step.number}):
                    raise InputError(f"a seat of type {kind!r} has two shadows")
                earlier.add(step.number)
            elif kind in finished:
                continue
            elif step.number is None:
                finished.add(kind)
            yield step._replace(kind=kind if kind is OPEN else _known_type(kind, types))


def _seats(school: SymbolicSchool) -> dict[str | None, Count]:
    school.require_disjoint("this rule")
    return dict([*school.reserves.items(), (OPEN, school.open_quota)])


def _in_order(steps: Sequence[_Step], *, soft: bool, name: str) -> SymbolicRule:
    def text(school: SymbolicSchool, applicants: Group) -> Choice:
        left = _seats(school)
        waiting, open_seats, reserved = applicants, union([]), union([])
        for kind, number, shadow in _expand(steps, school.types):
            own = union([])
            if shadow and kind is not OPEN:
                offered, taken = school.reserves[kind] - left[kind], reserved.of_type(kind).size
                seats = (
                    offered - taken
                    if number is None
                    else choose((taken < number) & (offered >= number), 1, 0)
                )
            else:
                seats = left[kind] if number is None else smaller(left[kind], number)
                left[kind] -= seats
                if kind is not OPEN:
                    own = waiting.of_type(kind).best(seats)
            others = (waiting - own).best(seats - own.size) if soft or shadow or kind is OPEN else union([])
            waiting, open_seats, reserved = waiting - own - others, open_seats | others, reserved | own
        return Choice(open=open_seats, reserved=reserved)

    return SymbolicRule(text, name)


def subschool_order(kind: str, first: Sequence[str], types: Sequence[str]) -> list[str | None]:
    """The order in which a type tries the subschools: `first`, then its own, the open one and the rest."""
    named = [
        kind if name == "own" else OPEN if name == "open" else _known_type(name, types) for name in first
    ]
    return list(dict.fromkeys([*named, kind, OPEN, *types]))


def reserves_and_quotas(
    orders: Mapping[str, Sequence[str]] | None = None, upper_bounds: Mapping[str, int] | None = None
) -> SymbolicRule:
    """Deferred acceptance among one open subschool and one for each type, which ranks that type first.

    `orders` names the subschools that a type tries first (`own`, `open` or a type). Only the best
    `upper_bounds[type]` students of a type take part. A seat is reserved when its holder is of the
    subschool's type.

    In an id, `m1=open/own` gives an order and `max-m2=3` an upper bound. After the subschools that it
    names, a type tries its own, the open one and the rest.
    """
    firsts, bounds = dict(orders or {}), dict(upper_bounds or {})

    def text(school: SymbolicSchool, applicants: Group) -> Seating:
        seats = _seats(school)
        for kind in (*firsts, *bounds):
            _known_type(kind, school.types)
        members = {kind: applicants.of_type(kind) for kind in school.types}
        members |= {kind: members[kind].best(bound) for kind, bound in bounds.items()}

        def offers(rejections: tuple[Any, ...]) -> dict[str | None, Group]:
            rejected = dict(zip(seats, rejections, strict=True))
            made = dict.fromkeys(seats, union([]))
            for kind, trying in members.items():
                for subschool in subschool_order(kind, firsts.get(kind, ()), school.types):
                    made[subschool] |= trying
                    trying &= rejected[subschool]
            return made

        def hold(subschool: str | None, offered: Group) -> Seating:
            own = union([]) if subschool is OPEN else offered.of_type(subschool).best(seats[subschool])
            return Seating(open=(offered - own).best(seats[subschool] - own.size), reserved=own)

        def reject(rejections: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(made - hold(name, made).admitted for name, made in offers(rejections).items())

        held = [hold(*item) for item in offers(repeat(reject, (union([]),) * len(seats))).items()]
        return Seating(open=union(h.open for h in held), reserved=union(h.reserved for h in held))

    settings = [f"{kind}={'/'.join(order)}" for kind, order in firsts.items()]
    settings += [f"max-{kind}={bound}" for kind, bound in bounds.items()]
    return SymbolicRule(text, f"reserves-and-quotas:{','.join(settings)}" if settings else "regular")


regular = reserves_and_quotas()
"""The reserves-and-quotas rule in which each type tries its own seats first. It equals `sim_ro`."""

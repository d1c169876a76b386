"""What the text of some rules shows, without running them."""

from __future__ import annotations

import dis
import linecache
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, pairwise
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np

from contracts_engine.model.school import Rule
from enumerators.running.shipping import PACKAGES
from enumerators.score_range import exact
from enumerators.user_code.ingredients import code_names, instructions, nested_code, reachable

MOST_CONSTANTS = 8
LONGEST_NAME = 60
# What holds a type, when it is compared with a string or looked up in a table.
_HOLDS_A_TYPE = {"type", "kind", "category"}
OPERANDS = {"LOAD_CONST", "LOAD_GLOBAL", "LOAD_DEREF"}
_TESTS = {"COMPARE_OP", "CONTAINS_OP", "BINARY_SUBSCR"}
# These words are seats. A rule may well keep them in one table with the types.
_SEATS = {"open", "reserved"}
_OF_TRAITS = {"traits", "qualifies", "qualifying"}


class Line(NamedTuple):
    """A line of a user's code. A copy of that code in a worker has lost its file, but not its `owner`."""

    owner: tuple[str, str]
    number: int
    file: str

    @property
    def text(self) -> str:
        linecache.checkcache(self.file)
        return linecache.getline(self.file, self.number).strip()


def owner_of(code: CodeType, namespace: Mapping[str, Any]) -> tuple[str, str]:
    return str(namespace.get("__name__")), code.co_qualname.partition(".<locals>")[0]


@dataclass(frozen=True)
class RuleSource:
    """`words` are the strings that might name a type, and `tested` those that a type is seen tested against.

    `opaque` says why a stand-in for a score could be told from a number. A rule that `catches`
    exceptions may hide one that only a stand-in causes. If it `asks_of_traits`, then `qualifying` are
    the strings on the lines that do, and `typed` those that it hands to `of_type`.
    """

    lines: tuple[Line, ...] = ()
    constants: tuple[Fraction, ...] = ()
    words: tuple[str, ...] = ()
    tested: tuple[str, ...] = ()
    opaque: str = ""
    catches: bool = False
    asks_of_traits: bool = False
    qualifying: tuple[str, ...] = ()
    typed: tuple[str, ...] = ()
    # What its strings split into, as "SC,ST" does.
    pieces: tuple[str, ...] = ()

    @classmethod
    def of(cls, rules: Iterable[Rule]) -> RuleSource:
        values = [value for rule in rules for value in reachable(rule)]
        steps = steps_in(values)
        tested = (word for function, _, own in steps for word in _tested_words(function, own))
        docstrings = {function.__doc__ for function, _, _ in steps}
        texts = [value for value in values if isinstance(value, str) and value not in docstrings]
        return cls(
            tuple(dict.fromkeys(_lines(steps, values))),
            _constants(values),
            possible_names(texts),
            possible_names(tested),
            next(_inspections(steps, values), ""),
            any(step.opname == "PUSH_EXC_INFO" for _, _, own in steps for step in own),
            any(_is_attribute(step, _OF_TRAITS) for _, _, own in steps for step in own)
            or not _OF_TRAITS.isdisjoint(texts),  # As in getattr(a, "traits", ()).
            possible_names(_beside_traits(steps)),
            possible_names(_first_arguments(steps, {"of_type"})),
            pieces=possible_names(piece for text in texts for piece in _pieces(text)),
        )


Steps = Sequence[tuple[FunctionType, CodeType, list[dis.Instruction]]]


def steps_in(values: Sequence[object]) -> Steps:
    # The walk opens a function's code only if the function is no library's.
    opened = {id(value) for value in values if isinstance(value, CodeType)}
    functions = [f for f in values if isinstance(f, FunctionType) and id(f.__code__) in opened]
    return [(f, code, _instructions(code)) for f in functions for code in nested_code(f.__code__)]


def _instructions(code: CodeType) -> list[dis.Instruction]:
    """Those that follow its entry, which belongs to no line of its body."""
    steps = instructions(code)
    return steps[[step.opname for step in steps].index("RESUME") + 1 :]


def _line(function: FunctionType, code: CodeType, step: dis.Instruction) -> Line:
    file = str(function.__globals__.get("__file__") or code.co_filename)
    return Line(owner_of(code, function.__globals__), (step.positions and step.positions.lineno) or 0, file)


def _lines(steps: Steps, values: Sequence[Any]) -> Iterator[Line]:
    called = {name for function, code, _ in steps for name in code_names(code)}
    methods = (vars(value) for value in values if isinstance(value, type))
    # A cached function does not run again, and a class may have methods for other purposes.
    idle = {id(own) for each in methods for name, own in each.items() if name not in {*called, "__call__"}}
    idle |= {id(value.__wrapped__) for value in values if hasattr(type(value), "cache_info")}
    for function, code, own in steps:
        if id(function) not in idle and str(function.__module__).partition(".")[0] not in PACKAGES:
            yield from (line for step in own if (line := _line(function, code, step)).number)


def _inspections(steps: Steps, values: Sequence[object]) -> Iterator[str]:
    """`type` and `id` see through any stand-in, and nothing hears of it."""
    for function, code, own in steps:
        for step in own:
            builtin = step.opname == "LOAD_GLOBAL" and step.argval not in function.__globals__
            if (builtin and step.argval in ("type", "id")) or step.argval == "builtins":
                line = _line(function, code, step)
                yield f"it uses {step.argval}() ({Path(line.file).name}, line {line.number}: {line.text})"
    yield from (f"it uses {own.__name__}()" for own in (type, id) if any(value is own for value in values))


def _constants(values: Iterable[Any]) -> tuple[Fraction, ...]:
    """The numbers that could be thresholds, margins or shares. Small whole ones are mostly counts."""
    found: dict[Fraction, None] = {}
    for value in values:
        for number in (value.start, value.stop) if isinstance(value, range) else (value,):
            number = number.item() if isinstance(number, np.number) else number
            if isinstance(number, int | float | Decimal | Fraction) and -1e12 < number < 1e12:
                found[exact(number)] = None
    own = sorted((n for n in found if n not in (-2, -1, 0, 1)), key=lambda n: n == 2)
    # A floor and a bonus make a third threshold.
    derived = [n for a, b in combinations(own[:3], 2) for n in (a + b, abs(a - b)) if min(a, b) > 2]
    return tuple(dict.fromkeys([*own, *(derived if len(own) < 3 else ())]))[:MOST_CONSTANTS]


def possible_names(words: Iterable[str]) -> tuple[str, ...]:
    plain = (str.__str__(word) for word in words)
    usable = (w for w in plain if 0 < len(w) <= LONGEST_NAME and w.isprintable() and w.strip() == w)
    return tuple(word for word in dict.fromkeys(usable) if word not in _SEATS)


def _pieces(text: str) -> list[str]:
    listed = [piece.strip() for piece in re.split(r"[,;|/\n]", text)]
    return [*listed, *text.split(), *re.findall(r"\w+", text)]


def _tested_words(function: FunctionType, steps: Sequence[dis.Instruction]) -> Iterator[str]:
    """The strings in `a.type == X`, `kind in X`, `X == a.type` and `X[a.type]`."""
    for at, test in enumerate(steps):
        if test.opname not in _TESTS or at < 2:
            continue
        left, right = steps[at - 2], steps[at - 1]
        if right.opname == "LOAD_ATTR" and at > 2:
            left = steps[at - 3]
        for holder, operand in ((left, right), (right, left)):
            holds_a_type = holder.opname != "LOAD_CONST" and holder.argrepr in _HOLDS_A_TYPE
            if holds_a_type and operand.opname in OPERANDS:
                value = loaded(function, operand)
                members = value if isinstance(value, tuple | list | set | frozenset | Mapping) else [value]
                yield from sorted(member for member in members if isinstance(member, str))


def _is_attribute(step: dis.Instruction, names: set[str]) -> bool:
    return step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in names


def _beside_traits(steps: Steps) -> Iterator[str]:
    """A trial may never get past the conditions before a question about traits, so the text is read too."""
    for function, _, own in steps:
        on_line: dict[int | None, list[dis.Instruction]] = {}
        for step in own:
            on_line.setdefault(step.positions.lineno if step.positions else None, []).append(step)
        asking = (line for line in on_line.values() if any(_is_attribute(step, _OF_TRAITS) for step in line))
        for value in (loaded(function, step) for line in asking for step in line if step.opname in OPERANDS):
            members = value if isinstance(value, tuple | list | set | frozenset | Mapping) else [value]
            yield from sorted(member for member in members if isinstance(member, str))


def _first_arguments(steps: Steps, methods: set[str]) -> Iterator[str]:
    for function, _, own in steps:
        for method, operand in pairwise(own):
            if _is_attribute(method, methods) and operand.opname in OPERANDS:
                value = loaded(function, operand)
                yield from [value] if isinstance(value, str) else []


def loaded(function: FunctionType, step: dis.Instruction) -> object:
    if step.opname != "LOAD_DEREF":
        return step.argval if step.opname == "LOAD_CONST" else function.__globals__.get(step.argval)
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    with suppress(KeyError, ValueError):  # It is a local of an outer function, or its cell is empty.
        return cells[step.argval].cell_contents
    return None

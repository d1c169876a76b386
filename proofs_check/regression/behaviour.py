"""A rule's choice in every market of a scope, and its compact form."""

from __future__ import annotations

import base64
import lzma
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from itertools import islice
from typing import Any

import numpy as np

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule, School
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.scope import Scope, schools_in
from enumerators.tables.masks import Array, mask_type
from enumerators.tables.search import CALLS_A_SHARD
from enumerators.tables.tabulate import tabulate

MOST_MARKETS = 4_000_000
MOST_SCHOOLS = 5_000
MOST_STUDENTS = 16


@dataclass(frozen=True, eq=False)
class Behaviour:
    """`seats[school, 0, problem]` is the mask of open seats, and `seats[school, 1, problem]` of reserved.

    Schools come in the order of `schools_in`, and problems are numbered as in `Problems`.
    Saved baselines depend on both orders.
    """

    scope: Scope
    seats: Array

    @property
    def fingerprint(self) -> str:
        return sha256(self._bytes()).hexdigest()

    def packed(self) -> str:
        return base64.b64encode(lzma.compress(self._bytes(), preset=6)).decode()

    @classmethod
    def unpacked(cls, scope: Scope, text: str) -> Behaviour:
        """Raises ValueError unless `text` is the packed table of this scope."""
        if not is_recordable(scope):
            raise ValueError("its table of choices claims a scope too large to record")
        shape = scope.school_count, 2, (scope.types + 1) ** scope.students
        length = int(np.prod(shape)) * _stored_type(scope).itemsize
        try:
            stream = lzma.LZMADecompressor(memlimit=2**27)
            data = stream.decompress(base64.b64decode(text, validate=True), max_length=length + 1)
        except (lzma.LZMAError, ValueError):
            raise ValueError("its table of choices cannot be unpacked") from None
        if len(data) != length or not stream.eof:
            raise ValueError("its table of choices does not fit its scope")
        return cls(scope, np.frombuffer(data, _stored_type(scope)).reshape(shape))

    def within(self, scope: Scope) -> Behaviour:
        """The part that lies in `scope`, which has the same types."""
        students, capacity = (
            min(getattr(s, b) for s in (scope, self.scope)) for b in ("students", "capacity")
        )
        common = Scope(students, self.scope.types, capacity)
        # Small schools and low scores come first, and a mask's lowest bit is the top score.
        kept = self.seats[: common.school_count, :, : (common.types + 1) ** students]
        return Behaviour(common, (kept >> self.scope.students - students).astype(mask_type(students)))

    def _bytes(self) -> bytes:
        return self.seats.astype(_stored_type(self.scope)).tobytes()


def _stored_type(scope: Scope) -> np.dtype[Any]:
    return np.dtype(mask_type(scope.students)).newbyteorder("<")


def is_recordable(scope: Scope) -> bool:
    if scope.students > MOST_STUDENTS or max(scope.types, scope.capacity) > MOST_SCHOOLS:
        return False
    return scope.school_count <= MOST_SCHOOLS and scope.markets(scored=True) <= MOST_MARKETS


def recordable_part(scope: Scope) -> Scope:
    """`scope` at one school, or the largest scope inside it whose every choice can be kept."""
    smaller = (
        replace(scope, students=students, capacity=min(scope.capacity, students))
        for students in range(min(scope.students, MOST_STUDENTS), 0, -1)
    )
    for candidate in (scope, *smaller):
        if is_recordable(candidate):
            return replace(candidate, schools=1)
    raise InputError(f"a baseline cannot hold {scope.types} types")


def school_groups(scope: Scope) -> Iterator[tuple[School, ...]]:
    """The schools in order, as many at a time as make one piece of work."""
    schools = (school for school, _ in schools_in(scope))
    size = max(1, CALLS_A_SHARD // (scope.types + 1) ** scope.students)
    while group := tuple(islice(schools, size)):
        yield group


def choices_at(schools: Sequence[School], rule: Rule, scope: Scope, call_timeout: float) -> Array:
    """The rows of `Behaviour.seats` for these schools. Raises BrokenRuleError."""
    # Wrapping drops a plain rule's declared symmetries: the change to be caught may be one that breaks them.
    asked = rule if isinstance(rule, SymbolicRule) else partial(rule)
    return np.array([tabulate(asked, school, scope, call_timeout) for school in schools])

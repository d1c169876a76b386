"""The terms of a statement about markets, and their two readings.

Each term is defined twice: on the tables of a whole frame, and by the literal engine in one market,
which never looks at a table. So a witness confirms the search, and does not repeat it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar, dataclass_transform, get_args

from contracts_engine.errors import InputError
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.outcomes import OutcomeArrays
from enumerators.markets.profiles import Profiles
from proofs_check.results.witness import Column, Witness, column

Lists = Literal["schools", "seats", "consistent", "stages"]
Tabulated = TypeVar("Tabulated")


@dataclass
class TableReading:
    """One frame. An array has the profiles on its last axis, after one for an unknown outcome, if any.

    `mechanisms` has the `OutcomeTables` of each mechanism or, if it was asked market by market, its outcomes.
    """

    frame: Frame
    profiles: Profiles
    mechanisms: Mapping[Any, Any]
    alternative: Any = None
    known: dict[Term[Any], Any] = field(default_factory=dict)

    def of(self, term: Term[Tabulated]) -> Tabulated:
        if term not in self.known:
            self.known[term] = term.table(self)
        table: Tabulated = self.known[term]
        return table


@dataclass
class LiteralReading:
    """One market. `case` has the values of the unknowns, and `changed` is the market after a misreport."""

    market: Market
    case: Mapping[str, Any] = field(default_factory=dict)
    changed: Market | None = None
    lists: Lists = "schools"
    known: dict[OutcomeTerm, Outcome] = field(default_factory=dict)

    def of(self, term: OutcomeTerm) -> Outcome:
        if term not in self.known:
            self.known[term] = term.literal(self)
        return self.known[term]


class Failure(NamedTuple):
    """Why a condition is false. `lead` introduces `why`, and `columns` replace the statement's own."""

    why: str = ""
    wronged: tuple[str, ...] = ()
    school: str | None = None
    lead: str = ""
    columns: tuple[Column, ...] = ()


@dataclass_transform(eq_default=False)
class Term(ABC, Generic[Tabulated]):
    """`lists` are the kinds that it can read. Under `matching_alone` it looks at nothing but the lists and
    what each student gets from hers, so frames in which the mechanisms agree can share an answer."""

    lists: tuple[Lists, ...] = ("schools", "seats", "consistent")
    matching_alone = False

    def __init_subclass__(cls) -> None:
        # Two unknowns that look alike are still two, so terms are compared by identity.
        dataclass(cls, eq=False)

    @abstractmethod
    def table(self, tables: TableReading) -> Tabulated: ...

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        """What a case must record of this term, when the statement fails at `profile`."""
        return {}

    def treats_alike(self, types: tuple[str, ...]) -> bool:
        """False if anything in it, besides a rule or a mechanism under test, may tell the types apart."""
        return True

    def terms(self, negated: bool = False) -> Iterator[tuple[Term[Any], bool]]:
        """Itself and all that it is made of, each with whether it stands negated."""
        yield self, negated
        for part in vars(self).values():
            if isinstance(part, Term):
                yield from part.terms(negated != isinstance(self, Not))


class OutcomeTerm(Term[OutcomeArrays]):
    """An outcome in each market. `label` heads its column in a witness."""

    label: str

    @abstractmethod
    def literal(self, reading: LiteralReading) -> Outcome: ...

    def column(self, reading: LiteralReading) -> Column:
        return column(self.label, reading.market, reading.of(self))

    def annotate(self, reading: LiteralReading, failure: Failure, witness: Witness) -> Witness:
        """The witness, with what a reader should know of how this outcome came about."""
        return witness


class Condition(Term[Array]):
    """True or false of a market and the unknowns. Its table is True where it *fails*."""

    @abstractmethod
    def failure(self, reading: LiteralReading) -> Failure | None: ...

    def __invert__(self) -> Condition:
        return self.condition if isinstance(self, Not) else Not(self)

    def __or__(self, other: Condition) -> Condition:
        return Either(self, other)

    def __and__(self, other: Condition) -> Condition:
        return Both(self, other)

    def implies(self, other: Condition) -> Condition:
        return ~self | other

    def __bool__(self) -> bool:
        raise InputError("a condition is about every market at once: combine it with &, |, ~ and implies")


class Not(Condition):
    condition: Condition
    lists, matching_alone = get_args(Lists), True

    def table(self, tables: TableReading) -> Array:
        return ~tables.of(self.condition)

    def failure(self, reading: LiteralReading) -> Failure | None:
        return None if self.condition.failure(reading) else Failure()


class Both(Condition):
    first: Condition
    second: Condition
    lists, matching_alone = get_args(Lists), True

    def table(self, tables: TableReading) -> Array:
        return tables.of(self.first) | tables.of(self.second)

    def failure(self, reading: LiteralReading) -> Failure | None:
        return self.first.failure(reading) or self.second.failure(reading)


class Either(Condition):
    first: Condition
    second: Condition
    lists, matching_alone = get_args(Lists), True

    def table(self, tables: TableReading) -> Array:
        fails = tables.of(self.first)
        return fails & tables.of(self.second) if fails.any() else fails

    def failure(self, reading: LiteralReading) -> Failure | None:
        if not (first := self.first.failure(reading)) or not (second := self.second.failure(reading)):
            return None
        if not first.why or not second.why:
            return first if first.why else second
        why = "; and ".join(dict.fromkeys([first.why, second.why]))
        return first._replace(why=why, wronged=tuple(dict.fromkeys(first.wronged + second.wronged)))

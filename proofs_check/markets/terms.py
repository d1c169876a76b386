"""The terms of which a statement about markets is made, and the two ways to read them.

A *term* is an outcome, a condition on outcomes, or a part of either. The search reads a term as a *table*: an
array of the term's values at every profile of lists in one *frame*, which is a market without the students'
lists. A witness reads a term *literally*: `contracts_engine` works it out in one market, and never looks at a
table. So a witness is an independent check on the search.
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
from enumerators.markets.mechanisms import OutcomeTables
from enumerators.markets.outcomes import OutcomeArrays
from enumerators.markets.profiles import Profiles
from proofs_check.results.witness import Column, Witness, column

# The kinds of list that a student may submit:
# - "schools" is a list of schools.
# - "seats" is any list of open and reserved seats.
# - "consistent" is a list of seats that keeps each school's two seats together.
# - "stages" is a list of schools for each stage of a sequential mechanism.
Lists = Literal["schools", "seats", "consistent", "stages"]
ALL_LISTS: tuple[Lists, ...] = get_args(Lists)

# Where a mechanism's outcomes come from. An `OutcomeTables` computes them for any frame. An `OutcomeArrays`
# already holds them for one frame, because the mechanism was run on one market at a time.
OutcomeSource = OutcomeTables | OutcomeArrays

Table = TypeVar("Table")


@dataclass
class TableReading:
    """The tables of a statement's terms in one frame, each computed when it is first asked for.

    An array has the profiles on its last axis. If the statement ranges over an unknown outcome, the array
    has an earlier axis for that outcome.
    """

    frame: Frame
    profiles: Profiles
    # The keys are the statement's `MechanismOutcome` terms. Importing that type here would be circular.
    mechanisms: Mapping[Any, OutcomeSource]
    # The schools' rules that are being tried, in whatever form the statement's `UnderAnyRules` gives them.
    alternative: Any = None
    computed: dict[Term[Any], Any] = field(default_factory=dict)

    def of(self, term: Term[Table]) -> Table:
        if term not in self.computed:
            self.computed[term] = term.table(self)
        table: Table = self.computed[term]
        return table


@dataclass
class LiteralReading:
    """The outcomes of a statement's terms in one market, each computed when it is first asked for."""

    market: Market
    # The values of the unknowns, as `Term.case` recorded them.
    case: Mapping[str, Any] = field(default_factory=dict)
    # The market after a misreport.
    changed: Market | None = None
    # The kind of list that students submit.
    list_kind: Lists = "schools"
    computed: dict[OutcomeTerm, Outcome] = field(default_factory=dict)

    def of(self, term: OutcomeTerm) -> Outcome:
        if term not in self.computed:
            self.computed[term] = term.literal(self)
        return self.computed[term]


class Failure(NamedTuple):
    """Why a condition is false in one market."""

    why: str = ""  # The reason, as a clause with no full stop.
    wronged: tuple[str, ...] = ()  # The ids of the students concerned.
    school: str | None = None  # The school concerned, if there is one.
    lead: str = ""  # The words before `why`, if the requirement has no message of its own.
    columns: tuple[Column, ...] = ()  # If given, the witness shows these instead of the statement's outcomes.


@dataclass_transform(eq_default=False)
class Term(ABC, Generic[Table]):
    """A part of a statement. Every subclass is made a dataclass, and its fields may be other terms."""

    # The kinds of lists on which the term can be read.
    supported_lists: tuple[Lists, ...] = ("schools", "seats", "consistent")
    # Whether the term looks only at the lists and the *matching*: the school that each student gets or, if
    # she lists seats, the seat. If all of a statement's terms do, frames with the same matchings can share
    # one answer.
    needs_only_matching = False

    def __init_subclass__(cls) -> None:
        # Two unknowns that look alike are still two, so terms are compared by identity.
        dataclass(cls, eq=False)

    @abstractmethod
    def table(self, tables: TableReading) -> Table:
        """The term's table in one frame. Ask for it with `tables.of`, which caches it.

        An outcome's table has the outcome at every profile. A condition's table is True where it *fails*.
        """

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        """What must be recorded of this term to rebuild a failure at `profile` without the tables.

        `failing` is True where the statement fails, at [value of the unknown outcome, profile].
        """
        return {}

    def treats_alike(self, types: tuple[str, ...]) -> bool:
        """False if anything in the term, besides a rule or a mechanism under test, may tell types apart."""
        return True

    def named_groups(self) -> tuple[str, ...]:
        """The types or traits that the term itself names, which a default scope must therefore have."""
        return ()

    def terms(self, negated: bool = False) -> Iterator[tuple[Term[Any], bool]]:
        """This term and all those inside it, each with whether it is under an odd number of `Not`s."""
        yield self, negated
        parts_negated = not negated if isinstance(self, Not) else negated
        for part in vars(self).values():
            if isinstance(part, Term):
                yield from part.terms(parts_negated)


class OutcomeTerm(Term[OutcomeArrays]):
    """An outcome in each market. `label` heads its column in a witness."""

    label: str

    @abstractmethod
    def literal(self, reading: LiteralReading) -> Outcome:
        """The outcome in one market, as the engine computes it."""

    def column(self, reading: LiteralReading) -> Column:
        return column(self.label, reading.market, reading.of(self))

    def annotate(self, reading: LiteralReading, failure: Failure, witness: Witness) -> Witness:
        """The witness, with any added explanation of how this outcome came about."""
        return witness


class Condition(Term[Array]):
    """A term that is true or false of a market and the unknowns. Its table is True where it *fails*."""

    @abstractmethod
    def failure(self, reading: LiteralReading) -> Failure | None:
        """Why the condition is false in one market, or None if it is true."""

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
    """What `~condition` makes."""

    condition: Condition
    supported_lists = ALL_LISTS
    needs_only_matching = True

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: `self.condition` holds."""
        return ~tables.of(self.condition)

    def failure(self, reading: LiteralReading) -> Failure | None:
        return None if self.condition.failure(reading) else Failure()


class Both(Condition):
    """What `first & second` makes."""

    first: Condition
    second: Condition
    supported_lists = ALL_LISTS
    needs_only_matching = True

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: at least one part fails."""
        return tables.of(self.first) | tables.of(self.second)

    def failure(self, reading: LiteralReading) -> Failure | None:
        return self.first.failure(reading) or self.second.failure(reading)


class Either(Condition):
    """What `first | second` makes."""

    first: Condition
    second: Condition
    supported_lists = ALL_LISTS
    needs_only_matching = True

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: both parts fail."""
        first_fails = tables.of(self.first)
        if not first_fails.any():
            # The second table cannot matter, so it is not computed.
            return first_fails
        return first_fails & tables.of(self.second)

    def failure(self, reading: LiteralReading) -> Failure | None:
        first = self.first.failure(reading)
        if first is None:
            return None
        second = self.second.failure(reading)
        if second is None:
            return None
        # A `Not` fails with an empty reason. If one part has no reason, the other part's failure is used.
        if not first.why:
            return second
        if not second.why:
            return first
        why = "; and ".join(dict.fromkeys([first.why, second.why]))
        wronged = tuple(dict.fromkeys(first.wronged + second.wronged))
        return first._replace(why=why, wronged=wronged)

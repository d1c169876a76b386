"""What users' code was seen to do with names, ids, scores and seats.

`learning.py` finds these habits out before a search. They then decide which names the scope has, which orders
of the types are searched, and which caveats the verdict carries.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

Role = Literal["type", "trait"]


class SpecialName(NamedTuple):
    """A name that the code singles out. It may serve in any of `roles`, of which the first is the usual one.

    `matters` says whether the name was seen to change an answer. If not, the code only recognised the name,
    perhaps to pick a label for a log.

    `is_fragment` says whether the name has the same effect inside a longer name, as "SC" has in a test of
    `startswith("SC")`. A fragment stands for many names, and need not be a real name itself.
    """

    name: str
    roles: tuple[Role, ...]
    matters: bool = True
    is_fragment: bool = False


class Threshold(NamedTuple):
    """The number of `seats` that a school needs before one of the code's numbers has any effect.

    With fewer seats, a comparison of the capacity always comes out the same way, or a share of the capacity
    is under one seat. `where` cites the line, if that is known.
    """

    seats: int
    where: str = ""


@dataclass(frozen=True)
class Habits:
    """What is known of some code. The default singles out nothing, and can always be followed.

    Code is *followed* if stand-ins can account for all that it does with a name, an id or a score.
    """

    # The names of types and traits that the code singles out.
    names: tuple[SpecialName, ...] = ()
    # The code raises in a market that does not list all of these names.
    required: tuple[str, ...] = ()
    # The code raises for any type but these. This is empty if the code takes any type.
    only_types: tuple[str, ...] = ()
    # Whether the code handles reserves for traits, whatever the traits are called.
    reads_traits: bool = False
    # Whether, in the trials, the code asked for reserves only by name and never saw their order. The search
    # checks that this stays true.
    blind_to_order: bool = False
    # Whether the code sorts names alphabetically, so that two types cannot simply trade names.
    sorts_names: bool = False
    # Why stand-ins could not follow the code on names, and on scores. A reason is empty if they could.
    names_unfollowed: str = ""
    scores_unfollowed: str = ""
    # Whether the answer of code about one school changes with the ids of the applicants.
    reads_ids: bool = False
    # Whether the answer of code about a market changes with the ids of the students or the schools.
    reads_ids_in_markets: bool = False
    # Why the code could not be followed on ids, if it reads their letters. Trials may then miss a special id.
    ids_unfollowed: str = ""
    # The locations in the code that make a score into a string only to print or log it.
    logs_scores_at: frozenset[Hashable] = frozenset()
    # Whether some comparison of scores can come out in two ways, or cannot be followed.
    forks_on_scores: bool = False
    # The numbers that the code holds whatever the market, such as a floor that it reads from a file.
    numbers: tuple[Fraction, ...] = ()
    # The largest of the code's thresholds on the number of seats.
    threshold: Threshold | None = None
    # The seconds that one call takes, if the code is slow. Otherwise this is zero.
    slow_seconds: float = 0.0

    @classmethod
    def of_all(cls, separate: Sequence[Habits]) -> Habits:
        """The habits of several pieces of code that are checked together."""
        names: dict[str, SpecialName] = {}
        for special in (special for habits in separate for special in habits.names):
            earlier = names.get(special.name)
            if earlier is None or (special.matters and not earlier.matters):
                names[special.name] = special
        return cls(
            names=tuple(names.values()),
            required=tuple(dict.fromkeys(name for habits in separate for name in habits.required)),
            only_types=next((habits.only_types for habits in separate if habits.only_types), ()),
            reads_traits=any(habits.reads_traits for habits in separate),
            blind_to_order=bool(separate) and all(habits.blind_to_order for habits in separate),
            sorts_names=any(habits.sorts_names for habits in separate),
            names_unfollowed=_first_reason(habits.names_unfollowed for habits in separate),
            scores_unfollowed=_first_reason(habits.scores_unfollowed for habits in separate),
            reads_ids=any(habits.reads_ids for habits in separate),
            reads_ids_in_markets=any(habits.reads_ids_in_markets for habits in separate),
            ids_unfollowed=_first_reason(habits.ids_unfollowed for habits in separate),
            logs_scores_at=frozenset(location for habits in separate for location in habits.logs_scores_at),
            forks_on_scores=any(habits.forks_on_scores for habits in separate),
            numbers=tuple(dict.fromkeys(number for habits in separate for number in habits.numbers)),
            threshold=max((habits.threshold for habits in separate if habits.threshold), default=None),
            slow_seconds=max((habits.slow_seconds for habits in separate), default=0.0),
        )


def _first_reason(reasons: Iterable[str]) -> str:
    return next(filter(None, reasons), "")


NO_HABITS = Habits()

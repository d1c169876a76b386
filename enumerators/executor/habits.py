"""What users' code was seen to do with names, ids, scores and seats. `learning` finds it out."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

Role = Literal["type", "trait"]


class SpecialName(NamedTuple):
    """A name that the code singles out. It may serve in any of `roles`, of which the first is the usual one.

    If it `matters`, the code was seen to answer differently for it. Otherwise the code only recognised it,
    as a table of labels for a log does. A fragment, such as a prefix, has the same effect within a longer
    name, so it stands for many names and need not be one itself.
    """

    name: str
    roles: tuple[Role, ...]
    matters: bool = True
    is_fragment: bool = False


class Threshold(NamedTuple):
    """Below so many `seats`, a comparison of the capacity never turns, or a share of it is under one."""

    seats: int
    where: str = ""


@dataclass(frozen=True)
class Habits:
    """The default is code that singles out nothing, and that can be followed in all that it does."""

    names: tuple[SpecialName, ...] = ()
    # The code raises in a market that does not list all of these.
    required: tuple[str, ...] = ()
    # The code raises for any type but these, unless there are none.
    only_types: tuple[str, ...] = ()
    # It treats reserves that go by traits, whatever they are called.
    reads_traits: bool = False
    # In its trials it only asked for reserves by name. The search keeps watch on that.
    blind_to_order: bool = False
    # It sorts names alphabetically, so two types cannot simply trade names.
    sorts_names: bool = False
    # Each of these two is a reason, in words, or is empty.
    names_unfollowed: str = ""
    scores_unfollowed: str = ""
    # Its answer changes with the ids: of applicants at one school, or of students or schools in a market.
    reads_ids: bool = False
    reads_ids_in_markets: bool = False
    # Why it could not be followed on ids, if it reads their letters. Trials may then miss a special id.
    ids_unfollowed: str = ""
    # The places at which it makes a score into text only to print or log it.
    logs_scores_at: frozenset[Hashable] = frozenset()
    # Some comparison of scores can come out in two ways, or cannot be followed.
    forks_on_scores: bool = False
    # The numbers that it holds whatever the market, such as a floor that it reads from a file.
    numbers: tuple[Fraction, ...] = ()
    threshold: Threshold | None = None
    # The time of one call, or zero for code that is quick enough for that not to matter.
    slow_seconds: float = 0.0

    @classmethod
    def of_all(cls, each: Sequence[Habits]) -> Habits:
        """The habits of several pieces of code that are checked together."""
        names: dict[str, SpecialName] = {}
        for special in (special for habits in each for special in habits.names):
            if special.name not in names or special.matters > names[special.name].matters:
                names[special.name] = special
        return cls(
            names=tuple(names.values()),
            required=tuple(dict.fromkeys(name for habits in each for name in habits.required)),
            only_types=next((habits.only_types for habits in each if habits.only_types), ()),
            reads_traits=any(habits.reads_traits for habits in each),
            blind_to_order=bool(each) and all(habits.blind_to_order for habits in each),
            sorts_names=any(habits.sorts_names for habits in each),
            names_unfollowed=next(filter(None, (habits.names_unfollowed for habits in each)), ""),
            scores_unfollowed=next(filter(None, (habits.scores_unfollowed for habits in each)), ""),
            reads_ids=any(habits.reads_ids for habits in each),
            reads_ids_in_markets=any(habits.reads_ids_in_markets for habits in each),
            ids_unfollowed=next(filter(None, (habits.ids_unfollowed for habits in each)), ""),
            logs_scores_at=frozenset(place for habits in each for place in habits.logs_scores_at),
            forks_on_scores=any(habits.forks_on_scores for habits in each),
            numbers=tuple(dict.fromkeys(number for habits in each for number in habits.numbers)),
            threshold=max((habits.threshold for habits in each if habits.threshold), default=None),
            slow_seconds=max((habits.slow_seconds for habits in each), default=0.0),
        )


NO_HABITS = Habits()

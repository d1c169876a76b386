"""Tables of a rule's choices from every list of applicants at one school.

A plain rule may compare scores, so one list can have several choices. The possible scores are therefore
divided into *parts*, within each of which the choice stays the same. A *piece* is one part together with its
choice. The function `choices` makes a table of pieces, for the search of plain rules and for baselines, and
puts each list to the rule once. The function `tabulate` makes a simpler table, on fixed scores.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from contracts_engine.model.school import Rule, School
from contracts_engine.vocabulary.classes import over_classes
from contracts_engine.vocabulary.concrete import places as places_in
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule
from contracts_engine.vocabulary.terms import Term
from enumerators.choice_tables.masks import Array, MasksReading, mask_type
from enumerators.choice_tables.problems import problems_on
from enumerators.executor.at_school import USUAL_SPOT_CHECKS, Piece, RuleCaller, rule_callers
from enumerators.executor.code import UserCode
from enumerators.kinds import Kinds
from enumerators.scope import Scope
from enumerators.scores.regions import Fixed, Scores
from enumerators.seat_masks import packed, terms_of


class Choices(NamedTuple):
    """The pieces of every list of one length. Lists are in the order of `lists_of`."""

    # For each list, how many pieces it has.
    counts: Array
    # For each piece, the mask of open seats, the packed mask of reserved seats, and where its scores are:
    # the index of its part in `parts`.
    open: Array
    reserved: Array
    part_index: Array
    # The distinct parts of the scores.
    parts: Sequence[Scores]

    @classmethod
    def of(cls, by_list: Iterable[Sequence[Piece]]) -> "Choices":
        lists = list(by_list)
        part_numbers: dict[Scores, int] = {}
        rows = [
            (*seats, part_numbers.setdefault(part, len(part_numbers)))
            for pieces in lists
            for part, seats in pieces
        ]
        open_seats, reserved, part_index = np.array(rows, np.int64).T
        counts = np.array([len(pieces) for pieces in lists])
        return cls(counts, open_seats, reserved, part_index, list(part_numbers))

    def by_list(self) -> list[list[Piece]]:
        """The pieces of each list, as `of` takes them."""
        parts = map(self.parts.__getitem__, self.part_index.tolist())
        seats = zip(self.open.tolist(), self.reserved.tolist(), strict=True)
        pieces = zip(parts, seats, strict=True)
        return [[next(pieces) for _ in range(count)] for count in self.counts.tolist()]


@lru_cache(maxsize=8)
def lists_of(class_count: int, students: int) -> list[tuple[int, ...]]:
    """Every list of so many students, as the index of each student's class."""
    return list(product(range(class_count), repeat=students))


def choices(caller: RuleCaller, scores: Scores, spot_checks: int = USUAL_SPOT_CHECKS) -> Choices:
    """The choices of the caller's rule, at the caller's school, from every list on these scores.

    Raises BrokenRuleError, or Unfollowed if the rule does something with scores that their stand-ins cannot
    follow.
    """
    lists = lists_of(len(caller.classes), scores.places)
    if not isinstance(caller.rule, SymbolicRule):
        return Choices.of(caller.every_list(lists, scores, spot_checks))
    # A symbolic rule sees only the order of scores. So each list has one piece, and all are read at once.
    bits = (1 << np.arange(scores.places)).astype(mask_type(scores.places))
    classes = np.array(lists).reshape(len(lists), scores.places)
    members = {kind: (classes == number) @ bits for number, kind in enumerate(caller.classes)}
    reading = MasksReading(caller.school, scores.places, members)
    open_seats, *reserved = (
        (reading.value(seats) & reading.everyone()).astype(np.int64)
        for seats in choice_terms(caller.rule, caller.kinds)
    )
    return Choices(
        counts=np.ones(len(lists), int),
        open=open_seats,
        reserved=packed(reserved),
        part_index=np.zeros(len(lists), np.int32),
        parts=[scores],
    )


def choice_terms(rule: SymbolicRule, kinds: Kinds) -> Sequence[Term]:
    """The terms of a rule's masks: open seats, reserved seats, and the holders of `kinds.holder_names`."""
    return _terms_by_class(kinds.trace(rule), kinds)


@lru_cache(maxsize=16)
def _terms_by_class(seating: Seating, kinds: Kinds) -> Sequence[Term]:
    return [over_classes(seats, kinds.classes) for seats in terms_of(kinds, seating)]


def tabulate(rule: Rule, school: School, scope: Scope, call_timeout: float) -> tuple[Array, Array]:
    """The rule's masks of open and of reserved seats, on the scores 1 to `scope.students`.

    Both arrays are indexed by a problem's number in `Problems`. Raises BrokenRuleError.
    """
    problems = problems_on(scope.students, scope.type_names)
    if isinstance(rule, SymbolicRule):
        seating = rule.trace(problems.types)
        reading = MasksReading(school, problems.places, problems.members)
        open_seats = reading.value(seating.open.term) & problems.everyone
        reserved = reading.value(seating.reserved.term) & problems.everyone
        return open_seats, reserved
    open_seats, reserved = np.zeros((2, problems.count), mask_type(problems.places))
    with rule_callers([rule], scope, UserCode(), call_timeout) as [caller]:
        caller.go_to(school)
        # Short lists come first, so that a rule's fault is shown on a small problem.
        for occupied in sorted(range(2**problems.places), key=int.bit_count):
            scores = tuple(problems.places - place for place in places_in(occupied))
            table = choices(caller, Fixed(scores))
            rows = problems.everyone == occupied
            open_seats[rows], reserved[rows] = table.open, table.reserved
    return problems.spread(open_seats), problems.spread(reserved)

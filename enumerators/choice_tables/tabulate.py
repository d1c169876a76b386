"""A rule's choice from every list of one length at one school, with each list put to it once."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from contracts_engine.model.school import Rule, School
from contracts_engine.vocabulary.classes import over_classes
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule
from contracts_engine.vocabulary.terms import Term
from enumerators.choice_tables.masks import Array, MasksReading, mask_type
from enumerators.choice_tables.problems import problems_on
from enumerators.executor.at_school import Piece, RuleCaller, rule_callers
from enumerators.executor.code import UserCode
from enumerators.kinds import Kinds
from enumerators.scope import Scope
from enumerators.scores.regions import Fixed, Scores
from enumerators.seat_masks import packed, terms_of


class Choices(NamedTuple):
    """List by list, in the order of `lists_of`, the pieces into which the rule's choices cut the scores.

    `counts` has each list's number of pieces. Each piece has its masks of open and (packed) of
    reserved seats, and in `where` the number of its part of the scores among `parts`.
    """

    counts: Array
    open: Array
    reserved: Array
    where: Array
    parts: Sequence[Scores]

    @classmethod
    def of(cls, by_list: Iterable[Sequence[Piece]]) -> "Choices":
        lists = list(by_list)
        parts: dict[Scores, int] = {}
        rows = [(*seats, parts.setdefault(part, len(parts))) for own in lists for part, seats in own]
        open_seats, reserved, where = np.array(rows, np.int64).T
        return cls(np.array([len(own) for own in lists]), open_seats, reserved, where, list(parts))

    def by_list(self) -> list[list[Piece]]:
        seats = zip(self.open.tolist(), self.reserved.tolist(), strict=True)
        pieces = zip(map(self.parts.__getitem__, self.where.tolist()), seats, strict=True)
        return [[next(pieces) for _ in range(count)] for count in self.counts.tolist()]


@lru_cache(maxsize=8)
def lists_of(types: int, students: int) -> list[tuple[int, ...]]:
    return list(product(range(types), repeat=students))


def choices(caller: RuleCaller, scores: Scores, probing: int = 1) -> Choices:
    """At the caller's school. It may raise BrokenRuleError or Unfollowed."""
    rule, types, places = caller.rule, caller.types, scores.places
    lists = lists_of(len(types), places)
    if not isinstance(rule, SymbolicRule):
        return Choices.of(caller.every_list(lists, scores, probing))
    bits = (1 << np.arange(places)).astype(mask_type(places))
    kinds = np.array(lists).reshape(len(lists), places)
    members = {kind: (kinds == number) @ bits for number, kind in enumerate(types)}
    reading = MasksReading(caller.school, places, members)
    masks = (reading.value(own) & reading.everyone() for own in choice_terms(rule, caller.kinds))
    open_seats, *held = (own.astype(np.int64) for own in masks)
    return Choices(
        np.ones(len(lists), int), open_seats, packed(held), np.zeros(len(lists), np.int32), [scores]
    )


def choice_terms(rule: SymbolicRule, kinds: Kinds) -> Sequence[Term]:
    """The terms of its masks: open, reserved and, where reserves overlap, each name's holders."""
    return _by_class(kinds.trace(rule), kinds)


@lru_cache(maxsize=16)
def _by_class(seating: Seating, kinds: Kinds) -> Sequence[Term]:
    return [over_classes(own, kinds.classes) for own in terms_of(kinds, seating)]


def tabulate(rule: Rule, school: School, scope: Scope, call_timeout: float) -> tuple[Array, Array]:
    """The masks of open and of reserved seats by problem number, on the scores 1 to `scope.students`.

    Raises BrokenRuleError.
    """
    problems = problems_on(scope.students, scope.type_names)
    if isinstance(rule, SymbolicRule):
        seating, reading = rule.trace(problems.types), MasksReading(school, problems.places, problems.members)
        masks = (reading.value(g.term) & problems.everyone for g in (seating.open, seating.reserved))
        return next(masks), next(masks)
    table = np.zeros((2, problems.count), mask_type(problems.places))
    with rule_callers([rule], scope, UserCode(), call_timeout) as [caller]:
        caller.go_to(school)
        for held in sorted(range(2**problems.places), key=int.bit_count):
            scores = tuple(problems.places - p for p in range(problems.places) if held >> p & 1)
            own = choices(caller, Fixed(scores))
            table[:, problems.everyone == held] = own.open, own.reserved
    return problems.spread(table[0]), problems.spread(table[1])

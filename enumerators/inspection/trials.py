"""Seeded markets in which to try a rule before a search, or beyond its scope."""

from collections.abc import Iterator
from contextlib import suppress
from random import Random

from contracts_engine.model.school import Choice, Rule, School
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.vocabulary.terms import substitute, term
from enumerators.choice_tables.faults import Applicants, seats_by_rank
from enumerators.kinds import Kinds, member_of
from enumerators.scope import Scope
from enumerators.scores.samples import samples
from enumerators.user_code.source import RuleSource
from enumerators.user_code.watchdog import Watchdog

_NAMING = ("members", "quota", "digit")


def trial_markets(scope: Scope, source: RuleSource, count: int) -> Iterator[tuple[School, Applicants]]:
    """Markets of the scope. Half of them have the most students, and half the most seats."""
    random, types = Random(0), scope.kinds.classes
    for _ in range(count):
        students, capacity = (
            random.choice([n, random.randint(1, n or 1)]) for n in (scope.students, scope.capacity)
        )
        used = random.sample(types, random.randint(1, len(types)))
        budget = capacity - (not scope.full_reserves)
        names = scope.kinds.reserves if scope.overlapping else used
        reserved = random.choices(names, k=random.choice([budget, random.randint(0, budget)]))
        scores = random.choice(samples(min(students, scope.students), scope.scores, source.constants) or [()])
        applicants = (member_of(random.choice(used), f"i{n}", score) for n, score in enumerate(scores, 1))
        yield scope.kinds.school(capacity, map(reserved.count, scope.kinds.reserves)), tuple(applicants)


def answer(rule: Rule, school: School, applicants: Applicants, watchdog: Watchdog) -> list[str | None] | None:
    """Each applicant's seat, or None if the rule raises. It may raise Hang."""
    with watchdog.one_call(), suppress(Exception, SystemExit):
        given = rule(school, applicants)
        return seats_by_rank(given, applicants) if isinstance(given, Choice) else [repr(given)]
    return None


def retrace(rule: SymbolicRule, types: tuple[str, ...] | Kinds, watchdog: Watchdog) -> bytes | None:
    """Run a symbolic rule's text. What tells its trace from others, or None if it raises."""
    with watchdog.one_call(), suppress(Exception, SystemExit):
        kinds = Kinds.of(types)
        seating = rule.given().trace(kinds.types, kinds.named)
        names = dict.fromkeys((*kinds.types, *kinds.reserves))
        numbered = {term(op, data=m): term(op, data=n) for op in _NAMING for n, m in enumerate(names)}
        return b"".join(substitute(g.term, numbered).key for g in (seating.open, seating.reserved))
    return None

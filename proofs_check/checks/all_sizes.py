"""Deciding a one-school statement for every number of students, every capacity and every quota."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from contracts_engine.errors import InputError, RuleError
from contracts_engine.rules.calling import rule_error
from contracts_engine.wording import counted, some
from enumerators.arithmetic.reading import refuse_if_inexpressible
from enumerators.arithmetic.search import (
    Recheck,
    doubt,
    failure_queries,
    premise_query,
)
from enumerators.arithmetic.solvers import second_solver
from enumerators.running.shards import Level, Shard, Tally
from enumerators.scope import BeyondMethodError, type_names
from enumerators.statement import Problem, Statement, state
from proofs_check.checks.base import Check, Replay, Run
from proofs_check.results.result import Bounds, Result

MOST_TYPES = 24

Text = Callable[[Problem], None]


def decide_all_sizes(check: Check, text: Text, types: int, run: Run) -> Result:
    """Prove `text` for each number of types up to `types`, or find the least market that refutes it."""
    statements = _statements(text, types, run)
    tally, settled = Tally(), 0
    for statement in statements:
        # After a witness, more types matter only if they allow one that is no larger.
        most_students = tally.finding.size[0] if tally.finding else None
        found = _solve("all-sizes", statement, failure_queries(statement, run.stem, most_students), run)
        if tally.finding and found.finding and tally.finding.size <= found.finding.size:
            found = replace(found, finding=None)
        tally += found
        if tally.parts and not tally.finding:
            break
        settled = len(statement.types)
    result = Result("", "proved", "arithmetic", Bounds(None, types, None), evaluated=tally.evaluated)
    doubts = "; ".join(tally.parts)
    if tally.finding:
        witness = check.witness(tally.finding.data)
        if witness is None:
            return _inconclusive(result, "the concrete definitions do not confirm the formula's model")
        note = doubts and f"{doubts}, so a smaller witness may exist"
        return replace(result, verdict="refuted", witness=witness, premise_met=1, note=note)
    if doubts:
        reached = f"; no counterexample of any size with up to {counted(settled, 'type')}" if settled else ""
        return _inconclusive(result, doubts + reached)
    premise = _premise(statements, run)
    if premise.finding:
        return replace(result, premise_met=1, note=_skipped(statements, types))
    if premise.parts:
        return _inconclusive(result, f"no market is known to meet the premise: {'; '.join(premise.parts)}")
    return replace(result, verdict="vacuous", note="no market of any size meets the premise")


def replay_all_sizes(text: Text, saved: Result, run: Run) -> Replay:
    """Compile each formula again, compare it with its certificate, and have a solver refute it."""
    if saved.verdict != "proved" or saved.scope != Bounds(None, saved.scope.types, None):
        return Replay("rejected", "it does not claim a proof for all sizes at one school")
    if run.stem is None:
        return Replay("unchecked", "it was saved without certificates")
    solver, checked = second_solver(), 0
    try:
        statements = _statements(text, saved.scope.types, run)
    except BeyondMethodError as error:
        return Replay("rejected", str(error))
    for statement in statements:
        rechecks = [Recheck(query, run.stem, solver) for query in failure_queries(statement)]
        try:
            searched = run.runner.search(f"{run.name}/replay", [_level(statement, rechecks)])
        except BeyondMethodError as error:
            return Replay("unchecked", str(error))
        if searched.tally.parts:
            return Replay("rejected", next(iter(searched.tally.parts)))
        if searched.stopped:
            return Replay("unchecked", searched.stopped)
        checked += searched.tally.evaluated
    premise = _premise(statements, run)
    if not premise.finding:
        return Replay("unchecked" if premise.parts else "rejected", "no market was found to meet its premise")
    return Replay("confirmed", f"{counted(checked, 'formula')} compiled again and refuted by {solver}")


def _statements(text: Text, types: int, run: Run) -> list[Statement]:
    if not 1 <= types <= MOST_TYPES:
        raise BeyondMethodError(f"proofs for all sizes take from 1 to {MOST_TYPES} types, not {types}")
    return run.runner.call(partial(_trace, text, types), isolated=run.isolated)


def _trace(text: Text, types: int) -> list[Statement]:
    """The statement at each number of types, except those that lack a type which it names."""
    statements: list[Statement] = []
    for count in range(types, 0, -1):
        try:
            statement = state(text, type_names(count))
        except (Exception, SystemExit) as error:
            if count < types and isinstance(error.__cause__ or error, LookupError | ValueError):
                continue
            if isinstance(error, InputError | RuleError | BeyondMethodError):
                raise
            raise rule_error(error) from error
        refuse_if_inexpressible(statement.failure, statement.premise)
        statements.append(statement)
    return statements[::-1]


def _skipped(statements: Sequence[Statement], types: int) -> str:
    counts = sorted({*range(1, types + 1)} - {len(statement.types) for statement in statements})
    return f"it is not defined when the number of types is {some([*map(str, counts)])}" if counts else ""


def _level(statement: Statement, shards: Sequence[Shard]) -> Level:
    return Level(len(statement.types), lambda: shards, sum(s.seconds for s in shards), isolated=True)


def _solve(purpose: str, statement: Statement, queries: Sequence[Shard], run: Run) -> Tally:
    searched = run.runner.search(f"{run.name}/{purpose}", [_level(statement, queries)])
    return searched.tally + doubt(searched.stopped) if searched.stopped else searched.tally


def _premise(statements: Sequence[Statement], run: Run) -> Tally:
    """Its finding is a market that meets the premise, by the concrete definitions."""
    tally = Tally()
    for statement in statements:
        tally += _solve("premise", statement, [premise_query(statement)], run)
        if tally.finding:
            break
    return tally


def _inconclusive(result: Result, note: str) -> Result:
    return replace(result, verdict="inconclusive", scope=Bounds(0, result.scope.types, 0), note=note)

"""Deciding a one-school statement for every number of students, every capacity and every quota."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from contracts_engine.errors import InputError, RuleError
from contracts_engine.vocabulary.terms import subterms
from contracts_engine.wording import counted, some
from enumerators.arithmetic.queries import Recheck, doubt, failure_queries, premise_query
from enumerators.arithmetic.reading import refuse_if_inexpressible
from enumerators.arithmetic.solvers import second_solver
from enumerators.lanes import lane_search
from enumerators.running.runner import Searched
from enumerators.running.shards import Finding, Level, Shard, Tally
from enumerators.scope import BeyondMethodError
from enumerators.statement import Statement, Text, state
from proofs_check.checks.base import Check, Replay, Run
from proofs_check.checks.methods.interface import Method, Search
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat, doubt_of_least
from proofs_check.results.result import BY_ARITHMETIC, Result

MOST_TYPES = 24
MARKETS_OF_A_GLANCE = 50_000


class Arithmetic(Method):
    name = "arithmetic"

    def decide(self, search: Search) -> Result:
        types = (search.run.prove_types or 1) if search.scope.kinds.one_reserve_per_type else 1
        widest = replace(search.scope, types=max(search.scope.types, types))
        return decide_all_sizes(search.check, search.text, Bounds.of(widest), search.run)

    def replay(self, search: Search, saved: Result) -> Replay:
        return replay_all_sizes(search.text, saved, search.run)


def decide_all_sizes(check: Check, text: Text, scope: Bounds, run: Run) -> Result:
    """Prove `text` for each number of types up to the scope's, or find the least market that refutes it.

    Raises BeyondMethodError, with the reason, if it can do neither.
    """
    statements = _statements(text, scope)
    # The name tells whose certificates were written, and the terms that the statements are the same.
    key = (
        run.name,
        scope.kinds,
        scope.full_reserves,
        *((s.failure.key, s.premise.key) for s in statements),
    )
    proved = {} if run.proved is None else run.proved
    result = proved[key] if key in proved else _decided(check, statements, scope, run)
    if result.verdict == "proved":
        proved[key] = result
    return result


def _decided(check: Check, statements: Sequence[Statement], scope: Bounds, run: Run) -> Result:
    tally = _failures(statements, run, _small_failure(statements[-1], scope, run))
    unbounded = scope._replace(students=None, capacity=None)
    result = Result("", "proved", "arithmetic", unbounded, 0, tally.evaluated, premise_met=1)
    if tally.finding:
        witness = check.witness(tally.finding.data)
        if witness is None:
            raise BeyondMethodError("the concrete definitions do not confirm the formula's model")
        return replace(result, verdict="refuted", witness=witness, caveats=doubt_of_least(_doubts(tally)))
    if not _premise_is_met(statements, run):
        return replace(
            result, verdict="vacuous", premise_met=0, note="no market of any size meets the premise"
        )
    skipped = {*range(1, len(scope.type_names) + 1)} - {len(statement.types) for statement in statements}
    if skipped and not (scope.reserves or scope.listed):
        text = f"the rule is not defined when the number of types is {some([*map(str, sorted(skipped))])}"
        result = replace(result, caveats=(Caveat("names-required", text),))
    return replace(result, rests_on=BY_ARITHMETIC)


def replay_all_sizes(text: Text, saved: Result, run: Run) -> Replay:
    """Compile each formula again, compare it with its certificate, and have a solver refute it."""
    if saved.verdict != "proved" or saved.scope != Bounds(None, saved.scope.types, None):
        return Replay("rejected", "it does not claim a proof for all sizes at one school")
    if saved.method != "arithmetic" or saved.rests_on not in ((), BY_ARITHMETIC):
        return Replay("rejected", "it claims to rest on something other than arithmetic")
    try:
        statements = _statements(text, saved.scope)
    except BeyondMethodError as error:
        return Replay("rejected", str(error))
    if run.stem is None:
        return Replay("unchecked", "it was saved without certificates")
    solver, checked = second_solver(), 0
    try:
        for statement in statements:
            rechecks = [Recheck(query, run.stem, solver) for query in failure_queries(statement)]
            searched = _search("replay", statement, rechecks, run)
            if searched.tally.parts:
                return Replay("rejected", next(iter(searched.tally.parts)))
            if searched.stopped:
                return Replay("unchecked", searched.stopped)
            checked += searched.tally.evaluated
        if not _premise_is_met(statements, run):
            return Replay("rejected", "no market meets its premise")
    except BeyondMethodError as error:
        return Replay("unchecked", str(error))
    return Replay("confirmed", f"{counted(checked, 'formula')} compiled again and refuted by {solver}")


def _statements(text: Text, scope: Bounds) -> list[Statement]:
    """The statement at each number of types, except those that lack a type which its rule asks for."""
    if not 1 <= (types := scope.types or 0) <= MOST_TYPES:
        raise BeyondMethodError(f"the arithmetic reading takes from 1 to {MOST_TYPES} types, not {types}")
    if scope.reserves or scope.listed:
        return [_in_one_listing(text, scope)]
    statements = []
    for count in range(1, types + 1):
        try:
            statement = state(text, scope.type_names[:count], scope.full_reserves)
        except (InputError, RuleError) as error:
            if count == types:
                raise
            if isinstance(error.__cause__ or error, LookupError | ValueError):
                continue
            raise BeyondMethodError(f"with {counted(count, 'type')} the rule breaks: {error}") from error
        refuse_if_inexpressible(statement.failure, statement.premise)
        statements.append(statement)
    named = {node.data for node in subterms([statement.failure]) if node.op == "members"}
    if left_out := sorted(named - set(scope.type_names)):
        raise BeyondMethodError(f"the proof would leave out {some(left_out)}")
    return statements


def _in_one_listing(text: Text, scope: Bounds) -> Statement:
    """One statement serves, since any class may be empty and any quota zero."""
    if (classes := len(scope.kinds.classes)) > MOST_TYPES:
        raise BeyondMethodError(
            f"the arithmetic reading takes {MOST_TYPES} classes of applicant, not {classes}"
        )
    statement = state(text, scope.kinds, scope.full_reserves)
    refuse_if_inexpressible(statement.failure, statement.premise)
    named = {node.data for node in subterms([statement.failure]) if node.op == "members"}
    left_out = [*statement.left_out, *sorted(named - set(statement.classes))]
    # One listing among others lacks its names on purpose.
    if left_out and not scope.listed:
        raise BeyondMethodError(f"the proof would leave out {some(left_out)}")
    return statement


def _small_failure(statement: Statement, scope: Bounds, run: Run) -> Finding | None:
    """A glance at small markets. A failure among them spares the solver all larger ones."""
    sizes = (scope._replace(students=n, capacity=n).finite() for n in (5, 4, 3))
    small = next((own for own in sizes if own.markets() <= MARKETS_OF_A_GLANCE), None)
    # A proof that was not asked for by name comes after a wider search.
    if small and run.method == "arithmetic":
        with suppress(BeyondMethodError):
            return run.runner.search(
                f"{run.name}, a glance", lane_search.levels(statement, small)
            ).tally.finding
    return None


def _failures(statements: Sequence[Statement], run: Run, known: Finding | None) -> Tally:
    """The least failure, if there is one. Of two that are equally small, that with fewer types."""
    tally, settled = Tally(), ""
    for statement in statements:
        # After a witness, more types matter only if they allow one that is no larger.
        most_students = witness.size[0] if (witness := tally.finding or known) else None
        found = _solve("all sizes", statement, failure_queries(statement, run.stem, most_students), run)
        if tally.finding and found.finding and tally.finding.size <= found.finding.size:
            found = replace(found, finding=None)
        tally += found
        if tally.parts and not (tally.finding or known):
            raise BeyondMethodError(_doubts(tally) + settled)
        settled = f"; no counterexample of any size with up to {counted(len(statement.types), 'type')}"
    return (
        replace(tally, finding=known)
        if known and (not tally.finding or known.size[:5] < tally.finding.size[:5])
        else tally
    )


def _premise_is_met(statements: Sequence[Statement], run: Run) -> bool:
    """Whether some market meets the premise, by the concrete definitions."""
    tally = Tally()
    for statement in statements:
        tally += _solve("premise", statement, [premise_query(statement)], run)
        if tally.finding:
            return True
    if tally.parts:
        raise BeyondMethodError(f"no market is known to meet the premise: {_doubts(tally)}")
    return False


def _search(purpose: str, statement: Statement, shards: Sequence[Shard], run: Run) -> Searched:
    level = Level(len(statement.types), lambda: shards, sum(s.seconds for s in shards), isolated=True)
    return run.runner.search(f"{run.name}, {purpose}", [level])


def _solve(purpose: str, statement: Statement, queries: Sequence[Shard], run: Run) -> Tally:
    searched = _search(purpose, statement, queries, run)
    return searched.tally + doubt(searched.stopped) if searched.stopped else searched.tally


def _doubts(tally: Tally) -> str:
    return "; ".join(tally.parts)

"""The `arithmetic` method, which decides a statement for every number of students, capacity and quota.

`enumerators.arithmetic` turns the statement into queries for an SMT solver. The number of types stays
bounded, so the statement's *text*, its Python function, is traced once for each number of types. It is proved
if no query finds a market in which it fails, and some market meets its premise. A counterexample is confirmed
by the concrete definitions, as in any search.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from contracts_engine.errors import InputError, RuleError
from contracts_engine.vocabulary.terms import subterms
from contracts_engine.wording import and_list, counted
from enumerators.arithmetic.queries import Recheck, doubt, failure_queries, premise_query
from enumerators.arithmetic.reading import refuse_if_inexpressible
from enumerators.arithmetic.solvers import second_solver
from enumerators.case import MARKET_SIZE_SLICE
from enumerators.lanes import lane_search
from enumerators.running.runner import SearchSummary
from enumerators.running.shards import Finding, Level, Shard, Tally
from enumerators.scope import BeyondMethodError
from enumerators.statement import Statement, Text, state
from proofs_check.checks.base import Check, Replay, Run
from proofs_check.checks.methods.interface import Method, Search
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat, smaller_witness_caveats
from proofs_check.results.result import BY_ARITHMETIC, Result

# The most types, or classes of applicant, that a proof takes.
MOST_TYPES = 24
# A *glance* enumerates small markets before the solver is asked. Its number of students, and of seats, is
# the first of `SIZES_OF_A_GLANCE` that gives at most `MARKETS_OF_A_GLANCE` markets.
SIZES_OF_A_GLANCE = (5, 4, 3)
MARKETS_OF_A_GLANCE = 50_000


class Arithmetic(Method):
    name = "arithmetic"

    def decide(self, search: Search) -> Result:
        widest = search.scope
        # A proof may be wanted for more types than the scope has, unless named reserves fix the types.
        if search.run.prove_types and widest.kinds.one_reserve_per_type:
            widest = replace(widest, types=max(widest.types, search.run.prove_types))
        return decide_all_sizes(search.check, search.text, Bounds.of(widest), search.run)

    def replay(self, search: Search, saved: Result) -> Replay:
        return replay_all_sizes(search.text, saved, search.run)


def decide_all_sizes(check: Check, text: Text, scope: Bounds, run: Run) -> Result:
    """Prove `text` for each number of types up to the scope's, or find the least market that refutes it.

    Raises BeyondMethodError, with the reason, if it can do neither.
    """
    statements = _statements(text, scope)
    # A proof is reused only for the same terms, and the same run's name, which its certificates bear.
    terms = ((statement.failure.key, statement.premise.key) for statement in statements)
    key = (run.name, scope.kinds, scope.full_reserves, *terms)
    proofs = {} if run.proved is None else run.proved
    if key in proofs:
        return proofs[key]
    result = _decided(check, statements, scope, run)
    if result.verdict == "proved":
        proofs[key] = result
    return result


def _decided(check: Check, statements: Sequence[Statement], scope: Bounds, run: Run) -> Result:
    """The verdict on the statements together: refuted, vacuous or proved."""
    tally = _least_failure(statements, run, _glance(statements[-1], scope, run))
    unbounded = scope._replace(students=None, capacity=None)
    result = Result("", "proved", "arithmetic", unbounded, evaluated=tally.evaluated, premise_met=1)
    if tally.finding:
        witness = check.witness(tally.finding.data)
        if witness is None:
            raise BeyondMethodError("the concrete definitions do not confirm the formula's model")
        return replace(
            result, verdict="refuted", witness=witness, caveats=smaller_witness_caveats(_doubts(tally))
        )
    if not _premise_is_met(statements, run):
        return replace(
            result, verdict="vacuous", premise_met=0, note="no market of any size meets the premise"
        )
    return replace(result, caveats=_caveats_of_skipped_types(statements, scope), rests_on=BY_ARITHMETIC)


def _caveats_of_skipped_types(statements: Sequence[Statement], scope: Bounds) -> tuple[Caveat, ...]:
    """A caveat that lists each number of types that `statements` skips, if it skips any."""
    if _has_one_listing(scope):
        return ()
    stated = {len(statement.types) for statement in statements}
    skipped = [str(count) for count in range(1, len(scope.type_names) + 1) if count not in stated]
    if not skipped:
        return ()
    return (
        Caveat("names-required", f"the rule is not defined when the number of types is {and_list(skipped)}"),
    )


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
    solver = second_solver()
    checked = 0
    try:
        for statement in statements:
            rechecks = [Recheck(query, run.stem, solver) for query in failure_queries(statement)]
            searched = _search("replay", statement, rechecks, run)
            if searched.tally.parts:
                first_doubt = next(iter(searched.tally.parts))
                return Replay("rejected", first_doubt)
            if searched.stopped:
                return Replay("unchecked", searched.stopped)
            checked += searched.tally.evaluated
        if not _premise_is_met(statements, run):
            return Replay("rejected", "no market meets its premise")
    except BeyondMethodError as error:
        return Replay("unchecked", str(error))
    return Replay("confirmed", f"{counted(checked, 'formula')} compiled again and refuted by {solver}")


def _has_one_listing(scope: Bounds) -> bool:
    """Whether the scope fixes the names that its schools list, so that the number of types cannot vary."""
    return bool(scope.reserves or scope.listed)


def _statements(text: Text, scope: Bounds) -> list[Statement]:
    """The statement for each number of types. A number is skipped if the rule looks up a missing type."""
    types = scope.types or 0
    if not 1 <= types <= MOST_TYPES:
        raise BeyondMethodError(f"the arithmetic reading takes from 1 to {MOST_TYPES} types, not {types}")
    if _has_one_listing(scope):
        return [_in_one_listing(text, scope)]
    statements = []
    for count in range(1, types + 1):
        try:
            statement = state(text, scope.type_names[:count], scope.full_reserves)
        except (InputError, RuleError) as error:
            if count == types:
                raise
            # These are the errors of looking up a type that is not there.
            if isinstance(error.__cause__ or error, LookupError | ValueError):
                continue
            raise BeyondMethodError(f"with {counted(count, 'type')} the rule breaks: {error}") from error
        refuse_if_inexpressible(statement.failure, statement.premise)
        statements.append(statement)
    if left_out := sorted(_names_in(statements[-1]) - set(scope.type_names)):
        raise BeyondMethodError(f"the proof would leave out {and_list(left_out)}")
    return statements


def _in_one_listing(text: Text, scope: Bounds) -> Statement:
    """The statement for `scope.kinds`. It covers fewer types too: a class may be empty, a quota zero."""
    classes = len(scope.kinds.classes)
    if classes > MOST_TYPES:
        raise BeyondMethodError(
            f"the arithmetic reading takes {MOST_TYPES} classes of applicant, not {classes}"
        )
    statement = state(text, scope.kinds, scope.full_reserves)
    refuse_if_inexpressible(statement.failure, statement.premise)
    left_out = [*statement.left_out, *sorted(_names_in(statement) - set(statement.classes))]
    # A scope that is one listing among several leaves names out on purpose.
    if left_out and not scope.listed:
        raise BeyondMethodError(f"the proof would leave out {and_list(left_out)}")
    return statement


def _names_in(statement: Statement) -> set[str]:
    """The types or classes whose members the statement speaks of."""
    return {node.data for node in subterms([statement.failure]) if node.op == "members"}


def _glance(statement: Statement, scope: Bounds, run: Run) -> Finding | None:
    """The least failure in small markets, if there is one. It spares the solver all larger markets."""
    candidates = (scope._replace(students=size, capacity=size).finite() for size in SIZES_OF_A_GLANCE)
    small = next((candidate for candidate in candidates if candidate.markets() <= MARKETS_OF_A_GLANCE), None)
    # Under any other method, a wider search has already been made.
    if small and run.method == "arithmetic":
        with suppress(BeyondMethodError):
            searched = run.runner.search(f"{run.name}, a glance", lane_search.levels(statement, small))
            return searched.tally.finding
    return None


def _least_failure(statements: Sequence[Statement], run: Run, glanced: Finding | None) -> Tally:
    """A tally with the least failure, if there is one. Of two equally small, that with fewer types wins.

    `glanced` is the failure that `_glance` found, if any. Raises BeyondMethodError if a query is left
    unsettled before any failure is known.
    """
    tally = Tally()
    settled_so_far = ""
    for statement in statements:
        # After a failure, more types matter only if they allow one that is no larger.
        failure = tally.finding or glanced
        most_students = failure.size[0] if failure else None
        solved = _solve("all sizes", statement, failure_queries(statement, run.stem, most_students), run)
        if tally.finding and solved.finding and tally.finding.size <= solved.finding.size:
            solved = replace(solved, finding=None)
        tally += solved
        if tally.parts and not (tally.finding or glanced):
            raise BeyondMethodError(_doubts(tally) + settled_so_far)
        settled_so_far = f"; no counterexample of any size with up to {counted(len(statement.types), 'type')}"
    if glanced and (
        not tally.finding or glanced.size[MARKET_SIZE_SLICE] < tally.finding.size[MARKET_SIZE_SLICE]
    ):
        return replace(tally, finding=glanced)
    return tally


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


def _search(purpose: str, statement: Statement, shards: Sequence[Shard], run: Run) -> SearchSummary:
    """Run the shards as one `Level`, which has the number of types in place of a number of students."""
    seconds = sum(shard.seconds for shard in shards)
    level = Level(len(statement.types), lambda: shards, seconds, isolated=True)
    return run.runner.search(f"{run.name}, {purpose}", [level])


def _solve(purpose: str, statement: Statement, queries: Sequence[Shard], run: Run) -> Tally:
    """The tally of the queries. If the search was stopped, the reason is added for `_doubts` to report."""
    searched = _search(purpose, statement, queries, run)
    if searched.stopped:
        return searched.tally + doubt(searched.stopped)
    return searched.tally


def _doubts(tally: Tally) -> str:
    """Why some queries were not settled. Each reason is a key of `tally.parts`."""
    return "; ".join(tally.parts)

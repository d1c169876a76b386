"""Search of a statement about one school that is written in plain Python, shortest lists first.

Such a statement has no terms, so the executor calls it on every list of applicants, as it would call a plain
rule. Each call gives a *status*: the statement held, it failed, or its premise was unmet.
`proofs_check.asserted` runs this search and confirms its finding.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import cast

from contracts_engine.model.school import Rule, School, Score
from enumerators.case import MARKET_SIZE_SLICE, Case
from enumerators.choice_tables.table_search import CALLS_A_SECOND, schools_in_a_shard
from enumerators.choice_tables.tabulate import lists_of
from enumerators.executor.assertions import FAILED, UNMET, Assertion
from enumerators.executor.at_school import NO_SPOT_CHECKS, Piece, RuleCaller, rule_callers
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.running.runner import Runner, SearchSummary
from enumerators.running.shards import Finding, Level, Remark, Tally, least
from enumerators.scope import Scope, require_within_reach, schools_in
from enumerators.scores.coverage import rounding_remark, unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, region


@dataclass(frozen=True)
class AssertionSearch:
    """A search for the least case in which a statement in plain Python fails or raises an error."""

    assertion: Assertion
    code: UserCode
    scope: Scope
    # The seconds that one call of the statement may take.
    call_timeout: float
    # Whether the statement must run outside the calling process.
    isolated: bool

    def require_within_reach(self, most_core_seconds: float) -> None:
        def seconds(scope: Scope) -> int:
            return scope.markets() * (scope.students + 1) // CALLS_A_SECOND

        require_within_reach(self.scope, Scope.markets, seconds, most_core_seconds)

    def run(self, name: str, runner: Runner) -> SearchSummary:
        lines_seen = 0

        def note_lines(so_far: Tally) -> bool:
            """Note for later shards which lines of the user's code have run.

            The runner calls this after each level to ask whether to stop, and the answer is always no.
            """
            nonlocal lines_seen
            lines_seen = so_far.lines
            return False

        def shards(students: int) -> Iterator["_Shard"]:
            schools = (school for school, _ in schools_in(self.scope))
            calls = self._calls_at_a_school(students)
            while batch := tuple(islice(schools, schools_in_a_shard(self.code.habits, calls))):
                yield _Shard(self, students, batch, lines_seen, len(batch) * calls / CALLS_A_SECOND)

        levels = []
        for students in range(self.scope.students + 1):
            seconds = self.scope.school_count * self._calls_at_a_school(students) / CALLS_A_SECOND
            levels.append(Level(students, partial(shards, students), seconds, isolated=self.isolated))
        return runner.search(name, levels, note_lines)

    def _calls_at_a_school(self, students: int) -> int:
        """A rough count of the calls of a rule. A statement tends to call it once for each applicant."""
        return int(self.scope.class_count**students) * (students + 1)


@dataclass(frozen=True)
class _Shard:
    """Every list of `students` applicants, at each of `schools`."""

    search: AssertionSearch
    students: int
    schools: tuple[School, ...]
    # A bit for each line of the user's code that has already run, and so need not be watched.
    lines_seen: int
    seconds: float

    def __call__(self) -> Tally:
        search, scope = self.search, self.search.scope
        # The executor calls a statement like a rule. The status comes back in place of the mask of open
        # seats.
        as_rule = cast(Rule, search.assertion)
        has_enough_scores = region(self.students, scope.scores).is_inhabited
        lists = lists_of(scope.class_count, self.students) if has_enough_scores else []
        market_count = premise_met = 0
        finding: Finding | None = None
        remarks: set[Remark] = set()
        with rule_callers([as_rule], scope, search.code, search.call_timeout, self.lines_seen) as [caller]:
            for school in self.schools:
                caller.go_to(school)
                for classes in lists:
                    case = Case(school, tuple(caller.classes[number] for number in classes))
                    market_count += 1
                    if finding is not None and case.size > finding.size[MARKET_SIZE_SLICE]:
                        continue
                    try:
                        pieces = _pieces(caller, classes, remarks)
                    except BrokenRuleError as error:
                        finding = least([finding, error.finding])
                        # Each further hang would cost another time-out.
                        if error.finding.data["fault"] == "hang":
                            return Tally(finding=finding)
                        continue
                    premise_met += any(status != UNMET for _, (status, _) in pieces)
                    finding = least([finding, *_failures(caller, case, classes, pieces)])
        return Tally(
            covered=market_count,
            evaluated=market_count,
            premise_met=premise_met,
            finding=finding,
            lines=caller.executor.lines_seen,
            remarks=(*sorted(remarks), *caller.executor.remarks),
        )


def _pieces(caller: RuleCaller, classes: Sequence[int], remarks: set[Remark]) -> list[Piece]:
    """One list's possible scores, divided into parts, each with the statement's status in that part.

    Any gap in coverage is added to `remarks`. Scores at which floats and exact arithmetic disagree are also
    tried as ordinary numbers. If stand-ins cannot follow what the statement does with scores, sample scores
    are used instead.
    """
    caller.rounded.clear()
    try:
        pieces = caller.pieces(classes, region(len(classes), caller.scope.scores))
        fixed_scores = [Fixed(scores) for scores in sorted(caller.rounded)]
        if fixed_scores:
            remarks.add(rounding_remark(fixed_scores[0].example))
    except Unfollowed as reason:
        remarks.add(unfollowed_remark(reason))
        pieces = []
        fixed_scores = caller.samples(len(classes))
    return pieces + [piece for point in fixed_scores for piece in caller.pieces(classes, point)]


def _failures(
    caller: RuleCaller, case: Case, classes: Sequence[int], pieces: Sequence[Piece]
) -> Iterator[Finding]:
    """Findings for the case, with example scores from each piece in which the statement failed.

    Only the examples on which the statement also fails without stand-ins are used. If there are none, all the
    examples are used, and `proofs_check` is left with a finding that it may be unable to confirm.
    """
    examples = [scores for part, (status, _) in pieces if status == FAILED for scores in part.examples]
    confirmed_examples = [scores for scores in examples if _fails_on(caller, classes, scores)]
    return (replace(case, scores=scores).finding() for scores in confirmed_examples or examples)


def _fails_on(caller: RuleCaller, classes: Sequence[int], scores: tuple[Score, ...]) -> bool:
    [(_, (status, _))] = caller.pieces(classes, Fixed(scores), spot_checks=NO_SPOT_CHECKS)
    return status == FAILED

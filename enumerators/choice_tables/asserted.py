"""Search of a plain statement about one school, shortest lists first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from contracts_engine.model.school import School
from enumerators.case import Case
from enumerators.choice_tables.table_search import CALLS_A_SECOND, schools_in_a_shard
from enumerators.choice_tables.tabulate import lists_of
from enumerators.executor.assertions import FAILED, UNMET, Assertion
from enumerators.executor.at_school import Piece, RuleCaller, rule_callers
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.running.runner import Runner, Searched
from enumerators.running.shards import Finding, Level, Remark, Tally, least
from enumerators.scope import Scope, require_within_reach, schools_in
from enumerators.scores.coverage import rounding_remark, unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, region


@dataclass(frozen=True)
class AssertionSearch:
    """Its finding is the least case in which the statement fails, or raises."""

    assertion: Assertion
    code: UserCode
    scope: Scope
    call_timeout: float
    isolated: bool

    def require_within_reach(self, patience: float) -> None:
        def seconds(scope: Scope) -> int:
            return scope.markets() * (scope.students + 1) // CALLS_A_SECOND

        require_within_reach(self.scope, Scope.markets, seconds, patience)

    def run(self, name: str, runner: Runner) -> Searched:
        seen = 0

        def note_lines(tally: Tally) -> bool:
            nonlocal seen
            seen = tally.lines
            return False

        def shards(students: int) -> Iterator["_Shard"]:
            schools, calls = (school for school, _ in schools_in(self.scope)), self._calls(students)
            while group := tuple(islice(schools, schools_in_a_shard(self.code.habits, calls))):
                yield _Shard(self, students, group, seen, len(group) * calls / CALLS_A_SECOND)

        seconds = (
            self.scope.school_count * self._calls(n) / CALLS_A_SECOND for n in range(self.scope.students + 1)
        )
        levels = [Level(n, partial(shards, n), own, isolated=self.isolated) for n, own in enumerate(seconds)]
        return runner.search(name, levels, note_lines)

    def _calls(self, students: int) -> int:
        """A statement tends to ask its rule once for each applicant."""
        return int(self.scope.class_count**students) * (students + 1)


@dataclass(frozen=True)
class _Shard:
    search: AssertionSearch
    students: int
    schools: tuple[School, ...]
    seen: int
    seconds: float

    def __call__(self) -> Tally:
        search, scope = self.search, self.search.scope
        asked: Any = [search.assertion]
        markets, met, finding, remarks = 0, 0, None, set[Remark]()
        lists = (
            lists_of(scope.class_count, self.students)
            if region(self.students, scope.scores).is_inhabited
            else ()
        )
        with rule_callers(asked, scope, search.code, search.call_timeout, self.seen) as [caller]:
            for school in self.schools:
                caller.go_to(school)
                for kinds in lists:
                    case = Case(school, tuple(caller.types[kind] for kind in kinds))
                    markets += 1
                    if finding is not None and case.size > finding.size[:5]:
                        continue
                    try:
                        pieces = _pieces(caller, kinds, remarks)
                    except BrokenRuleError as error:
                        finding = least([finding, error.finding])
                        if error.finding.data["fault"] == "hang":
                            return Tally(finding=finding)
                        continue
                    met += any(status != UNMET for _, (status, _) in pieces)
                    finding = least([finding, *_failures(caller, case, kinds, pieces)])
        return Tally(
            markets,
            markets,
            met,
            finding,
            lines=caller.executor.lines_seen,
            remarks=(*sorted(remarks), *caller.executor.remarks),
        )


def _pieces(caller: RuleCaller, kinds: Sequence[int], remarks: set[Remark]) -> list[Piece]:
    caller.rounded.clear()
    try:
        pieces = caller.pieces(kinds, region(len(kinds), caller.scope.scores))
        given = [Fixed(scores) for scores in sorted(caller.rounded)]
        remarks.update(rounding_remark(scores.example) for scores in given[:1])
    except Unfollowed as reason:
        remarks.add(unfollowed_remark(reason))
        pieces, given = [], caller.samples(len(kinds))
    return pieces + [piece for scores in given for piece in caller.pieces(kinds, scores)]


def _failures(
    caller: RuleCaller, case: Case, kinds: Sequence[int], pieces: Sequence[Piece]
) -> Iterator[Finding]:
    """Those that fail on ordinary numbers too or, if none does, those that the verdict will have to doubt."""
    tried = [scores for part, (status, _) in pieces if status == FAILED for scores in part.examples]
    confirmed = [s for s in tried if caller.pieces(kinds, Fixed(s), probing=0)[0][1][0] == FAILED]
    return (replace(case, scores=scores).finding() for scores in confirmed or tried)

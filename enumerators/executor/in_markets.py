"""Calling a user's mechanism or statement on whole markets, for a search.

A search hands over one *frame* at a time: a market without the students' lists. The function is called on
every *profile* of it, which is one list for each student. The frame fixes only each school's ranking, so the
scores are unknowns, as in `at_school.py`. If the function cannot be followed on unknown scores, it is run on
sample scores.

The result is one table of answers for each way in which the scores can make the function behave.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import product
from typing import Any, NamedTuple, Protocol

from contracts_engine.model.market import Market
from contracts_engine.model.school import School, Score
from contracts_engine.rules.calling import users_line
from enumerators.executor.caches import prepare_caches
from enumerators.executor.calls import (
    MOST_PIECES,
    REPEATS,
    SPOT_CHECK_EVERY,
    TOO_MANY_PIECES,
    Executor,
    Regions,
    executing,
)
from enumerators.executor.code import UserCode
from enumerators.executor.faults import UNREPEATABLE, Fault, as_rule_error, fault_from
from enumerators.executor.watchdog import Hang
from enumerators.executor.watched_markets import WatchedMarkets, looks
from enumerators.running.shards import Remark
from enumerators.scope import Scope
from enumerators.scores.coverage import unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import region
from enumerators.scores.samples import is_searched_in_full, samples
from enumerators.scores.unknown import Path, unknown_scores

# Where schools get different samples, each school's sample is this much further down the list of samples than
# the previous school's.
_SAMPLE_STRIDE = 7

# Each school's scores, in the order of the students.
ByStudent = tuple[tuple[Score, ...], ...]
# Each school's scores, best first.
ByRank = ByStudent
# The *reports* that a student may submit, such as lists of schools, each as keyword arguments of `Student`.
Reports = Sequence[Mapping[str, Any]]


class Layout(Protocol):
    """Everything in a market but the students' lists, as a `Frame` has it.

    `types` has an entry for each student: her class, which is her type if nobody has traits.
    """

    @property
    def types(self) -> tuple[str, ...]: ...
    @property
    def schools(self) -> tuple[School, ...]: ...
    @property
    def scores(self) -> ByStudent: ...


class AnswerTable(NamedTuple):
    """Scores for a frame, and the function's answer at each profile, or a Fault where it broke."""

    scores: ByStudent
    answers: tuple[Hashable, ...]


class FrameAnswers(NamedTuple):
    """All that was learnt from one frame."""

    # One table for each way in which the function can answer.
    tables: list[AnswerTable]
    # A bit for each of the code's lines that has run.
    lines: int
    remarks: tuple[Remark, ...]
    # Whether the function may have read a type or a reserve.
    looked_at_types: bool


@dataclass(frozen=True)
class MarketCaller:
    """Calls one function of a market on every profile of a frame."""

    function: Callable[[Market], Hashable]
    scope: Scope
    code: UserCode
    call_timeout: float
    # The key under which a worker remembers this function's results from one shard of a search to the next.
    memory_key: str
    # An answer that is accepted even if the scores could not be followed, as when a failed assertion's
    # message shows a score. The default is unequal to every answer.
    decisive_answer: Hashable = object

    def ask(self, frame: Layout, reports: Reports) -> FrameAnswers:
        """Run the function on each profile in which every student submits one of `reports`.

        A function that reads no type or reserve answers alike in frames that differ only in types and
        reserves, so its answers are reused.
        """
        memory = _memory(self.memory_key, self.code.lines)
        key = tuple(school.capacity for school in frame.schools), frame.scores, self.scope.scores
        # Nothing notes whether the function reads a trait, so answers are reused only in the model without
        # traits.
        may_reuse = self.scope.kinds.one_reserve_per_type
        if may_reuse and key in memory.type_blind_answers:
            return memory.type_blind_answers[key]
        prepare_caches(self.code.caches, self.scope.kinds.listing)
        with executing(self.code, self.call_timeout, memory.lines) as executor:
            run = _FrameRun(self, frame, reports, executor)
            tables, remarks = run.tables()
        frame_answers = FrameAnswers(tables, executor.lines_seen, remarks, run.looked_at_types)
        memory.lines = executor.lines_seen
        if may_reuse and not run.looked_at_types:
            memory.type_blind_answers[key] = frame_answers
        return frame_answers


@dataclass
class _Memory:
    """The lines that have run, and the answers in frames whose types and reserves were not looked at."""

    lines: int = 0
    type_blind_answers: dict[Hashable, FrameAnswers] = field(default_factory=dict)


@lru_cache(maxsize=2)
def _memory(*key: Hashable) -> _Memory:
    """This process's memory for one function. The cache returns the same object for the same key."""
    return _Memory()


class _FrameRun:
    """The calls for one frame. A profile is given as `lists`: the number of each student's report."""

    def __init__(self, caller: MarketCaller, frame: Layout, reports: Reports, executor: Executor) -> None:
        self._caller, self._frame, self._reports, self._executor = caller, frame, reports, executor
        self._students = len(frame.types)
        self._profiles = list(product(range(len(reports)), repeat=self._students))
        # Each student's rank at each school, where 0 is the best.
        self._ranks = [
            [sum(other > score for other in scores) for score in scores] for scores in frame.scores
        ]
        self._cached_markets = lru_cache(maxsize=None)(self._new_markets)
        self._hang_fault: Fault | None = None
        self.looked_at_types = False

    def tables(self) -> tuple[list[AnswerTable], tuple[Remark, ...]]:
        """The frame's tables, with a remark if they rest on samples."""
        whole = region(self._students, self._caller.scope.scores)
        before = looks.at_applicants
        try:
            if not whole.is_inhabited:
                return [], ()
            return self._follow((whole,) * len(self._ranks)), ()
        except Unfollowed as reason:
            tables = self._tables_for(self._samples())
            # Code that takes a whole applicant, as repr and pandas do, reads her type unnoticed.
            self.looked_at_types |= looks.at_applicants is not before
            return tables, (unfollowed_remark(reason),)

    def _follow(self, wholes: Regions) -> list[AnswerTable]:
        """The tables for all the scores in `wholes`, from running each profile on unknown scores."""
        paths = [Path(whole) for whole in wholes]
        markets = self._new_markets(list(map(unknown_scores, paths)))
        by_profile = [
            list(self._executor.every_path(paths, wholes, partial(self._on_unknowns, paths, markets, lists)))
            for lists in self._profiles
        ]
        forking = [pieces for pieces in by_profile if len({answer for _, answer in pieces}) > 1]
        if forking:
            return self._tables_for(scores for cell in _cells(wholes, forking) for scores in _examples(cell))
        answers = tuple(pieces[0][1] for pieces in by_profile)
        self._confirm(answers)
        return [AnswerTable(self._by_student(_examples(wholes)[0]), answers)]

    def _on_unknowns(self, paths: Sequence[Path], markets: WatchedMarkets, lists: Sequence[int]) -> Hashable:
        """The answer at one profile along one path. Raises Unfollowed if the stand-ins were at fault."""
        answer = self._answer(markets, lists)
        lost = next((path.lost for path in paths if path.lost), None)
        if not (lost or isinstance(answer, Fault)):
            return answer
        # The same market on ordinary numbers tells whether the fault is the function's.
        example = _examples(tuple(path.within for path in paths))[0]
        answer = self._answer(self._cached_markets(example), lists)
        if answer == self._caller.decisive_answer or isinstance(answer, Fault):
            return answer
        raise Unfollowed(f"{lost}{users_line(lost)}" if lost else "it fails on an unknown score alone")

    def _confirm(self, answers: Sequence[Hashable]) -> None:
        """Check some of the answers on sample scores, and raise Unfollowed if one differs.

        The function may have taken one branch for a stand-in and another for a number, with no comparison.
        """
        sampled = list(self._samples())
        if not sampled:
            return
        # The offset makes other frames check other profiles, and on other samples.
        offset = hash(self._frame.scores)
        for number in range(offset % SPOT_CHECK_EVERY, len(answers), SPOT_CHECK_EVERY):
            scores = sampled[(number // SPOT_CHECK_EVERY + offset) % len(sampled)]
            if self._answer(self._cached_markets(scores), self._profiles[number]) != answers[number]:
                raise Unfollowed("it treats an unknown score otherwise than a number")

    def _samples(self) -> Iterator[ByRank]:
        """Sample scores for all the schools: first the same at each school, and then differing by school.

        A range of scores that is small enough is searched in every combination.
        """
        score_range = self._caller.scope.scores
        schools = len(self._ranks)
        sampled = samples(self._students, score_range, self._caller.code.constants)
        if is_searched_in_full(score_range, self._students + 1):
            return product(sampled, repeat=schools)
        strides = (0, _SAMPLE_STRIDE)[:schools]
        return (
            tuple(sampled[(first + stride * school) % len(sampled)] for school in range(schools))
            for stride, first in product(strides, range(len(sampled)))
        )

    def _tables_for(self, scorings: Iterator[ByRank]) -> list[AnswerTable]:
        """The distinct tables that these ordinary scores give."""
        tables: dict[tuple[Hashable, ...], ByRank] = {}
        for scores in dict.fromkeys(scorings):
            markets = self._new_markets(scores)
            answers = tuple(
                self._steady_answer(markets, number, lists) for number, lists in enumerate(self._profiles)
            )
            tables.setdefault(answers, scores)
        return [AnswerTable(self._by_student(scores), answers) for answers, scores in tables.items()]

    def _steady_answer(self, markets: WatchedMarkets, number: int, lists: Sequence[int]) -> Hashable:
        """The answer at the profile with this number, or UNREPEATABLE if asking again gives another."""
        if len(self._profiles) <= REPEATS:
            repeats = REPEATS
        elif number % SPOT_CHECK_EVERY == 0:
            repeats = 2
        else:
            repeats = 1
        first, *others = (self._answer(markets, lists) for _ in range(repeats))
        return first if all(answer == first for answer in others) else UNREPEATABLE

    def _by_student(self, by_rank: Sequence[Sequence[Any]]) -> ByStudent:
        return tuple(
            tuple(scores[rank] for rank in ranks) for scores, ranks in zip(by_rank, self._ranks, strict=True)
        )

    def _new_markets(self, by_rank: Sequence[Sequence[Any]]) -> WatchedMarkets:
        frame = self._frame
        return WatchedMarkets(frame.types, frame.schools, self._by_student(by_rank), self._reports)

    def _answer(self, markets: WatchedMarkets, lists: Sequence[int]) -> Hashable:
        """Call the function on one market. If it raises or hangs, the answer is a Fault."""
        if self._hang_fault:  # Waiting again at every other profile would tell nothing more.
            return self._hang_fault
        market = markets(lists)
        before = looks.at_types
        try:
            return self._executor.call(self._caller.function, market)
        except Hang as hang:
            self._hang_fault = fault_from(hang, self._executor.seconds)
            return self._hang_fault
        except (Exception, SystemExit, Unfollowed) as error:
            return fault_from(as_rule_error(error), 0)
        finally:
            self.looked_at_types |= looks.at_types is not before


def _cells(wholes: Regions, forking: Sequence[Sequence[tuple[Regions, Hashable]]]) -> list[Regions]:
    """Cut the scores into cells, within each of which no profile's answer changes.

    Each profile in `forking` cuts the scores in its own way. The cells are the intersections of those parts.
    """
    cells = [wholes]
    all_places = tuple(range(wholes[0].places))
    partitions = dict.fromkeys(tuple(part for part, _ in pieces) for pieces in forking)
    for partition in partitions:
        finer: list[Regions] = []
        for cell, part in product(cells, partition):
            overlaps = [
                in_cell.meet(in_part, all_places) for in_cell, in_part in zip(cell, part, strict=True)
            ]
            if all(overlaps):
                finer.append(tuple(filter(None, overlaps)))
        cells = finer
        if len(cells) > MOST_PIECES:
            raise Unfollowed(TOO_MANY_PIECES)
    return cells


def _examples(cell: Regions) -> list[ByRank]:
    """One or two points of the cell: every school's first example, and every school's last."""
    return list(dict.fromkeys(tuple(scores.examples[end] for scores in cell) for end in (0, -1)))

"""Putting every profile of a frame to a user's function of a market, on unknown scores or on samples."""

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
    PROBE_EVERY,
    REPEATS,
    TOO_MANY_PIECES,
    Executor,
    Regions,
    executing,
)
from enumerators.executor.code import UserCode
from enumerators.executor.faults import UNREPEATABLE, Fault, fault_from, retold
from enumerators.executor.watchdog import Hang
from enumerators.executor.watched_markets import WatchedMarkets, looks
from enumerators.running.shards import Remark
from enumerators.scope import Scope
from enumerators.scores.coverage import unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import region
from enumerators.scores.samples import is_searched_in_full, samples
from enumerators.scores.unknown import Path, unknown_scores

# Each school's scores: of its students in turn, or best first.
ByStudent = tuple[tuple[Score, ...], ...]
ByRank = ByStudent
Reports = Sequence[Mapping[str, Any]]


class Layout(Protocol):
    """Everything in a market but the students' lists, as a `Frame` has it."""

    @property
    def types(self) -> tuple[str, ...]: ...
    @property
    def schools(self) -> tuple[School, ...]: ...
    @property
    def scores(self) -> ByStudent: ...


class Scored(NamedTuple):
    """A frame's scores, and the function's answer at each profile. Where it broke, that is a Fault."""

    scores: ByStudent
    answers: tuple[Hashable, ...]


class Asked(NamedTuple):
    """One `Scored` for each way in which the function can answer, and what a tally should hear of it."""

    tables: list[Scored]
    lines: int
    remarks: tuple[Remark, ...]
    looked_at_types: bool


@dataclass(frozen=True)
class MarketCaller:
    """`memory` names what a worker remembers of this function from one shard to the next.

    `decisive` is an answer that settles a path, even if a score is then lost in putting it into words.
    """

    function: Callable[[Market], Hashable]
    scope: Scope
    code: UserCode
    call_timeout: float
    memory: str
    decisive: Hashable = object

    def ask(self, frame: Layout, reports: Reports) -> Asked:
        """The profiles are those in which each student submits any one of `reports`."""
        memory = _memory(self.memory, self.code.lines)
        key = tuple(school.capacity for school in frame.schools), frame.scores, self.scope.scores
        if key in memory.blind and not self.scope.overlapping:
            return memory.blind[key]
        prepare_caches(self.code.caches, self.scope.kinds.listing)
        with executing(self.code, self.call_timeout, memory.lines) as executor:
            run = _Run(self, frame, reports, executor)
            tables, remarks = run.tables()
        asked = Asked(tables, executor.lines_seen, remarks, run.looked)
        memory.lines = executor.lines_seen
        if not run.looked and not self.scope.overlapping:  # Nothing notes a look at a trait.
            memory.blind[key] = asked
        return asked


@dataclass
class _Memory:
    """The lines that have run, and the answers in frames whose types and reserves were not looked at."""

    lines: int = 0
    blind: dict[Hashable, Asked] = field(default_factory=dict)


@lru_cache(maxsize=2)
def _memory(*key: Hashable) -> _Memory:
    return _Memory()


class _Run:
    def __init__(self, caller: MarketCaller, frame: Layout, reports: Reports, executor: Executor) -> None:
        self._caller, self._frame, self._reports, self._executor = caller, frame, reports, executor
        self._students = len(frame.types)
        self._profiles = list(product(range(len(reports)), repeat=self._students))
        self._ranks = [[sum(other > score for other in own) for score in own] for own in frame.scores]
        self._markets = lru_cache(maxsize=None)(self._on)
        self._hung: Fault | None = None
        self.looked = False

    def tables(self) -> tuple[list[Scored], tuple[Remark, ...]]:
        whole = region(self._students, self._caller.scope.scores)
        before = looks.at_applicants
        try:
            return self._followed((whole,) * len(self._ranks)) if whole.is_inhabited else [], ()
        except Unfollowed as reason:
            tables = self._on_each(self._samples())
            # Code that takes a whole applicant, as repr and pandas do, reads her type without a note of it.
            self.looked |= looks.at_applicants is not before
            return tables, (unfollowed_remark(reason),)

    def _followed(self, wholes: Regions) -> list[Scored]:
        paths = [Path(whole) for whole in wholes]
        markets = self._on(list(map(unknown_scores, paths)))
        by_profile = [
            list(self._executor.every_path(paths, wholes, partial(self._along, paths, markets, lists)))
            for lists in self._profiles
        ]
        if forking := [pieces for pieces in by_profile if len({answer for _, answer in pieces}) > 1]:
            return self._on_each(scores for cell in _cells(wholes, forking) for scores in _examples(cell))
        answers = tuple(pieces[0][1] for pieces in by_profile)
        self._confirm(answers)
        return [Scored(self._by_student(_examples(wholes)[0]), answers)]

    def _along(self, paths: Sequence[Path], markets: WatchedMarkets, lists: Sequence[int]) -> Hashable:
        answer = self._answer(markets, lists)
        lost = next((path.lost for path in paths if path.lost), None)
        if not (lost or isinstance(answer, Fault)):
            return answer
        # The same market on ordinary numbers tells whether the fault is the function's.
        example = _examples(tuple(path.within for path in paths))[0]
        answer = self._answer(self._markets(example), lists)
        if answer == self._caller.decisive or isinstance(answer, Fault):
            return answer
        raise Unfollowed(f"{lost}{users_line(lost)}" if lost else "it fails on an unknown score alone")

    def _confirm(self, answers: Sequence[Hashable]) -> None:
        """A stand-in may have been taken down another path than a number, with no comparison to show it."""
        tried, offset = list(self._samples()), hash(self._frame.scores)
        for turn in range(offset % PROBE_EVERY, len(answers), PROBE_EVERY) if tried else ():
            scores = tried[(turn // PROBE_EVERY + offset) % len(tried)]
            if self._answer(self._markets(scores), self._profiles[turn]) != answers[turn]:
                raise Unfollowed("it treats an unknown score otherwise than a number")

    def _samples(self) -> Iterator[ByRank]:
        """Every school with the same sample, and then each with another."""
        scores, schools = self._caller.scope.scores, len(self._ranks)
        own = samples(self._students, scores, self._caller.code.constants)
        if is_searched_in_full(scores, self._students + 1):
            return product(own, repeat=schools)
        shifts = product(range(min(schools, 2)), range(len(own)))
        return (tuple(own[(n + 7 * shift * k) % len(own)] for k in range(schools)) for shift, n in shifts)

    def _on_each(self, tried: Iterator[ByRank]) -> list[Scored]:
        tables: dict[tuple[Hashable, ...], ByRank] = {}
        for scores in dict.fromkeys(tried):
            markets = self._on(scores)
            answers = tuple(self._steady(markets, turn, lists) for turn, lists in enumerate(self._profiles))
            tables.setdefault(answers, scores)
        return [Scored(self._by_student(scores), answers) for answers, scores in tables.items()]

    def _steady(self, markets: WatchedMarkets, turn: int, lists: Sequence[int]) -> Hashable:
        repeats = REPEATS if len(self._profiles) <= REPEATS else 1 + (turn % PROBE_EVERY == 0)
        first, *others = (self._answer(markets, lists) for _ in range(repeats))
        return first if all(answer == first for answer in others) else UNREPEATABLE

    def _by_student(self, by_rank: Sequence[Sequence[Any]]) -> ByStudent:
        return tuple(
            tuple(own[rank] for rank in ranks) for own, ranks in zip(by_rank, self._ranks, strict=True)
        )

    def _on(self, by_rank: Sequence[Sequence[Any]]) -> WatchedMarkets:
        frame = self._frame
        return WatchedMarkets(frame.types, frame.schools, self._by_student(by_rank), self._reports)

    def _answer(self, markets: WatchedMarkets, lists: Sequence[int]) -> Hashable:
        if self._hung:  # Waiting again at every other profile would tell nothing more.
            return self._hung
        market, before = markets(lists), looks.at_types
        try:
            return self._executor.call(self._caller.function, market)
        except Hang as hang:
            self._hung = fault_from(hang, self._executor.seconds)
            return self._hung
        except (Exception, SystemExit, Unfollowed) as error:
            return fault_from(retold(error), 0)
        finally:
            self.looked |= looks.at_types is not before


def _cells(wholes: Regions, forking: Sequence[Sequence[tuple[Regions, Hashable]]]) -> list[Regions]:
    """The scores, cut until the answer at every profile is the same throughout each part."""
    cells, everyone = [wholes], tuple(range(wholes[0].places))
    for pieces in dict.fromkeys(tuple(part for part, _ in own) for own in forking):
        met = ([a.meet(b, everyone) for a, b in zip(c, p, strict=True)] for c, p in product(cells, pieces))
        cells = [tuple(filter(None, each)) for each in met if all(each)]
        if len(cells) > MOST_PIECES:
            raise Unfollowed(TOO_MANY_PIECES)
    return cells


def _examples(cell: Regions) -> list[ByRank]:
    return list(dict.fromkeys(tuple(own.examples[end] for own in cell) for end in (0, -1)))

"""Putting every profile of a frame to a user's function of a market, on unknown scores or on samples."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from contracts_engine.model.market import Market
from contracts_engine.model.school import School
from contracts_engine.rules.calling import users_line
from enumerators.choice_tables.faults import UNREPEATABLE, Fault, fault_from, retold
from enumerators.choice_tables.questioner import MOST_PIECES, PROBE_EVERY, REPEATS
from enumerators.markets.frames import Frame, SchoolScores
from enumerators.markets.profiles import profiles_of
from enumerators.markets.watched import WatchedMarkets, looks
from enumerators.running.shards import Finding, Tally, least
from enumerators.scope import Scope
from enumerators.scores.coverage import unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Region, region
from enumerators.scores.samples import is_searched_in_full, samples
from enumerators.scores.unknown import Path, unknown_scores
from enumerators.user_code.source import RuleSource
from enumerators.user_code.tracing import LineTracer
from enumerators.user_code.watchdog import Hang, Watchdog, watching

Regions = tuple[Region, ...]
# Each school's scores, best first.
ByRank = tuple[SchoolScores, ...]


class Scored(NamedTuple):
    """A frame's scores, and the function's answer at each profile. Where it broke, that is a Fault."""

    scores: tuple[SchoolScores, ...]
    answers: tuple[Hashable, ...]


class Asked(NamedTuple):
    """One `Scored` for each way in which the function can answer, and what a tally should hear of it."""

    tables: list[Scored]
    lines: int
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class MarketQuestioner:
    """`decisive` is an answer that settles a path, even if a score is then lost in putting it into words."""

    function: Callable[[Market], Hashable]
    scope: Scope
    source: RuleSource
    call_timeout: float
    decisive: Hashable = object
    # What a worker remembers between shards belongs to one search.
    search: str = field(default_factory=lambda: uuid4().hex)

    def tally(self, frame: Frame, judge: Callable[[Frame, tuple[Hashable, ...]], Tally]) -> Tally:
        """`judge` is given the frame on each of its scores, with the answers. A market is counted once."""
        asked = self.ask(frame)
        tallies = [judge(replace(frame, scores=scores), answers) for scores, answers in asked.tables]
        total = sum(tallies, Tally(lines=asked.lines, remarks=asked.remarks))
        return replace(total, covered=tallies[0].covered) if tallies[1:] else total

    def looks_at_types(self) -> bool:
        """Whether it reads a type or a reserve in one frame that has both."""
        types = self.scope.type_names
        school = School(2, dict.fromkeys(types, 0) | {types[0]: 1})
        self.ask(Frame((types[-1], types[0]), (school, school), ((2, 1), (2, 1))))
        return not _memory(self.search).blind

    def ask(self, frame: Frame) -> Asked:
        memory, key = _memory(self.search), (tuple(school.capacity for school in frame.schools), frame.scores)
        if key in memory.blind:
            return memory.blind[key]
        tracer = LineTracer(self.source.lines, memory.lines)
        with watching(self.call_timeout) as watchdog:
            run = _Run(self, frame, watchdog)
            tracer.on_type_error = run.type_error if self.source.catches else None
            with tracer:
                tables, remarks = run.tables()
        asked = Asked(tables, tracer.seen, remarks)
        memory.lines = tracer.seen
        if not run.looked and not self.scope.overlapping:  # Nothing notes a look at a trait.
            memory.blind[key] = asked
        return asked


def simplest(frame: Frame, wanted: Sequence[bool], **more: object) -> Finding | None:
    """The case with the shortest lists among the profiles that are `wanted`."""
    profiles = profiles_of(frame.students, len(frame.schools))
    profile = profiles.simplest(np.array(wanted))
    return None if profile is None else frame.finding(profiles.reports(profile), **more)


def simplest_fault(frame: Frame, answers: Sequence[Hashable]) -> Finding | None:
    if Fault not in map(type, answers):
        return None
    return least(
        simplest(frame, [answer == fault for answer in answers], fault=fault.kind, message=fault.message)
        for fault in {answer for answer in answers if isinstance(answer, Fault)}
    )


@dataclass
class _Memory:
    lines: int = 0
    blind: dict[Hashable, Asked] = field(default_factory=dict)


@lru_cache(maxsize=2)
def _memory(search: str) -> _Memory:
    return _Memory()


class _Run:
    def __init__(self, questioner: MarketQuestioner, frame: Frame, watchdog: Watchdog) -> None:
        self._questioner, self._frame, self._watchdog = questioner, frame, watchdog
        profiles = profiles_of(frame.students, len(frame.schools))
        self._reports = [profiles.report(number) for number in range(len(profiles.lists))]
        self._profiles = list(product(range(len(profiles.lists)), repeat=frame.students))
        self._ranks = [
            [view.priority.index(student) for student in range(frame.students)] for view in frame.views
        ]
        self._paths: list[Path] = []
        self._markets = lru_cache(maxsize=None)(self._on)
        self._hung: Fault | None = None
        self.looked = False

    def tables(self) -> tuple[list[Scored], tuple[str, ...]]:
        whole = region(self._frame.students, self._questioner.scope.scores)
        made = looks.applicants_made
        try:
            return self._followed((whole,) * len(self._ranks)) if whole.is_inhabited else [], ()
        except Unfollowed as reason:
            tables = self._on_each(self._samples())
            # Code that takes a whole applicant, as repr and pandas do, reads her type unheard.
            self.looked |= looks.applicants_made != made
            return tables, (unfollowed_remark(reason),)

    def type_error(self, error: BaseException) -> None:
        for path in self._paths[:1]:
            path.lost = path.lost or Unfollowed("it passes a score to code that takes only plain numbers")

    def _followed(self, wholes: Regions) -> list[Scored]:
        if opaque := self._questioner.source.opaque:
            raise Unfollowed(opaque)
        paths = [Path(whole) for whole in wholes]
        markets = self._on(list(map(unknown_scores, paths)))
        by_profile = [self._pieces(wholes, paths, markets, lists) for lists in self._profiles]
        if forking := [pieces for pieces in by_profile if len({answer for _, answer in pieces}) > 1]:
            return self._on_each(scores for cell in _cells(wholes, forking) for scores in _examples(cell))
        answers = tuple(pieces[0][1] for pieces in by_profile)
        tried = list(self._samples())
        # A stand-in may have been taken down another path than a number, with no comparison to show it.
        for turn in range(hash(self._frame.scores) % PROBE_EVERY, len(answers), PROBE_EVERY) if tried else ():
            scores = tried[(turn // PROBE_EVERY + hash(self._frame.scores)) % len(tried)]
            if self._answer(self._markets(scores), self._profiles[turn]) != answers[turn]:
                raise Unfollowed("it treats an unknown score otherwise than a number")
        return [Scored(self._by_student(_examples(wholes)[0]), answers)]

    def _pieces(
        self, wholes: Regions, paths: list[Path], markets: WatchedMarkets, lists: Sequence[int]
    ) -> list[tuple[Regions, Hashable]]:
        found, waiting = [], [wholes]
        while waiting:
            start = waiting.pop()
            for path, within in zip(paths, start, strict=True):
                path.start(within)
            self._paths = paths
            answer = self._answer(markets, lists)
            self._paths, end = [], tuple(path.within for path in paths)
            lost = next((path.lost for path in paths if path.lost), None)
            if lost or isinstance(answer, Fault):
                answer = self._answer(self._markets(_examples(end)[0]), lists)
                if answer != self._questioner.decisive and not isinstance(answer, Fault):
                    raise Unfollowed(
                        f"{lost}{users_line(lost)}" if lost else "it fails on an unknown score alone"
                    )
            found.append((end, answer))
            waiting += [
                (*end[:n], fork, *start[n + 1 :]) for n, path in enumerate(paths) for fork in path.forks
            ]
            if len(found) > MOST_PIECES:
                raise Unfollowed(f"its comparisons of scores come out in over {MOST_PIECES:,} ways")
        return found

    def _samples(self) -> Iterator[ByRank]:
        """Every school with the same sample, and then each with another."""
        scores, students, schools = self._questioner.scope.scores, self._frame.students, len(self._ranks)
        own = samples(students, scores, self._questioner.source.constants)
        if is_searched_in_full(scores, students + 1):
            return product(own, repeat=schools)
        shifts = product(range(min(schools, 2)), range(len(own)))
        return (tuple(own[(n + 7 * shift * k) % len(own)] for k in range(schools)) for shift, n in shifts)

    def _on_each(self, tried: Iterator[ByRank]) -> list[Scored]:
        tables: dict[tuple[Hashable, ...], ByRank] = {}
        for scores in dict.fromkeys(tried):
            markets = self._on(scores)
            tables.setdefault(
                tuple(self._steady(markets, *each) for each in enumerate(self._profiles)), scores
            )
        return [Scored(self._by_student(scores), answers) for answers, scores in tables.items()]

    def _steady(self, markets: WatchedMarkets, turn: int, lists: Sequence[int]) -> Hashable:
        repeats = REPEATS if len(self._profiles) <= REPEATS else 1 + (turn % PROBE_EVERY == 0)
        first, *others = (self._answer(markets, lists) for _ in range(repeats))
        return first if all(answer == first for answer in others) else UNREPEATABLE

    def _by_student(self, by_rank: Sequence[Sequence[Any]]) -> tuple[SchoolScores, ...]:
        return tuple(
            tuple(own[rank] for rank in ranks) for own, ranks in zip(by_rank, self._ranks, strict=True)
        )

    def _on(self, by_rank: Sequence[Sequence[Any]]) -> WatchedMarkets:
        return WatchedMarkets(self._frame, self._by_student(by_rank), self._reports)

    def _answer(self, markets: WatchedMarkets, lists: Sequence[int]) -> Hashable:
        if self._hung:  # Waiting again at every other profile would tell nothing more.
            return self._hung
        market, before, watchdog = markets(lists), looks.count, self._watchdog
        watchdog.call = object()
        try:
            return self._questioner.function(market)
        except Hang as hang:
            self._hung = fault_from(hang, self._questioner.call_timeout)
            return self._hung
        except (Exception, SystemExit, Unfollowed) as error:
            return fault_from(retold(error), 0)
        finally:
            watchdog.call = None
            self.looked |= looks.count != before


def _cells(wholes: Regions, forking: Sequence[Sequence[tuple[Regions, Hashable]]]) -> list[Regions]:
    """The scores, cut until the answer at every profile is the same throughout each part."""
    cells, everyone = [wholes], tuple(range(wholes[0].places))
    for pieces in dict.fromkeys(tuple(part for part, _ in own) for own in forking):
        met = ([a.meet(b, everyone) for a, b in zip(c, p, strict=True)] for c, p in product(cells, pieces))
        cells = [tuple(filter(None, each)) for each in met if all(each)]
        if len(cells) > MOST_PIECES:
            raise Unfollowed(f"its comparisons of scores come out in over {MOST_PIECES:,} ways")
    return cells


def _examples(cell: Regions) -> list[ByRank]:
    return list(dict.fromkeys(tuple(own.examples[end] for own in cell) for end in (0, -1)))

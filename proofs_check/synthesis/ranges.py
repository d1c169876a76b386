"""The settings that a question of synthesis ranges over.

A *range* is a collection of settings (see `setting.py`): the schools of a scope for an unknown rule, the
frames of a scope for an unknown mechanism, or the settings of one given market. `Synthesis` and `Uniqueness`
give a range a *judge*, which is a function that searches one setting and returns its tally. The range gives
back levels for the `Runner`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.model.market import Market
from contracts_engine.model.school import Rule
from contracts_engine.rules.symmetries import symmetries_of
from enumerators.markets.frame_search import FrameSearch
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.profiles import list_count
from enumerators.running.shards import Level, Tally
from enumerators.scope import Scope, require_within_reach, schools_in
from enumerators.synthesis.choice import FATES
from enumerators.synthesis.constraints import MOST_ROWS
from proofs_check.results.bounds import Bounds
from proofs_check.synthesis.frame_setting import MOST_PROFILES, FrameSetting
from proofs_check.synthesis.school_setting import SchoolSetting
from proofs_check.synthesis.setting import Setting

Judge = Callable[[Setting], Tally]

# These are rough costs, for sharing out the work and for refusing a scope.
SECONDS_A_PROBLEM = 0.002
MICROSECONDS_A_FRAME = 2000
MICROSECONDS_A_PROFILE = 30


class Range(ABC):
    """A collection of settings.

    No axiom ties one setting to another, so a rule or a mechanism for the whole range is just a separate
    solution for each setting, and the settings can be searched independently.
    """

    # Messages use these words for the unknown, for one of its situations, and for the whole range.
    unknown_noun: str
    situation_noun: str
    where = "in this scope"

    @abstractmethod
    def settings(self, scope: Scope) -> Iterator[Setting]: ...

    @abstractmethod
    def levels(self, scope: Scope, judge: Judge) -> list[Level]:
        """The levels of a search that puts each of the settings to `judge`."""

    @abstractmethod
    def setting(self, data: Mapping[str, Any]) -> Setting:
        """The setting that was saved. Raises a ValueError or a LookupError if it is not of this range."""

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        """Whether a result with this scope may show the market in its witness."""
        return scope.includes(market)

    def growing_levels(self, scope: Scope, judge: Judge) -> list[Level]:
        """Levels with rising numbers of students, so that a search meets the smallest finding first.

        They differ from `levels` only where that method has just the largest settings, which cover the rest.
        """
        return self.levels(scope, judge)

    def examples(self, scope: Scope) -> Sequence[Setting]:
        """The settings in which to show a solution at work."""

        def interest(setting: Setting) -> tuple[int, ...]:
            # A good example is large, has a reserve, and has too few seats for its students.
            students, schools, types, seats, reserved = setting.size
            return students, schools, reserved > 0, seats < students, types, reserved, -seats

        return [max(self.settings(scope), key=interest)]

    def require_within_reach(self, scope: Scope, most_core_seconds: float) -> None:  # noqa: B027
        """Raise an OutOfReachError if the scope cannot be covered."""


@dataclass(frozen=True)
class _Shard:
    """The judging of one setting, which is not built until the shard runs."""

    build: Callable[[], Setting]
    judge: Judge
    seconds: float

    def __call__(self) -> Tally:
        return self.judge(self.build())


class SchoolsInScope(Range):
    """A setting for each school in a scope. The unknown rule sees what a plain rule sees, scores included."""

    unknown_noun = "rule"
    situation_noun = "problem"

    def settings(self, scope: Scope) -> Iterator[Setting]:
        return (SchoolSetting(school, scope.students) for school, _ in schools_in(scope))

    def levels(self, scope: Scope, judge: Judge) -> list[Level]:
        # One level is enough, because a school's setting includes the problems with fewer students.
        seconds_a_school = SECONDS_A_PROBLEM * (scope.types + 1) ** scope.students

        def shards() -> Iterator[_Shard]:
            for school, _ in schools_in(scope):
                yield _Shard(partial(SchoolSetting, school, scope.students), judge, seconds_a_school)

        return [Level(scope.students, shards, seconds_a_school * scope.school_count, isolated=True)]

    def growing_levels(self, scope: Scope, judge: Judge) -> list[Level]:
        def judge_counting_new_problems(setting: Setting) -> Tally:
            # The level before has covered the problems in which nobody has the top score.
            covered_before = setting.count // (scope.types + 1) if len(setting.students) > 1 else 0
            return replace(judge(setting), covered=setting.count - covered_before)

        levels = []
        for students in range(1, scope.students + 1):
            levels += self.levels(replace(scope, students=students), judge_counting_new_problems)
        return levels

    def setting(self, data: Mapping[str, Any]) -> Setting:
        return SchoolSetting.from_dict(data)

    def require_within_reach(self, scope: Scope, most_core_seconds: float) -> None:
        def seconds(size: Scope) -> int:
            # The count may be too large for a float, so the arithmetic is in integers.
            problems_a_second = round(1 / SECONDS_A_PROBLEM)
            return size.markets(scored=True) // problems_a_second

        def fits(size: Scope) -> bool:
            # `ChoiceProblems` sets the same limit on its array that pairs every problem with every answer.
            return bool(size.students * (1 + len(FATES) * size.types) ** size.students <= MOST_ROWS)

        require_within_reach(scope, partial(Scope.markets, scored=True), seconds, most_core_seconds, fits)


@dataclass(frozen=True)
class FramesInScope(Range):
    """A setting for each frame in a scope. A frame is a market without the students' lists.

    The axioms treat all types alike. `rules` are the rules with which a solution is compared. If they treat
    all types alike too, one frame stands for all the frames that differ from it only in the names of types.

    `reserves_must_bind` says whether to keep only the frames that meet the paper's standing assumption: each
    quota is zero or less than the number of students of its type.
    """

    rules: Sequence[Rule] = ()
    reserves_must_bind: bool = False
    unknown_noun = "mechanism"
    situation_noun = "profile"

    def _space(self, scope: Scope) -> FrameSpace:
        types_are_alike = all(symmetries_of(rule, scope.type_names).types for rule in self.rules)
        return FrameSpace(scope, rename_types=types_are_alike, reserves_must_bind=self.reserves_must_bind)

    def _search(self, scope: Scope, judge: Judge) -> FrameSearch:
        # A `FrameSearch` calls each of these functions with a frame's numbers of students and schools.
        def frame_judge(students: int, schools: int) -> Callable[[Frame], Tally]:
            return lambda frame: judge(FrameSetting(frame))

        def profile_count(students: int, schools: int) -> int:
            return int(list_count(schools) ** students)

        def microseconds(students: int, schools: int) -> int:
            return MICROSECONDS_A_FRAME + MICROSECONDS_A_PROFILE * profile_count(students, schools)

        def fits(students: int, schools: int) -> bool:
            return profile_count(students, schools) <= MOST_PROFILES

        return FrameSearch(self._space(scope), frame_judge, profile_count, microseconds, fits, isolated=True)

    def settings(self, scope: Scope) -> Iterator[Setting]:
        space = self._space(scope)
        return (FrameSetting(frame) for size in space.sizes() for frame, _ in space.frames(*size))

    def levels(self, scope: Scope, judge: Judge) -> list[Level]:
        return self._search(scope, judge).levels()

    def setting(self, data: Mapping[str, Any]) -> Setting:
        frame = Frame.from_dict(data)
        if self.reserves_must_bind and not frame.reserves_bind:
            raise ValueError("a quota is not below its type's population")
        return FrameSetting(frame)

    def require_within_reach(self, scope: Scope, most_core_seconds: float) -> None:
        self._search(scope, lambda setting: Tally()).require_within_reach(most_core_seconds)


@dataclass(frozen=True)
class GivenMarket(Range):
    """The settings of one given market: its schools for a rule, or its frame for a mechanism.

    `scope` is the size of that market.
    """

    market_settings: Sequence[Setting]
    scope: Scope
    unknown_noun: str
    situation_noun: str
    where = "in this market"

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        return scope == Bounds.of(self.scope)

    def settings(self, scope: Scope) -> Iterator[Setting]:
        return iter(self.market_settings)

    def levels(self, scope: Scope, judge: Judge) -> list[Level]:
        settings = self.market_settings
        shards = [_Shard(partial(settings.__getitem__, k), judge, seconds=1) for k in range(len(settings))]
        return [
            Level(scope.students, lambda: shards, seconds=len(shards), schools=scope.schools, isolated=True)
        ]

    def setting(self, data: Mapping[str, Any]) -> Setting:
        saved_forms = [setting.to_dict() for setting in self.market_settings]
        return self.market_settings[saved_forms.index(dict(data))]

    def examples(self, scope: Scope) -> Sequence[Setting]:
        return self.market_settings

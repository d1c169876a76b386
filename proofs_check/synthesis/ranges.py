"""The settings that a question ranges over: a scope's schools, a scope's frames, or a given market's."""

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
from enumerators.synthesis.constraints import MOST_ROWS
from proofs_check.results.bounds import Bounds
from proofs_check.synthesis.frame_setting import MOST_PROFILES, FrameSetting
from proofs_check.synthesis.school_setting import SchoolSetting
from proofs_check.synthesis.setting import Setting

SettingTally = Callable[[Setting], Tally]

SECONDS_A_PROBLEM = 0.002
MICROSECONDS_A_PROFILE = 30


class Range(ABC):
    """Settings are independent: a rule or a mechanism for the whole range is one for each setting."""

    unknown: str
    situation: str
    where = "in this scope"

    @abstractmethod
    def settings(self, scope: Scope) -> Iterator[Setting]: ...

    @abstractmethod
    def levels(self, scope: Scope, judge: SettingTally) -> list[Level]: ...

    @abstractmethod
    def setting(self, data: Mapping[str, Any]) -> Setting:
        """The setting that was saved. Raises a ValueError or a LookupError if it is not of this range."""

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        return scope.includes(market)

    def growing_levels(self, scope: Scope, judge: SettingTally) -> list[Level]:
        """Levels that begin with the fewest students, even where larger settings contain the smaller."""
        return self.levels(scope, judge)

    def examples(self, scope: Scope) -> Sequence[Setting]:
        def interest(setting: Setting) -> tuple[int, ...]:
            students, schools, types, seats, reserved = setting.size
            return students, schools, reserved > 0, seats < students, types, reserved, -seats

        return [max(self.settings(scope), key=interest)]

    def require_within_reach(self, scope: Scope, patience: float) -> None:  # noqa: B027
        """Raise an OutOfReachError if the scope cannot be covered."""


@dataclass(frozen=True)
class _Shard:
    build: Callable[[], Setting]
    judge: SettingTally
    seconds: float

    def __call__(self) -> Tally:
        return self.judge(self.build())


class SchoolsInScope(Range):
    """The unknown rule sees what a plain rule sees, scores included."""

    unknown, situation = "rule", "problem"

    def settings(self, scope: Scope) -> Iterator[Setting]:
        return (SchoolSetting(school, scope.students) for school, _ in schools_in(scope))

    def levels(self, scope: Scope, judge: SettingTally) -> list[Level]:
        seconds = SECONDS_A_PROBLEM * (scope.types + 1) ** scope.students

        def shards() -> Iterator[_Shard]:
            for school, _ in schools_in(scope):
                yield _Shard(partial(SchoolSetting, school, scope.students), judge, seconds)

        return [Level(scope.students, shards, seconds * scope.school_count, isolated=True)]

    def growing_levels(self, scope: Scope, judge: SettingTally) -> list[Level]:
        def counting_new_problems(setting: Setting) -> Tally:
            met_before = setting.count // (scope.types + 1) if len(setting.students) > 1 else 0
            return replace(judge(setting), covered=setting.count - met_before)

        sizes = (replace(scope, students=students) for students in range(1, scope.students + 1))
        return [level for size in sizes for level in self.levels(size, counting_new_problems)]

    def setting(self, data: Mapping[str, Any]) -> Setting:
        return SchoolSetting.from_dict(data)

    def require_within_reach(self, scope: Scope, patience: float) -> None:
        def seconds(size: Scope) -> int:
            return size.markets(scored=True) // round(1 / SECONDS_A_PROBLEM)

        def fits(size: Scope) -> bool:
            return bool(size.students * (1 + 3 * size.types) ** size.students <= MOST_ROWS)

        require_within_reach(scope, partial(Scope.markets, scored=True), seconds, patience, fits)


@dataclass(frozen=True)
class FramesInScope(Range):
    """The axioms treat all names alike, so frames are renamed as far as the known `rules` do too.

    `binding` keeps to the paper's standing assumption.
    """

    rules: Sequence[Rule] = ()
    binding: bool = False
    unknown, situation = "mechanism", "profile"

    def _space(self, scope: Scope) -> FrameSpace:
        alike = all(symmetries_of(rule, scope.type_names).types for rule in self.rules)
        return FrameSpace(scope, rename_types=alike, binding=self.binding)

    def _search(self, scope: Scope, judge: SettingTally) -> FrameSearch:
        def profiles(students: int, schools: int) -> int:
            return int(list_count(schools) ** students)

        return FrameSearch(
            self._space(scope),
            lambda students, schools: lambda frame: judge(FrameSetting(frame)),
            profiles,
            lambda *size: 2000 + MICROSECONDS_A_PROFILE * profiles(*size),
            lambda *size: profiles(*size) <= MOST_PROFILES,
            isolated=True,
        )

    def settings(self, scope: Scope) -> Iterator[Setting]:
        space = self._space(scope)
        return (FrameSetting(frame) for size in space.sizes() for frame, _ in space.frames(*size))

    def levels(self, scope: Scope, judge: SettingTally) -> list[Level]:
        return self._search(scope, judge).levels()

    def setting(self, data: Mapping[str, Any]) -> Setting:
        frame = Frame.from_dict(data)
        if self.binding and not frame.reserves_bind:
            raise ValueError("a quota is not below its type's population")
        return FrameSetting(frame)

    def require_within_reach(self, scope: Scope, patience: float) -> None:
        self._search(scope, lambda setting: Tally()).require_within_reach(patience)


@dataclass(frozen=True)
class Given(Range):
    """The settings of one market, whose size is `scope`."""

    own: Sequence[Setting]
    scope: Scope
    unknown: str
    situation: str
    where = "in this market"

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        return scope == Bounds.of(self.scope)

    def settings(self, scope: Scope) -> Iterator[Setting]:
        return iter(self.own)

    def levels(self, scope: Scope, judge: SettingTally) -> list[Level]:
        shards = [_Shard(partial(self.own.__getitem__, n), judge, 1) for n in range(len(self.own))]
        return [Level(scope.students, lambda: shards, len(shards), scope.schools, isolated=True)]

    def setting(self, data: Mapping[str, Any]) -> Setting:
        return self.own[[setting.to_dict() for setting in self.own].index(dict(data))]

    def examples(self, scope: Scope) -> Sequence[Setting]:
        return self.own

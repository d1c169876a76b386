"""Questions about a sequential mechanism's equilibrium outcomes, over every market of a scope."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from itertools import product

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from contracts_engine.verification.stability import stability_violations
from contracts_engine.verification.violation import Violation
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group
from contracts_engine.wording import some
from enumerators.markets.frames import Frame, FrameSpace, school_id
from enumerators.markets.mechanisms import literal
from enumerators.markets.outcomes import Outcomes, all_outcomes
from enumerators.markets.profiles import Profiles, anywhere, profiles_of
from enumerators.markets.search import Judge
from enumerators.outcomes import listing
from enumerators.outcomes.equilibria import (
    Strategy,
    playable,
    playing,
    profitable_deviation,
    stage_order,
    strategies_of,
)
from enumerators.outcomes.game import MOST_STRATEGY_PROFILES, Game, strategy_profiles
from enumerators.running.shards import Finding, Tally
from enumerators.scope import Scope
from enumerators.tables.masks import Array
from proofs_check.axioms.mechanism_conditions import unstable
from proofs_check.checks.several_schools import Case, SeveralSchools
from proofs_check.results.witness import Column, Witness, column


class OnePriorityFrames(FrameSpace):
    """The frames in which all schools rank the students alike. They come first in each block."""

    def block_size(self, students: int, schools: int) -> int:
        return int(self.scope.types**students)


def _denied_an_empty_seat(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    return (demand - seating.admitted).when(seating.admitted.size < school.capacity)


@dataclass(frozen=True)
class FrameTables:
    """A frame's outcomes and game. Its tables have a cell for each outcome and profile of preferences."""

    frame: Frame
    game: Game
    outcomes: Outcomes
    profiles: Profiles

    @property
    def in_equilibrium(self) -> Array:
        return self.game.supported(self.outcomes)

    @property
    def stable(self) -> Array:
        stable: Array = self.outcomes.wronged(unstable, self.frame, self.profiles) == 0
        return stable

    @property
    def wasteful(self) -> Array:
        demand = self.profiles.demand(self.outcomes.admitted)
        wasteful: Array = anywhere(self.outcomes.named_by(_denied_an_empty_seat, self.frame, demand)) != 0
        return wasteful

    def equilibrium_finding(self, profile: int, outcome: int) -> Finding:
        """The market, with the shortest lists that are in equilibrium and lead to this outcome."""
        game, profiles = self.game, self.profiles
        numbers = game.equilibria([profiles.lists[digit] for digit in profiles.digits(profile)])
        leading = numbers[
            game.outcome_codes(game.played)[numbers] == game.outcome_codes(self.outcomes)[outcome]
        ]
        reports = []
        seats = self.outcomes.at((outcome, 0)).values()
        for report, lists, own in zip(
            profiles.reports(profile), game.stage_lists(leading[0]), seats, strict=True
        ):
            reserved, opened = ([school_id(school) for school in ranking] for ranking in lists)
            # Ranks below her own school change nothing, so she need not list a school that she would refuse.
            true = dict.fromkeys([*report["preferences"], *(reserved + opened if own.school else [])])
            reports.append(
                {"preferences": list(true), "reserved_preferences": reserved, "open_preferences": opened}
            )
        return self.frame.finding(reports)


@dataclass(frozen=True)
class EquilibriumCheck(SeveralSchools):
    """Every outcome that meets a premise meets a conclusion, in every market that keeps the standing
    assumption. Under `one_priority`, only where all schools rank the students alike.
    """

    mechanism: str
    one_priority: bool = False

    @abstractmethod
    def premise(self, tables: FrameTables) -> Array: ...

    @abstractmethod
    def conclusion(self, tables: FrameTables) -> Array: ...

    def finding(self, tables: FrameTables, profile: int, outcome: int) -> Finding:
        return tables.equilibrium_finding(profile, outcome)

    def space(self, scope: Scope) -> FrameSpace:
        stage_order(self.mechanism)
        frames = OnePriorityFrames if self.one_priority else FrameSpace
        return frames(scope, rename_types=True, binding=self.binding)

    def microseconds(self, students: int, schools: int) -> int:
        cells = strategy_profiles(students, schools)
        # The tables over outcomes and preferences outgrow the game's when there is one school.
        cells += (2 * schools + 1) ** students * self.profiles(students, schools)
        return int(1_500 + cells // 25)

    def fits(self, students: int, schools: int) -> bool:
        return strategy_profiles(students, schools) <= MOST_STRATEGY_PROFILES

    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        return self._judge

    def witness(self, case: Case) -> Witness | None:
        frame = Frame.from_dict(case["frame"])
        if self.one_priority and len({view.priority for view in frame.views}) > 1:
            return None
        playable(frame.market(case["reports"]))
        return super().witness(case)

    def _judge(self, frame: Frame) -> Tally:
        profiles = profiles_of(frame.students, len(frame.schools))
        tables = FrameTables(frame, Game(frame, stage_order(self.mechanism)), all_outcomes(frame), profiles)
        premise = self.premise(tables)
        failing = premise & ~self.conclusion(tables)
        tally = Tally(profiles.count, profiles.count, int(premise.any(axis=0).sum()))
        profile = profiles.simplest(anywhere(failing))
        if profile is None:
            return tally
        return replace(tally, finding=self.finding(tables, profile, int(failing[:, profile].argmax())))

    def _column(self, label: str, market: Market) -> Column:
        outcome = literal(self.mechanism)(market)
        return column(label, market, outcome, reserves_set_aside=stage_order(self.mechanism) == "open-first")

    def _equilibrium_witness(self, market: Market, fault: Violation, flaw: str) -> Witness | None:
        """The market's lists as an equilibrium with this fault, and what the wronged student's obvious
        deviation would bring her."""
        if profitable_deviation(market, self.mechanism) is not None:
            return None
        who, wanted = fault.student, tuple(filter(None, [fault.school]))
        before = self._column(f"{self.mechanism} equilibrium", market)
        after = self._column(
            f"{who} lists {fault.school} alone", playing(market, {who: Strategy(wanted, wanted)})
        )
        moves = [
            f"{name} {f'moves to {own.school}' if own.school else 'loses her seat'}"
            for name, own in after.assignments.items()
            if name != who and own.school != before.assignments[name].school
        ]
        chain = f"{some(moves)}, and " if moves else ""
        explanation = (
            f"The stage lists shown are an equilibrium of {self.mechanism}, and its outcome is {flaw}: "
            f"{fault}. If {who} lists {fault.school} alone in both stages, {chain}{who} gets "
            f"{after.assignments[who].school or 'no seat'}. Nobody gains by any of her "
            f"{len(strategies_of(market, market.students[0]))} pairs of lists."
        )
        return Witness(market, explanation, (before, after), (who,))

    def _faults(self, market: Market) -> tuple[list[Violation], list[Violation]]:
        """How the outcome of the market's lists is wasteful, and every way in which it is unstable."""
        faults = stability_violations(market, literal(self.mechanism)(market))
        return [fault for fault in faults if fault.condition == "non-wastefulness"], faults


@dataclass(frozen=True)
class EquilibriaAreStable(EquilibriumCheck):
    """Every equilibrium outcome is stable or, under `unless_wasteful`, wasteful."""

    unless_wasteful: bool = False

    def premise(self, tables: FrameTables) -> Array:
        return tables.in_equilibrium & ~tables.wasteful if self.unless_wasteful else tables.in_equilibrium

    def conclusion(self, tables: FrameTables) -> Array:
        return tables.stable

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        waste, faults = self._faults(market)
        if not faults or (waste and self.unless_wasteful):
            return None
        flaw = "non-wasteful but unstable" if self.unless_wasteful else "unstable"
        return self._equilibrium_witness(market, faults[0], flaw)


class EquilibriaAreNonWasteful(EquilibriumCheck):
    """No equilibrium outcome leaves a wanted seat empty."""

    def premise(self, tables: FrameTables) -> Array:
        return tables.in_equilibrium

    def conclusion(self, tables: FrameTables) -> Array:
        return ~tables.wasteful

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        waste, _ = self._faults(market)
        return self._equilibrium_witness(market, waste[0], "wasteful") if waste else None


class StableOutcomesAreEquilibria(EquilibriumCheck):
    """Some equilibrium leads to each stable outcome."""

    def premise(self, tables: FrameTables) -> Array:
        return tables.stable

    def conclusion(self, tables: FrameTables) -> Array:
        return tables.in_equilibrium

    def finding(self, tables: FrameTables, profile: int, outcome: int) -> Finding:
        seats = {name: list(own) for name, own in tables.outcomes.at((outcome, 0)).items()}
        return tables.frame.finding(tables.profiles.reports(profile), outcome=seats)

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        named = {name: tuple(own) for name, own in case["outcome"].items()}
        outcome = next((each for each in listing.stable_outcomes(market) if each == named), None)
        if outcome is None:
            return None
        leading = self._leading_to(market, outcome)
        if any(profitable_deviation(played, self.mechanism) is None for played in leading):
            return None
        reason = f"No lists lead {self.mechanism} to it."
        if leading:
            reason = (
                f"Of all profiles of lists, {len(leading):,} lead {self.mechanism} to it, "
                "and in each of them some student gains by changing hers."
            )
        return Witness(market, f"This outcome is stable. {reason}", (column("stable", market, outcome),))

    def _leading_to(self, market: Market, outcome: Outcome) -> list[Market]:
        ids = [student.id for student in market.students]
        profiles = product(*(strategies_of(market, student) for student in market.students))
        markets = (playing(market, dict(zip(ids, profile, strict=True))) for profile in profiles)
        return [played for played in markets if literal(self.mechanism)(played) == outcome]

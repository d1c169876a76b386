"""The sequential mechanisms when a student submits one list for each stage, and their equilibria."""

from dataclasses import replace
from itertools import product

from contracts_engine.errors import InputError
from contracts_engine.model.outcome import Outcome
from contracts_engine.verification.orders import seats_in_order
from contracts_engine.wording import some
from enumerators.case import school_id
from enumerators.choice_tables.masks import Array
from enumerators.markets.mechanisms import literal
from enumerators.markets.outcomes import OutcomeArrays, sequential_outcomes
from enumerators.one_market import equilibria
from enumerators.one_market.equilibria import playing, profitable_deviation, strategies_of
from enumerators.one_market.game import Game
from proofs_check.markets.outcomes import AnyOutcome
from proofs_check.markets.terms import Condition, Failure, LiteralReading, OutcomeTerm, TableReading, Term
from proofs_check.results.witness import Column, Witness, column


class StageGame(Term[Game]):
    mechanism: str
    lists = ("schools", "stages")

    def __post_init__(self) -> None:
        self.order = equilibria.stage_order(self.mechanism)

    def table(self, tables: TableReading) -> Game:
        return Game(tables.frame, self.order)


class Play(OutcomeTerm):
    """The outcome of the market's stage lists. The first stage's run along the first axis of its table."""

    game: StageGame
    lists = ("stages",)

    def table(self, tables: TableReading) -> OutcomeArrays:
        return sequential_outcomes(tables.frame, self.game.order, tables.profiles, two_lists=True)

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        first = tables.profiles.simplest(failing[:, profile])
        assert first is not None
        fields = [f"{seat}_preferences" for seat in seats_in_order(self.game.order)]
        stages = ([own["preferences"] for own in tables.profiles.reports(each)] for each in (first, profile))
        return {"reports": [dict(zip(fields, own, strict=True)) for own in zip(*stages, strict=True)]}

    def literal(self, reading: LiteralReading) -> Outcome:
        return literal(self.game.mechanism)(reading.market)

    def column(self, reading: LiteralReading) -> Column:
        set_aside = self.game.order == "open-first"
        return column(self.label, reading.market, reading.of(self), reserves_set_aside=set_aside)


class AnyEquilibrium(Play, AnyOutcome):
    """The search ranges over all outcomes. A case gives stage lists instead, which lead to its own."""

    lists = ("schools",)  # type: ignore[assignment]

    def table(self, tables: TableReading) -> OutcomeArrays:
        return AnyOutcome.table(self, tables)

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        game, outcomes, profiles = tables.of(self.game), tables.of(self), tables.profiles
        outcome = int(failing[:, profile].argmax())
        numbers = game.equilibria([profiles.lists[digit] for digit in profiles.digits(profile)])
        leading = numbers[game.outcome_codes(game.played)[numbers] == game.outcome_codes(outcomes)[outcome]]
        reports, played, seats = [], game.stage_lists(leading[0]), outcomes.at((outcome, 0)).values()
        for report, lists, own in zip(profiles.reports(profile), played, seats, strict=True):
            reserved, opened = ([school_id(school) for school in ranking] for ranking in lists)
            # Ranks below her own school change nothing, so she need not list a school that she would refuse.
            true = dict.fromkeys([*report["preferences"], *(reserved + opened if own.school else [])])
            reports.append(
                {"preferences": list(true), "reserved_preferences": reserved, "open_preferences": opened}
            )
        return {"reports": reports}

    def annotate(self, reading: LiteralReading, failure: Failure, witness: Witness) -> Witness:
        """Adds what the wronged student's obvious deviation would bring her."""
        market, school = reading.market, failure.school
        said = f"The stage lists shown are an equilibrium of {self.game.mechanism}, and {witness.explanation}"
        if school is None:
            return replace(witness, explanation=said)
        who, before = failure.wronged[0], reading.of(self)
        changed = LiteralReading(playing(market, {who: equilibria.Strategy((school,), (school,))}))
        after = changed.of(self)
        moves = [
            f"{name} {f'moves to {own.school}' if own.school else 'loses her seat'}"
            for name, own in after.items()
            if name != who and own.school != before[name].school
        ]
        chain = f"{some(moves)}, and " if moves else ""
        explanation = (
            f"{said} If {who} lists {school} alone in both stages, {chain}{who} gets "
            f"{after[who].school or 'no seat'}. Nobody gains by any of her "
            f"{len(strategies_of(market, market.students[0]))} pairs of lists."
        )
        shown = replace(self.column(changed), label=f"{who} lists {school} alone")
        return replace(witness, explanation=explanation, columns=(*witness.columns, shown))


class EquilibriumOutcome(Condition):
    """Some pure Nash equilibrium leads to the outcome."""

    outcome: OutcomeTerm
    game: StageGame
    lists = ("schools",)

    def __post_init__(self) -> None:
        if not isinstance(self.outcome, AnyOutcome):
            raise InputError("only any_outcome can be asked whether an equilibrium leads to it")

    def table(self, tables: TableReading) -> Array:
        return ~tables.of(self.game).supported(tables.of(self.outcome))

    def failure(self, reading: LiteralReading) -> Failure | None:
        market, mechanism = equilibria.playable(reading.market), self.game.mechanism
        if isinstance(self.outcome, AnyEquilibrium) and self.outcome.game is self.game:
            return profitable_deviation(market, mechanism) and Failure()
        ids = [student.id for student in market.students]
        profiles = product(*(strategies_of(market, student) for student in market.students))
        plays = (playing(market, dict(zip(ids, profile, strict=True))) for profile in profiles)
        leading = [played for played in plays if literal(mechanism)(played) == reading.of(self.outcome)]
        if not leading:
            return Failure(f"No lists lead {mechanism} to it")
        if any(profitable_deviation(played, mechanism) is None for played in leading):
            return None
        return Failure(
            f"Of all profiles of lists, {len(leading):,} lead {mechanism} to it, "
            "and in each of them some student gains by changing hers"
        )

"""The terms for SeqRO and SeqOR as games, in which a student submits one list for each stage.

`MarketProblem` makes these terms for Proposition 1 and Appendix C. Their tables come from `Game`, in
`enumerators.one_market`, and a witness confirms an equilibrium by trying each student's other lists.
"""

from dataclasses import replace
from itertools import product

from contracts_engine.errors import InputError
from contracts_engine.model.outcome import Outcome
from contracts_engine.verification.orders import seats_in_order
from contracts_engine.wording import and_list
from enumerators.case import school_id
from enumerators.choice_tables.masks import Array
from enumerators.markets.mechanisms import engine_function
from enumerators.markets.outcomes import OutcomeArrays, sequential_outcomes
from enumerators.one_market import equilibria
from enumerators.one_market.equilibria import profitable_deviation, strategies_of, with_strategies
from enumerators.one_market.game import Game
from proofs_check.markets.outcomes import AnyOutcome
from proofs_check.markets.terms import Condition, Failure, LiteralReading, OutcomeTerm, TableReading, Term
from proofs_check.results.witness import Column, Witness, column


class StageGame(Term[Game]):
    """The game that a sequential mechanism defines in each frame. `mechanism` is the mechanism's id."""

    mechanism: str
    supported_lists = ("schools", "stages")

    def __post_init__(self) -> None:
        self.order = equilibria.stage_order(self.mechanism)

    def table(self, tables: TableReading) -> Game:
        return Game(tables.frame, self.order)


class Play(OutcomeTerm):
    """The outcome of a sequential mechanism when the students submit any lists for its two stages.

    Its table has two axes: the profile of lists for the first stage, and then the profile for the second.
    """

    game: StageGame
    supported_lists = ("stages",)

    def table(self, tables: TableReading) -> OutcomeArrays:
        return sequential_outcomes(tables.frame, self.game.order, tables.profiles, two_lists=True)

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        profiles = tables.profiles
        first_profile = profiles.simplest(failing[:, profile])
        assert first_profile is not None
        first_seat, second_seat = seats_in_order(self.game.order)
        reports = [
            {
                f"{first_seat}_preferences": first["preferences"],
                f"{second_seat}_preferences": second["preferences"],
            }
            for first, second in zip(
                profiles.fields_of_profile(first_profile), profiles.fields_of_profile(profile), strict=True
            )
        ]
        return {"reports": reports}

    def literal(self, reading: LiteralReading) -> Outcome:
        return engine_function(self.game.mechanism)(reading.market)

    def column(self, reading: LiteralReading) -> Column:
        set_aside = self.game.order == "open-first"
        return column(self.label, reading.market, reading.of(self), reserves_set_aside=set_aside)


class AnyEquilibrium(Play, AnyOutcome):
    """The outcome of any pure Nash equilibrium.

    The search treats this term as an `AnyOutcome`, under the premise that an equilibrium leads to it.
    A case records the stage lists of one such equilibrium, so a witness treats the term as a `Play`.
    """

    # mypy infers too narrow a type from `Play.supported_lists`, which an annotation would make a field.
    supported_lists = ("schools",)  # type: ignore[assignment]

    def table(self, tables: TableReading) -> OutcomeArrays:
        return AnyOutcome.table(self, tables)

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        profiles = tables.profiles
        game = tables.of(self.game)
        outcomes = tables.of(self)
        first_failing = int(failing[:, profile].argmax())

        # Of the equilibria that lead to the failing outcome, take the one with the shortest lists.
        plays = game.equilibria([profiles.lists[digit] for digit in profiles.list_numbers(profile)])
        leads_there = game.outcome_codes(game.played)[plays] == game.outcome_codes(outcomes)[first_failing]
        strategies = game.stage_lists(plays[leads_there][0])

        assignments = outcomes.at((first_failing, 0)).values()
        reports = []
        for report, strategy, assignment in zip(
            profiles.fields_of_profile(profile), strategies, assignments, strict=True
        ):
            for_reserved, for_open = ([school_id(school) for school in ranking] for ranking in strategy)
            true_list = list(report["preferences"])
            if assignment.school:
                # Extend her true list with the other schools in her stage lists, so that the witness does not
                # show her applying to a school that she would refuse. They rank below the school that she
                # gets, so they change nothing.
                true_list = list(dict.fromkeys([*true_list, *for_reserved, *for_open]))
            reports.append(
                {"preferences": true_list, "reserved_preferences": for_reserved, "open_preferences": for_open}
            )
        return {"reports": reports}

    def annotate(self, reading: LiteralReading, failure: Failure, witness: Witness) -> Witness:
        """Add what the wronged student would get by listing only the school that wrongs her."""
        market, school = reading.market, failure.school
        opening = (
            f"The stage lists shown are an equilibrium of {self.game.mechanism}, and {witness.explanation}"
        )
        if school is None:
            return replace(witness, explanation=opening)
        deviator = failure.wronged[0]
        deviation = LiteralReading(
            with_strategies(market, {deviator: equilibria.Strategy((school,), (school,))})
        )
        before, after = reading.of(self), deviation.of(self)
        moves = [
            f"{student} moves to {assignment.school}" if assignment.school else f"{student} loses her seat"
            for student, assignment in after.items()
            if student != deviator and assignment.school != before[student].school
        ]
        others_move = f"{and_list(moves)}, and " if moves else ""
        explanation = (
            f"{opening} If {deviator} lists {school} alone in both stages, {others_move}{deviator} gets "
            f"{after[deviator].school or 'no seat'}. Nobody gains by any of her "
            f"{len(strategies_of(market, market.students[0]))} pairs of lists."
        )
        deviation_column = replace(self.column(deviation), label=f"{deviator} lists {school} alone")
        return replace(witness, explanation=explanation, columns=(*witness.columns, deviation_column))


class IsEquilibriumOutcome(Condition):
    """Some pure Nash equilibrium leads to the outcome."""

    outcome: OutcomeTerm
    game: StageGame
    supported_lists = ("schools",)

    def __post_init__(self) -> None:
        if not isinstance(self.outcome, AnyOutcome):
            raise InputError("only any_outcome can be asked whether an equilibrium leads to it")

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: no equilibrium leads to the outcome."""
        return ~tables.of(self.game).supported(tables.of(self.outcome))

    def failure(self, reading: LiteralReading) -> Failure | None:
        market = equilibria.validated_game_market(reading.market)
        mechanism = self.game.mechanism
        if isinstance(self.outcome, AnyEquilibrium) and self.outcome.game is self.game:
            # The market has the stage lists that lead to the outcome, so only those need testing.
            return Failure() if profitable_deviation(market, mechanism) else None
        ids = [student.id for student in market.students]
        profiles = product(*(strategies_of(market, student) for student in market.students))
        plays = (with_strategies(market, dict(zip(ids, profile, strict=True))) for profile in profiles)
        plays_to_outcome = [
            play for play in plays if engine_function(mechanism)(play) == reading.of(self.outcome)
        ]
        if not plays_to_outcome:
            return Failure(f"No lists lead {mechanism} to it")
        if any(profitable_deviation(play, mechanism) is None for play in plays_to_outcome):
            return None
        return Failure(
            f"Of all profiles of lists, {len(plays_to_outcome):,} lead {mechanism} to it, "
            "and in each of them some student gains by changing hers"
        )

"""A statement about markets: how one is written, and how it is evaluated.

A statement's *text* is a function that asks things of a `MarketProblem`. `MarketStatement` runs the text once
and keeps its terms. `check.py` then calls `MarketStatement.search` on each frame, which is a market
without the students' lists, and `MarketStatement.witness` on the simplest market that fails.
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from contracts_engine.errors import InputError
from contracts_engine.rules.catalog import builtin_rule
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.mechanisms import AnyMechanism, is_rule
from enumerators.markets.profiles import ListKind, Profiles, union_of_masks
from proofs_check.markets.equilibria import AnyEquilibrium, IsEquilibriumOutcome, Play, StageGame
from proofs_check.markets.misreports import Misreport, MisreportCondition
from proofs_check.markets.outcomes import AnyOutcome, MechanismOutcome, NoOutcomeError, UnderAnyRules
from proofs_check.markets.terms import (
    Condition,
    Failure,
    Lists,
    LiteralReading,
    OutcomeSource,
    OutcomeTerm,
    TableReading,
    Term,
)
from proofs_check.results.witness import Witness

SomeOutcome = TypeVar("SomeOutcome", bound=OutcomeTerm)
SomeTerm = TypeVar("SomeTerm")


class Requirement(NamedTuple):
    """A condition that must be true, with its premise built in, and the message to give if it is false."""

    condition: Condition
    message: str


class MarketProblem:
    """Any market, with any profile of lists. A statement is a function that asks things of this object.

    A mechanism that leaves a student with two schools refutes the statement, whatever the statement assumes.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def nobody_gains_by_lying(problem):
    ...     misreport = problem.any_misreport(problem.outcome("sim-or"))
    ...     problem.require(~misreport.is_profitable)
    >>> check(nobody_gains_by_lying, students=2, jobs=1).holds
    True
    """

    def __init__(self) -> None:
        # The kind of list that students submit.
        self.list_kind: Lists = "schools"
        self.premise: Condition | None = None
        self.requirements: list[Requirement] = []
        self.shown: list[OutcomeTerm] = []
        self.ends_in_a_requirement = False

    def any_lists_of_subschools(self, kind: Literal["seats", "consistent"] = "seats") -> None:
        """Let students rank open and reserved subschools, as in the paper's Section 5.2.

        With `seats`, a student may rank the subschools in any way. With `consistent`, she keeps each school's
        two subschools together.
        """
        self.list_kind = kind

    def show(self, outcome: SomeOutcome) -> SomeOutcome:
        """Give the outcome a column in any witness, and return the outcome."""
        self.shown.append(outcome)
        return outcome

    def outcome(self, mechanism: AnyMechanism, label: str = "outcome") -> MechanismOutcome:
        """The outcome of a mechanism, or of a rule under deferred acceptance. Either may be given by id."""
        if isinstance(mechanism, str):
            mechanism = builtin_rule(mechanism) or mechanism
        return self.show(MechanismOutcome(label, mechanism))

    def any_outcome(self, label: str = "outcome") -> OutcomeTerm:
        """Any outcome that respects the capacities and the quotas, whether or not a mechanism gives it."""
        return self.show(AnyOutcome(label))

    def any_play(self, mechanism: str) -> Play:
        """The outcome of a sequential mechanism under any lists for each stage, with no true preferences."""
        self.list_kind = "stages"
        return self.show(Play(mechanism, StageGame(mechanism)))

    def any_equilibrium(self, mechanism: str) -> OutcomeTerm:
        """The outcome of any pure Nash equilibrium of a sequential mechanism."""
        outcome = AnyEquilibrium(f"{mechanism} equilibrium", StageGame(mechanism))
        self.assume(IsEquilibriumOutcome(outcome, outcome.game))
        return self.show(outcome)

    def any_misreport(self, outcome: OutcomeTerm, *, by_group: bool = False) -> Misreport:
        """Any change to one student's list, or to several students' lists with `by_group`.

        The mechanism is the one that gave `outcome`. The new lists are of the same kind as the true ones.
        """
        if isinstance(outcome, AnyOutcome | Play):
            raise InputError("a misreport needs the outcome of a mechanism on true lists")
        return Misreport(outcome, by_group)

    def is_equilibrium_outcome(self, outcome: OutcomeTerm, mechanism: str) -> Condition:
        """The condition that some pure Nash equilibrium of a sequential mechanism leads to `outcome`.

        `outcome` must come from `any_outcome` or `any_equilibrium`.
        """
        return IsEquilibriumOutcome(outcome, StageGame(mechanism))

    def assume(self, condition: Condition) -> None:
        """Add to the premise of the requirements that follow."""
        _require_a_condition(condition)
        self.premise = condition if self.premise is None else self.premise & condition
        self.ends_in_a_requirement = False

    def require(self, condition: Condition, message: str = "") -> None:
        """Require `condition` wherever the premise so far is met.

        `message` explains a failure, and in it `{why}` stands for the reason why the condition is false.
        Without a message, that reason is the whole explanation.
        """
        _require_a_condition(condition)
        implication = condition if self.premise is None else self.premise.implies(condition)
        self.requirements.append(Requirement(implication, message))
        self.ends_in_a_requirement = True


def _require_a_condition(value: object) -> None:
    if not isinstance(value, Condition):
        raise InputError(f"a condition must be about the outcomes, not a Python {type(value).__name__}")


class FrameAnswer(NamedTuple):
    """What a search found in one frame."""

    # How many profiles meet the premise.
    premise_met: int
    # An *alternative* is one way to give the schools rules, as in `UnderAnyRules`. For each alternative that
    # fails, this has its rank and its simplest failing case. Most statements have just one alternative.
    cases: list[tuple[int, dict[str, Any]]]


class MarketStatement:
    """The terms of `text(problem, *arguments)`, ready to be searched, or evaluated in one market.

    The constructor raises InputError for a statement that the tables could not decide exactly.
    """

    def __init__(self, text: Callable[..., object], *arguments: object) -> None:
        problem = MarketProblem()
        text(problem, *arguments)
        self.list_kind = problem.list_kind
        self.shown = problem.shown
        self.premise = problem.premise
        self.requirements = problem.requirements
        # The kind of list in one profile. This is `lists`, except that each of two stages has its own profile
        # of lists of schools.
        self.profile_kind: ListKind = "schools" if self.list_kind == "stages" else self.list_kind

        roots: list[Term[Any]] = [*self.shown, *(condition for condition, _ in self.requirements)]
        occurrences = [occurrence for root in roots for occurrence in root.terms()]
        self.terms = list(dict.fromkeys(term for term, _ in occurrences))
        self.needs_only_matching = all(term.needs_only_matching for term in self.terms)
        self.mechanisms = self.terms_of_class(MechanismOutcome)
        self.rules = list(
            dict.fromkeys(term.mechanism for term in self.mechanisms if is_rule(term.mechanism))
        )
        self._under_any_rules = self.terms_of_class(UnderAnyRules)

        if not problem.ends_in_a_requirement:
            raise InputError("a statement about markets must require something, after whatever it assumes")
        self._require_exact_tables(occurrences)

    def _require_exact_tables(self, occurrences: list[tuple[Term[Any], bool]]) -> None:
        """Refuse what the tables cannot express. `occurrences` are as `Term.terms` gives them."""
        if any(self.list_kind not in term.supported_lists for term in self.terms):
            raise InputError("a statement about markets must keep to one kind of lists")
        unknown_outcomes = [
            term for term in self.terms if isinstance(term, AnyOutcome | Play | UnderAnyRules)
        ]
        if len(unknown_outcomes) > 1:
            raise InputError("a statement about markets must range over one unknown outcome at most")
        misreport_negated = [negated for term, negated in occurrences if isinstance(term, MisreportCondition)]
        if any(misreport_negated) or len(misreport_negated) > 1:
            raise InputError("a statement about markets must only forbid a misreport's effect, and only once")

    def terms_of_class(self, term_class: Callable[..., SomeTerm]) -> list[SomeTerm]:
        """The statement's terms that are instances of `term_class`."""
        # `term_class` is typed as a callable because mypy accepts no abstract class as a `type[SomeTerm]`.
        return [term for term in self.terms if isinstance(term, term_class)]  # type: ignore[arg-type, misc]

    def search(
        self, frame: Frame, profiles: Profiles, mechanisms: Mapping[MechanismOutcome, OutcomeSource]
    ) -> FrameAnswer:
        """Read the statement on the tables of one frame, at all profiles at once."""
        alternatives = self._under_any_rules[0].alternatives(frame) if self._under_any_rules else [(0, None)]
        premise_met = 0
        cases = []
        for rank, alternative in alternatives:
            tables = TableReading(frame, profiles, mechanisms, alternative)
            unmet = 0
            if self.premise is not None:
                # The table is True where the premise fails. A profile counts as unmet only if the premise
                # fails there for every value of the unknown outcome.
                unmet = int(np.atleast_2d(tables.of(self.premise)).all(axis=0).sum())
            premise_met = max(premise_met, profiles.count - unmet)
            failing = self._failing(tables)
            if failing.any():
                cases.append((rank, self._simplest_case(tables, np.atleast_2d(failing))))
        return FrameAnswer(premise_met, cases)

    def _failing(self, tables: TableReading) -> Array:
        """Where a requirement fails, or deferred acceptance leaves a student with two schools."""
        failing = union_of_masks([tables.of(condition) for condition, _ in self.requirements])
        for term, table in tables.computed.items():
            if not isinstance(term, OutcomeTerm) or isinstance(term, AnyOutcome | Play):
                continue
            held_twice = table.held_twice
            if held_twice.any():
                # A table of misreports compares profiles, so one profile without an outcome makes the whole
                # table unreliable. Then only the profiles where a student has two schools count as failing.
                table_is_sound = not self.terms_of_class(MisreportCondition)
                failing = (held_twice != 0) | (failing & table_is_sound)
        return failing

    def _simplest_case(self, tables: TableReading, failing: Array) -> dict[str, Any]:
        """The failing profile with the shortest lists, and what each term records to rebuild the failure."""
        profile = tables.profiles.simplest(union_of_masks(failing))
        assert profile is not None
        case: dict[str, Any] = {"reports": tables.profiles.fields_of_profile(profile)}
        for term in self.terms:
            case |= term.case(tables, failing, profile)
        return case

    def witness(self, reading: LiteralReading) -> Witness | None:
        """A witness to the first requirement that fails in one market, found by the engine with no table."""
        try:
            # Compute every outcome first. One that does not exist raises NoOutcomeError, which decides the
            # answer even if no requirement uses that outcome.
            for outcome in self.shown:
                reading.of(outcome)
            for condition, message in self.requirements:
                failure = condition.failure(reading)
                if failure is not None:
                    return self._explained(reading, failure, message)
        except NoOutcomeError as error:
            return error.witness
        return None

    def _explained(self, reading: LiteralReading, failure: Failure, message: str) -> Witness:
        explanation = message.replace("{why}", failure.why)
        if not explanation:
            explanation = f"{failure.lead}{failure.why or 'It fails here'}."
        columns = failure.columns or tuple(outcome.column(reading) for outcome in self.shown)
        witness = Witness(reading.market, explanation, columns, failure.wronged)
        for outcome in self.shown:
            witness = outcome.annotate(reading, failure, witness)
        return witness

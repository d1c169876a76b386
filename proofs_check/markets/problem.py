"""A statement about markets: how one is written, and what it says of one market."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from contracts_engine.errors import InputError
from contracts_engine.rules.catalog import builtin_rule
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.mechanisms import AnyMechanism, is_rule
from enumerators.markets.profiles import Kind, Profiles, anywhere
from proofs_check.markets.equilibria import AnyEquilibrium, EquilibriumOutcome, Play, StageGame
from proofs_check.markets.misreports import Misreport, MisreportCondition
from proofs_check.markets.outcomes import AnyOutcome, MechanismOutcome, NoOutcomeError, UnderAnyRules
from proofs_check.markets.terms import Condition, Lists, LiteralReading, OutcomeTerm, TableReading, Term
from proofs_check.results.witness import Witness

Shown = TypeVar("Shown", bound=OutcomeTerm)
Found = TypeVar("Found")


class MarketProblem:
    """Any market, with any profile of lists. A statement is a function that asks things of one.

    A mechanism that leaves a student with two schools refutes it, whatever it assumes.
    """

    def __init__(self) -> None:
        self.lists: Lists = "schools"
        self.premise: Condition | None = None
        self.requirements: list[tuple[Condition, str]] = []
        self.shown: list[OutcomeTerm] = []
        self.ends_in_a_requirement = False

    def any_lists_of_subschools(self, kind: Literal["seats", "consistent"] = "seats") -> None:
        """Students rank open and reserved subschools: in any way, or with each school's two together."""
        self.lists = kind

    def show(self, outcome: Shown) -> Shown:
        self.shown.append(outcome)
        return outcome

    def outcome(self, mechanism: AnyMechanism, label: str = "outcome") -> MechanismOutcome:
        """The outcome of a rule under deferred acceptance, of a mechanism, or of the one with this id."""
        return self.show(
            MechanismOutcome(label, (isinstance(mechanism, str) and builtin_rule(mechanism)) or mechanism)
        )

    def any_outcome(self, label: str = "outcome") -> OutcomeTerm:
        """Any outcome that respects the capacities and the quotas, whether or not a mechanism gives it."""
        return self.show(AnyOutcome(label))

    def any_play(self, mechanism: str) -> Play:
        """The outcome of a sequential mechanism under any lists for each stage, with no true preferences."""
        self.lists = "stages"
        return self.show(Play(mechanism, StageGame(mechanism)))

    def any_equilibrium(self, mechanism: str) -> OutcomeTerm:
        """The outcome of any pure Nash equilibrium of a sequential mechanism."""
        outcome = AnyEquilibrium(f"{mechanism} equilibrium", StageGame(mechanism))
        self.assume(EquilibriumOutcome(outcome, outcome.game))
        return self.show(outcome)

    def any_misreport(self, outcome: OutcomeTerm, *, by_group: bool = False) -> Misreport:
        """Any change of lists, within the statement's kind, under the mechanism that gave `outcome`."""
        if isinstance(outcome, AnyOutcome | Play):
            raise InputError("a misreport needs the outcome of a mechanism on true lists")
        return Misreport(outcome, by_group)

    def is_equilibrium_outcome(self, outcome: OutcomeTerm, mechanism: str) -> Condition:
        return EquilibriumOutcome(outcome, StageGame(mechanism))

    def assume(self, condition: Condition) -> None:
        """Add to the premise of the requirements that follow."""
        self.premise = _condition(condition) if self.premise is None else self.premise & _condition(condition)
        self.ends_in_a_requirement = False

    def require(self, condition: Condition, message: str = "") -> None:
        """In the message, `{why}` is the engine's reason. Without one, the condition has its own words."""
        self.ends_in_a_requirement, condition = True, _condition(condition)
        implied = condition if self.premise is None else self.premise.implies(condition)
        self.requirements.append((implied, message))


def _condition(given: object) -> Condition:
    if not isinstance(given, Condition):
        raise InputError(f"a condition must be about the outcomes, not a Python {type(given).__name__}")
    return given


class FrameAnswer(NamedTuple):
    """How many of a frame's profiles meet the premise, and the simplest failing cases, each after a rank."""

    premise_met: int
    cases: list[tuple[int, dict[str, Any]]]


class MarketStatement:
    """What `text(problem, *arguments)` asks. It refuses whatever the tables could not decide exactly."""

    def __init__(self, text: Callable[..., None], *arguments: object) -> None:
        problem = MarketProblem()
        text(problem, *arguments)
        self.lists, self.shown = problem.lists, problem.shown
        self.kind: Kind = "schools" if self.lists == "stages" else self.lists
        self.premise, self.requirements = problem.premise, problem.requirements
        roots: list[Term[Any]] = [*self.shown, *(condition for condition, _ in self.requirements)]
        signed = [each for root in roots for each in root.terms()]
        self.terms = list(dict.fromkeys(term for term, _ in signed))
        self.mechanisms, self._any_rules = self.all(MechanismOutcome), self.all(UnderAnyRules)
        self.matching_alone = all(term.matching_alone for term in self.terms)
        self.rules = list(dict.fromkeys(m.mechanism for m in self.mechanisms if is_rule(m.mechanism)))
        negated = [sign for term, sign in signed if isinstance(term, MisreportCondition)]
        unknown = [term for term in self.terms if isinstance(term, AnyOutcome | Play | UnderAnyRules)]
        for broken, demand in (
            (not problem.ends_in_a_requirement, "require something, after whatever it assumes"),
            (any(self.lists not in term.lists for term in self.terms), "keep to one kind of lists"),
            (len(unknown) > 1, "range over one unknown outcome at most"),
            (any(negated) or len(negated) > 1, "only forbid a misreport's effect, and only once"),
        ):
            if broken:
                raise InputError(f"a statement about markets must {demand}")

    def all(self, kind: Callable[..., Found]) -> list[Found]:
        """Its terms of this class."""
        return [term for term in self.terms if isinstance(term, kind)]  # type: ignore[arg-type, misc]

    def search(self, frame: Frame, profiles: Profiles, mechanisms: Mapping[Any, Any]) -> FrameAnswer:
        """Read it on the tables of a whole frame."""
        met, cases = 0, []
        for rank, rules in self._any_rules[0].alternatives(frame) if self._any_rules else [(0, None)]:
            tables = TableReading(frame, profiles, mechanisms, rules)
            unmet = 0 if self.premise is None else np.atleast_2d(tables.of(self.premise)).all(axis=0).sum()
            met, failing = max(met, profiles.count - int(unmet)), self._failing(tables)
            if failing.any() and (profile := profiles.simplest(anywhere(np.atleast_2d(failing)))) is not None:
                case: dict[str, Any] = {"reports": profiles.reports(profile)}
                for term in self.terms:
                    case |= term.case(tables, np.atleast_2d(failing), profile)
                cases.append((rank, case))
        return FrameAnswer(met, cases)

    def _failing(self, tables: TableReading) -> Array:
        failing = anywhere([tables.of(condition) for condition, _ in self.requirements])
        for term, table in tables.known.items():
            cleared = isinstance(term, OutcomeTerm) and not isinstance(term, AnyOutcome | Play)
            if cleared and (twice := table.held_twice).any():
                # A misreport leads to another profile, so one without an outcome spoils the whole table.
                failing = (twice != 0) | (failing & (not self.all(MisreportCondition)))
        return failing

    def witness(self, reading: LiteralReading) -> Witness | None:
        """The first requirement that fails, by the literal engine alone."""
        try:
            for outcome in self.shown:
                reading.of(outcome)
            failures = ((condition.failure(reading), message) for condition, message in self.requirements)
            failure, message = next((found for found in failures if found[0]), (None, ""))
        except NoOutcomeError as error:
            return error.witness
        if failure is None:
            return None
        said = message.replace("{why}", failure.why) or f"{failure.lead}{failure.why or 'It fails here'}."
        columns = failure.columns or tuple(outcome.column(reading) for outcome in self.shown)
        witness = Witness(reading.market, said, columns, failure.wronged)
        for outcome in self.shown:
            witness = outcome.annotate(reading, failure, witness)
        return witness

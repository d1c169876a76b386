"""Any mechanism on lists of schools, run in two ways: as a table of outcomes, and by the engine itself.

A search uses `OutcomeTables`, which runs a mechanism on all profiles of a frame at once. Its finding is then
confirmed with `engine_function`, the engine's procedure for one market.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TypeGuard

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from contracts_engine.model.school import Rule
from contracts_engine.rules.symmetries import symmetries_of
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import and_list
from enumerators.executor.watchdog import CALL_TIMEOUT, traced
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.outcomes import OutcomeArrays, rule_outcomes, seat_outcomes, sequential_outcomes
from enumerators.markets.profiles import profiles_of
from enumerators.markets.school_tables import ChoiceTable, RuleTables, seat_table
from enumerators.scope import Scope

# A rule under deferred acceptance, a user's mechanism, or the id of a built-in one.
AnyMechanism = Rule | Mechanism | str


def engine_function(mechanism: AnyMechanism) -> Callable[[Market], Outcome]:
    """The function that runs the mechanism on one market. A rule is run under deferred acceptance."""
    if isinstance(mechanism, Mechanism):
        return mechanism
    if not isinstance(mechanism, str):
        return partial(deferred_acceptance, rule=mechanism)
    if mechanism not in MECHANISMS:
        raise InputError(f"there is no mechanism {mechanism!r}: the ids are {and_list(list(MECHANISMS))}")
    return MECHANISMS[mechanism].run


def is_rule(mechanism: object) -> TypeGuard[Rule]:
    return not isinstance(mechanism, str | Mechanism)


def is_tabulated(mechanism: AnyMechanism) -> bool:
    """Whether the mechanism can be run on all profiles at once. If not, it is run one market at a time."""
    if isinstance(mechanism, str):
        return MECHANISMS[mechanism].reads_seat_lists
    return is_rule(mechanism)


def space_for(
    mechanisms: Sequence[AnyMechanism], scope: Scope, *, reserves_must_bind: bool = False
) -> FrameSpace:
    """The frames of `scope`, using only the symmetries that all the mechanisms are known to have."""
    if any(isinstance(mechanism, Mechanism) for mechanism in mechanisms):
        # A user's mechanism may depend on the order of the students or of the schools.
        return FrameSpace(scope, rename_schools=False, reserves_must_bind=reserves_must_bind, anonymous=False)
    rules = list(filter(is_rule, mechanisms))
    for rule in rules:
        if isinstance(rule, SymbolicRule):
            # A rule that does not suit the scope, or cannot be traced, is refused before any search.
            scope.kinds.require_suited_to(rule)
            traced(rule, scope.kinds)
    treat_types_alike = scope.kinds.types_interchangeable and all(
        symmetries_of(rule, scope.type_names).types for rule in rules
    )
    return FrameSpace(scope, rename_types=treat_types_alike, reserves_must_bind=reserves_must_bind)


def seat_tables(mechanism: str, frame: Frame) -> list[ChoiceTable]:
    """Each school's table of choices under the mechanism with this id, which must be a subschool mechanism.

    Such a mechanism treats a school's open and reserved seats as two *subschools*, which students rank.
    """
    seat_choice = MECHANISMS[mechanism].seat_choice
    assert seat_choice is not None
    return [seat_table(seat_choice, view) for view in frame.views]


class OutcomeTables:
    """A mechanism's outcomes at every profile, in the frames of `space` with so many students and schools.

    Each student submits a list of schools. A subschool mechanism takes the list to rank each school's open
    seat just above its reserved seat. A sequential mechanism uses the same list in both stages.

    >>> from contracts_engine.rules.paper import sim_or
    >>> space = space_for([sim_or], Scope(students=2, types=1, capacity=1))
    >>> frame, weight = next(space.frames(2, 1))
    >>> OutcomeTables(sim_or, space, 2, 1).of(frame).admitted[0].tolist()
    [0, 2, 1, 1]
    """

    def __init__(
        self,
        mechanism: AnyMechanism,
        space: FrameSpace,
        students: int,
        schools: int,
        call_timeout: float = CALL_TIMEOUT,
    ) -> None:
        self.profiles = profiles_of(students, schools)
        self._mechanism = mechanism
        if is_rule(mechanism):
            self._rule_tables = RuleTables(mechanism, space.scope, call_timeout)

    def choices(self, frame: Frame) -> list[ChoiceTable]:
        """Each school's table of choices. A sequential mechanism has none, and must not be asked."""
        if isinstance(self._mechanism, str):
            return seat_tables(self._mechanism, frame)
        return [self._rule_tables.of(view) for view in frame.views]

    def of(self, frame: Frame) -> OutcomeArrays:
        """The outcome at every profile of this frame."""
        if not isinstance(self._mechanism, str):
            return rule_outcomes(self.choices(frame), self.profiles)
        if order := MECHANISMS[self._mechanism].stage_order:
            return sequential_outcomes(frame, order, self.profiles, two_lists=False)
        return seat_outcomes(self.choices(frame), profiles_of(frame.students, len(frame.schools), "default"))

    def matching_key(self, frame: Frame) -> Hashable:
        """A key such that frames with equal keys give every student the same school at every profile."""
        if isinstance(self._mechanism, str):
            return frame
        return b"".join([table.admitted.tobytes() for table in self.choices(frame)])

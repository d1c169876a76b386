"""A failing plain statement as a witness, with the choices and outcomes that it computed on the way."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from types import FrameType
from typing import Any

from contracts_engine.errors import DoubleAssignmentError, MatchproofError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.rules.calling import users_line
from contracts_engine.verification.cutoffs import school_cutoffs
from contracts_engine.wording import counted, some
from enumerators.executor.assertions import Assertion, PremiseUnmet
from enumerators.executor.observer import restore_profiler
from enumerators.executor.watchdog import one_call
from proofs_check.results.witness import Column, Witness, column

# Of many calls, the first set the scene and the last show the failure.
FIRST_SHOWN = LAST_SHOWN = 2


def asserted_witness(assertion: Assertion, *case: Any) -> Witness | None:
    """The case is a market, or a school and its applicants. None unless the statement fails in it."""
    market = case[0] if len(case) == 1 else one_school_market(*case)
    recorder, outer = _Recorder(market), sys.getprofile()
    try:
        with one_call():
            sys.setprofile(recorder)
            if assertion.is_true(*case):
                return None
        explanation = "The statement is false here."
    except PremiseUnmet:
        return None
    except DoubleAssignmentError as error:
        explanation = f"There is no outcome: {error}."
    except AssertionError as error:
        said = str(error).partition("\n")[0].removesuffix(".")
        explanation = f"{said}." if said else f"An assertion fails{users_line(error)}."
    finally:
        restore_profiler(outer)
    columns = list({repr(own): own for own in recorder.columns}.values())
    shown = columns[:FIRST_SHOWN] + columns[FIRST_SHOWN:][-LAST_SHOWN:]
    return Witness(market, explanation, tuple(_numbered(shown)))


def _numbered(columns: list[Column]) -> Iterator[Column]:
    for number, own in enumerate(columns):
        earlier = sum(other.label == own.label for other in columns[:number])
        yield Column(own.label + f" ({earlier + 1})" * bool(earlier), own.assignments, own.cutoffs)


@dataclass
class _Call:
    name: str
    given: list[Any]
    columns_before: int


class _Recorder:
    """Hears of every call and return. A call that gives a choice or an outcome hides those that it made."""

    def __init__(self, market: Market) -> None:
        self._market, self._calls = market, list[_Call]()
        self.columns: list[Column] = []

    def __call__(self, frame: FrameType, event: str, value: Any) -> None:
        if event == "call":
            code = frame.f_code
            given = [frame.f_locals.get(name) for name in code.co_varnames[: code.co_argcount]]
            self._calls.append(_Call(_name(code.co_name, given), given, len(self.columns)))
        elif event == "return" and self._calls:
            call = self._calls.pop()
            with suppress(MatchproofError, LookupError, AttributeError, TypeError):  # It was something else.
                if shown := self._column(call, value):
                    self.columns[call.columns_before :] = [shown]

    def _column(self, call: _Call, value: object) -> Column | None:
        def first(test: Callable[[Any], bool]) -> Any:
            return next(filter(test, call.given), None)

        school, market = (first(lambda given, own=kind: isinstance(given, own)) for kind in (School, Market))  # type: ignore[misc]
        if isinstance(value, Choice) and school is not None:
            among = first(
                lambda given: isinstance(given, tuple | list) and all(isinstance(a, Applicant) for a in given)
            )
            return (
                self._of_choice(call.name, school, among or (), value)
                if len(self._market.schools) == 1
                else None
            )
        if isinstance(value, Mapping) and market is not None and not call.name.startswith(("<", "_")):
            outcome = Mechanism(lambda _: value)(market)
            shown = column(", ".join([call.name, *self._changes(market)]), market, outcome)
            return shown if market.schools.keys() == self._market.schools.keys() else None
        return None

    def _of_choice(self, name: str, school: School, among: tuple[Applicant, ...], choice: Choice) -> Column:
        (own_name,) = self._market.schools
        changes = self._changes(one_school_market(school, among, own_name))
        seats = outcome_of((applicant.id for applicant in among), {own_name: choice})
        return Column(", ".join([name, *changes]), seats, {own_name: school_cutoffs(school, choice)})

    def _changes(self, market: Market) -> Iterator[str]:
        """How a market that the statement made differs from the one that it was given."""
        new = {student.id: student for student in market.students}
        if gone := [student.id for student in self._market.students if student.id not in new]:
            yield f"without {some(gone)}"
        for old in (student for student in self._market.students if student.id in new):
            own = new.pop(old.id)
            yield from [f"{own.id} lists {' > '.join(own.preferences) or 'nothing'}"] * (
                own.preferences != old.preferences
            )
            yield from [f"{own.id} as {own.type}"] * (own.type != old.type)
            yield from [f"{own.id} with {some(sorted(own.traits)) or 'no trait'}"] * (
                own.traits != old.traits
            )
            yield from [f"{own.id} scoring {own.score}"] * (own.score != old.score)
        yield from [f"with {some([*new])}"] * bool(new)
        for name, school in market.schools.items():
            old_school = self._market.schools.get(name, school)
            quotas = [
                {kind: seats for kind, seats in s.reserves.items() if seats} for s in (school, old_school)
            ]
            if (school.capacity, quotas[0]) != (old_school.capacity, quotas[1]):
                reserved = some([f"{seats} for {kind}" for kind, seats in quotas[0].items()]) or "no reserves"
                yield f"{name} with {counted(school.capacity, 'seat')}, {reserved}"


def _name(function: str, given: list[Any]) -> str:
    """A rule that is an object goes by its own name, and deferred acceptance by its rule's."""
    named = given[:1] if function == "__call__" else given[1:2] if function == "deferred_acceptance" else []
    return str(getattr(named[0], "__name__", function)) if named else function.replace("<lambda>", "rule")

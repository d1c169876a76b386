"""A failing plain statement as a witness, with the choices and outcomes that it computed on the way.

Such a statement only says that it failed. To show why, it is run again under a profiler, which sees what
every call returns. Each choice or outcome becomes a column of the witness, labelled with the function that
made it and with what the statement had changed in the market, as in "sim_or, without i2".
"""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from types import FrameType
from typing import Any

from contracts_engine.errors import DoubleAssignmentError, MatchproofError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.market import Market, Student, one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.rules.calling import users_line
from contracts_engine.verification.cutoffs import school_cutoffs
from contracts_engine.wording import and_list, counted
from enumerators.executor.assertions import Assertion, PremiseUnmet
from enumerators.executor.observer import restore_profiler
from enumerators.executor.watchdog import one_call
from proofs_check.results.witness import Column, Witness, column

# If a statement makes many calls, only the first few and the last few are shown. The first set the scene, and
# the last show the failure.
FIRST_COLUMNS_SHOWN = 2
LAST_COLUMNS_SHOWN = 2


def asserted_witness(assertion: Assertion, *case: Any) -> Witness | None:
    """The witness that the statement fails in the case, or None if it does not.

    The case is a market, or a school and its applicants.
    """
    market = case[0] if len(case) == 1 else one_school_market(*case)
    recorder = _Recorder(market)
    outer_profiler = sys.getprofile()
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
        message = str(error).partition("\n")[0].removesuffix(".")
        explanation = f"{message}." if message else f"An assertion fails{users_line(error)}."
    finally:
        restore_profiler(outer_profiler)
    distinct = list({repr(recorded): recorded for recorded in recorder.columns}.values())
    first, rest = distinct[:FIRST_COLUMNS_SHOWN], distinct[FIRST_COLUMNS_SHOWN:]
    return Witness(market, explanation, tuple(_with_repeats_numbered(first + rest[-LAST_COLUMNS_SHOWN:])))


def _with_repeats_numbered(columns: Sequence[Column]) -> Iterator[Column]:
    """The columns, with "(2)", "(3)" and so on after a label that has come before."""
    uses: Counter[str] = Counter()
    for recorded in columns:
        uses[recorded.label] += 1
        number = uses[recorded.label]
        yield recorded if number == 1 else replace(recorded, label=f"{recorded.label} ({number})")


@dataclass
class _Call:
    """A call that has started and not yet returned."""

    name: str
    arguments: list[object]
    # How many columns had been recorded when it started.
    columns_before: int


class _Recorder:
    """A profiler that records a column for each call that returns a choice or an outcome.

    That column replaces those of the calls inside it, so a mechanism's outcome hides its schools' choices.
    """

    def __init__(self, market: Market) -> None:
        self._market = market
        self._unfinished_calls: list[_Call] = []
        self.columns: list[Column] = []

    def __call__(self, stack_frame: FrameType, event: str, value: object) -> None:
        if event == "call":
            code = stack_frame.f_code
            arguments = [stack_frame.f_locals.get(name) for name in code.co_varnames[: code.co_argcount]]
            self._unfinished_calls.append(
                _Call(_call_name(code.co_name, arguments), arguments, len(self.columns))
            )
        elif event == "return" and self._unfinished_calls:
            call = self._unfinished_calls.pop()
            # These errors mean that the value only looked like a choice or an outcome.
            with suppress(MatchproofError, LookupError, AttributeError, TypeError):
                if recorded := self._column(call, value):
                    self.columns[call.columns_before :] = [recorded]

    def _column(self, call: _Call, value: object) -> Column | None:
        school = next((argument for argument in call.arguments if isinstance(argument, School)), None)
        market = next((argument for argument in call.arguments if isinstance(argument, Market)), None)
        if isinstance(value, Choice) and school is not None:
            return self._choice_column(call, school, value)
        # Comprehensions and private helpers return mappings that are only steps towards an outcome.
        if isinstance(value, Mapping) and market is not None and not call.name.startswith(("<", "_")):
            return self._outcome_column(call, market, value)
        return None

    def _choice_column(self, call: _Call, school: School, choice: Choice) -> Column | None:
        """The column for a choice. None if the witness has several schools, since a `School` has no id."""
        if len(self._market.schools) != 1:
            return None
        [school_id] = self._market.schools
        applicants = _applicants_among(call.arguments)
        label = self._label(call, one_school_market(school, applicants, school_id))
        assignments = outcome_of((applicant.id for applicant in applicants), {school_id: choice})
        return Column(label, assignments, {school_id: school_cutoffs(school, choice)})

    def _outcome_column(self, call: _Call, market: Market, answer: Mapping[Any, Any]) -> Column | None:
        """The column for an outcome. None if its market has other schools than the witness's market."""
        if market.schools.keys() != self._market.schools.keys():
            return None
        # `Mechanism` checks the answer and puts it into the usual form, as it does for a user's mechanism.
        outcome = Mechanism(lambda _: answer)(market)
        return column(self._label(call, market), market, outcome)

    def _label(self, call: _Call, market: Market) -> str:
        return ", ".join([call.name, *_market_changes(self._market, market)])


def _call_name(function_name: str, arguments: Sequence[object]) -> str:
    """The name that a column's label starts with.

    A call of an object is named after the object, and deferred acceptance after the rule that it is given.
    """
    if function_name == "__call__" and arguments:
        named_object = arguments[0]
    elif function_name == "deferred_acceptance" and len(arguments) > 1:
        named_object = arguments[1]
    else:
        return function_name.replace("<lambda>", "rule")
    return str(getattr(named_object, "__name__", function_name))


def _applicants_among(arguments: Sequence[object]) -> Sequence[Applicant]:
    """The first argument that is a tuple or a list of applicants, or nobody if there is none."""
    for argument in arguments:
        if isinstance(argument, tuple | list) and all(isinstance(item, Applicant) for item in argument):
            return argument
    return ()


def _market_changes(original: Market, changed: Market) -> Iterator[str]:
    """A phrase for each way in which a market that the statement made differs from the one it was given."""
    original_ids = {student.id for student in original.students}
    changed_students = {student.id: student for student in changed.students}
    if removed := [student.id for student in original.students if student.id not in changed_students]:
        yield f"without {and_list(removed)}"
    for student in original.students:
        if student.id in changed_students:
            yield from _student_changes(student, changed_students[student.id])
    if added := [student_id for student_id in changed_students if student_id not in original_ids]:
        yield f"with {and_list(added)}"
    for name, school in changed.schools.items():
        original_school = original.schools.get(name, school)
        quotas = _positive_quotas(school)
        if school.capacity != original_school.capacity or quotas != _positive_quotas(original_school):
            reserves = (
                and_list([f"{seats} for {reserve}" for reserve, seats in quotas.items()]) or "no reserves"
            )
            yield f"{name} with {counted(school.capacity, 'seat')}, {reserves}"


def _student_changes(original: Student, changed: Student) -> Iterator[str]:
    if changed.preferences != original.preferences:
        yield f"{changed.id} lists {' > '.join(changed.preferences) or 'nothing'}"
    if changed.type != original.type:
        yield f"{changed.id} as {changed.type}"
    if changed.traits != original.traits:
        yield f"{changed.id} with {and_list(sorted(changed.traits)) or 'no trait'}"
    if changed.score != original.score:
        yield f"{changed.id} scoring {changed.score}"


def _positive_quotas(school: School) -> dict[str, int]:
    return {reserve: seats for reserve, seats in school.reserves.items() if seats}

"""Rules, statements and mechanisms in one form, so that the same trials serve them all.

A `Probe` runs some code on a `Trial`, and gives an answer that can be compared with others. That answer has
no type's name in it, but only the type's index in the listing. So `experiments.py` can rename the types and
see whether anything else changes.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Any

from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.reserves import OPEN, parts
from contracts_engine.model.school import Applicant, Choice
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.vocabulary.terms import Term, substitute, term
from enumerators.executor.assertions import Assertion
from enumerators.executor.ingredients import reachable
from enumerators.executor.stand_ins import spelling_of
from enumerators.executor.trials import Trial, watched_applicant
from enumerators.executor.watchdog import TRACE_TIMEOUT
from enumerators.executor.watched_traits import WatchedTraits
from enumerators.kinds import Kinds

# The terms of a trace, each under the name of its reserve or under some other label.
Terms = Mapping[Hashable, Term]


@dataclass(frozen=True)
class Probe(ABC):
    """A way to run users' code on trials. `function` is that code, or a wrapper that leads to it."""

    function: Any

    @abstractmethod
    def answer(self, trial: Trial) -> Hashable:
        """What the code does in the trial, free of names and ids. Raises whatever the code does."""

    def time_limit(self, call_timeout: float) -> float:
        """The seconds that one call of `answer` may take."""
        return call_timeout

    @property
    def is_statement(self) -> bool:
        """Whether the code is a statement. A true statement answers alike whatever the names."""
        return isinstance(self.function, Assertion)


def _index_in_listing(trial: Trial, name: str) -> int | str:
    """The name's index in the trial's listing, or its spelling if it is not listed."""
    spelling = spelling_of(name)
    return trial.listing.index(spelling) if spelling in trial.listing else spelling


class AtSchool(Probe):
    """A plain rule, or a plain statement about one school."""

    def answer(self, trial: Trial) -> Hashable:
        """For a rule, each applicant's seat: "open", her reserve's index in the listing, or None.

        For a statement, the answer is UNMET, MET or FAILED.
        """
        result = self.function(trial.school, trial.applicants)
        if not isinstance(result, Choice):
            return result if isinstance(result, int) else type(result).__name__
        seats: dict[str, Hashable] = {holder.id: "open" for holder in result.open}
        seats |= {
            holder.id: _index_in_listing(trial, result.reserve_of(holder)) for holder in result.reserved
        }
        return tuple(seats.get(applicant.id) for applicant in trial.applicants)


class _TrialStudent(Student):
    """A student whose watched traits stay watched when she applies to a school."""

    __slots__ = ()

    def at(self, school: str) -> Applicant:
        applicant = super().at(school)
        if not isinstance(self.traits, WatchedTraits):
            return applicant
        return watched_applicant(applicant, self.traits)


class InMarket(Probe):
    """A function of a market. The market that it is given has two copies of the trial's school."""

    def answer(self, trial: Trial) -> Hashable:
        schools = dict.fromkeys(trial.school_ids, trial.school)
        return self._numbered(trial, self.function(Market(_students_of(trial), schools)))

    def _numbered(self, trial: Trial, result: Hashable) -> Hashable:
        """The result, with a number in place of each school and reserve in its assignments."""
        if isinstance(result, Assignment):
            school_ids = [spelling_of(school_id) for school_id in trial.school_ids]
            school = result.school and school_ids.index(spelling_of(result.school))
            return school, result.seat, result.reserve and _index_in_listing(trial, result.reserve)
        if isinstance(result, tuple):
            return tuple(self._numbered(trial, item) for item in result)
        return result


def _students_of(trial: Trial) -> list[Student]:
    """The applicants as students. Most want the same school first, so that second choices are reached."""
    random = Random(trial.seed)
    first, second = trial.school_ids
    scores_at_second = [applicant.score for applicant in trial.applicants]
    if trial.seed % 2:
        random.shuffle(scores_at_second)
    students = []
    for applicant, score_at_second in zip(trial.applicants, scores_at_second, strict=True):
        [preferences] = random.choices([(first, second), (second, first), (first,)], weights=(4, 1, 1))
        scores = {first: applicant.score, second: score_at_second}
        student_class = _TrialStudent if isinstance(applicant.traits, WatchedTraits) else Student
        student = student_class(applicant.id, applicant.type, scores, preferences)
        object.__setattr__(student, "traits", applicant.traits)
        students.append(student)
    return students


@dataclass(frozen=True)
class Traced(Probe):
    """Symbolic code. One trace shows all that it does with a listing, so the applicants do not matter.

    `terms` traces the code afresh, for the given types and traits.
    """

    terms: Callable[[Kinds], Terms]

    @classmethod
    def of_rule(cls, rule: SymbolicRule) -> "Traced":
        return cls(rule, partial(_terms_of_rule, rule))

    def answer(self, trial: Trial) -> Hashable:
        """The keys of the traced terms, after each name in them is replaced by a number."""
        kinds = self.kinds_in(trial)
        labels = dict.fromkeys(map(spelling_of, (*kinds.listing, *kinds.trait_names, *self._classes(kinds))))
        numbered = {
            term(op, data=label): term(op, data=number)
            for op in ("members", "quota", "digit")
            for number, label in enumerate(labels)
        }
        return tuple(substitute(root, numbered).key for root in self.terms(kinds).values())

    def time_limit(self, call_timeout: float) -> float:
        return TRACE_TIMEOUT

    def _classes(self, kinds: Kinds) -> tuple[str, ...]:
        """The classes of applicants that the terms may mention.

        There may be very many classes. A rule's terms mention none, so for a rule this is empty.
        """
        return () if isinstance(self.function, SymbolicRule) else kinds.classes

    def kinds_in(self, trial: Trial) -> Kinds:
        """The types, traits and reserves of the trial, in the form that a trace takes."""
        listed = tuple(trial.school.reserves)
        if not trial.school.by_traits and not isinstance(self.function, SymbolicRule):
            return Kinds(trial.types)
        by_traits = (name for name in listed if name in trial.school.by_traits)
        words = (word for name in by_traits for word in sorted(parts(spelling_of(name))))
        traits = tuple(dict.fromkeys(word for word in words if word not in map(spelling_of, trial.types)))
        return Kinds(trial.types, traits, listed, listed=listed)


def _terms_of_rule(rule: SymbolicRule, kinds: Kinds) -> Terms:
    seating = kinds.trace(rule.given())
    names = dict.fromkeys((*kinds.listing, *(seating.named or ())))
    return {OPEN: seating.open.term, **{name: seating.holders(name).term for name in names}}


def forget_traces(function: object) -> None:
    """Have the symbolic rules within the function trace again, since a value that they read may change."""
    for value in reachable(function):
        if isinstance(value, SymbolicRule):
            value.forget()

"""Rules, statements and mechanisms in one form, so that the same trials serve them all.

A probe's answer names no type, but only its place in the listing. So two answers can be compared when the
types have been renamed.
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
from enumerators.executor.stand_ins import WatchedTraits, spelling_of
from enumerators.executor.trials import Trial, watched_applicant
from enumerators.executor.watchdog import TRACE_TIMEOUT
from enumerators.kinds import Kinds

# The terms of a trace, each under the name of its reserve or under some other label.
Terms = Mapping[Hashable, Term]


@dataclass(frozen=True)
class Probe(ABC):
    """`function` is the user's code, or a wrapper through which that can be reached."""

    function: Any

    @abstractmethod
    def answer(self, trial: Trial) -> Hashable:
        """It raises whatever the code does."""

    def time_limit(self, call_timeout: float) -> float:
        return call_timeout

    @property
    def is_statement(self) -> bool:
        """A true statement answers alike in every market, so its answers do not show what matters to it."""
        return isinstance(self.function, Assertion)


def _position(trial: Trial, name: str) -> int | str:
    spelling = spelling_of(name)
    return trial.listing.index(spelling) if spelling in trial.listing else spelling


class AtSchool(Probe):
    """A plain rule, or a plain statement about one school."""

    def answer(self, trial: Trial) -> Hashable:
        given = self.function(trial.school, trial.applicants)
        if not isinstance(given, Choice):
            return given if isinstance(given, int) else type(given).__name__
        seats: dict[str, Hashable] = {holder.id: "open" for holder in given.open}
        seats |= {holder.id: _position(trial, given.reserve_of(holder)) for holder in given.reserved}
        return tuple(seats.get(applicant.id) for applicant in trial.applicants)


class _TrialStudent(Student):
    """Watched traits stay watched when she applies to a school."""

    __slots__ = ()

    def at(self, school: str) -> Applicant:
        applicant = super().at(school)
        if not isinstance(self.traits, WatchedTraits):
            return applicant
        return watched_applicant(applicant, self.traits)


class InMarket(Probe):
    """A function of a market, which has two copies of the trial's school."""

    def answer(self, trial: Trial) -> Hashable:
        schools = dict.fromkeys(trial.school_ids, trial.school)
        return self._numbered(trial, self.function(Market(_students_of(trial), schools)))

    def _numbered(self, trial: Trial, given: Any) -> Hashable:
        if isinstance(given, Assignment):
            school = given.school and [*map(spelling_of, trial.school_ids)].index(spelling_of(given.school))
            return school, given.seat, given.reserve and _position(trial, given.reserve)
        return tuple(self._numbered(trial, each) for each in given) if isinstance(given, tuple) else given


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

    `terms` runs its text afresh.
    """

    terms: Callable[[Kinds], Terms]

    @classmethod
    def of_rule(cls, rule: SymbolicRule) -> "Traced":
        return cls(rule, partial(_terms_of_rule, rule))

    def answer(self, trial: Trial) -> Hashable:
        kinds = self.kinds_in(trial)
        labels = dict.fromkeys(map(spelling_of, (*kinds.listing, *kinds.trait_names, *self._classes(kinds))))
        numbered = {
            term(op, data=label): term(op, data=number)
            for op in ("members", "quota", "digit")
            for number, label in enumerate(labels)
        }
        return tuple(substitute(own, numbered).key for own in self.terms(kinds).values())

    def time_limit(self, call_timeout: float) -> float:
        return TRACE_TIMEOUT

    def _classes(self, kinds: Kinds) -> tuple[str, ...]:
        """A statement's terms know applicants by class. A rule's never do, and classes may be very many."""
        return () if isinstance(self.function, SymbolicRule) else kinds.classes

    def kinds_in(self, trial: Trial) -> Kinds:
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
    """Have the symbolic rules within it run their text again, since a value that they read may change."""
    for own in reachable(function):
        if isinstance(own, SymbolicRule):
            own.forget()

"""What one student can work out from her score, type and lists and the published cutoffs.

The student goes down her list and compares her score with the cutoff of each kind of seat, until she meets a
cutoff (Lemma 1, Proposition 1, Definition 3). `explain` and the command line call `explain_student`, and show
each comparison, which is called an *attempt*. No market is needed: a file of cutoffs is enough.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from contracts_engine.admissions.names import NameIndex, comparable_form, listed_names
from contracts_engine.admissions.published import (
    NO_TYPE,
    Cutoff,
    Publication,
    SchoolCutoffs,
    mechanism_and_order,
    seat_kinds,
)
from contracts_engine.admissions.ranking import TIE_JOIN, RankingPolicy, exact
from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import CATALOG, BuiltinMechanism
from contracts_engine.model.market import Seat, Student
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.reserves import OPEN, parts, qualifies
from contracts_engine.model.school import Score, disjoint_reserves_message
from contracts_engine.verification.orders import seats_in_order, steps_of
from contracts_engine.wording import and_list, suggestion


class Attempt(NamedTuple):
    """A student's score against one cutoff. `met` is None for a tie that her own data cannot settle."""

    school: str
    seat: Seat
    score: Score
    cutoff: Cutoff
    met: bool | None
    reason: str


class ReserveAttempt(Attempt):
    """An attempt on a reserve other than that of the student's type. `reserve` is kept outside the tuple."""

    reserve: str


def reserve_of(attempt: Attempt) -> str | None:
    """The name of the attempted reserve. None for an open seat, or for the reserve of the student's type."""
    return attempt.reserve if isinstance(attempt, ReserveAttempt) else None


@dataclass(frozen=True)
class Explanation:
    """What the cutoffs give one student, and the attempts that lead there.

    `school` and `seat` are None if the student should be unmatched. If `settled` is False, whichever of the
    two is in doubt is None. `published` is her row of the outcome, if the cutoffs came with an outcome.
    `reserve` names the reserve that she should hold, where that is not her type's.
    """

    school: str | None
    seat: Seat | None
    settled: bool
    conclusion: str
    attempts: Sequence[Attempt]
    published: Assignment | None = None
    notes: Sequence[str] = ()
    reserve: str | None = None

    @property
    def contradicted(self) -> bool:
        """Whether the student's published assignment is one that the cutoffs rule out."""
        if self.published is None:
            return False
        published_seat = (self.published.school, self.published.seat, self.published.reserve)
        if self.settled:
            return published_seat != (self.school, self.seat, self.reserve)
        if self.school is not None:
            return self.published.school != self.school
        return any(
            attempt.met is False and (attempt.school, attempt.seat, reserve_of(attempt)) == published_seat
            for attempt in self.attempts
        )


class _Conclusion(NamedTuple):
    """The first four fields of an `Explanation`."""

    school: str | None
    seat: Seat | None
    settled: bool
    sentence: str


def explain_student(
    student: Student,
    published: Publication,
    *,
    mechanism: str | None = None,
    order: str | None = None,
    tie_values: Mapping[str, Sequence[str]] | None = None,
    category_scores: Mapping[str, Score] | None = None,
) -> Explanation:
    """The school and seat that the published cutoffs give this student.

    `tie_values` has, for each school, her values in the columns that break ties. `category_scores` has her
    ranks within reserves, by the reserve's name. In `category_scores`, the name "" stands for every reserve.
    """
    if published.cutoffs is None:
        raise InputError("the file holds no cutoffs")
    mechanism = mechanism or published.mechanism
    builtin_id, checking_order = mechanism_and_order(mechanism, order, published.mechanism)
    builtin = CATALOG.get(builtin_id or "")
    _refuse_another_mechanism(mechanism, declared=published.mechanism or "")
    _refuse_extra_tie_values(tie_values or {}, published.ranking)

    cutoffs = _cutoffs_on_her_lists(student, published.cutoffs)
    reserves = list(dict.fromkeys(name for school in published.cutoffs.values() for name in school.reserved))
    her_type, traits, notes = _published_type_and_traits(student, reserves)
    trait_reserves = [
        name for name in sorted(reserves) if name != her_type and qualifies(her_type, traits, name)
    ]
    her_reserves = [her_type, *trait_reserves]
    reserve_scores = _category_scores(
        category_scores or {}, [name for name in her_reserves if name in reserves]
    )
    if trait_reserves and builtin and builtin.reads_seat_lists:
        raise InputError(disjoint_reserves_message(str(builtin_id), trait_reserves[0]))

    known_reserves = [*reserves, her_type]
    if checking_order and not order:
        # The order comes from the mechanism. A cascade's order may name a reserve that has no seats and
        # therefore no cutoff. Such a name must count as known too.
        known_reserves += [step for step in steps_of(checking_order) if step and step != "open"]
    every_seat_kind = seat_kinds(checking_order or "open-first", known_reserves)
    her_seat_kinds = [
        seat_kind for seat_kind in every_seat_kind if seat_kind is OPEN or seat_kind in her_reserves
    ]

    if builtin and builtin.why_beyond_cutoffs:
        raise InputError(
            f"cutoffs cannot tell her school under {builtin_id}, where {builtin.why_beyond_cutoffs}. "
            "Run match on the whole market"
        )
    if mechanism is not None and not _cutoffs_give_schools(mechanism, builtin):
        notes.append(
            f"Cutoffs give her school only if the outcome of {mechanism} is stable: audit checks that."
        )
    file_names_no_mechanism = published.mechanism is None
    if (
        file_names_no_mechanism
        and not reserve_scores
        and _scales_differ(cutoffs, her_reserves, published.ranking)
    ):
        notes.append(
            "A reserved cutoff is stricter than the open one. If reserved ranks count within a category, "
            "give hers with --category-score."
        )

    view = _StudentView(
        student=student,
        her_type=her_type,
        her_seat_kinds=her_seat_kinds,
        has_reserve_by_traits=bool(trait_reserves),
        reserve_scores=reserve_scores,
        tie_values=tie_values or {},
        cutoffs=cutoffs,
        ranking=published.ranking,
    )
    attempts, possible_seats = view.go_down_her_lists(builtin, has_order=checking_order is not None)
    conclusion = _conclude(possible_seats)
    reserve = reserve_of(possible_seats[0]) if possible_seats and conclusion.settled else None

    her_row = None
    if student.id and published.assignments:
        her_row = _published_row(student.id, her_type, dict(published.assignments))
        if her_row is None:
            notes.append(f"The published assignments have no row for {student.id}.")
    return Explanation(*conclusion, attempts, her_row, [*published.notes, *notes], reserve)


@dataclass(frozen=True)
class _StudentView:
    """The cutoffs as one student sees them. A *kind of seat* is a reserve's name, or `OPEN`."""

    student: Student
    her_type: str  # As the cutoffs spell it.
    her_seat_kinds: Sequence[str | None]  # The kinds of seat that she may hold, in checking order.
    has_reserve_by_traits: bool
    reserve_scores: Mapping[str, Score]  # Her score for each reserve that ranks on a scale of its own.
    tie_values: Mapping[str, Sequence[str]]
    cutoffs: Mapping[str, SchoolCutoffs]
    ranking: RankingPolicy

    def go_down_her_lists(
        self, mechanism: BuiltinMechanism | None, *, has_order: bool
    ) -> tuple[list[Attempt], list[Attempt]]:
        """Make the student's attempts in order, until she meets a cutoff or reaches an unsettled tie.

        Returns all the attempts, and then the attempts that may give her a seat.
        """
        attempts: list[Attempt] = []
        possible_seats: list[Attempt] = []
        for step in self._steps(mechanism, has_order):
            step_attempts = [self._attempt(school, seat_kind) for school, seat_kind in step]
            attempts += step_attempts
            possible_seats = [attempt for attempt in step_attempts if attempt.met is not False]
            if possible_seats:
                break
        ranks_seats = mechanism is not None and mechanism.reads_seat_lists
        if possible_seats and possible_seats[0].met is None and has_order and not ranks_seats:
            fallback = self._fallback_after_tie(possible_seats[0])
            if fallback is not None:
                attempts.append(fallback)
                possible_seats.append(fallback)
        return attempts, possible_seats

    def _steps(
        self, mechanism: BuiltinMechanism | None, has_order: bool
    ) -> Iterator[list[tuple[str, str | None]]]:
        """The schools and kinds of seat that the student tries, step by step.

        A step is one seat. Where no verification order is known, a step is every kind of seat that she may
        hold at one school.
        """
        kind_of_seat = {"open": OPEN, "reserved": self.her_type}
        if mechanism and mechanism.seat_choice:
            for school, seat in self.student.seat_list():
                yield [(school, kind_of_seat[seat])]
        elif mechanism and mechanism.stage_order:
            for seat in seats_in_order(mechanism.stage_order):
                for school in self.student.stage_list(seat):
                    yield [(school, kind_of_seat[seat])]
        elif has_order:
            for school in self.student.preferences:
                for seat_kind in self._seat_kinds_at(school):
                    yield [(school, seat_kind)]
        else:
            for school in self.student.preferences:
                yield [(school, seat_kind) for seat_kind in self._seat_kinds_at(school)]

    def _seat_kinds_at(self, school: str) -> Sequence[str | None]:
        """The kinds of seat that the student tries at this school.

        A student who qualifies only for her type's reserve tries that reserve and the open seats everywhere,
        so that she is told where her type has no seats. A student who has no type, or who qualifies for
        a reserve by her traits, skips the reserves that the school lacks.
        """
        if self.has_reserve_by_traits or self.her_type == NO_TYPE:
            return [
                seat_kind
                for seat_kind in self.her_seat_kinds
                if seat_kind is OPEN or seat_kind in self.cutoffs[school].reserved
            ]
        return self.her_seat_kinds

    def _attempt(self, school: str, seat_kind: str | None) -> Attempt:
        seat: Seat = "open" if seat_kind is OPEN else "reserved"
        score = self.reserve_scores.get(seat_kind or "", self.student.score_at(school))
        cutoff = self.cutoffs[school].of(seat, seat_kind or "")
        tie_parts = _tie_parts(self.student.id, self.tie_values.get(school, ()), self.ranking)
        met, reason = _compare(score, tie_parts, cutoff, self.ranking)
        if seat_kind is OPEN or seat_kind == self.her_type:
            return Attempt(school, seat, score, cutoff, met, reason)
        attempt = ReserveAttempt(school, seat, score, cutoff, met, reason)
        attempt.reserve = seat_kind
        return attempt

    def _fallback_after_tie(self, tie: Attempt) -> Attempt | None:
        """The first later seat at the same school that the student would still get if she lost this tie."""
        tied_seat_kind = OPEN if tie.seat == "open" else (reserve_of(tie) or self.her_type)
        ordered_seat_kinds = self._seat_kinds_at(tie.school)
        for seat_kind in ordered_seat_kinds[ordered_seat_kinds.index(tied_seat_kind) + 1 :]:
            attempt = self._attempt(tie.school, seat_kind)
            if attempt.met:
                return attempt
        return None


def _refuse_another_mechanism(mechanism: str | None, declared: str) -> None:
    """Raise an InputError if the file declares a built-in mechanism or a cascade other than `mechanism`."""
    if (declared in CATALOG or declared.startswith("cascade:")) and mechanism != declared:
        raise InputError(f"these are the cutoffs of {declared}, not of {mechanism}")


def _refuse_extra_tie_values(tie_values: Mapping[str, Sequence[str]], ranking: RankingPolicy) -> None:
    """Raise an InputError if the student gives more tie values than there are columns that break ties."""
    if tie_values and not ranking.columns:
        raise InputError("a tie value is of no use here: ties are not broken by a column")
    if any(len(values) > len(ranking.columns) for values in tie_values.values()):
        raise InputError(f"give one tie value for each of {and_list(ranking.columns)}, and no more")


def _cutoffs_give_schools(mechanism: str, builtin: BuiltinMechanism | None) -> bool:
    """Whether the mechanism is known to give each student the school that its cutoffs point to."""
    if mechanism.startswith("cascade:"):
        return True
    return builtin is not None and (builtin.stable or builtin.reads_seat_lists)


def _published_row(student_id: str, her_type: str, rows: Mapping[str, Assignment]) -> Assignment | None:
    """The student's published assignment, with her type's reserve left unnamed. None if she has no row."""
    row = rows.get(NameIndex(list(rows)).name(student_id) or "")
    if row and row.reserve == her_type:
        return Assignment(row.school, row.seat)
    return row


def _conclude(possible_seats: Sequence[Attempt]) -> _Conclusion:
    """What follows from the attempts that may give the student a seat. They are all at one school."""
    if not possible_seats:
        sentence = "She meets no cutoff on her list, so she should be unmatched."
        return _Conclusion(None, None, settled=True, sentence=sentence)
    school, seat = possible_seats[0].school, possible_seats[0].seat
    if not any(attempt.met for attempt in possible_seats):
        sentence = f"She ties with a cutoff of {school}, and the tie-break decides."
        return _Conclusion(None, None, settled=False, sentence=sentence)
    if len(possible_seats) == 1:
        assignment = Assignment(school, seat, reserve_of(possible_seats[0]))
        return _Conclusion(
            school, seat, settled=True, sentence=f"She should have {seat_in_words(assignment)}."
        )
    if not all(attempt.met for attempt in possible_seats):
        why = "the tie-break decides which kind"
    elif any(map(reserve_of, possible_seats)):
        why = "she meets several cutoffs, so its kind depends on the order in which they are checked"
    else:
        why = "she meets both cutoffs, so it is reserved if checked reserve-first and open if open-first"
    return _Conclusion(school, None, settled=False, sentence=f"She should have a seat at {school}; {why}.")


def seat_in_words(assignment: Assignment) -> str:
    """An assignment as a phrase, such as "an open seat at s1"."""
    if assignment.school is None:
        return "no school"
    if assignment.reserve:
        return f"a seat reserved for {assignment.reserve} at {assignment.school}"
    article = "an" if assignment.seat == "open" else "a"
    return f"{article} {assignment.seat} seat at {assignment.school}"


def _tie_parts(student_id: str, column_values: Sequence[str], ranking: RankingPolicy) -> list[str | None]:
    """The student's value in each step of the tie-break, or None where it is not known."""
    remaining = iter(column_values)
    tie_parts: list[str | None] = []
    for step in ranking.steps:
        if step.column:
            tie_parts.append(next(remaining, None))
        else:
            tie_parts.append(step.of_student(student_id) if student_id else None)
    return tie_parts


def _category_scores(scores: Mapping[str, Score], her_reserves: Sequence[str]) -> dict[str, Score]:
    """The student's category score for each of her reserves, if given. The key "" gives a default."""
    for name in scores:
        if name and name not in her_reserves:
            raise InputError(f"she has a category score for {name!r}, but no such reserve is open to her")
    if list(scores) == [""] and len(her_reserves) > 1:
        example = f"{her_reserves[0]}=NUMBER"
        raise InputError(
            f"she may hold {and_list(her_reserves)}: give a category score for each, as {example}"
        )
    by_reserve = {name: scores.get(name, scores.get("")) for name in her_reserves}
    return {name: score for name, score in by_reserve.items() if score is not None}


def _scales_differ(
    cutoffs: Mapping[str, SchoolCutoffs], her_reserves: Sequence[str], ranking: RankingPolicy
) -> bool:
    """Whether the cutoffs look like ranks within a category.

    They do if a lower score is better, and one of the student's reserves has a stricter cutoff than the same
    school's open seats.
    """
    if not ranking.lower_is_better:
        return False
    for school in cutoffs.values():
        open_rank = school.open.score
        for name in her_reserves:
            reserved_rank = school.of("reserved", name).score
            if isinstance(open_rank, str) or isinstance(reserved_rank, str):
                continue  # One of them is "unfilled" or "closed".
            if reserved_rank < open_rank:
                return True
    return False


def _compare(
    score: Score, tie_parts: Sequence[str | None], cutoff: Cutoff, ranking: RankingPolicy
) -> tuple[bool | None, str]:
    """Whether the student meets the cutoff (None for an unsettled tie), and the reason in words."""
    if cutoff.score == "unfilled":
        return True, "these seats were not all filled, so any score is enough"
    if cutoff.score == "closed":
        return False, "there is no such seat for her here"
    score_phrase = f"her {'rank' if ranking.lower_is_better else 'score'} of {score}"
    sign = ranking.compare(score, cutoff.score)
    if sign < 0:
        return False, f"{score_phrase} misses the cutoff of {cutoff.score}"
    if sign > 0 or cutoff.tie_break is None:
        return True, f"{score_phrase} meets the cutoff of {cutoff.score}"

    winning_values = [
        f"{'highest' if step.method == 'highest' else 'lowest'} {step.name}" for step in ranking.steps
    ]
    tie_phrase = (
        f"{score_phrase} ties with the cutoff, where the {', then the '.join(winning_values)} wins "
        f"and the last admitted had {cutoff.tie_break}"
    )
    wins = ranking.wins_tie(tie_parts, cutoff.tie_break)
    if wins is None:
        missing_step = ranking.steps[tie_parts.index(None)]
        return None, f"{tie_phrase}; give her {missing_step.name} to settle it"
    her_value = TIE_JOIN.join(filter(None, tie_parts))
    return wins, f"{tie_phrase}; hers is {her_value}, which is {'enough' if wins else 'not enough'}"


def _cutoffs_on_her_lists(student: Student, cutoffs: Mapping[str, SchoolCutoffs]) -> dict[str, SchoolCutoffs]:
    """The cutoffs of each school that the student lists, keyed by the school's name as she wrote it.

    Raises an InputError if a school has no cutoffs, or if her score there is not a number.
    """
    index = NameIndex(list(cutoffs))
    her_cutoffs = {}
    for school in student.listed_schools():
        name = index.name(school)
        if name is None:
            raise InputError(f"there are no cutoffs for school {school!r}{suggestion(school, cutoffs)}")
        score = student.score_at(school)
        if isinstance(score, bool) or not isinstance(score, Score) or not exact(score).is_finite():
            raise InputError(f"her score at {school}, {score!r}, is not a number")
        her_cutoffs[school] = cutoffs[name]
    return her_cutoffs


def _published_type_and_traits(student: Student, reserves: Sequence[str]) -> tuple[str, set[str], list[str]]:
    """The student's type and traits as the reserves spell them, with notes on those that no reserve has."""
    reserve_parts = [part for name in reserves for part in sorted(parts(name))]
    words = list(dict.fromkeys([*reserves, *reserve_parts]))
    index = NameIndex(words)
    notes = []

    def as_published(word: str, role: str) -> str:
        name = index.name(word)
        if name is not None or not words or word == NO_TYPE:
            return name or word
        # A slight misspelling is refused, because it would silently cost the student her reserve.
        alike = [other for other in words if comparable_form(other) == comparable_form(word)]
        if len(alike) == 1:
            raise InputError(f"no seats are reserved for {role} {word!r}, but some are for {alike[0]!r}")
        pieces = listed_names(word)
        if len(pieces) > 1 and any(map(index.name, pieces)):
            raise InputError(f"{word!r} names several reserves: give each as a trait, with --trait")
        notes.append(f"No school reserves seats for {role} {word!r}{suggestion(word, words)}.")
        return word

    her_type = as_published(student.type, "type")
    traits = {as_published(trait, "trait") for trait in sorted(student.traits)}
    return her_type, traits, notes

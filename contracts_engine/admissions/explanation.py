"""What one student can work out from her own score, type and list and the published cutoffs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from contracts_engine.admissions.names import NameIndex, listed_names, spelling
from contracts_engine.admissions.published import (
    NO_TYPE,
    Cutoff,
    Publication,
    SchoolCutoffs,
    promised,
    seat_kinds,
)
from contracts_engine.admissions.ranking import TIE_JOIN, RankingPolicy, exact
from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import CATALOG, BuiltinMechanism
from contracts_engine.model.market import Seat, Student
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.reserves import OPEN, parts, qualifies
from contracts_engine.model.school import Score, needs_disjoint_reserves
from contracts_engine.verification.orders import seats_in_order, steps_of
from contracts_engine.wording import some, suggestion


class Attempt(NamedTuple):
    """Her score against one cutoff. `met` is None for a tie that her own data cannot settle."""

    school: str
    seat: Seat
    score: Score
    cutoff: Cutoff
    met: bool | None
    reason: str


class ReserveAttempt(Attempt):
    """An attempt on a reserve other than her type's. It unpacks as any attempt does."""

    reserve: str


def reserve_of(attempt: Attempt) -> str | None:
    return attempt.reserve if isinstance(attempt, ReserveAttempt) else None


@dataclass(frozen=True)
class Explanation:
    """`school` and `seat` are None where she has none, or where `settled` is False and they are in doubt.

    `published` is her row of the outcome, if the cutoffs came with one. `reserve` names the reserve
    that she should hold, where that is not her type's.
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
        """Whether her published assignment is one that the cutoffs rule out."""
        if self.published is None:
            return False
        if self.settled:
            return (*self.published, self.published.reserve) != (self.school, self.seat, self.reserve)
        if self.school is not None:
            return self.published.school != self.school
        own = (*self.published, self.published.reserve)
        return any(a.met is False and (a.school, a.seat, reserve_of(a)) == own for a in self.attempts)


def explain_student(
    student: Student,
    published: Publication,
    *,
    mechanism: str | None = None,
    order: str | None = None,
    tie_values: Mapping[str, Sequence[str]] | None = None,
    category_scores: Mapping[str, Score] | None = None,
) -> Explanation:
    """`tie_values` holds her values at each school in the columns that break ties.

    `category_scores` are her ranks within reserves, by name. The name "" stands for every reserve.
    """
    if published.cutoffs is None:
        raise InputError("the file holds no cutoffs")
    named = mechanism or published.mechanism
    asked_order = order
    mechanism, order = promised(named, order, published.mechanism)
    declared = published.mechanism or ""
    if (declared in CATALOG or declared.startswith("cascade:")) and named != declared:
        raise InputError(f"these are the cutoffs of {declared}, not of {named}")
    if tie_values and not published.ranking.columns:
        raise InputError("a tie value is of no use here: ties are not broken by a column")
    if any(len(own) > len(published.ranking.columns) for own in (tie_values or {}).values()):
        raise InputError(f"give one tie value for each of {some(published.ranking.columns)}, and no more")
    cutoffs = _cutoffs_on_her_lists(student, published.cutoffs)
    names = list(dict.fromkeys(name for school in published.cutoffs.values() for name in school.reserved))
    kind, traits, notes = _recognise(student, names)
    hers = [name for name in sorted(names) if name != kind and qualifies(kind, traits, name)]
    within = _category_scores(category_scores or {}, [name for name in (kind, *hers) if name in names])
    known = CATALOG.get(mechanism or "")
    if hers and known and known.own_lists:
        raise InputError(needs_disjoint_reserves(str(mechanism), hers[0]))
    # A cascade may name a reserve that has no seats, and so no cutoff.
    unpublished = [] if asked_order or not order else [s for s in steps_of(order) if s and s != "open"]
    kinds = seat_kinds(order or "open-first", [*names, kind, *unpublished])
    kinds = [each for each in kinds if each in (OPEN, kind, *hers)]
    if known and known.beyond_cutoffs:
        raise InputError(
            f"cutoffs cannot tell her school under {mechanism}, where {known.beyond_cutoffs}. "
            "Run match on the whole market"
        )
    if named is not None and not (
        named.startswith("cascade:") or (known and (known.stable or known.own_lists))
    ):
        notes.append(f"Cutoffs give her school only if the outcome of {named} is stable: audit checks that.")

    if (
        not within
        and published.mechanism is None
        and _scales_differ(cutoffs, [kind, *hers], published.ranking)
    ):
        notes.append(
            "A reserved cutoff is stricter than the open one. If reserved ranks count within a category, "
            "give hers with --category-score."
        )

    def attempt(school: str, reserve: str | None) -> Attempt:
        seat: Seat = "open" if reserve is OPEN else "reserved"
        score = within.get(reserve or "", student.score_at(school))
        cutoff = cutoffs[school].of(seat, reserve or "")
        tie = _tie_parts(student.id, (tie_values or {}).get(school, ()), published.ranking)
        tried = (school, seat, score, cutoff, *_compare(score, tie, cutoff, published.ranking))
        if reserve is OPEN or reserve == kind:
            return Attempt(*tried)
        named_attempt = ReserveAttempt(*tried)
        named_attempt.reserve = reserve
        return named_attempt

    def kinds_at(school: str) -> list[str | None]:
        offered = [each for each in kinds if each is OPEN or each in cutoffs[school].reserved]
        return offered if hers or kind == NO_TYPE else kinds

    attempts: list[Attempt] = []
    latest: list[Attempt] = []
    for group in _groups(student, kind, known, order is not None, kinds_at):
        latest = [attempt(*entry) for entry in group]
        attempts += latest
        if any(tried.met is not False for tried in latest):
            break
    possible = [tried for tried in latest if tried.met is not False]
    rows = dict(published.assignments or ()) if student.id else {}
    own_row = rows.get(NameIndex(list(rows)).name(student.id) or "")
    if own_row and own_row.reserve == kind:
        own_row = Assignment(*own_row)
    if rows and own_row is None:
        notes.append(f"The published assignments have no row for {student.id}.")
    if (
        possible
        and possible[0].met is None
        and len(latest) == 1
        and order
        and not (known and known.own_lists)
    ):
        # Having lost the tie, she might still get another of the school's seats.
        school, tied = (
            possible[0].school,
            OPEN if possible[0].seat == "open" else reserve_of(possible[0]) or kind,
        )
        later = (attempt(school, each) for each in kinds_at(school)[kinds_at(school).index(tied) + 1 :])
        if other := next((tried for tried in later if tried.met), None):
            attempts.append(other)
            possible.append(other)
    school_due, seat_due, settled, conclusion = _conclude(possible)
    reserve = reserve_of(possible[0]) if possible and settled else None
    notes = [*published.notes, *notes]
    return Explanation(school_due, seat_due, settled, conclusion, attempts, own_row, notes, reserve)


def _groups(
    student: Student,
    kind: str,
    known: BuiltinMechanism | None,
    ordered: bool,
    kinds_at: Callable[[str], Sequence[str | None]],
) -> Iterator[list[tuple[str, str | None]]]:
    """The seats in the order in which she checks them. Seats with no known order share a group."""
    of_seat = {"open": OPEN, "reserved": kind}
    if known and known.seat_choice:
        yield from ([(school, of_seat[seat])] for school, seat in student.seat_list())
    elif known and known.stage_order:
        stages = seats_in_order(known.stage_order)
        yield from ([(school, of_seat[seat])] for seat in stages for school in student.stage_list(seat))
    elif ordered:
        yield from ([(school, each)] for school in student.preferences for each in kinds_at(school))
    else:
        yield from ([(school, each) for each in kinds_at(school)] for school in student.preferences)


def _conclude(possible: Sequence[Attempt]) -> tuple[str | None, Seat | None, bool, str]:
    if not possible:
        return None, None, True, "She meets no cutoff on her list, so she should be unmatched."
    school, seat = possible[0].school, possible[0].seat
    if not any(attempt.met for attempt in possible):
        return None, None, False, f"She ties with a cutoff of {school}, and the tie-break decides."
    if len(possible) == 1:
        due = Assignment(school, seat, reserve_of(possible[0]))
        return school, seat, True, f"She should have {seat_in_words(due)}."
    why = "the tie-break decides which kind"
    if all(attempt.met for attempt in possible):
        why = "she meets both cutoffs, so it is reserved if checked reserve-first and open if open-first"
        if any(map(reserve_of, possible)):
            why = "she meets several cutoffs, so its kind depends on the order in which they are checked"
    return school, None, False, f"She should have a seat at {school}; {why}."


def seat_in_words(own: Assignment) -> str:
    if own.school is None:
        return "no school"
    if own.reserve:
        return f"a seat reserved for {own.reserve} at {own.school}"
    return f"{'an' if own.seat == 'open' else 'a'} {own.seat} seat at {own.school}"


def _tie_parts(student: str, given: Sequence[str], ranking: RankingPolicy) -> list[str | None]:
    """Her value in each step of the tie-break, where it is known."""
    values = iter(given)
    return [
        next(values, None) if s.column else s.of_student(student) if student else None for s in ranking.steps
    ]


def _category_scores(given: Mapping[str, Score], hers: Sequence[str]) -> dict[str, Score]:
    for name in given:
        if name and name not in hers:
            raise InputError(f"she has a category score for {name!r}, but no such reserve is open to her")
    if "" in given and len(given) == 1 and len(hers) > 1:
        raise InputError(f"she may hold {some(hers)}: give a category score for each, as {hers[0]}=NUMBER")
    found = {name: given.get(name, given.get("")) for name in hers}
    return {name: score for name, score in found.items() if score is not None}


def _scales_differ(cutoffs: Mapping[str, SchoolCutoffs], hers: Sequence[str], ranking: RankingPolicy) -> bool:
    pairs = ((own.open.score, own.of("reserved", name).score) for own in cutoffs.values() for name in hers)
    return ranking.lower_is_better and any(
        not isinstance(open_, str) and not isinstance(reserved, str) and reserved < open_
        for open_, reserved in pairs
    )


def _compare(
    score: Score, tie: Sequence[str | None], cutoff: Cutoff, ranking: RankingPolicy
) -> tuple[bool | None, str]:
    if cutoff.score == "unfilled":
        return True, "these seats were not all filled, so any score is enough"
    if cutoff.score == "closed":
        return False, "there is no such seat for her here"
    own = f"her {'rank' if ranking.lower_is_better else 'score'} of {score}"
    sign = ranking.compare(score, cutoff.score)
    if sign or cutoff.tie_break is None:
        return sign >= 0, f"{own} {'meets' if sign >= 0 else 'misses'} the cutoff of {cutoff.score}"
    ends = (f"{'highest' if step.method == 'highest' else 'lowest'} {step.name}" for step in ranking.steps)
    rule = f"{own} ties with the cutoff, where the {', then the '.join(ends)} wins"
    rule += f" and the last admitted had {cutoff.tie_break}"
    if (wins := ranking.wins_tie(tie, cutoff.tie_break)) is None:
        return None, f"{rule}; give her {ranking.steps[tie.index(None)].name} to settle it"
    return (
        wins,
        f"{rule}; hers is {TIE_JOIN.join(filter(None, tie))}, which is {'enough' if wins else 'not enough'}",
    )


def _cutoffs_on_her_lists(student: Student, cutoffs: Mapping[str, SchoolCutoffs]) -> dict[str, SchoolCutoffs]:
    index, found = NameIndex(list(cutoffs)), {}
    for school in student.listed_schools():
        if (name := index.name(school)) is None:
            raise InputError(f"there are no cutoffs for school {school!r}{suggestion(school, cutoffs)}")
        score = student.score_at(school)
        if isinstance(score, bool) or not isinstance(score, Score) or not exact(score).is_finite():
            raise InputError(f"her score at {school}, {score!r}, is not a number")
        found[school] = cutoffs[name]
    return found


def _recognise(student: Student, reserves: Sequence[str]) -> tuple[str, set[str], list[str]]:
    """Her type and traits as the reserves spell them, with a note on each that opens no reserve."""
    words = list(dict.fromkeys([*reserves, *(part for name in reserves for part in sorted(parts(name)))]))
    index, notes = NameIndex(words), []

    def spelt(word: str, what: str) -> str:
        if (known := index.name(word)) is not None or not words or word == NO_TYPE:
            return known or word
        if len(alike := [name for name in words if spelling(name) == spelling(word)]) == 1:
            raise InputError(f"no seats are reserved for {what} {word!r}, but some are for {alike[0]!r}")
        if len(pieces := listed_names(word)) > 1 and any(map(index.name, pieces)):
            raise InputError(f"{word!r} names several reserves: give each as a trait, with --trait")
        notes.append(f"No school reserves seats for {what} {word!r}{suggestion(word, words)}.")
        return word

    return spelt(student.type, "type"), {spelt(trait, "trait") for trait in sorted(student.traits)}, notes

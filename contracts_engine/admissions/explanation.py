"""What one student can work out from her own score, type and list and the published cutoffs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from contracts_engine.admissions.names import NameIndex, spelling
from contracts_engine.admissions.published import Cutoff, Publication, SchoolCutoffs, promised, refuse_traits
from contracts_engine.admissions.ranking import RankingPolicy, exact, lottery_number
from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import CATALOG, BuiltinMechanism
from contracts_engine.model.market import SEATS, Seat, Student
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.school import Score
from contracts_engine.verification.orders import VerificationOrder, seats_in_order
from contracts_engine.wording import suggestion


class Attempt(NamedTuple):
    """Her score against one cutoff. `met` is None for a tie that her own data cannot settle."""

    school: str
    seat: Seat
    score: Score
    cutoff: Cutoff
    met: bool | None
    reason: str


@dataclass(frozen=True)
class Explanation:
    """`school` and `seat` are None where she has none, or where `settled` is False and they are in doubt.

    `published` is her row of the outcome, if the cutoffs came with one.
    """

    school: str | None
    seat: Seat | None
    settled: bool
    conclusion: str
    attempts: Sequence[Attempt]
    published: Assignment | None = None
    notes: Sequence[str] = ()

    @property
    def contradicted(self) -> bool:
        """Whether her published assignment is one that the cutoffs rule out."""
        if self.published is None:
            return False
        if self.settled:
            return self.published != (self.school, self.seat)
        if self.school is not None:
            return self.published.school != self.school
        return any(a.met is False and (a.school, a.seat) == self.published for a in self.attempts)


def explain_student(
    student: Student,
    published: Publication,
    *,
    mechanism: str | None = None,
    order: VerificationOrder | None = None,
    tie_values: Mapping[str, str] | None = None,
) -> Explanation:
    """`tie_values` holds her value at each school in the column that breaks ties."""
    refuse_traits([student])
    if published.cutoffs is None:
        raise InputError("the file holds no cutoffs")
    named = mechanism or published.mechanism
    mechanism, order = promised(named, order, published.mechanism)
    if published.mechanism in CATALOG and mechanism != published.mechanism:
        raise InputError(f"these are the cutoffs of {published.mechanism}, not of {mechanism}")
    if tie_values and not published.ranking.column:
        raise InputError("a tie value is of no use here: ties are not broken by a column")
    cutoffs = _cutoffs_on_her_lists(student, published.cutoffs)
    kind, notes = _recognise_type(student.type, published.cutoffs)
    known = CATALOG.get(mechanism or "")
    if known and known.beyond_cutoffs:
        raise InputError(
            f"cutoffs cannot tell her school under {mechanism}, where {known.beyond_cutoffs}. "
            "Run match on the whole market"
        )
    if named is not None and not (known and (known.stable or known.own_lists)):
        notes.append(f"Cutoffs give her school only if the outcome of {named} is stable: audit checks that.")

    def attempt(school: str, seat: Seat) -> Attempt:
        score, cutoff = student.score_at(school), cutoffs[school].of(seat, kind)
        tie = (tie_values or {}).get(school) or _tie_value(student.id, published.ranking)
        return Attempt(school, seat, score, cutoff, *_compare(score, tie, cutoff, published.ranking))

    attempts: list[Attempt] = []
    latest: list[Attempt] = []
    for group in _groups(student, known, order):
        latest = [attempt(*entry) for entry in group]
        attempts += latest
        if any(tried.met is not False for tried in latest):
            break
    possible = [tried for tried in latest if tried.met is not False]
    rows = dict(published.assignments or ()) if student.id else {}
    own_row = rows.get(NameIndex(list(rows)).name(student.id) or "")
    if rows and own_row is None:
        notes.append(f"The published assignments have no row for {student.id}.")
    if possible and possible[0].met is None and len(latest) == 1 and order is not None:
        # Having lost the tie, she might still get the school's other seat.
        other = attempt(possible[0].school, seats_in_order(order)[1])
        if other.met and not (known and known.own_lists):
            attempts.append(other)
            possible.append(other)
    return Explanation(*_conclude(possible), attempts, own_row, [*published.notes, *notes])


def _groups(
    student: Student, known: BuiltinMechanism | None, order: VerificationOrder | None
) -> Iterator[list[tuple[str, Seat]]]:
    """The seats in the order in which she checks them. Seats with no known order share a group."""
    if known and known.seat_choice:
        yield from ([entry] for entry in student.seat_list())
    elif known and known.stage_order:
        stages = seats_in_order(known.stage_order)
        yield from ([(school, seat)] for seat in stages for school in student.stage_list(seat))
    elif order is not None:
        yield from ([(school, seat)] for school in student.preferences for seat in seats_in_order(order))
    else:
        yield from ([(school, seat) for seat in SEATS] for school in student.preferences)


def _conclude(possible: Sequence[Attempt]) -> tuple[str | None, Seat | None, bool, str]:
    if not possible:
        return None, None, True, "She meets no cutoff on her list, so she should be unmatched."
    school, seat = possible[0].school, possible[0].seat
    if not any(attempt.met for attempt in possible):
        return None, None, False, f"She ties with a cutoff of {school}, and the tie-break decides."
    if len(possible) == 1:
        article = "an" if seat == "open" else "a"
        return school, seat, True, f"She should have {article} {seat} seat at {school}."
    why = "the tie-break decides which kind"
    if all(attempt.met for attempt in possible):
        why = "she meets both cutoffs, so it is reserved if checked reserve-first and open if open-first"
    return school, None, False, f"She should have a seat at {school}; {why}."


def _tie_value(student: str, ranking: RankingPolicy) -> str | None:
    if not student or ranking.tie_break is None or ranking.column:
        return None
    return student if ranking.seed is None else str(lottery_number(ranking.seed, student))


def _compare(
    score: Score, tie: str | None, cutoff: Cutoff, ranking: RankingPolicy
) -> tuple[bool | None, str]:
    if cutoff.score == "unfilled":
        return True, "these seats were not all filled, so any score is enough"
    if cutoff.score == "closed":
        return False, "there is no such seat for her here"
    own = f"her {'rank' if ranking.lower_is_better else 'score'} of {score}"
    sign = ranking.compare(score, cutoff.score)
    if sign or cutoff.tie_break is None:
        return sign >= 0, f"{own} {'meets' if sign >= 0 else 'misses'} the cutoff of {cutoff.score}"
    name, end = ranking.tie_break_name, "highest" if ranking.highest_wins_ties else "lowest"
    rule = f"{own} ties with the cutoff, where the {end} {name} wins"
    rule += f" and the last admitted had {cutoff.tie_break}"
    if tie is None:
        return None, f"{rule}; give her {name} to settle it"
    wins = ranking.wins_tie(tie, cutoff.tie_break)
    return wins, f"{rule}; hers is {tie}, which is {'enough' if wins else 'not enough'}"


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


def _recognise_type(kind: str, cutoffs: Mapping[str, SchoolCutoffs]) -> tuple[str, list[str]]:
    types = list(dict.fromkeys(name for school in cutoffs.values() for name in school.reserved))
    if (known := NameIndex(types).name(kind)) is not None or not types:
        return known or kind, []
    if len(alike := [name for name in types if spelling(name) == spelling(kind)]) == 1:
        raise InputError(f"no seats are reserved for type {kind!r}, but some are for {alike[0]!r}")
    return kind, [f"No school reserves seats for type {kind!r}{suggestion(kind, types)}."]

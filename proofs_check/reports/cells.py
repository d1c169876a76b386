"""A witness as lines and cells of text, for any format to lay out."""

from collections.abc import Mapping

from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment
from contracts_engine.verification.cutoffs import Cutoffs, describe_cutoff
from contracts_engine.wording import counted, some
from proofs_check.results.witness import Column, Witness

_LISTS = {
    "preferences": "prefers",
    "reserved_preferences": "reserved stage",
    "open_preferences": "open stage",
    "seat_preferences": "seats",
}


def school_lines(market: Market) -> list[str]:
    lines = []
    for name, school in market.schools.items():
        reserves = some([f"{quota} for {kind}" for kind, quota in school.reserves.items() if quota], most=12)
        reserved = f"and reserves {reserves}" if reserves else "and no reserves"
        lines.append(f"{name} has {counted(school.capacity, 'seat')} {reserved}.")
    return lines


def witness_rows(witness: Witness) -> list[list[str]]:
    """A header, a row for each student, then the cutoffs."""
    market = witness.market
    several = len(market.schools) > 1
    by_school = list(market.schools) if any(isinstance(s.score, Mapping) for s in market.students) else []
    lists = [name for name in _LISTS if any(_tells(student, name, market) for student in market.students)]
    scores = [f"score at {school}" for school in by_school] or ["score"]
    header = ["student", "type", *["traits"] * bool(market.traits), *scores, *map(_LISTS.__getitem__, lists)]
    rows = [header + [column.label for column in witness.columns]]
    for student in market.students:
        own = [_score(student, school) for school in by_school] or [str(student.score)]
        seats = [_seat(column, student.id, several) for column in witness.columns]
        traits = [", ".join(sorted(student.traits)) or "none"] * bool(market.traits)
        rows.append(
            [student.id, student.type, *traits, *own, *(_listed(student, name) for name in lists), *seats]
        )
    for name, school in market.schools.items():
        # A name with no quota has a cutoff where somebody holds it in a narrower reserve's seat.
        published = (
            kind for own in witness.columns if name in own.cutoffs for kind in own.cutoffs[name].reserved
        )
        reserves = [kind for kind, quota in school.reserves.items() if quota]
        for kind in dict.fromkeys([None, *reserves, *(published if market.traits else ())]):
            cells = [_cutoff(column.cutoffs.get(name), kind) for column in witness.columns]
            if any(cells):
                label = f"{name} " * several + f"{kind or 'open'} cutoff"
                rows.append([label, *[""] * (len(header) - 1), *cells])
    return rows


def _tells(student: Student, name: str, market: Market) -> bool:
    if name == "preferences":
        return len(market.schools) > 1 or not student.preferences
    return getattr(student, name) is not None


def _score(student: Student, school: str) -> str:
    return str(student.score.get(school, "") if isinstance(student.score, Mapping) else student.score)


def _listed(student: Student, name: str) -> str:
    entries = getattr(student, name)
    if entries is None:
        return "default"
    return " > ".join(entry if isinstance(entry, str) else " ".join(entry) for entry in entries) or "none"


def _seat(column: Column, student: str, several: bool) -> str:
    if student not in column.assignments:
        return "-"
    school = column.assignments[student].school
    if school is None:
        return "unmatched" if several else "rejected"
    held = seat_name(column.assignments[student])
    return f"{school} {held}" if several else held


def seat_name(own: Assignment) -> str:
    return f"reserved for {own.reserve}" if own.reserve else str(own.seat)


def _cutoff(published: Cutoffs | None, kind: str | None) -> str:
    if published is None:
        return ""
    return describe_cutoff(published.open if kind is None else published.of("reserved", kind))

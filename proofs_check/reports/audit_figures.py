"""An audit as drawings. However large the market, only a few schools and students are drawn."""

from collections.abc import Iterator, Mapping, Sequence

from contracts_engine.admissions.findings import Admitted, AuditResult, SchoolRecord
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.packing import unpack_student
from contracts_engine.admissions.published import CLOSED, UNFILLED, Cutoff
from contracts_engine.admissions.ranking import RankingPolicy, exact
from contracts_engine.model.school import Score
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted
from proofs_check.reports.labels import shortened
from proofs_check.reports.score_axis import Line, Panel, Person, lay_out
from proofs_check.reports.witness_figures import Figure

MOST_SCHOOLS, MOST_CUTOFFS, MOST_WRONGED, WHOLE_LIST = 12, 4, 4, 16

Scored = tuple[Score, Person]


def audit_figures(
    audit: AuditResult, findings: Sequence[Violation], market: LargeMarket | None, *, one_scale: bool
) -> list[Figure]:
    """The schools with the most findings. `market` gives the scores of students whom they turned away."""
    wronged: dict[str | None, dict[str, None]] = {}
    for finding in findings:
        wronged.setdefault(finding.school, {}).update(
            {} if finding.student is None else {finding.student: None}
        )
    schools = sorted(audit.schools, key=lambda s: (s.id not in wronged, -len(wronged.get(s.id, ()))))
    schools = [school for school in schools if school.id in wronged or not findings][:MOST_SCHOOLS]
    index = NameIndex(market.students) if market and wronged else None
    kinds = (kind for s in schools for kind in (*s.cutoffs.reserved, *(each.type for each in s.admitted)))
    types = list(dict.fromkeys([*(market.types if market else ()), *(kind or "" for kind in kinds)]))
    figures = []
    for school in schools:
        own = wronged.get(school.id, {})
        people = [(a.score, _admitted(a, a.student in own)) for a in school.admitted if a.score is not None]
        if market and index:
            inside = {each.student for each in school.admitted}
            outside = [index.number(name) for name in own if name not in inside][:MOST_WRONGED]
            people += _turned_away(market, outside, school.id)
        people.sort(key=lambda each: exact(each[0]), reverse=not audit.ranking.lower_is_better)
        panels = _panels(school, people, audit.ranking, one_scale)
        axes = [axis for panel in panels if panel.rows for axis in lay_out([panel], types)]
        figures.append(Figure(_heading(school, len(own)), axes))
    return figures


def _admitted(each: Admitted, wronged: bool) -> Person:
    return Person(each.student, each.type or "", str(each.score), each.seat, each.seat, wronged)


def _turned_away(market: LargeMarket, numbers: Sequence[int], school: str) -> Iterator[Scored]:
    for student in (unpack_student(market, number) for number in numbers if number >= 0):
        if school in student.listed_schools():
            score = student.score_at(school)
            yield score, Person(student.id, student.type, str(score), "out", "not admitted", True)


def _heading(school: SchoolRecord, wronged: int) -> str:
    seats = "" if school.capacity is None else f" to {counted(school.capacity, 'seat')}"
    said = [f"{shortened(school.id, 120)} admits {counted(len(school.admitted), 'student')}{seats}."]
    if wronged:
        said.append(f"Its findings name {counted(wronged, 'student')}.")
    if len(school.cutoffs.reserved) > MOST_CUTOFFS:
        said.append(f"Of its {len(school.cutoffs.reserved):,} reserved cutoffs, {MOST_CUTOFFS} are drawn.")
    return " ".join(said)


def _panels(
    school: SchoolRecord, people: Sequence[Scored], ranking: RankingPolicy, one_scale: bool
) -> list[Panel]:
    concerned = [person.type for _, person in people if person.wronged][:MOST_WRONGED]
    reserved = sorted(school.cutoffs.reserved.items(), key=lambda entry: entry[0] not in concerned)
    cutoffs: dict[str | None, Cutoff] = {None: school.cutoffs.open, **dict(reserved[:MOST_CUTOFFS])}
    if one_scale:
        return [_panel("", people, cutoffs, ranking)]
    return [
        _panel(
            kind or "open", [each for each in people if _category(each[1]) == kind], {kind: cutoff}, ranking
        )
        for kind, cutoff in cutoffs.items()
    ]


def _category(person: Person) -> str | None:
    return person.type if person.standing == "reserved" else None


def _panel(
    caption: str, people: Sequence[Scored], cutoffs: Mapping[str | None, Cutoff], ranking: RankingPolicy
) -> Panel:
    def meeting(cutoff: Cutoff) -> int:
        bar = cutoff.score
        if isinstance(bar, str):
            return {UNFILLED.score: len(people), CLOSED.score: 0}[bar]
        return sum(ranking.compare(score, bar) >= 0 for score, _ in people)

    above = {kind: meeting(cutoff) for kind, cutoff in cutoffs.items()}
    last_holders = {_category(p): place for place, (_, p) in enumerate(people) if p.standing != "out"}
    # The ends of the list, the wronged, and whoever sets a cutoff or stands just over its line.
    kept = {0, len(people) - 1, *(count - 1 for count in above.values())}
    kept.update([place for place, (_, person) in enumerate(people) if person.wronged][:MOST_WRONGED])
    kept.update(place for kind, place in last_holders.items() if kind in cutoffs)
    if len(people) <= WHOLE_LIST:
        kept.update(range(len(people)))
    rows: list[Person | str] = []
    rows_until, previous = {0: 0}, -1
    for place in sorted(kept.intersection(range(len(people)))):
        skipped = place - previous - 1
        rows += [people[place - 1][1]] if skipped == 1 else [f"{skipped:,} more"] * bool(skipped)
        rows.append(people[place][1])
        rows_until[place + 1], previous = len(rows), place
    lines = [Line(kind, str(cutoff.score), rows_until[above[kind]]) for kind, cutoff in cutoffs.items()]
    return Panel(caption, rows, lines)

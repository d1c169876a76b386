"""Reading a published list of admitted students."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from contracts_engine.admissions.list_audit import AdmittedList, Entry
from contracts_engine.admissions.names import spelling, tidy
from contracts_engine.admissions.ranking import RankingPolicy, plain
from contracts_engine.errors import InputError
from contracts_engine.files.faults import Faults
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.outcome_reading import (
    declared_ranking,
    disputed_direction,
    keep_one_mechanism,
    says_higher,
)
from contracts_engine.files.sources import file_source
from contracts_engine.files.table import Column, Table
from contracts_engine.wording import counted, quoted, some


def load_admitted_list(
    path: Path,
    options: ReadOptions,
    *,
    open_categories: Sequence[str] = (),
    lower_is_better: bool = False,
    mechanism: str | None = None,
) -> AdmittedList:
    """Any seat category that is not one of `open_categories` is a reserve."""
    options.require_roles(("school", "score", "seat", "student", "type"))
    if path.is_dir() or path.suffix.lower() == ".json":
        raise InputError(f"{path} is not a table of admitted students. Give a market and then its outcome")
    faults = Faults()
    source = file_source(path, ["admitted", "assignments"], options, faults.notes)
    table = Table(source, ("school", "score", "seat"), options, faults)
    table.accept_own_format()
    declared = keep_one_mechanism(table, mechanism)
    if lower_is_better and says_higher(table):
        faults.notes.append(disputed_direction(path))
    lower_is_better |= table.has("better") and declared_ranking(table).lower_is_better
    admitted = table.column("school").filled | table.column("seat").filled
    if unplaced := int(np.count_nonzero(~admitted)):
        faults.notes.append(
            f"{table.name}: {counted(unplaced, 'row')} with no school and no seat passed over."
        )
        table.keep(admitted)
    if not len(table):
        raise faults.fatal(f"{table.name} lists no admitted student")
    schools, seats, scores = table.ids("school"), table.ids("seat"), table.numbers(table.column("score"))
    _refuse_respelt(table, schools)
    is_open = _open_categories(table, seats.texts, open_categories)
    types = table.ids("type", optional=True).cells() if table.has("type") else [""] * len(table)
    named = table.has("student")
    students = table.ids("student").cells() if named else [f"row {row}" for row in table.rows.tolist()]
    faults.raise_any()
    values = [plain(value) for value in scores.values]
    entries = [
        Entry(
            student=student,
            school=school,
            category=None if is_open[seat] else kind if kind and seat.casefold() == "reserved" else seat,
            type=kind or None,
            score=values[level],
            priority=-level if lower_is_better else level,
        )
        for student, school, seat, kind, level in zip(
            students, schools.cells(), seats.cells(), types, scores.level.tolist(), strict=True
        )
    ]
    return AdmittedList(entries, RankingPolicy(lower_is_better), named, declared, faults.notes)


def _refuse_respelt(table: Table, schools: Column) -> None:
    """One school read as two would hide what is wrong between its halves."""
    first: dict[tuple[str, ...], str] = {}
    usual = {name: first.setdefault(tuple(map(spelling, name.split(" / "))), name) for name in schools.texts}
    table.complain(
        schools,
        schools.where(lambda name: usual[name] != name),
        lambda row: f"is nearly {quoted(usual[schools[row]])}: spell them alike, or add a school column",
    )


def _open_categories(table: Table, categories: Sequence[str], named: Sequence[str]) -> dict[str, bool]:
    present = set(map(spelling, categories))
    wanted = {spelling(tidy(name)): name for name in named or ["open"]}
    for form, name in wanted.items():
        if form not in present and (named or present != {"reserved"}):
            table.faults.add(
                f"{table.name}: no seat has the category {quoted(name)}. Name the open one with "
                f"--open-category: the categories are {some([quoted(own) for own in categories], 12)}"
            )
    is_open = {category: spelling(category) in wanted for category in categories}
    if reserves := [quoted(own) for own in categories if not is_open[own] and spelling(own) != "reserved"]:
        table.faults.notes.append(f"{table.name}: read as reserved seats: {some(reserves, 12)}.")
    return is_open

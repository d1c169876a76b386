"""Reading a published list of admitted students."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from contracts_engine.admissions.list_audit import AdmittedList, Entry
from contracts_engine.admissions.names import spelling, tidy
from contracts_engine.admissions.published import NO_TYPE
from contracts_engine.admissions.ranking import RankingPolicy, plain
from contracts_engine.errors import InputError
from contracts_engine.files.columns import Column
from contracts_engine.files.direction import require_direction
from contracts_engine.files.faults import Faults
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.outcome_reading import (
    declared_ranking,
    disputed_direction,
    keep_one_mechanism,
    says_higher,
    stray_seat,
)
from contracts_engine.files.sources import file_source
from contracts_engine.files.table import Table, require_named_columns
from contracts_engine.files.traits import read_traits
from contracts_engine.model.reserves import NO_TRAITS, parts
from contracts_engine.model.reserves import qualifies as may_hold
from contracts_engine.wording import counted, quoted, some, suggestion


def load_admitted_list(
    path: Path,
    options: ReadOptions,
    *,
    open_categories: Sequence[str] = (),
    lower_is_better: bool = False,
    mechanism: str | None = None,
    qualifies: Mapping[str, str | Sequence[str]] | None = None,
) -> AdmittedList:
    """Any seat category that is not one of `open_categories` is a reserve.

    `qualifies` maps a student's type to the categories of seat, beside her own, that she may hold.
    """
    options.require_roles(("reserve", "school", "score", "seat", "student", "trait_NAME", "traits", "type"))
    if path.is_dir() or path.suffix.lower() == ".json":
        raise InputError(f"{path} is not a table of admitted students. Give a market and then its outcome")
    faults = Faults()
    open_categories, lower_is_better = (
        open_categories or options.open_category,
        lower_is_better or options.lower_is_better,
    )
    source = file_source(path, ["admitted", "assignments"], options, faults.notes)
    table = Table(source, ("school", "score", "seat"), options, faults)
    require_named_columns([table])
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
    if not (lower_is_better or table.has("better")):
        require_direction(table, table.column("score"), scores, schools.codes)
    _refuse_respelt(table, schools)
    is_open = _open_categories(table, seats.texts, open_categories)
    types = table.ids("type", optional=True).cells() if table.has("type") else [""] * len(table)
    named = table.has("student")
    students = table.ids("student").cells() if named else [f"row {row}" for row in table.rows.tolist()]
    own_names = table.has("reserve") and (
        "reserve" in options.columns or "reserved" in map(spelling, seats.texts)
    )
    held = table.ids("reserve", optional=True).cells() if own_names else [""] * len(table)
    categories = [
        None if is_open[seat] else name or kind or seat if seat.casefold() == "reserved" else seat
        for seat, name, kind in zip(seats.cells(), held, types, strict=True)
    ]
    claims = _claims(table, types, sorted({own for own in categories if own}), qualifies or {})
    table.finish(lambda column: stray_seat(column, seats.texts))
    faults.raise_any()
    values = [plain(value) for value in scores.values]
    entries = [
        Entry(
            student=student,
            school=school,
            category=category,
            type=kind or (None if hers is None else NO_TYPE),
            score=values[level],
            priority=-level if lower_is_better else level,
            claims=hers,
        )
        for student, school, category, kind, level, hers in zip(
            students, schools.cells(), categories, types, scores.level.tolist(), claims, strict=True
        )
    ]
    return AdmittedList(entries, RankingPolicy(lower_is_better), named, declared, faults.notes)


def _claims(
    table: Table, types: Sequence[str], categories: Sequence[str], told: Mapping[str, str | Sequence[str]]
) -> Sequence[frozenset[str] | None]:
    """For each row, the categories open to her by her traits or by what the user says of her type."""
    traits = read_traits(table, {word for name in categories for word in parts(name)} - {*types})
    if not told and traits is None:
        return [None] * len(table)
    if told and not table.has("type"):
        table.faults.add(
            f"{table.name}: --qualifies needs each student's own category: give --column type=HEADER"
        )
    known = {spelling(name): name for name in (*categories, *filter(None, dict.fromkeys(types)))}
    granted: dict[str, set[str]] = {}
    for kind, given in told.items():
        texts = [given] if isinstance(given, str) else given
        names = [
            tidy(n) for text in texts for n in ([text] if spelling(tidy(text)) in known else text.split(","))
        ]
        granted.setdefault(spelling(tidy(kind)), set()).update(map(spelling, names))
        for name in (tidy(kind), *names):
            if spelling(name) not in known:
                # One table of who qualifies serves many lists, of which some lack a category.
                hint = suggestion(name, known.values())
                note = f"--qualifies names {quoted(name)}, which is not in the list{hint}."
                table.faults.notes += [note] * (note not in table.faults.notes)
    sets, codes = traits[:2] if traits else ([NO_TRAITS], np.zeros(len(table), np.int32))

    @cache
    def of(kind: str, code: int) -> frozenset[str] | None:
        if not kind and traits is None:
            return None
        by_traits = (spelling(name) for name in categories if may_hold(kind, sets[code], name))
        return frozenset([*granted.get(spelling(kind), ()), *by_traits])

    return list(map(of, types, codes.tolist()))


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

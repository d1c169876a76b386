"""A market from its tables: schools, perhaps reserves, and applications or students or both."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.files import lists
from contracts_engine.files.columns import Column
from contracts_engine.files.faults import Faults
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.people import People
from contracts_engine.files.school_tables import Types, read_schools, stray_reserve
from contracts_engine.files.sources import Source
from contracts_engine.files.table import Table, require_named_columns

REQUIRED = {
    "schools": ("school", "capacity"),
    "reserves": ("school", "type", "seats"),
    "applications": ("student", "choice", "school"),
    "students": ("student",),
}
_OPTIONAL = {"applications": ("type", "score"), "students": ("type", "score", "choice1")}


def market_from_tables(
    sources: Mapping[str, Source], ranking: RankingPolicy, options: ReadOptions, faults: Faults
) -> LargeMarket:
    tables = {
        name: Table(source, REQUIRED[name], options, faults, _OPTIONAL.get(name, ()))
        for name, source in sources.items()
    }
    require_named_columns(list(tables.values()))
    for name, table in tables.items():
        if not len(table) and name != "reserves":
            raise faults.fatal(f"{table.name} has a header and no rows")
    schools, people = tables["schools"], People(tables.get("students"), tables.get("applications"))
    names = schools.ids("school")
    schools.refuse_repeats(names, names.codes, "is repeated")
    kinds = people.types()
    types = Types(kinds.texts)
    seats = read_schools(schools, names, tables.get("reserves"), types)
    traits = people.traits(types, kinds)
    people.set_aside(["score", *ranking.columns])
    people.read_lists(names.texts)
    people.check_idle()
    schools.refuse_totals(names, np.bincount(people.school, minlength=len(names.texts))[names.codes] == 0)
    rankings = lists.ranked_columns(schools, "rank", lists.RANKING_WORD, people.ids)
    fields: dict[str, Any] = {}
    if rankings:
        fields["scores"] = people.ranked_by(schools, names, rankings)
        ranking = replace(ranking, lower_is_better=True)
    else:
        fields |= people.scores(by_tie_break=ranking.tie_break is not None)
    ties = {name.casefold(): people.tie_column(name) for name in ranking.columns}
    people.check_types(
        types, has_traits="traits_of" in traits, reserved=any(own.reserves for own in seats.values())
    )
    held = [*kinds.texts, *(trait for own in traits.get("trait_sets", ()) for trait in own)]
    students = NameIndex(people.ids)

    def stray(column: Column) -> str | None:
        if rankings and lists.names_any(column, students) and lists.place_in(column.header):
            return "looks like a part of the school's ranking. Map it, as in --column rank2=HEADER"
        return stray_reserve(column, [] if "reserves" in tables else held)

    schools.finish(stray)
    if "reserves" in tables:
        tables["reserves"].finish()
    for table in people.tables:
        table.finish(partial(people.stray, table, names.texts, types, scored=bool(rankings)))
    faults.raise_any()
    return LargeMarket(
        students=people.ids,
        schools=seats,
        types=types.names,
        type_of=kinds.codes.astype(np.int32),
        applicant=people.applicant,
        school=people.school,
        preferences=np.arange(len(people.school), dtype=np.int32),
        ranking=ranking,
        tie_columns=ties,
        notes=faults.notes,
        **fields | traits | people.seat_lists,
    )

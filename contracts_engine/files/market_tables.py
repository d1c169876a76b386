"""A market from its tables: schools, perhaps reserves, and applications or students or both.

`market_reading.py` finds the tables, and `market_from_tables` reads them step by step. The order of the steps
matters: each step claims its columns, and later steps guess only among the unclaimed columns.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.files.columns import Column
from contracts_engine.files.faults import Faults
from contracts_engine.files.list_columns import holds_any_name, ordinal_in, ranking_columns
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.people import People
from contracts_engine.files.people_checks import (
    check_students_without_lists,
    check_types,
    why_student_column_matters,
)
from contracts_engine.files.school_tables import TypeNames, read_schools, why_column_looks_like_a_reserve
from contracts_engine.files.sources import Source
from contracts_engine.files.table import Table, require_named_columns
from contracts_engine.files.table_loading import load_table

# The tables that a market may have, each with the roles that its header must have.
MARKET_TABLES = {
    "schools": ("school", "capacity"),
    "reserves": ("school", "type", "seats"),
    "applications": ("student", "choice", "school"),
    "students": ("student",),
}
_OPTIONAL_ROLES = {"applications": ("type", "score"), "students": ("type", "score", "choice1")}


def market_from_tables(
    sources: Mapping[str, Source], ranking: RankingPolicy, options: ReadOptions, faults: Faults
) -> LargeMarket:
    """The market in these sources, which are keyed by the names in `MARKET_TABLES`."""
    tables = _load_tables(sources, options, faults)
    people = People(tables.get("students"), tables.get("applications"))

    # The students' types are read before the schools' seats, because reserves are named after types.
    schools_table = tables["schools"]
    school_ids = schools_table.ids("school")
    schools_table.refuse_repeats(school_ids, school_ids.codes, "is repeated")
    types = people.types()
    type_names = TypeNames(types.texts)
    schools = read_schools(schools_table, school_ids, tables.get("reserves"), type_names)
    traits = people.traits(type_names)

    people.claim(["score", *ranking.columns])
    people.read_lists(school_ids.texts)
    check_students_without_lists(people)
    has_no_applicant = np.bincount(people.school, minlength=len(school_ids.texts)) == 0
    schools_table.refuse_totals(school_ids, has_no_applicant[school_ids.codes])

    rank_columns = ranking_columns(schools_table, people.ids)
    if rank_columns:
        scores = people.scores_from_rankings(schools_table, school_ids, rank_columns)
        ranking = replace(ranking, lower_is_better=True)
    else:
        scores = people.scores(has_tie_break=ranking.tie_break is not None)
    tie_columns = {header.casefold(): people.tie_values(header) for header in ranking.columns}

    has_reserves = any(school.reserves for school in schools.values())
    check_types(people, type_names, has_traits=bool(traits.sets), has_reserves=has_reserves)
    _finish_tables(
        tables, people, school_ids.texts, type_names, traits.sets, schools_rank_students=bool(rank_columns)
    )
    faults.raise_any()
    return LargeMarket(
        students=people.ids,
        schools=schools,
        types=type_names.names,
        type_of=types.codes.astype(np.int32),
        applicant=people.applicant,
        school=people.school,
        scores=scores.of_application,
        original_scores=scores.of_student,
        preferences=np.arange(len(people.school), dtype=np.int32),
        stage_lists=people.seat_lists.stage_lists,
        seat_offers=people.seat_lists.seat_offers,
        ranking=ranking,
        tie_columns=tie_columns,
        trait_sets=traits.sets,
        traits_of=traits.of_student,
        declared_traits=traits.declared,
        notes=faults.notes,
    )


def _load_tables(sources: Mapping[str, Source], options: ReadOptions, faults: Faults) -> dict[str, Table]:
    tables = {
        name: load_table(source, MARKET_TABLES[name], options, faults, _OPTIONAL_ROLES.get(name, ()))
        for name, source in sources.items()
    }
    require_named_columns(list(tables.values()))
    for name, table in tables.items():
        if not len(table) and name != "reserves":
            raise faults.fatal(f"{table.name} has a header and no rows")
    return tables


def _finish_tables(
    tables: Mapping[str, Table],
    people: People,
    schools: Sequence[str],
    type_names: TypeNames,
    trait_sets: Sequence[frozenset[str]],
    *,
    schools_rank_students: bool,
) -> None:
    """Note each column that no step has claimed, and refuse the column if it looks important."""
    students = NameIndex(people.ids)
    # A column of the schools table that is named after a type or a trait may be an overlooked reserve. Such
    # names are not suspected if the market has a reserves table.
    types_and_traits = []
    if "reserves" not in tables:
        types_and_traits = [*type_names.student_types, *(trait for traits in trait_sets for trait in traits)]

    def why_school_column_matters(column: Column) -> str | None:
        if schools_rank_students and holds_any_name(column, students) and ordinal_in(column.header):
            return "looks like a part of the school's ranking. Map it, as in --column rank2=HEADER"
        return why_column_looks_like_a_reserve(column, types_and_traits)

    tables["schools"].finish(why_school_column_matters)
    if "reserves" in tables:
        tables["reserves"].finish()
    for table in people.tables:
        table.finish(
            partial(
                why_student_column_matters,
                people,
                table,
                schools,
                type_names,
                schools_rank_students=schools_rank_students,
            )
        )

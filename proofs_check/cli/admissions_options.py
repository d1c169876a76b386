"""The options that `match`, `explain` and `audit` share, and what they stand for."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.files.options import ReadOptions

if TYPE_CHECKING:
    from contracts_engine.admissions.large_market import LargeMarket
    from contracts_engine.admissions.published import Publication


def option(panel: str, metavar: str | None, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


_TABLES, READING = "Tables named one by one", "How to read the files"

SchoolsTable = Annotated[Path | None, option(_TABLES, "FILE", "school, capacity, reserve_TYPE...")]
ReservesTable = Annotated[Path | None, option(_TABLES, "FILE", "school, type, seats")]
ApplicationsTable = Annotated[Path | None, option(_TABLES, "FILE", "student, type, choice, school, score")]
StudentsTable = Annotated[Path | None, option(_TABLES, "FILE", "student, type, score, choice1, choice2...")]
LowerIsBetter = Annotated[
    bool, option(READING, None, "The scores are ranks: 1 beats 2.", "--lower-is-better")
]
HigherIsBetter = Annotated[
    bool, option(READING, None, "The scores are no ranks, though they look so.", "--higher-is-better")
]
TieBreak = Annotated[
    list[str] | None,
    option(READING, "HOW", "id, lottery:SEED, lowest:COLUMN or highest:COLUMN. Repeat it for a chain."),
]
IgnoreColumn = Annotated[list[str] | None, option(READING, "HEADER", "Set a column aside. May be repeated.")]
DateOrder = Annotated[str | None, option(READING, "dmy|mdy", "Whether the day or the month comes first.")]
SkipUnreadable = Annotated[
    bool, option(READING, None, "Leave out footers and rows with text for a number.", "--skip-unreadable")
]
BlankScore = Annotated[
    bool, option(READING, None, "A school does not accept one with no score.", "--blank-score-unacceptable")
]
OpenCategory = Annotated[
    list[str] | None, option(READING, "TEXT", "What the seat column calls an open seat. May be repeated.")
]
Columns = Annotated[
    list[str] | None,
    option(
        READING,
        "ROLE=HEADER",
        "A column with another header, such as score=NOTA. Repeat a role that several columns give together.",
    ),
]
OutcomeColumns = Annotated[
    list[str] | None, option(READING, "ROLE=HEADER", "As --column, for what was published beside a market.")
]
Encoding = Annotated[str | None, option(READING, "NAME", "Such as gbk or cp1252. Detected by default.")]
DecimalMark = Annotated[str | None, option(READING, "point|comma", "The decimal mark. Detected by default.")]
Sheet = Annotated[str | None, option(READING, "NAME", "The sheet to read, where a workbook has several.")]
OrderName = Annotated[
    str | None,
    typer.Option(
        metavar="ORDER", help="How seats are checked: reserve-first, open-first, or as in a,open,b."
    ),
]
Everything = Annotated[bool, option("Output", None, "Print long lists in full.", "--all")]


def headers_by_role(pairs: Sequence[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for pair in pairs or ():
        role, _, header = pair.partition("=")
        if not role.strip() or not header.strip():
            raise InputError(f"{pair!r} does not name a column: write ROLE=HEADER, such as score=NOTA")
        kind, mark, name = role.strip().partition("_")  # A reserve's name keeps its case.
        found.setdefault(kind.lower() + mark + name, []).append(header)
    return found


def seats_by_type(pairs: Sequence[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for pair in pairs or ():
        # A category may be a sentence with a sign such as <= in it.
        kind, *seats = re.split(r"(?<![<>])=", pair, maxsplit=1)
        if not kind.strip() or not "".join(seats).strip():
            raise InputError(f"--qualifies: write TYPE=SEAT,SEAT, not {pair!r}")
        found.setdefault(kind, []).extend(seats)
    return found


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    """From a command's options, each of which has the name of its field."""
    named = {own.name: given[own.name] for own in fields(ReadOptions) if given.get(own.name)}
    return ReadOptions(**named, columns=headers_by_role(given["column"]))


def for_market(options: ReadOptions) -> ReadOptions:
    return replace(options, sheet=None, open_category=())


def beside_market(options: ReadOptions, outcome_column: Sequence[str] | None, path: Path) -> ReadOptions:
    """For what was published. Where that is JSON, the options for tables are the market's alone."""
    own = replace(options, columns=headers_by_role(outcome_column), blank_score_unacceptable=False)
    if path.suffix.lower() == ".json":
        return replace(own, ignore_column=(), date_order=None, skip_unreadable=False)
    return own


def named_tables(
    schools: Path | None, reserves: Path | None, applications: Path | None, students: Path | None
) -> dict[str, Path]:
    given = {"schools": schools, "reserves": reserves, "applications": applications, "students": students}
    return {name: path for name, path in given.items() if path is not None}


def refuse_unused(given: Mapping[str, object], why: str) -> None:
    """An option that would have no effect is more likely a misunderstanding than harmless."""
    for name, value in given.items():
        if value:
            raise InputError(f"{name} {why}")


@dataclass(frozen=True)
class MarketFiles:
    path: Path | None
    tables: Mapping[str, Path]
    options: ReadOptions

    def __bool__(self) -> bool:
        return self.path is not None or bool(self.tables)

    def paths(self) -> list[Path]:
        from contracts_engine.files.market_reading import market_files

        return market_files(self.path, self.tables)

    def as_published(self, published: Publication) -> MarketFiles:
        """An outcome that says a higher score is better has stated the direction for its market."""
        stated = published.says_higher and not self.options.lower_is_better
        return replace(self, options=replace(self.options, higher_is_better=True)) if stated else self

    def load(self, ranking: RankingPolicy) -> LargeMarket:
        from contracts_engine.files.market_reading import load_market

        return load_market(self.path, self.tables, ranking, self.options)

    def load_for_audit(
        self, published: Publication, tie_break: str | None
    ) -> tuple[LargeMarket, LargeMarket | None]:
        """The market under the auditor's tie-break, and under the outcome's if that takes another column."""
        from contracts_engine.admissions.cutoff_audit import under_tie_break

        theirs = None
        if published.cutoffs and published.ranking.columns and published.ranking.tie_break != tie_break:
            with suppress(InputError):  # The audit then says that tie-break values were not checked.
                theirs = self.load(published.ranking)
        # Only the auditor's own tie-break is demanded: without one, a tie may have gone either way.
        market = theirs and under_tie_break(theirs, tie_break)
        return market or self.load(replace(published.ranking, tie_break=tie_break)), theirs

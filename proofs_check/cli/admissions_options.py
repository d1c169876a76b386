"""The options that `match`, `explain` and `audit` share, and what they stand for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.files.options import ReadOptions
from contracts_engine.verification.orders import VerificationOrder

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
TieBreak = Annotated[str | None, option(READING, "HOW", "id, lottery:SEED, lowest:COLUMN or highest:COLUMN.")]
Columns = Annotated[
    list[str] | None,
    option(
        READING,
        "ROLE=HEADER",
        "A column with another header, such as score=NOTA. Repeat school= if several columns name a school.",
    ),
]
OutcomeColumns = Annotated[
    list[str] | None, option(READING, "ROLE=HEADER", "As --column, for what was published beside a market.")
]
Encoding = Annotated[str | None, option(READING, "NAME", "Such as gbk or cp1252. Detected by default.")]
DecimalMark = Annotated[str | None, option(READING, "point|comma", "The decimal mark. Detected by default.")]
Sheet = Annotated[str | None, option(READING, "NAME", "The sheet to read, where a workbook has several.")]
OrderName = Annotated[
    str | None, typer.Option(metavar="reserve-first|open-first", help="The order in which seats are checked.")
]
Everything = Annotated[bool, option("Output", None, "Print long lists in full.", "--all")]


def as_order(name: str | None) -> VerificationOrder | None:
    """The functions that take an order refuse any other word."""
    return cast(VerificationOrder | None, name)


def headers_by_role(pairs: Sequence[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for pair in pairs or ():
        role, _, header = pair.partition("=")
        if not role.strip() or not header.strip():
            raise InputError(f"{pair!r} does not name a column: write ROLE=HEADER, such as score=NOTA")
        found.setdefault(role.strip().lower(), []).append(header)
    return found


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

    def load(self, ranking: RankingPolicy) -> LargeMarket:
        from contracts_engine.files.market_reading import load_market

        return load_market(self.path, self.tables, ranking, self.options)

    def load_for_audit(
        self, published: Publication, tie_break: str | None
    ) -> tuple[LargeMarket, LargeMarket | None]:
        """The market under the auditor's tie-break, and under the outcome's if that takes another column."""
        from contracts_engine.admissions.cutoff_audit import under_tie_break

        theirs = None
        if published.cutoffs and published.ranking.column and published.ranking.tie_break != tie_break:
            with suppress(InputError):  # The audit then says that tie-break values were not checked.
                theirs = self.load(published.ranking)
        # Only the auditor's own tie-break is demanded: without one, a tie may have gone either way.
        market = theirs and under_tie_break(theirs, tie_break)
        return market or self.load(replace(published.ranking, tie_break=tie_break)), theirs

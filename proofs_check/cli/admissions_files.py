"""Opening the files of `match`, `explain` and `audit`.

A command may read both a market and what was published about it, under one set of flags. This module gives
each file the options that are meant for it. The file readers load NumPy, so they are imported late.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from contracts_engine.admissions.published import Publication
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.files.options import ReadOptions
from proofs_check.cli.admissions_options import FileFlags, headers_by_role

if TYPE_CHECKING:
    from contracts_engine.admissions.large_market import LargeMarket
    from contracts_engine.files.outcome_reading import Part


@dataclass(frozen=True)
class MarketFiles:
    """Where a market is, and how to read it."""

    path: Path | None
    tables: Mapping[str, Path]  # The tables that have their own flags, such as --schools-table.
    options: ReadOptions

    @staticmethod
    def of(path: Path | None, file_flags: FileFlags) -> MarketFiles | None:
        """The market that a command was given, or None if it was given none."""
        if path is None and not file_flags.tables:
            return None
        # --sheet and --open-category apply to the published file, so the market is read without them.
        return MarketFiles(path, file_flags.tables, replace(file_flags.options, sheet=None, open_category=()))

    def paths(self) -> list[Path]:
        """Every file that reading the market may open."""
        from contracts_engine.files.market_reading import market_files

        return market_files(self.path, self.tables)

    def with_direction_of(self, published: Publication) -> MarketFiles:
        """These files, set to read higher scores as better if `published` says that they are.

        The flag --lower-is-better overrides what was published.
        """
        if published.says_higher and not self.options.lower_is_better:
            return replace(self, options=replace(self.options, higher_is_better=True))
        return self

    def load(self, ranking: RankingPolicy) -> LargeMarket:
        from contracts_engine.files.market_reading import load_market

        return load_market(self.path, self.tables, ranking, self.options)

    def load_for_audit(
        self, published: Publication, tie_break: str | None
    ) -> tuple[LargeMarket, LargeMarket | None]:
        """The market under the user's `tie_break`, and the same market under the published tie-break.

        The outcome is judged in the first market. If the user gives no tie-break, a tie may go either way.
        The second market serves to check the tie values in the published cutoffs. It is None unless there
        are such cutoffs, and the published tie-break differs from the user's and uses readable columns.
        """
        from contracts_engine.admissions.cutoff_audit import under_tie_break

        files = self.with_direction_of(published)
        as_published = None
        if published.cutoffs and published.ranking.columns and published.ranking.tie_break != tie_break:
            with suppress(InputError):  # The audit then says that tie-break values were not checked.
                as_published = files.load(published.ranking)
        # The files are read a second time only if `as_published` is missing or lacks a needed column.
        market = None if as_published is None else under_tie_break(as_published, tie_break)
        if market is None:
            market = files.load(replace(published.ranking, tie_break=tie_break))
        return market, as_published


def load_publication_beside_market(
    path: Path, needed: Part, mechanism: str | None, file_flags: FileFlags
) -> Publication:
    """Read what was published, when a market is given too. The file must have the part that is `needed`.

    --column is then meant for the market, and --outcome-column names this file's columns.
    """
    from contracts_engine.files.outcome_reading import load_publication

    columns = headers_by_role(file_flags.values["outcome_column"])
    options = replace(file_flags.options, columns=columns, blank_score_unacceptable=False)
    if _is_json(path):  # JSON has no tables, so the options for tables must be meant for the market.
        options = replace(options, ignore_column=(), date_order=None, skip_unreadable=False)
    return load_publication(path, needed, mechanism, options, file_flags.ranking)


def load_cutoffs_alone(path: Path, mechanism: str | None, file_flags: FileFlags) -> Publication:
    """Read the published cutoffs, when no market is given and flags describe the student."""
    from contracts_engine.files.outcome_reading import load_publication

    options = file_flags.options
    if _is_json(path):  # JSON needs no --date-order, so the flag must be meant for --tie-value.
        options = replace(options, date_order=None)
    return load_publication(path, "cutoffs", mechanism, options, file_flags.ranking)


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"

"""Opening the files of `match`, `explain` and `audit`.

A command may read both a market and what was published about it, under one set of flags. This module gives
each file the options that are meant for it. The readers are imported late, because they load NumPy.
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
from proofs_check.cli.admissions_options import Reading, headers_by_role

if TYPE_CHECKING:
    from contracts_engine.admissions.large_market import LargeMarket
    from contracts_engine.files.outcome_reading import Part


@dataclass(frozen=True)
class MarketFiles:
    """Where a market is, and how to read it."""

    path: Path | None
    tables: Mapping[str, Path]  # Those that are named one by one.
    options: ReadOptions

    @staticmethod
    def of(path: Path | None, reading: Reading) -> MarketFiles | None:
        """The market that a command was given, or None if it was given none."""
        if path is None and not reading.tables:
            return None
        # --sheet and --open-category are about what was published.
        return MarketFiles(path, reading.tables, replace(reading.options, sheet=None, open_category=()))

    def paths(self) -> list[Path]:
        """Every file that reading the market may open."""
        from contracts_engine.files.market_reading import market_files

        return market_files(self.path, self.tables)

    def with_direction_of(self, published: Publication) -> MarketFiles:
        """These files, with a higher score better if the outcome says so and the user does not object."""
        if published.says_higher and not self.options.lower_is_better:
            return replace(self, options=replace(self.options, higher_is_better=True))
        return self

    def load(self, ranking: RankingPolicy) -> LargeMarket:
        from contracts_engine.files.market_reading import load_market

        return load_market(self.path, self.tables, ranking, self.options)

    def load_for_audit(
        self, published: Publication, tie_break: str | None
    ) -> tuple[LargeMarket, LargeMarket | None]:
        """The market under the auditor's `tie_break`, and under the outcome's if that needs another column.

        The first is what the outcome is judged by: without a tie-break from the auditor, a tie may have gone
        either way. The second serves to check the published tie values.
        """
        from contracts_engine.admissions.cutoff_audit import under_tie_break

        files = self.with_direction_of(published)
        as_published = None
        if published.cutoffs and published.ranking.columns and published.ranking.tie_break != tie_break:
            with suppress(InputError):  # The audit then says that tie-break values were not checked.
                as_published = files.load(published.ranking)
        # The files are read a second time only if the first reading cannot serve.
        market = None if as_published is None else under_tie_break(as_published, tie_break)
        if market is None:
            market = files.load(replace(published.ranking, tie_break=tie_break))
        return market, as_published


def load_beside_market(path: Path, needed: Part, mechanism: str | None, reading: Reading) -> Publication:
    """What was published about a market that is read too. --column is then for the market alone."""
    from contracts_engine.files.outcome_reading import load_publication

    columns = headers_by_role(reading.values["outcome_column"])
    options = replace(reading.options, columns=columns, blank_score_unacceptable=False)
    if _is_json(path):  # The options for tables can then only be meant for the market.
        options = replace(options, ignore_column=(), date_order=None, skip_unreadable=False)
    return load_publication(path, needed, mechanism, options, reading.ranking)


def load_cutoffs_alone(path: Path, mechanism: str | None, reading: Reading) -> Publication:
    """The cutoffs for a student who is described on the command line."""
    from contracts_engine.files.outcome_reading import load_publication

    options = reading.options
    if _is_json(path):  # --date-order can then only be meant for her --tie-value.
        options = replace(options, date_order=None)
    return load_publication(path, "cutoffs", mechanism, options, reading.ranking)


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"

"""Reading what was published: a JSON outcome, tables of assignments and cutoffs, or one of those tables.

`audit` and `explain` call `load_publication`. That function hands JSON to `outcome_json.py` and tables to
`outcome_tables.py`, and then reconciles how the file ranks students with what the user says.
"""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from contracts_engine.admissions.published import Publication
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.files.faults import Faults
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.outcome_settings import disputed_direction_note, pick_outcome
from contracts_engine.files.outcome_tables import OUTCOME_TABLES, publication_from_tables
from contracts_engine.files.sources import (
    TEXT_SUFFIXES,
    Source,
    by_table_name,
    file_source,
    file_sources,
    is_workbook,
    misnamed_table_notes,
    sheets_of,
    tables_in,
)

Part = Literal["assignments", "cutoffs"]
# The roles to which a user may map an outcome's columns.
_ROLES = ("student", "school", "seat", "type", "reserve", "cutoff", "tie_value")


def load_publication(
    path: Path,
    needed: Part,
    mechanism: str | None,
    options: ReadOptions,
    ranking: RankingPolicy | None = None,
) -> Publication:
    """The outcome in a file or a folder. It must have the `needed` part: assignments or cutoffs.

    A file with just one table is read as the `needed` part. `mechanism` picks one outcome if there are
    several. `ranking` is what the user says about scores and ties, and fills in what the file leaves unsaid.
    """
    options.require_roles(_ROLES)
    stated = ranking or RankingPolicy()
    faults = Faults()
    if path.is_dir() or is_workbook(path) or path.suffix.lower() in TEXT_SUFFIXES:
        sources = _sources(path, needed, options, faults)
        published = publication_from_tables(sources, mechanism, options, faults, stated)
    else:
        published = _load_json_publication(path, mechanism, options, faults)
    if getattr(published, needed) is None:
        raise InputError(f"{path} holds no {needed}")
    published = replace(published, ranking=_agreed_ranking(published, stated, options, needed, path, faults))
    _check_tie_values(published, path, faults)
    faults.raise_any()
    return published


def _sources(path: Path, needed: Part, options: ReadOptions, faults: Faults) -> dict[str, Source]:
    """The tables at `path`, keyed by the names in `OUTCOME_TABLES`."""
    if path.is_dir():
        files = tables_in(path, list(OUTCOME_TABLES))
        file_stems = [file.stem for file in path.iterdir()]
        faults.notes.extend(
            misnamed_table_notes(sorted(OUTCOME_TABLES.keys() - files), file_stems, f"{path}: ")
        )
        return file_sources(files, options, faults.notes)
    if is_workbook(path) and not options.sheet:
        sheets = by_table_name(sheets_of(path))
        if needed in sheets:
            faults.notes.extend(
                misnamed_table_notes(OUTCOME_TABLES.keys() - sheets, list(sheets), f"{path}: ")
            )
            return {name: sheets[name] for name in OUTCOME_TABLES if name in sheets}
    return {needed: file_source(path, [needed], options, faults.notes)}


def _load_json_publication(
    path: Path, mechanism: str | None, options: ReadOptions, faults: Faults
) -> Publication:
    options.refuse_for_json(path)
    # Imported here so that reading tables does not load pydantic.
    from contracts_engine.files.json_text import load_json
    from contracts_engine.files.outcome_json import publications_from_data

    data = load_json(path, options.encoding, faults.notes, may_advise_encoding=True)
    outcomes = publications_from_data(data, str(path), faults)
    mechanisms = [outcome.mechanism or "" for outcome in outcomes]
    return outcomes[pick_outcome(mechanisms, mechanism, str(path))]


def _agreed_ranking(
    published: Publication,
    stated: RankingPolicy,
    options: ReadOptions,
    needed: Part,
    path: Path,
    faults: Faults,
) -> RankingPolicy:
    """The scores' direction and the tie-break that the file declares, completed by what the user `stated`."""
    declared = published.ranking
    if published.says_higher and stated.lower_is_better:
        # `audit` may overrule a file that says higher is better. `explain`, which needs the cutoffs, may not:
        # cutoffs that were set with higher scores better mean nothing with lower scores better.
        if needed == "cutoffs":
            raise InputError(f"{path} says that a higher score is better: drop --lower-is-better")
        faults.notes.append(disputed_direction_note(path))
    if declared.lower_is_better and options.higher_is_better:
        raise InputError(f"{path} says that a lower score is better: drop --higher-is-better")
    if declared.lower_is_better and not stated.lower_is_better:
        faults.notes.append(f"{path} says that a lower score is better.")
    tie_break = declared.tie_break or stated.tie_break
    if needed == "cutoffs" and stated.tie_break not in (None, tie_break):
        raise InputError(f"{path} says that ties are broken by {tie_break}")
    return RankingPolicy(declared.lower_is_better or stated.lower_is_better, tie_break)


def _check_tie_values(published: Publication, path: Path, faults: Faults) -> None:
    """Report the cutoffs whose tie values the tie-break could not have produced."""
    ranking = published.ranking
    if ranking.tie_break == "id":  # Any text may be an id.
        return
    for school, cutoffs in (published.cutoffs or {}).items():
        for _, _, cutoff in cutoffs.entries():
            tie_value = cutoff.tie_break
            if tie_value and not ranking.tie_break:
                faults.add(f"{path} has tie values but names no tie-break: give --tie-break")
            elif tie_value and ranking.tie_keys(tie_value) is None:
                faults.add(f"{path}: {school}'s tie value {tie_value!r} does not fit the tie-break")

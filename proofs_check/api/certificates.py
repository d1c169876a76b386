"""The folder that --certificates fills, and from which `replay` checks results without searching.

The search methods write their proofs into it as they go. At the end of the run this module adds a file for
each witness, and the results themselves as an index.
"""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from contracts_engine.errors import InputError
from contracts_engine.files.options import FORMAT
from contracts_engine.files.saving import save
from proofs_check.reports.json_data import results_to_dict, witness_to_dict
from proofs_check.results.result import Results

INDEX = "results.json"


def witness_path(stem: Path) -> Path:
    """The file for a result's witness. `stem` is the common start of the paths of its certificates."""
    return stem.with_name(f"{stem.name}.witness.json")


def prepare_folder(folder: Path) -> None:
    """Make the folder before the search, so that a folder that cannot be written wastes no work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot keep certificates in {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot keep certificates in {folder}: it is not writable")
    if (folder / INDEX).exists() and not _is_our_index(folder / INDEX):
        raise InputError(f"{folder / INDEX} is not a list of certificates, and will not be written over")


def _is_our_index(path: Path) -> bool:
    try:
        return json.loads(path.read_bytes())["certificates"] is True
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def save_certificates(folder: Path, results: Results, stems: Sequence[Path | None]) -> None:
    """Write the witnesses and the index. `stems` has one entry for each result."""
    files = {
        witness_path(stem).name: {"format": FORMAT, "id": result.id, **witness_to_dict(result.witness)}
        for result, stem in zip(results, stems, strict=True)
        if result.witness and stem
    }
    files[INDEX] = {**results_to_dict(results), "certificates": True}
    save(folder, {name: json.dumps(data, indent=1).encode() for name, data in files.items()})

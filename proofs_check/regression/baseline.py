"""Reading and writing a baseline's file.

The file is the JSON of the saved results, with one further key, `baseline`. Under it are the run's settings
and the packed table of the rule's choices. Two digests reveal damage: the `fingerprint` covers the table, and
the `checksum` covers the settings, the scopes, the named types, the fingerprint, and each result's id,
verdict and witness.
"""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.files.json_text import load_json
from contracts_engine.files.saving import refuse_overwriting, save
from enumerators.scope import Scope
from proofs_check.regression.behaviour import Behaviour
from proofs_check.regression.packing import compressed, expanded, from_bytes, from_first_format, to_bytes
from proofs_check.reports.json_data import results_to_dict
from proofs_check.reports.json_reading import results_from_dict, with_floats
from proofs_check.results.result import Result, Results

# The options that bear on a run's verdicts, and so are saved with them.
SETTINGS = (
    "students",
    "types",
    "schools",
    "capacity",
    "all_sizes",
    "method",
    "scores",
    "full_reserves",
    "param",
    "traits",
    "reserves",
)
# The format of what lies under the key `baseline`. A file in format 1 has no format number, and covers only
# scores that are whole numbers.
TABLE_FORMAT = 2


@dataclass(frozen=True)
class Baseline:
    """What is saved of a rule: its verdicts, its choices, and what is needed to ask for them again."""

    results: Results
    # The value of each option in `SETTINGS`.
    settings: Mapping[str, Any]
    # The rule's choices under each combination of its parameters. Without parameters, the one key is "".
    behaviours: Mapping[str, Behaviour]
    # Each question's default scope as planning chose it for the rule, under the question's id. Format 1 has
    # none.
    defaults: Mapping[str, Scope] = field(default_factory=dict)
    # The types that the rule singled out by name. Format 1 did not save them, and gives None.
    mentioned: Sequence[str] | None = None
    # The digest of the table of choices. It is filled in when a file is read.
    fingerprint: str = ""


def write_baseline(path: Path, baseline: Baseline) -> None:
    require_writable(path)
    table = to_bytes(baseline.behaviours)
    results = tuple(map(_without_incidentals, baseline.results))
    data = results_to_dict(replace(baseline.results, results=results))
    data["baseline"] = {
        "format": TABLE_FORMAT,
        "settings": dict(baseline.settings),
        "scope": next(iter(baseline.behaviours.values())).scope.to_dict(),
        "defaults": {name: scope.to_dict() for name, scope in baseline.defaults.items()},
        "mentioned": list(baseline.mentioned or ()),
        "fingerprint": sha256(table).hexdigest(),
    }
    data["baseline"] |= {"checksum": _checksum(data), "choices": compressed(table)}
    # A symbolic link is followed, so that its target is replaced and the link stays.
    target = Path(os.path.realpath(path))
    save(target.parent, {target.name: (json.dumps(data, indent=1) + "\n").encode()})


def _without_incidentals(result: Result) -> Result:
    """The result without its time and its unreached lines, so that an unchanged rule saves the same file.

    A line's file and number change with edits that change no choice.
    """
    caveats = tuple(caveat for caveat in result.caveats if caveat.kind != "line-unreached")
    parts = tuple(map(_without_incidentals, result.parts))
    return replace(result, seconds=0, unreached=(), caveats=caveats, parts=parts)


def require_writable(path: Path) -> None:
    """Raise an InputError unless a baseline can go here. Only a baseline or an empty file is replaced."""
    refuse_overwriting([path], [])
    try:
        nearest_folder = next(folder for folder in Path(os.path.realpath(path)).parents if folder.exists())
        has_contents = path.exists() and path.stat().st_size > 0
        is_read_only = path.exists() and not os.access(path, os.W_OK)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if not nearest_folder.is_dir() or not os.access(nearest_folder, os.W_OK):
        raise InputError(f"cannot write {path}: {nearest_folder} is not a writable folder")
    if has_contents and not _is_baseline(path):
        raise InputError(f"{path} is not a baseline, and will not be written over: choose another name")
    if is_read_only:
        raise InputError(f"cannot write {path}: it is read-only")


def _is_baseline(path: Path) -> bool:
    with suppress(InputError, LookupError, TypeError):
        return {"fingerprint", "choices"} <= set(load_json(path, None, [])["baseline"])
    return False


def read_baseline(path: Path) -> Baseline:
    """Read a baseline in any format so far. Any other file, or a damaged one, raises an InputError."""
    data = load_json(path, None, [])
    if not isinstance(data, dict) or "baseline" not in data:
        raise InputError(f"{path} is not a baseline: `matchproof check RULE --save FILE` writes one")
    results = results_from_dict(data, str(path))
    version = data["baseline"].get("format", 1) if isinstance(data["baseline"], dict) else 1
    if version not in (1, TABLE_FORMAT):
        raise InputError(
            f"{path} has choices in format {version!r}, which needs a later release of matchproof"
        )
    try:
        return _verified_baseline(data, results, version)
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _verified_baseline(data: Mapping[str, Any], results: Results, version: int) -> Baseline:
    """The baseline in a file's data. Raises ValueError if either digest does not match."""
    saved = data["baseline"]
    if saved["checksum"] != _checksum(data):
        raise ValueError("its verdicts, witnesses or scope were edited")
    scope = Scope.from_dict(saved["scope"])
    table = expanded(saved["choices"])
    behaviours = {"": from_first_format(scope, table)} if version == 1 else from_bytes(scope, table)
    if sha256(table).hexdigest() != saved["fingerprint"]:
        raise ValueError("its table of choices does not match its fingerprint")
    settings = {name: with_floats(saved["settings"].get(name)) for name in SETTINGS}
    defaults = {name: Scope.from_dict(default) for name, default in saved.get("defaults", {}).items()}
    return Baseline(results, settings, behaviours, defaults, saved.get("mentioned"), saved["fingerprint"])


def _checksum(data: Mapping[str, Any]) -> str:
    """The digest of the settings and results, so that an edited file is not taken for a changed rule."""
    saved = data["baseline"]
    results = [[row.get(key) for key in ("id", "verdict", "scope", "witness")] for row in data["results"]]
    relied_on = [results, saved["settings"], saved["scope"], saved["fingerprint"]]
    # Format 1 lacks these keys.
    relied_on += [saved[key] for key in ("format", "defaults", "mentioned") if key in saved]
    return sha256(json.dumps(with_floats(relied_on), sort_keys=True).encode()).hexdigest()

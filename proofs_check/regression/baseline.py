"""The baseline file: the results JSON, with what was asked and the table of the rule's choices."""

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
from proofs_check.reports.json_reading import results_from_dict
from proofs_check.results.result import Result, Results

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
# Of the part under the key `baseline`. Format 1 has no number, and holds choices on whole scores alone.
TABLE_FORMAT = 2


@dataclass(frozen=True)
class Baseline:
    """`settings` holds those options of the saved run that bear on its verdicts.

    `behaviours` has one for each value of the rule's parameters. `defaults` has each question's scope
    as it was fitted to the rule, and `mentioned` the types that the rule named. Format 1 has neither.
    """

    results: Results
    settings: Mapping[str, Any]
    behaviours: Mapping[str, Behaviour]
    defaults: Mapping[str, Scope] = field(default_factory=dict)
    mentioned: Sequence[str] | None = None
    fingerprint: str = ""


def write_baseline(path: Path, baseline: Baseline) -> None:
    require_writable(path)
    table = to_bytes(baseline.behaviours)
    data = results_to_dict(replace(baseline.results, results=tuple(map(_untimed, baseline.results))))
    data["baseline"] = {
        "format": TABLE_FORMAT,
        "settings": dict(baseline.settings),
        "scope": next(iter(baseline.behaviours.values())).scope.to_dict(),
        "defaults": {name: scope.to_dict() for name, scope in baseline.defaults.items()},
        "mentioned": list(baseline.mentioned or ()),
        "fingerprint": sha256(table).hexdigest(),
    }
    data["baseline"] |= {"checksum": _checksum(data), "choices": compressed(table)}
    target = Path(os.path.realpath(path))
    save(target.parent, {target.name: (json.dumps(data, indent=1) + "\n").encode()})


def _untimed(result: Result) -> Result:
    """So that saving an unchanged rule again leaves the file as it was."""
    # A line's file and number change with edits that change no choice.
    caveats = tuple(caveat for caveat in result.caveats if caveat.kind != "line-unreached")
    return replace(result, seconds=0, unreached=(), caveats=caveats, parts=tuple(map(_untimed, result.parts)))


def require_writable(path: Path) -> None:
    """Only a baseline, or an empty file, is ever replaced."""
    refuse_overwriting([path], [])
    try:
        nearest = next(folder for folder in Path(os.path.realpath(path)).parents if folder.exists())
        taken = path.exists() and path.stat().st_size > 0
        locked = path.exists() and not os.access(path, os.W_OK)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write {path}: {nearest} is not a writable folder")
    if taken and not _is_baseline(path):
        raise InputError(f"{path} is not a baseline, and will not be written over: choose another name")
    if locked:
        raise InputError(f"cannot write {path}: it is read-only")


def _is_baseline(path: Path) -> bool:
    with suppress(InputError, LookupError, TypeError):
        return {"fingerprint", "choices"} <= set(load_json(path, None, [])["baseline"])
    return False


def read_baseline(path: Path) -> Baseline:
    data = load_json(path, None, [])
    if not isinstance(data, dict) or "baseline" not in data:
        raise InputError(f"{path} is not a baseline: `matchproof check RULE --save FILE` writes one")
    results, own = results_from_dict(data, str(path)), data["baseline"]
    if (form := own.get("format", 1) if isinstance(own, dict) else 1) not in (1, TABLE_FORMAT):
        raise InputError(f"{path} has choices in format {form!r}, which needs a later release of matchproof")
    try:
        if own["checksum"] != _checksum(data):
            raise ValueError("its verdicts, witnesses or scope were edited")
        scope, table = Scope.from_dict(own["scope"]), expanded(own["choices"])
        behaviours = {"": from_first_format(scope, table)} if form == 1 else from_bytes(scope, table)
        if sha256(table).hexdigest() != own["fingerprint"]:
            raise ValueError("its table of choices does not match its fingerprint")
        settings = {name: own["settings"].get(name) for name in SETTINGS}
        defaults = {name: Scope.from_dict(each) for name, each in own.get("defaults", {}).items()}
        return Baseline(results, settings, behaviours, defaults, own.get("mentioned"), own["fingerprint"])
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _checksum(data: Mapping[str, Any]) -> str:
    """Of what a comparison relies on, so that an edit reads as damage and not as a change of the rule."""
    results = [[row.get(key) for key in ("id", "verdict", "scope", "witness")] for row in data["results"]]
    relied_on = [results, *(data["baseline"][key] for key in ("settings", "scope", "fingerprint"))]
    relied_on += [
        data["baseline"][key] for key in ("format", "defaults", "mentioned") if key in data["baseline"]
    ]
    return sha256(json.dumps(relied_on, sort_keys=True, default=str).encode()).hexdigest()

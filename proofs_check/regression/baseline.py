"""The baseline file: the results JSON, with what was asked and the table of the rule's choices."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.files.json_text import load_json
from contracts_engine.files.saving import refuse_overwriting, save
from enumerators.scope import Scope
from proofs_check.regression.behaviour import Behaviour
from proofs_check.results.result import Result, Results
from proofs_check.results.saved import results_from_dict, results_to_dict

SETTINGS = ("students", "types", "schools", "capacity", "all_sizes", "method")


@dataclass(frozen=True)
class Baseline:
    """`settings` holds those options of the saved run that bear on its verdicts."""

    results: Results
    settings: Mapping[str, Any]
    behaviour: Behaviour


def write_baseline(path: Path, baseline: Baseline) -> None:
    require_writable(path)
    scope = baseline.behaviour.scope
    data = results_to_dict(replace(baseline.results, results=tuple(map(_untimed, baseline.results))))
    data["baseline"] = {
        "settings": dict(baseline.settings),
        "scope": {"students": scope.students, "types": scope.types, "capacity": scope.capacity},
        "fingerprint": baseline.behaviour.fingerprint,
    }
    data["baseline"] |= {"checksum": _checksum(data), "choices": baseline.behaviour.packed()}
    target = Path(os.path.realpath(path))
    save(target.parent, {target.name: (json.dumps(data, indent=1) + "\n").encode()})


def _untimed(result: Result) -> Result:
    """So that saving an unchanged rule again leaves the file as it was."""
    return replace(result, seconds=0, parts=tuple(map(_untimed, result.parts)))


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
    try:
        if own["checksum"] != _checksum(data):
            raise ValueError("its verdicts, witnesses or scope were edited")
        behaviour = Behaviour.unpacked(Scope(**own["scope"]), own["choices"])
        if behaviour.fingerprint != own["fingerprint"]:
            raise ValueError("its table of choices does not match its fingerprint")
        return Baseline(results, {name: own["settings"].get(name) for name in SETTINGS}, behaviour)
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _checksum(data: Mapping[str, Any]) -> str:
    """Of what a comparison relies on, so that an edit reads as damage and not as a change of the rule."""
    results = [[row.get(key) for key in ("id", "verdict", "scope", "witness")] for row in data["results"]]
    relied_on = [results, *(data["baseline"][key] for key in ("settings", "scope", "fingerprint"))]
    return sha256(json.dumps(relied_on, sort_keys=True, default=str).encode()).hexdigest()

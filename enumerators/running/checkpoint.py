"""The record from which an interrupted run resumes.

It is saved about once a second and on stopping, and holds the run's `identity`, the finished shards under
`levels`, and a `digest` of those. A symbolic rule is known by its operations. A plain rule is known by its
code, the values that it refers to, the user's source files and its choices in small markets. Only the
release that wrote it can resume, because another may divide the search differently.
"""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any

from contracts_engine.errors import InputError
from enumerators.running.shards import Tally

FORMAT = 1
SECONDS_BETWEEN_SAVES = 1.0


@dataclass
class LevelState:
    """The shards of a level that are done: all before `done_below`, and those in `done`."""

    tally: Tally = field(default_factory=Tally)
    done_below: int = 0
    done: list[int] = field(default_factory=list)

    def has(self, shard: int) -> bool:
        return shard < self.done_below or shard in self.done

    def add(self, shard: int, tally: Tally) -> None:
        done, below = {*self.done, shard}, self.done_below
        while below in done:
            done.remove(below)
            below += 1
        # One update, so that Ctrl-C cannot part a shard from its tally.
        vars(self).update(tally=self.tally + tally, done=sorted(done), done_below=below)


class Checkpoint:
    """`identity` names what is being searched. A file made under another identity is refused."""

    def __init__(self, path: Path | None, identity: dict[str, Any]) -> None:
        self._path = path
        self._identity = json.loads(json.dumps(identity))
        self._levels: dict[str, LevelState] = {}
        self._section = ""
        self._saved_at = time.monotonic()
        if path is not None and path.exists():
            self._load(path)
        self.save()

    def level(self, name: str) -> LevelState:
        return (
            LevelState()
            if self._path is None
            else self._levels.setdefault(self._section + name, LevelState())
        )

    @contextmanager
    def section(self, name: str) -> Iterator[None]:
        """Keeps apart searches that have one name but different scopes."""
        outer, self._section = self._section, f"{self._section}{name}: "
        try:
            yield
        finally:
            self._section = outer

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved_at >= SECONDS_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        self._saved_at = time.monotonic()
        if self._path is None:
            return
        levels = {name: asdict(state) for name, state in self._levels.items()}
        data = {"format": FORMAT, "identity": self._identity, "levels": levels, "digest": _digest(levels)}
        scratch = self._path.with_name(f".{self._path.name}.partial")
        try:
            scratch.write_text(json.dumps(data), encoding="utf-8")
            os.replace(scratch, self._path)
        except OSError as error:
            raise InputError(f"cannot write the checkpoint {self._path}: {error.strerror}") from error

    def _load(self, path: Path) -> None:
        try:
            data = json.loads(path.read_bytes())
            theirs = {"format": data["format"], **data["identity"]}
            if data["digest"] != _digest(data["levels"]):
                raise ValueError
            # Another release's levels are not read, since their tallies may have another shape.
            differing = [
                what
                for what, ours in {"format": FORMAT, **self._identity}.items()
                if theirs.get(what) != ours
            ]
            levels = {
                name: LevelState(Tally.from_dict(state["tally"]), state["done_below"], state["done"])
                for name, state in data["levels"].items()
                if not differing
            }
        except OSError as error:
            raise InputError(f"cannot read the checkpoint {path}: {error.strerror}") from error
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{path} is damaged or is not a checkpoint; it was left as it is") from error
        if differing:
            raise InputError(f"the checkpoint {path} was made for another {differing[0]}; name a new file")
        self._levels = levels


def _digest(levels: object) -> str:
    return sha256(json.dumps(levels, sort_keys=True).encode()).hexdigest()

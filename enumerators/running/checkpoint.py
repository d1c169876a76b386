"""The file from which an interrupted run resumes.

The `Runner` enters each finished shard here, and saves the file about once a second and on stopping. The
file holds the run's `identity`, the finished shards under `levels`, and a `digest` that reveals damage to
the levels. A *level* is the shards that search the markets of one size.

The caller supplies the identity, which says what is being searched. The identity describes a symbolic rule by
its operations, and a plain rule by its code, the values that it refers to, the user's source files and its
choices in small markets. Only the release that wrote a checkpoint can resume from it, because another release
may divide the search differently.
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

# The version of the file's layout.
FORMAT = 1
SECONDS_BETWEEN_SAVES = 1.0


@dataclass
class LevelState:
    """The finished shards of one level, and the sum of their tallies.

    Shards are numbered, and finish out of order. Every shard with a number below `done_below` or in `done` is
    finished.
    """

    tally: Tally = field(default_factory=Tally)
    done_below: int = 0
    done: list[int] = field(default_factory=list)

    def has(self, shard: int) -> bool:
        return shard < self.done_below or shard in self.done

    def add(self, shard: int, tally: Tally) -> None:
        done = {*self.done, shard}
        done_below = self.done_below
        while done_below in done:
            done.remove(done_below)
            done_below += 1
        # The fields change in one step, so that Ctrl-C cannot record a shard without its tally.
        vars(self).update(tally=self.tally + tally, done=sorted(done), done_below=done_below)


class Checkpoint:
    """The progress of one run, kept in the file at `path`. Without a path, nothing is remembered.

    `identity` describes what is being searched. A file that was made under another identity is refused.
    """

    def __init__(self, path: Path | None, identity: dict[str, Any]) -> None:
        self._path = path
        # The round trip turns tuples into lists, so that the identity can equal one read from the file.
        self._identity = json.loads(json.dumps(identity))
        self._levels: dict[str, LevelState] = {}
        self._section = ""
        self._saved_at = time.monotonic()
        if path is not None and path.exists():
            self._load(path)
        self.save()

    def level(self, name: str) -> LevelState:
        """The state of the named level, for the caller to update in place."""
        if self._path is None:
            return LevelState()
        return self._levels.setdefault(self._section + name, LevelState())

    @contextmanager
    def section(self, name: str) -> Iterator[None]:
        """Prefix the names of levels with `name`, to keep apart searches that differ only in scope."""
        outer = self._section
        self._section = f"{outer}{name}: "
        try:
            yield
        finally:
            self._section = outer

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved_at >= SECONDS_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        """Write a scratch file and rename it, so that an interruption never leaves half a checkpoint."""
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
            saved_identity = {"format": data["format"], **data["identity"]}
            if data["digest"] != _digest(data["levels"]):
                raise ValueError
            identity = {"format": FORMAT, **self._identity}
            differing = [key for key, value in identity.items() if saved_identity.get(key) != value]
            levels = {}
            for name, state in data["levels"].items():
                # Tallies are parsed only if the identity matches. Another release's may fail to parse, and
                # the file would then be reported as damaged.
                if not differing:
                    tally = Tally.from_dict(state["tally"])
                    levels[name] = LevelState(tally, state["done_below"], state["done"])
        except OSError as error:
            raise InputError(f"cannot read the checkpoint {path}: {error.strerror}") from error
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{path} is damaged or is not a checkpoint; it was left as it is") from error
        if differing:
            raise InputError(f"the checkpoint {path} was made for another {differing[0]}; name a new file")
        self._levels = levels


def _digest(levels: object) -> str:
    return sha256(json.dumps(levels, sort_keys=True).encode()).hexdigest()

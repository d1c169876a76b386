"""Compiled Lean proofs, kept in the user's cache folder between runs.

The cache only spares `theorems.py` from building the proofs again. Nothing in it is trusted: every run
compiles the statements anew, and puts the cached files through Lean's kernel.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from proofs_check.kernel.sources import Sources


def cached_proofs(sources: Sources) -> list[Path]:
    """The compiled proofs that were kept for exactly these sources, if there are any."""
    with suppress(OSError, RuntimeError):
        return sorted(_folder(sources).glob("*.olean"))
    return []


def keep_proofs(sources: Sources, compiled: list[Path]) -> None:
    """Replace the cached proofs of these sources.

    The files are copied to a scratch folder that is then renamed, so that they all appear at once.
    """
    # If the cache cannot be written, the next run is only slower.
    with suppress(OSError, RuntimeError):
        folder = _folder(sources)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder.parent) as scratch:
            staged = Path(scratch, "proofs")
            staged.mkdir()
            for number, file in enumerate(compiled):
                shutil.copyfile(file, staged / f"{number}.olean")
            shutil.rmtree(folder, ignore_errors=True)
            staged.rename(folder)


def _folder(sources: Sources) -> Path:
    """Where the proofs of these sources are kept. Raises a RuntimeError if the user's home is unknown."""
    cache_home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache_home.absolute() / "matchproof" / "proofs" / sources.digest

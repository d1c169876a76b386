"""Compiled proofs, kept between runs.

They only spare the search for a proof. Every run compiles the statements anew and puts these files through
the kernel, so nothing here is trusted.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from proofs_check.kernel.sources import Sources


def cached_proofs(sources: Sources) -> list[Path]:
    with suppress(OSError, RuntimeError):
        return sorted(_folder(sources).glob("*.olean"))
    return []


def keep_proofs(sources: Sources, compiled: list[Path]) -> None:
    # Without a home to write in, the next run is only slower.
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
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return home.absolute() / "matchproof" / "proofs" / sources.digest

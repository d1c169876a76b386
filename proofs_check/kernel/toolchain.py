"""Finding the pinned version of Lean, and running its programs.

`find_toolchain` starts from `lake`, Lean's build tool, on the user's path. The `Toolchain` that it returns is
how `theorems.py` and `refutations.py` run Lean.
"""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from proofs_check.kernel.errors import KernelError, LeanMissingError

LEAN_VERSION = "4.33.0"
# What elan, Lean's version manager, calls that version.
TOOLCHAIN = f"leanprover/lean4:v{LEAN_VERSION}"

_ADVICE = (
    "Install elan, Lean's version manager (https://lean-lang.org/install), and put its `lake` on the path. "
    f"It fetches Lean {LEAN_VERSION} on first use, or with `elan toolchain install {TOOLCHAIN}`"
)
# These environment variables are withheld from Lean. They would choose another version of it, or let compiled
# files from elsewhere stand in for the ones built here.
_WITHHELD_VARIABLES = ("ELAN_TOOLCHAIN", "LEAN", "LEAN_PATH", "LEAN_SRC_PATH", "LEAN_SYSROOT")

# A program that has ended, with its exit status and its output as text.
Finished = subprocess.CompletedProcess[str]


@dataclass(frozen=True)
class Toolchain:
    """An installation of Lean in the folder `prefix`. Its programs include `lake`, `lean` and `cadical`."""

    prefix: Path

    def run(self, program: str, *arguments: str, folder: Path) -> Finished:
        """Run one of Lean's programs in `folder`. The caller must look at the exit status."""
        try:
            return _run(self.prefix / "bin" / program, *arguments, folder=folder)
        except OSError as error:
            raise LeanMissingError(
                f"cannot run {program} of the Lean in {self.prefix}: {error.strerror}. {_ADVICE}"
            ) from error


def find_toolchain() -> Toolchain:
    """The Lean behind the `lake` on the path, or a LeanMissingError unless it is the pinned version."""
    lake = shutil.which("lake")
    if lake is None:
        raise LeanMissingError(
            f"this needs Lean {LEAN_VERSION}, and there is no `lake` on the path. {_ADVICE}"
        )
    with scratch_folder() as scratch:
        # elan runs the version that is named in the current folder's `lean-toolchain` file.
        Path(scratch, "lean-toolchain").write_text(TOOLCHAIN + "\n", encoding="utf-8")
        match = re.search(r"Lean version ([^\s)]+)", _ask_lake(lake, "--version", folder=Path(scratch)))
        if match is None or match[1] != LEAN_VERSION:
            version = f"Lean {match[1]}" if match else "no known version of Lean"
            raise LeanMissingError(
                f"this needs Lean {LEAN_VERSION}, but {lake} belongs to {version}. {_ADVICE}"
            )
        return Toolchain(Path(_ask_lake(lake, "env", "lean", "--print-prefix", folder=Path(scratch))))


def scratch_folder() -> TemporaryDirectory[str]:
    """A temporary folder for Lean to work in, or a KernelError if none can be made."""
    try:
        return TemporaryDirectory(prefix="matchproof-", ignore_cleanup_errors=True)
    except OSError as error:
        raise KernelError(f"Lean needs a temporary folder to work in: {error.strerror}") from error


def complaint(finished: Finished) -> str:
    """The line of a failed program's output that is most likely to say why."""
    lines = [line.strip() for line in (finished.stdout + finished.stderr).splitlines() if line.strip()]
    candidates = [line for line in lines if line.startswith(("error", "uncaught exception"))] or lines
    return candidates[0] if candidates else f"it ended with status {finished.returncode}"


def _ask_lake(lake: str, *arguments: str, folder: Path) -> str:
    """What the `lake` at this path prints, or a LeanMissingError if it fails."""
    try:
        finished = _run(Path(lake).absolute(), *arguments, folder=folder)
    except OSError as error:
        raise LeanMissingError(f"cannot run {lake}: {error.strerror}. {_ADVICE}") from error
    if finished.returncode:
        raise LeanMissingError(f"{lake} failed ({complaint(finished)}). {_ADVICE}")
    return finished.stdout.strip()


def _run(program: Path, *arguments: str, folder: Path) -> Finished:
    environment = {
        name: value
        for name, value in os.environ.items()
        if name not in _WITHHELD_VARIABLES and not name.startswith("LAKE")
    }
    return subprocess.run(
        [program, *arguments],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )

"""Building the Lean package in a scratch folder, and auditing its theorems.

An *audit* runs `Tools/Audit.lean`, which puts the compiled proofs through Lean's kernel and gives a verdict
on each statement. `checks/by_theorem.py` calls `check_theorems` before it rests a result on a theorem.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from proofs_check.kernel.errors import KernelError, NotProvedError
from proofs_check.kernel.proof_cache import cached_proofs, keep_proofs
from proofs_check.kernel.sources import Sources, is_proof
from proofs_check.kernel.toolchain import Toolchain, complaint, find_toolchain, scratch_folder

# The audit's verdict on a statement whose proof passes. Any other verdict says what is wrong.
PROVED = "proved"
# Where Lean's build tool, lake, puts the compiled modules of a package.
_COMPILED = Path(".lake", "build", "lib", "lean")

# Each audit's verdicts, or its failure, are kept by the digest of the sources. So a run that asks about many
# claims waits for Lean once.
_audits: dict[str, Mapping[str, str] | NotProvedError] = {}


def check_theorems(names: Iterable[str]) -> None:
    """Return only if Lean's kernel accepts a proof of each named statement, from Lean's standard axioms.

    A name is that of a statement in `lean/Matchproof/Statements`, such as `lemma_1`. Raises LeanMissingError
    if Lean cannot be run, and NotProvedError if a statement was altered or a proof does not pass.
    """
    check_package(Sources.read().as_released(), names)


def check_package(sources: Sources, names: Iterable[str]) -> None:
    """Do the work of `check_theorems` for any sources, whether or not they are the released ones."""
    if sources.digest not in _audits:
        try:
            _audits[sources.digest] = _build_and_audit(sources, find_toolchain())
        except NotProvedError as error:
            _audits[sources.digest] = error
        except OSError as error:
            raise KernelError(f"cannot build the Lean proofs: {error}") from error
    verdicts = _audits[sources.digest]
    if isinstance(verdicts, NotProvedError):
        raise verdicts
    named_verdicts = {name: verdicts.get(name, "there is no such statement") for name in names}
    if faults := [f"{name}: {verdict}" for name, verdict in named_verdicts.items() if verdict != PROVED]:
        raise NotProvedError(f"Lean does not confirm {'; '.join(faults)}")


def build(sources: Sources, target: str, lean: Toolchain, folder: Path) -> None:
    """Write the sources into `folder` and compile the module `target`, or raise a NotProvedError."""
    sources.write(folder)
    finished = lean.run("lake", "build", target, folder=folder)
    if finished.returncode:
        raise NotProvedError(f"Lean cannot build {target} ({complaint(finished)})")


def _build_and_audit(sources: Sources, lean: Toolchain) -> dict[str, str]:
    """The verdict on each statement. The proofs are built unless the cached ones all pass."""
    with scratch_folder() as scratch:
        folder = Path(scratch)
        # The statements are compiled from the trusted files alone, and never come from the cache.
        build(sources.trusted, "Matchproof.Statements", lean, folder)
        if cached := cached_proofs(sources):
            # A damaged cache must not fail a sound proof, so any failure here leads to a fresh build.
            with suppress(NotProvedError):
                verdicts = _audit(cached, lean, folder)
                if set(verdicts.values()) == {PROVED}:
                    return verdicts
        build(sources, "Matchproof.Proofs", lean, folder)
        modules = (folder / _COMPILED / name for name in sorted(filter(is_proof, sources.files)))
        compiled = [file for module in modules if (file := module.with_suffix(".olean")).exists()]
        verdicts = _audit(compiled, lean, folder)
        if set(verdicts.values()) == {PROVED}:
            keep_proofs(sources, compiled)
        return verdicts


def _audit(proofs: list[Path], lean: Toolchain, folder: Path) -> dict[str, str]:
    """Audit these compiled proofs, and return the verdict on each statement by the statement's name."""
    finished = lean.run("lake", "env", "lean", "--run", "Tools/Audit.lean", *map(str, proofs), folder=folder)
    if finished.returncode:
        raise NotProvedError(f"Lean's kernel rejects the proofs ({complaint(finished)})")
    lines = (line.partition("\t") for line in finished.stdout.splitlines())
    return {name: verdict for name, _, verdict in lines}

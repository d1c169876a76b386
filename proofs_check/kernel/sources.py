"""The files of the Lean package, and the check that its statements are the released ones.

The files are read into memory once, so that what is hashed is what is built. `theorems.py` and
`refutations.py` write that copy into a scratch folder for Lean.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from proofs_check.kernel.errors import NotProvedError

# The root of the Lean package that ships with matchproof.
SHIPPED = Path(__file__).with_name("lean")

# Lean's kernel checks a proof, but not that the statement is the intended one. So this digest pins every file
# that is not a proof, including the statements. After changing such a file on purpose, check that it still
# states the intended claim, and put `Sources.read().trusted.digest` here.
TRUSTED_DIGEST = "cd53f3d1fdcb27669e0b31501fe9d6b243c6fa15748e8b3febc5ab1d39c301f2"

_PATTERNS = ("lean-toolchain", "lakefile.toml", "Matchproof/**/*.lean", "Tools/*.lean")


def is_proof(name: str) -> bool:
    """Whether the file at this path holds only proofs, which the kernel checks and nobody need trust."""
    return name == "Matchproof/Proofs.lean" or name.startswith("Matchproof/Proofs/")


@dataclass(frozen=True)
class Sources:
    """The contents of a Lean package, by path from its root."""

    files: Mapping[str, bytes]

    @classmethod
    def read(cls) -> "Sources":
        """The shipped package."""
        files = {}
        for pattern in _PATTERNS:
            for path in SHIPPED.glob(pattern):
                # A checkout may have changed the line ends, which must not change the digest.
                files[path.relative_to(SHIPPED).as_posix()] = path.read_bytes().replace(b"\r\n", b"\n")
        return cls(files)

    @property
    def trusted(self) -> "Sources":
        """The files that must be taken on trust: the definitions, statements, settings and tools."""
        return Sources({name: contents for name, contents in self.files.items() if not is_proof(name)})

    @property
    def digest(self) -> str:
        """A hash of every file's path and contents."""
        lines = (f"{sha256(contents).hexdigest()} {name}\n" for name, contents in sorted(self.files.items()))
        return sha256("".join(lines).encode()).hexdigest()

    def as_released(self) -> "Sources":
        """Return these sources, or raise a NotProvedError if a file that must be trusted was altered."""
        if self.trusted.digest != TRUSTED_DIGEST:
            raise NotProvedError(
                "the Lean definitions, statements or tools differ from the released ones: "
                "install matchproof again"
            )
        return self

    def write(self, folder: Path) -> None:
        for name, contents in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(contents)

"""The Lean files, read once so that what is hashed is what is built."""

from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from proofs_check.kernel.errors import NotProvedError

SHIPPED = Path(__file__).with_name("lean")

# A kernel accepts a proof of whatever it is shown, so the statements are pinned apart from the Lean files.
# After changing one on purpose, hold it against its claim again and put `Sources.read().trusted.digest` here.
TRUSTED_DIGEST = "cd53f3d1fdcb27669e0b31501fe9d6b243c6fa15748e8b3febc5ab1d39c301f2"

_PATTERNS = ("lean-toolchain", "lakefile.toml", "Matchproof/**/*.lean", "Tools/*.lean")


def is_proof(name: str) -> bool:
    return name == "Matchproof/Proofs.lean" or name.startswith("Matchproof/Proofs/")


@dataclass(frozen=True)
class Sources:
    """The contents of a Lean package, by path from its root."""

    files: Mapping[str, bytes]

    @classmethod
    def read(cls) -> "Sources":
        paths = (path for pattern in _PATTERNS for path in SHIPPED.glob(pattern))
        # A checkout may have changed the line ends.
        return cls({p.relative_to(SHIPPED).as_posix(): p.read_bytes().replace(b"\r\n", b"\n") for p in paths})

    @property
    def trusted(self) -> "Sources":
        """What the kernel cannot vouch for: the definitions, the statements, the settings and the tools."""
        return Sources({name: text for name, text in self.files.items() if not is_proof(name)})

    @property
    def digest(self) -> str:
        lines = (f"{sha256(text).hexdigest()} {name}\n" for name, text in sorted(self.files.items()))
        return sha256("".join(lines).encode()).hexdigest()

    def as_released(self) -> "Sources":
        """The same sources, or a NotProvedError if any that must be trusted was altered."""
        if self.trusted.digest != TRUSTED_DIGEST:
            raise NotProvedError(
                "the Lean definitions, statements or tools differ from the released ones: "
                "install matchproof again"
            )
        return self

    def write(self, folder: Path) -> None:
        for name, text in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text)

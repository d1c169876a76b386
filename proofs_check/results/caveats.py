"""What a verdict leaves out, as data.

The checks and `api/scope_caveats.py` attach caveats to a result. The caveats' words are added to the result's
note only at the very end. So code that looks for a caveat calls `Result.has_caveat`, and never reads the
note.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from proofs_check.results.witness import Witness

CaveatKind = Literal[
    "names-left-out",
    "names-unfollowed",
    "names-required",
    "listings-sampled",
    "reads-ids",
    "ids-unfollowed",
    "scores-sampled",
    "floats-round",
    "few-scores",
    "few-seats",
    "line-unreached",
    "not-proved",
    "witness-not-least",
]


@dataclass(frozen=True)
class Caveat:
    """One gap in a verdict, with a `kind` for programs and a `text` for people.

    Its fields can also be read by key, as in its JSON.
    """

    kind: CaveatKind
    text: str
    # The command-line option that would close the gap, if there is one.
    option: str = ""
    # A market that shows the gap, if one was found.
    witness: Witness | None = None

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    @property
    def note_text(self) -> str:
        """`text` as it appears in a result's note. This is empty for a line of code that never ran.

        Reports list such lines separately.
        """
        if self.kind == "line-unreached":
            return ""
        return f"not proved for all sizes: {self.text}" if self.kind == "not-proved" else self.text


def smaller_witness_caveats(reason: str | None) -> tuple[Caveat, ...]:
    """The caveat that a witness may not be the smallest. Without a `reason` the tuple is empty."""
    return (Caveat("witness-not-least", f"{reason}, so a smaller witness may exist"),) if reason else ()


def one_of_each_kind(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """The first caveat of each kind. Several searches of one rule often report one gap in different words."""
    first: dict[str, Caveat] = {}
    for caveat in caveats:
        first.setdefault(caveat.kind, caveat)
    return tuple(first.values())

"""What qualifies a verdict, as data. A result's note is put into words from these, and is never read back."""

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
    """A `kind` for programs and a `text` for people, with the `option` that would close the gap if one does.

    It has a `witness` if a market shows it. Its fields can also be read by key, as in its JSON.
    """

    kind: CaveatKind
    text: str
    option: str = ""
    witness: Witness | None = None

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    @property
    def words(self) -> str:
        """Its part of a note. A line that never ran has none, since reports list those by themselves."""
        if self.kind == "line-unreached":
            return ""
        return f"not proved for all sizes: {self.text}" if self.kind == "not-proved" else self.text


def doubt_of_least(reason: str | None) -> tuple[Caveat, ...]:
    """The caveat on a witness from a search that was cut short for this reason, if it was."""
    return (Caveat("witness-not-least", f"{reason}, so a smaller witness may exist"),) if reason else ()


def one_of_each_kind(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """Several searches of one rule each say the same in their own words, and the first is enough."""
    first: dict[str, Caveat] = {}
    for caveat in caveats:
        first.setdefault(caveat.kind, caveat)
    return tuple(first.values())

"""A claim of the paper: its words, its check, its scopes and the verdict on record."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from enumerators.scope import Scope
from proofs_check.checks.base import Check
from proofs_check.claims.subjects import Subjects


@dataclass(frozen=True)
class Claim:
    """`on_record` is only ever compared with the computed verdict. `repair` is the id of a claim.

    A worked example has one market, whatever the scope: it gives that market's scope here, and
    in its result.
    """

    id: str
    source: str
    statement: str
    check: Callable[[Subjects], Check]
    scope: Scope
    deep_scopes: tuple[Scope, ...] = ()
    on_record: Literal["holds", "refuted"] = "holds"
    repair: str | None = None

"""What a search method is given, and what it must offer."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from enumerators.scope import Scope
from enumerators.statement import Statement, Text
from proofs_check.checks.base import UNCERTIFIED, Check, Replay, Run
from proofs_check.checks.shared_table import SharedTable
from proofs_check.results.result import Result

NOT_SYMBOLIC = "a plain rule can only be enumerated; write it with @rule for SAT and all-sizes proofs"


class Search(NamedTuple):
    """`statement` is `text` at the scope's types. `check` confirms a case, and `table` serves plain rules."""

    check: Check
    text: Text
    statement: Statement
    scope: Scope
    run: Run
    table: SharedTable


class Method(ABC):
    """`name` is what --method takes and what a result shows."""

    name: str
    takes_plain_rules = False

    @abstractmethod
    def decide(self, search: Search) -> Result:
        """Hand a search to `conclude`, so that every finding is confirmed before it is shown."""

    def seconds(self, statement: Statement, scope: Scope) -> float:
        """A rough time for a symbolic statement. `auto` takes the quickest method."""
        return math.inf

    def require_within_reach(self, search: Search) -> None:  # noqa: B027
        """Raise an OutOfReachError if the scope cannot be covered."""

    def replay(self, search: Search, saved: Result) -> Replay:
        """Re-check a result that has no witness, from the certificates under `run.stem`."""
        return UNCERTIFIED

"""What a search method is given, and what it must offer.

`checks/one_school.py` makes a `Search` of its question, and hands it to one of the methods in `METHODS`.
"""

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
    """One question about one school, with all that a method needs to decide it."""

    # The check that asks the question, and that confirms a finding.
    check: Check
    # The function that states the question, and the statement traced from it for the scope's types.
    text: Text
    statement: Statement
    scope: Scope
    run: Run
    # The one pass over plain rules that serves every question about them.
    table: SharedTable


class Method(ABC):
    """A way to decide a statement about one school."""

    # What --method takes, and what a result shows.
    name: str
    takes_plain_rules = False

    @abstractmethod
    def decide(self, search: Search) -> Result:
        """The verdict. Pass what was found to `conclude`, which confirms a finding before it is shown."""

    def seconds(self, statement: Statement, scope: Scope) -> float:
        """A rough time to decide a symbolic statement, by which --method auto picks the quickest."""
        return math.inf

    def require_within_reach(self, search: Search) -> None:  # noqa: B027
        """Raise an OutOfReachError if the scope cannot be covered."""

    def replay(self, search: Search, saved: Result) -> Replay:
        """Re-check a result that has no witness, from the certificates under `run.stem`."""
        return UNCERTIFIED

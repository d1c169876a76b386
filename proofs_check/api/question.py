"""A question as it is posed to a search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from contracts_engine.model.school import Rule
from enumerators.scope import Scope
from proofs_check.checks.base import Check
from proofs_check.records.result import Verdict
from proofs_check.rule_loading import NamedRule

CHOICE_SCOPE = Scope(students=6, types=3, capacity=6)


@dataclass(frozen=True)
class Question:
    """A check with its default scope. `arguments` follow the command's name on a line that asks it alone.

    `asked` is JSON data from which a replay builds the check again. A question with `prove_types`
    is proved for all sizes where it can be, and otherwise keeps its bounded verdict. `mentioned`
    holds the types that its rules name, once its scope has been fitted to them, and `fitting` then
    says what else that changed.
    """

    id: str
    check: Check
    scope: Scope
    arguments: Sequence[str]
    rules: Sequence[NamedRule] = ()
    statement: str = ""
    expected: Verdict | None = None
    asked: Mapping[str, Any] = field(default_factory=dict)
    prove_types: int | None = None
    mentioned: tuple[str, ...] | None = None
    fitting: str = ""

    @property
    def functions(self) -> list[Rule]:
        """Its rules, under each value of their parameters."""
        return [rule for named in self.rules if callable(named.rule) for rule in named.each().values()]

    @property
    def by_cost(self) -> bool:
        """Whether its default scope is that of a one-school axiom, which a costly rule may narrow."""
        return self.scope.sizes == CHOICE_SCOPE.sizes and "family" not in self.asked

    @property
    def isolated(self) -> bool:
        """Whether users' code is kept out of the calling process."""
        return any(rule.loadable for rule in self.rules)

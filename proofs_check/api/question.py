"""A question as it is posed to a search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from contracts_engine.model.school import Rule
from contracts_engine.rules.paper import sim_ro
from enumerators.scope import Scope
from proofs_check.axioms.users import probes_of, statement_probes
from proofs_check.checks.base import Check
from proofs_check.records.result import Verdict
from proofs_check.rule_loading import NamedRule

CHOICE_SCOPE = Scope(students=6, types=3, capacity=6)
# SimORO is verifiable at every school of up to two seats.
MECHANISM_SCOPE = Scope(students=3, types=2, capacity=3, schools=2)


@dataclass(frozen=True)
class Question:
    """A check with its default scope. `arguments` follow the command's name on a line that asks it alone.

    `asked` is JSON data from which a replay builds the check again. A question with `prove_types`
    is proved for all sizes where it can be, and otherwise keeps its bounded verdict. `mentioned`
    holds the types that its rules name (and `mentioned_traits` the traits), once its scope has been
    fitted to them, and `fitting` then says what else that changed. `demands` are the user's own axioms
    in it. `side_scopes` are small ones with what a narrowed default scope gave up, in which a
    counterexample is also looked for. `premises` are the ids of the questions whose proofs it uses.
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
    demands: Sequence[NamedRule] = ()
    side_scopes: tuple[Scope, ...] = ()
    premises: tuple[str, ...] = ()
    mentioned_traits: tuple[str, ...] = ()

    @property
    def functions(self) -> list[Rule]:
        """All of the user's code in it, under each value of its parameters, in the form of rules."""
        subjects = [own for named in self.rules for own in named.each().values()]
        stated: list[Any] = [own.rule for own in self.demands]
        # Synthesis has no rule yet, and any will do to read what an axiom names.
        of_axiom = (p for own in stated for each in subjects or [sim_ro] for p in statement_probes(own, each))
        return [*(probe for own in subjects for probe in probes_of(own)), *of_axiom]

    @property
    def code(self) -> list[NamedRule]:
        return [*self.rules, *self.demands]

    @property
    def names(self) -> list[str]:
        return [named.name for named in self.code]

    @property
    def by_cost(self) -> bool:
        """Whether its default scope is that of a one-school axiom, which a costly rule may narrow."""
        return self.scope.sizes == CHOICE_SCOPE.sizes and "family" not in self.asked

    @property
    def isolated(self) -> bool:
        """Whether users' code is kept out of the calling process."""
        return any(named.loadable for named in self.code)

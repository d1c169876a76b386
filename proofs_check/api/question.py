"""A question as it is posed to a search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

from contracts_engine.rules.paper import sim_ro
from enumerators.executor.habits import NO_HABITS, Habits, SpecialName
from enumerators.executor.listings import Listings
from enumerators.executor.probes import Probe
from enumerators.scope import Scope
from proofs_check.axioms.users import naming, probes_of, statement_probes
from proofs_check.checks.base import Check
from proofs_check.results.result import Verdict
from proofs_check.rule_loading import NamedRule
from proofs_check.user_statements import UserStatement

CHOICE_SCOPE = Scope(students=6, types=3, capacity=6)
# SimORO is verifiable at every school of up to two seats.
MECHANISM_SCOPE = Scope(students=3, types=2, capacity=3, schools=2)


@dataclass(frozen=True)
class Fit:
    """What was found in fitting a question to the user's code in it. It has `listings` once that is done.

    A verdict speaks for the code only if its scope has the `wanted` names. Other listings than the first are
    searched with up to `listing_students`, if that is set. A counterexample is also looked for in the
    `side_scopes`, which have what a narrowed default gave up. The `note` says why it was narrowed.
    A question that `keeps_scope` is about a scope on record, which the fitting leaves as it is.
    """

    habits: Habits | None = None
    wanted: tuple[SpecialName, ...] = ()
    listings: Listings | None = None
    listing_students: int | None = None
    side_scopes: tuple[Scope, ...] = ()
    note: str = ""
    keeps_scope: bool = False


@dataclass(frozen=True)
class Question:
    """A check with its default scope. `arguments` follow the command's name on a line that asks it alone.

    `asked` is JSON data from which a replay builds the check again. A question with `prove_types` is proved
    for all sizes where it can be, and otherwise keeps its bounded verdict. `demands` are the user's own
    axioms in it. `premises` are the ids of the questions whose proofs it uses.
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
    demands: Sequence[NamedRule] = ()
    premises: tuple[str, ...] = ()
    fit: Fit = Fit()

    @cached_property
    def probes(self) -> list[Probe]:
        """All the code in it that is not known beforehand, under each value of its parameters."""
        subjects = [own for named in self.rules for own in named.each().values()]
        probes = [probe for subject in subjects for probe in probes_of(subject)]
        for demand in self.demands:
            # Synthesis has no rule yet, and any will do to learn what an axiom names.
            for subject in subjects or [sim_ro]:
                probes += statement_probes(cast(UserStatement, demand.rule), subject)
        return probes + [naming([kind]) for kind in self.asked.get("for", ())]

    @property
    def habits(self) -> Habits:
        return self.fit.habits or NO_HABITS

    @property
    def mentioned(self) -> tuple[str, ...]:
        """The types that its code may treat otherwise than the rest."""
        special = (*self.fit.wanted, *self.habits.names)
        return tuple(dict.fromkeys(each.name for each in special if each.roles[0] == "type"))

    @property
    def varies_listings(self) -> bool:
        """A family's member, a synthesized rule and a record of choices are each for one listing."""
        return bool(self.rules) and "family" not in self.asked and not self.check.about_a_record

    def in_scope(self, default: Scope) -> "Question":
        """The question in a scope on record, whose listings have yet to be worked out."""
        sides = self.fit.side_scopes if default == self.scope else ()
        return replace(self, scope=default, fit=Fit(self.fit.habits, side_scopes=sides, keeps_scope=True))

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

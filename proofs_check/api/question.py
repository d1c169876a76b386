"""A question on its way to an answer.

A command builds a `Question`. `search_plan.py` gives it a `SearchPlan`, and `pipeline.py` then poses it in
its final scope, as a `Posed`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from contracts_engine.rules.paper import sim_ro
from enumerators.executor.habits import NO_HABITS, Habits, SpecialName
from enumerators.executor.listings import Listings
from enumerators.executor.probes import Probe
from enumerators.scope import Scope
from proofs_check.axioms.users import probe_naming, probes_of, statement_probes
from proofs_check.checks.base import Check, Run
from proofs_check.results.asked import Asked, FamilyAsked
from proofs_check.results.result import Verdict
from proofs_check.subjects import Named, Subject
from proofs_check.user_statements import UserStatement

# The default scopes of a question about one school, and of a question about whole markets.
CHOICE_SCOPE = Scope(students=6, types=3, capacity=6)
# The capacity is 3 because it takes three seats to refute SimORO's verifiability. A smaller default would
# pass a wrong mechanism.
MECHANISM_SCOPE = Scope(students=3, types=2, capacity=3, schools=2)


@dataclass(frozen=True)
class SearchPlan:
    """What the user's code was seen to do, and what must therefore be searched beside the main scope."""

    # What the code was seen to do in trials, or None before the trials have run.
    habits: Habits | None = None
    # The types and traits that the code treats specially. A verdict gets a caveat if its scope lacks one.
    needed_names: tuple[SpecialName, ...] = ()
    # The other *listings* to search: orders and subsets of the types. This is None until planning ends.
    listings: Listings | None = None
    # The most students with which the other listings are searched, or None for as many as the scope has.
    listing_students: int | None = None
    # Cheap scopes that have the students, seats or names that the default scope left out. These *side scopes*
    # are searched only for a counterexample.
    side_scopes: tuple[Scope, ...] = ()
    # Why the default scope was narrowed, in words for the user.
    note: str = ""
    # Whether planning must leave the scope as it is, because it comes from a saved result or a baseline.
    keeps_scope: bool = False


@dataclass(frozen=True)
class Question:
    """A check, with its default scope and with all that its result will say about it."""

    id: str
    check: Check
    scope: Scope
    # What follows the command's name on a command line that asks this question alone.
    arguments: Sequence[str]
    subjects: Sequence[Named[Subject]] = ()
    # What is being checked, in words.
    statement: str = ""
    # For a claim of the paper, the verdict that it is known to get.
    expected: Verdict | None = None
    asked: Asked = field(default_factory=Asked)
    # If this is set, a proof for all sizes is also tried, with this many types. If the proof fails, the
    # bounded verdict stands.
    prove_types: int | None = None
    user_axioms: Sequence[Named[UserStatement]] = ()
    # The ids of the questions whose proofs this one uses.
    premises: tuple[str, ...] = ()
    plan: SearchPlan = SearchPlan()

    @property
    def code(self) -> list[Named[Subject]]:
        """The subjects and the user's axioms: all the question's code that a user may have written."""
        return [*self.subjects, *self.user_axioms]

    @property
    def code_names(self) -> list[str]:
        return [named.name for named in self.code]

    @cached_property
    def probes(self) -> list[Probe]:
        """The question's code, wrapped for the executor's trials, under each value of the parameters."""
        variants = [variant for subject in self.subjects for variant in subject.variants().values()]
        probes = [probe for variant in variants for probe in probes_of(variant)]
        # Synthesis has no rule, so `sim_ro` is used. Any rule will do to learn which types an axiom names.
        under_test = [variant for variant in variants if not isinstance(variant, UserStatement)] or [sim_ro]
        for axiom in self.user_axioms:
            for variant in under_test:
                probes += statement_probes(axiom.code, variant)
        return probes + [probe_naming([name]) for name in self.asked.type_names]

    @property
    def habits(self) -> Habits:
        return self.plan.habits or NO_HABITS

    @property
    def special_types(self) -> tuple[str, ...]:
        """The types that the question's code may treat differently from other types."""
        special_names = (*self.plan.needed_names, *self.habits.names)
        return tuple(dict.fromkeys(special.name for special in special_names if special.roles[0] == "type"))

    @property
    def varies_listings(self) -> bool:
        """Whether the verdict must cover every order and subset of the types.

        This is false for `family`, synthesis and a baseline's choices, which are each about one listing.
        """
        is_about_a_family = isinstance(self.asked, FamilyAsked)
        return bool(self.subjects) and not is_about_a_family and not self.check.about_a_baseline

    @property
    def has_choice_scope(self) -> bool:
        """Whether the scope has the sizes of `CHOICE_SCOPE`, which planning may reduce for a costly rule."""
        return self.scope.sizes == CHOICE_SCOPE.sizes and not isinstance(self.asked, FamilyAsked)

    @property
    def isolated(self) -> bool:
        """Whether the question's code must run in worker processes, and not in the caller's."""
        return any(named.loadable for named in self.code)

    def in_saved_scope(self, scope: Scope) -> "Question":
        """The question in a scope from a saved file. Planning will work out its listings again."""
        side_scopes = self.plan.side_scopes if scope == self.scope else ()
        plan = SearchPlan(self.plan.habits, side_scopes=side_scopes, keeps_scope=True)
        return replace(self, scope=scope, plan=plan)


@dataclass(frozen=True)
class Posed:
    """A question that is ready to be answered: it has its final `scope`, and the settings of its `run`."""

    question: Question
    scope: Scope
    run: Run
    # Why the scope is too large to search, if it is. The question then ends as inconclusive.
    refusal: str | None = None

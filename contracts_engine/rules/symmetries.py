"""What a rule is known, or declared, not to depend on."""

from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any, NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule
from contracts_engine.vocabulary.terms import is_symmetric
from contracts_engine.vocabulary.values import union


class Symmetries(NamedTuple):
    types: bool = False
    scores: bool = False


def symmetries(*, types: bool = False, scores: bool = False) -> Callable[[Rule], Rule]:
    """Declare what a plain rule ignores. A check tests that on small markets and on a sample of the rest.

    `types`: renaming the types renames its choice, so fewer schools need to be searched.
    `scores`: only the order of scores matters.

    A false declaration is an `error`. One that is false only in a few markets of over 4 students can escape
    the sample, so drop it for a final run. Declaring `scores` saves no time.
    """

    def declare(rule: Rule) -> Rule:
        if isinstance(rule, SymbolicRule):
            raise InputError("a symbolic rule's symmetries are proved from its text: drop @symmetries")

        @wraps(rule)
        def declaring(school: School, applicants: tuple[Applicant, ...], **params: Any) -> Choice:
            return rule(school, applicants, **params)

        # The declaration names its owner, so that a wrapper which copies attributes does not inherit it.
        vars(declaring)["_symmetries"] = declaring, Symmetries(types, scores)
        return declaring

    return declare


def declared(rule: Rule) -> Symmetries:
    owner, claimed = getattr(rule, "_symmetries", (None, None))
    return claimed if owner is rule and isinstance(claimed, Symmetries) else Symmetries()


def with_params(rule: Rule, **params: Any) -> Rule:
    """The rule with some keyword arguments given. It stays symbolic, and keeps what it declares."""
    if isinstance(rule, SymbolicRule):
        return rule.given(**params)
    return with_declarations(rule, partial(rule, **params))


def with_declarations(rule: Rule, wrapper: Rule) -> Rule:
    """`wrapper`, which calls `rule`, marked as declaring what the rule does."""
    vars(wrapper)["_symmetries"] = wrapper, declared(rule)
    return wrapper


def _treats_alike(seating: Seating, types: Sequence[str]) -> bool:
    strays = union(group - group.qualifying(name) for name, group in (seating.named or {}).items())
    return all(is_symmetric(group.term, types) for group in (seating.open, seating.reserved, strays))


def symmetries_of(rule: Rule, types: Sequence[str]) -> Symmetries:
    """What a symbolic rule is proved to ignore, or a plain one declares that it does."""
    if not isinstance(rule, SymbolicRule):
        return declared(rule)
    seating = rule.trace(tuple(types))
    return Symmetries(_treats_alike(seating, types), scores=True)

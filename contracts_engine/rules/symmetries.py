"""What a rule does not depend on: the names of the types, or the values of the scores.

A search may skip the markets that differ only in what the rule ignores. A symbolic rule's symmetries are
proved from its terms. A plain rule's symmetries are declared by its author with `@symmetries`, and tested.
"""

from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any, NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule
from contracts_engine.vocabulary.terms import is_symmetric
from contracts_engine.vocabulary.values import union


class Symmetries(NamedTuple):
    """What a rule ignores. The fields mean what the arguments of `symmetries` do."""

    types: bool = False
    scores: bool = False


def symmetries(*, types: bool = False, scores: bool = False) -> Callable[[Rule], Rule]:
    """Declare what a plain rule ignores. A check tests this on small markets and on a sample of larger ones.

    `types`: the rule treats all types alike, whatever their names, so fewer schools need to be searched.
    `scores`: only the order of scores matters.

    A false declaration gives the verdict `error`. If it is false only in a few markets of over 4 students,
    the sample may miss them, so drop the declaration for a final run. Declaring `scores` saves no time.

    >>> @symmetries(types=True, scores=True)
    ... def merit_only(school, applicants):
    ...     return Choice(open=applicants[: school.capacity])
    >>> declared(merit_only)
    Symmetries(types=True, scores=True)
    """

    def declare(rule: Rule) -> Rule:
        if isinstance(rule, SymbolicRule):
            raise InputError("a symbolic rule's symmetries are proved from its text: drop @symmetries")

        @wraps(rule)
        def rule_with_declaration(school: School, applicants: tuple[Applicant, ...], **params: Any) -> Choice:
            return rule(school, applicants, **params)

        # The attribute pairs the declaration with the function that it describes. `declared` can then
        # ignore the attribute if `functools.wraps` copies it to another function.
        vars(rule_with_declaration)["_symmetries"] = rule_with_declaration, Symmetries(types, scores)
        return rule_with_declaration

    return declare


def declared(rule: Rule) -> Symmetries:
    """What a plain rule declares that it ignores, which is nothing if it has no declaration."""
    owner, declaration = getattr(rule, "_symmetries", (None, None))
    if owner is rule and isinstance(declaration, Symmetries):
        return declaration
    return Symmetries()


def with_params(rule: Rule, **params: Any) -> Rule:
    """The rule with these keyword arguments fixed.

    A symbolic rule stays symbolic. A plain rule keeps its declared symmetries.
    """
    if isinstance(rule, SymbolicRule):
        return rule.given(**params)
    return with_declarations(rule, partial(rule, **params))


def with_declarations(rule: Rule, wrapper: Rule) -> Rule:
    """Give `wrapper`, which calls `rule`, the rule's declared symmetries, and return the wrapper."""
    vars(wrapper)["_symmetries"] = wrapper, declared(rule)
    return wrapper


def _treats_types_alike(seating: Seating, types: Sequence[str]) -> bool:
    """Whether a rule's terms are the same under every renaming of the types."""
    # Renaming the types changes the term of each named reserve, so those terms cannot be compared directly.
    # Compare instead the students who hold a reserve that is not their own type's.
    holders = seating.named or {}
    outside_own_reserve = union(group - group.qualifying(name) for name, group in holders.items())
    return all(
        is_symmetric(group.term, types) for group in (seating.open, seating.reserved, outside_own_reserve)
    )


def symmetries_of(rule: Rule, types: Sequence[str]) -> Symmetries:
    """What a symbolic rule is proved to ignore, or what a plain rule is declared to ignore."""
    if not isinstance(rule, SymbolicRule):
        return declared(rule)
    seating = rule.trace(tuple(types))
    return Symmetries(types=_treats_types_alike(seating, types), scores=True)

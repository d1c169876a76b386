"""Classes of applicants. A type and a set of traits make one, and a reserve is a set of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

from contracts_engine.model.reserves import as_traits, qualifies, refuse_shared_names
from contracts_engine.vocabulary.terms import Term, substitute, subterms, term


class ApplicantClass(str):
    """It is its own label, so that a reading can take it wherever it takes a type.

    >>> ApplicantClass("SC", ["woman", "rural"])
    'SC[rural,woman]'
    """

    type: str
    traits: frozenset[str]

    def __new__(cls, kind: str, traits: Iterable[str] = ()) -> ApplicantClass:
        own = as_traits(traits, kind, kind)
        made = super().__new__(cls, f"{kind}[{','.join(sorted(own))}]")
        made.type, made.traits = kind, own
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return ApplicantClass, (self.type, self.traits)


def classes_of(types: Sequence[str], traits: Sequence[str]) -> tuple[str, ...]:
    """Each type with each subset of the traits, smaller subsets first. With no traits, the types.

    >>> classes_of(["m1"], ["a", "b"])
    ('m1[]', 'm1[a]', 'm1[b]', 'm1[a,b]')
    """
    refuse_shared_names(types, traits)
    subsets = [subset for size in range(len(traits) + 1) for subset in combinations(traits, size)]
    return tuple(ApplicantClass(kind, own) for own in subsets for kind in types) if traits else tuple(types)


def belongs(kind: str, name: str) -> bool:
    """Whether a class, or a bare type, is among those that `name` stands for."""
    return kind == name or (isinstance(kind, ApplicantClass) and qualifies(kind.type, kind.traits, name))


def over_classes(root: Term, classes: Sequence[str]) -> Term:
    """`root` with the members of each name spelt out as classes, for a reading that knows only those.

    Doing it twice changes nothing, and neither does doing it with bare types.
    """
    if not any(isinstance(kind, ApplicantClass) for kind in classes):
        return root
    spelt = {
        node: term("union", *(term("members", data=str(c)) for c in classes if belongs(c, node.data)))
        for node in subterms([root])
        if node.op == "members"
    }
    return substitute(root, spelt)

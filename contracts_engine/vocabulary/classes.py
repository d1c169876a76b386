"""Classes of applicant: a type together with a set of traits.

The name of a reserve stands for all the classes that qualify for the reserve, so two names may overlap.
Most readings handle only disjoint groups of applicants. A search with traits therefore first rewrites each
name as a union of classes, with `over_classes`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from contracts_engine.model.reserves import as_traits, qualifies
from contracts_engine.vocabulary.terms import Term, substitute, subterms, term


class ApplicantClass(str):
    """A type with a set of traits. It is a string, so that a reading can use a class in place of a type.

    >>> ApplicantClass("SC", ["woman", "rural"])
    'SC[rural,woman]'
    """

    type: str
    traits: frozenset[str]

    def __new__(cls, kind: str, traits: Iterable[str] = ()) -> ApplicantClass:
        trait_set = as_traits(traits, kind, kind)
        label = super().__new__(cls, f"{kind}[{','.join(sorted(trait_set))}]")
        label.type = kind
        label.traits = trait_set
        return label

    def __reduce__(self) -> tuple[object, ...]:
        return ApplicantClass, (self.type, self.traits)


def belongs(kind: str, name: str) -> bool:
    """Whether `kind`, which is a class or a bare type, is `name` itself or qualifies for that reserve."""
    return kind == name or (isinstance(kind, ApplicantClass) and qualifies(kind.type, kind.traits, name))


def over_classes(root: Term, classes: Sequence[str]) -> Term:
    """`root` with each `members` term rewritten as the union of the `classes` that belong to its name.

    Rewriting a second time changes nothing, and neither does rewriting when `classes` are bare types.
    """
    if not any(isinstance(kind, ApplicantClass) for kind in classes):
        return root
    unions: dict[Term, Term] = {}
    for node in subterms([root]):
        if node.op == "members":
            qualifying = [term("members", data=str(kind)) for kind in classes if belongs(kind, node.data)]
            unions[node] = term("union", *qualifying)
    return substitute(root, unions)

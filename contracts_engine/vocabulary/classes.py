"""Classes of applicant: a type together with a set of traits.

The name of a reserve stands for a set of classes, namely those who qualify for it. Most readings know only
disjoint groups of applicants, so a search with traits first rewrites its terms with `over_classes`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from contracts_engine.model.reserves import as_traits, qualifies
from contracts_engine.vocabulary.terms import Term, substitute, subterms, term


class ApplicantClass(str):
    """A type with a set of traits. It is a string, so a reading can take it wherever it takes a type.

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
    """Whether `kind`, which is a class or a bare type, is among those that `name` stands for."""
    return kind == name or (isinstance(kind, ApplicantClass) and qualifies(kind.type, kind.traits, name))


def over_classes(root: Term, classes: Sequence[str]) -> Term:
    """`root` with the members of each name rewritten as a union of `classes`.

    Rewriting a second time changes nothing, and neither does rewriting over bare types.
    """
    if not any(isinstance(kind, ApplicantClass) for kind in classes):
        return root
    unions: dict[Term, Term] = {}
    for node in subterms([root]):
        if node.op == "members":
            qualifying = [term("members", data=str(kind)) for kind in classes if belongs(kind, node.data)]
            unions[node] = term("union", *qualifying)
    return substitute(root, unions)

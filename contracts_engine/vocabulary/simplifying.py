"""Simplifying terms in which some groups are known to be empty and some counts to be zero.

Two terms that simplify to the same one are equal in every market. Two that do not may be equal too.
"""

from collections.abc import Iterable, Mapping

from contracts_engine.vocabulary.terms import NOBODY, TRUE, ZERO, Term, subterms, term

# Each of these is empty if any group among its arguments is.
_WITHIN_EACH_GROUP = ("meet", "best", "down_to", "when")


def simplified(roots: Iterable[Term], known: Mapping[Term, Term]) -> list[Term]:
    """The roots with each `known` term replaced by its value, and with what follows from that.

    >>> members, quota = term("members", data="SC"), term("quota", data="SC")
    >>> simplified([term("size", term("best", members, quota))], {quota: ZERO}) == [ZERO]
    True
    """
    roots = list(roots)
    image: dict[Term, Term] = {}
    for node in subterms(roots):
        image[node] = known.get(node) or _reduced(
            term(node.op, *map(image.__getitem__, node.args), data=node.data)
        )
    return [image[root] for root in roots]


def _reduced(node: Term) -> Term:
    op, args = node.op, node.args
    if op in _WITHIN_EACH_GROUP and NOBODY in args:
        return NOBODY
    if op == "best" and args[1] is ZERO:
        return NOBODY
    if op == "minus" and NOBODY in args:
        return args[0]
    if op == "size" and args[0] is NOBODY:
        return ZERO
    if op in ("scale", "divide") and args[0] is ZERO:
        return ZERO
    if (
        op == "minimum"
        and ZERO in args
        and all(each is ZERO or each.op in ("size", "quota") for each in args)
    ):
        return ZERO
    if (op == "is_empty" and args[0] is NOBODY) or (op == "at_most" and args[0] is args[1]):
        return TRUE
    return node

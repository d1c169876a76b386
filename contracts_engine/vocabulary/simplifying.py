"""Simplifying terms in which some groups are known to be empty and some counts to be zero.

The executor uses this to tell whether leaving types or reserves out of a market can matter to a rule.
If two terms simplify to the same term, they are equal in every market without those types or reserves. The
converse is false: terms that simplify differently may still be equal.
"""

from collections.abc import Iterable, Mapping

from contracts_engine.vocabulary.operations import OperationName
from contracts_engine.vocabulary.terms import NOBODY, TRUE, ZERO, Term, subterms, term

# Each of these operations gives the empty group if any group among its arguments is empty.
_EMPTY_IF_ANY_GROUP_IS_EMPTY: tuple[OperationName, ...] = ("meet", "best", "down_to", "when")
_NEVER_NEGATIVE: tuple[OperationName, ...] = ("size", "quota")


def simplified(roots: Iterable[Term], replacements: Mapping[Term, Term]) -> list[Term]:
    """The roots with the `replacements` made, and then simplified from the leaves up.

    >>> members, quota = term("members", data="SC"), term("quota", data="SC")
    >>> simplified([term("size", term("best", members, quota))], {quota: ZERO}) == [ZERO]
    True
    """
    roots = list(roots)
    rewritten: dict[Term, Term] = {}
    for node in subterms(roots):
        if node in replacements:
            rewritten[node] = replacements[node]
        else:
            arguments = [rewritten[arg] for arg in node.args]
            rewritten[node] = _simplified_node(term(node.op, *arguments, data=node.data))
    return [rewritten[root] for root in roots]


def _simplified_node(node: Term) -> Term:
    """A simpler term of the same value, judging by the node's direct arguments, or else the node itself."""
    op, args = node.op, node.args
    if op in _EMPTY_IF_ANY_GROUP_IS_EMPTY and NOBODY in args:
        return NOBODY
    if op == "best" and args[1] is ZERO:
        return NOBODY
    if op == "minus" and NOBODY in args:
        return args[0]
    if op == "size" and args[0] is NOBODY:
        return ZERO
    if op in ("scale", "divide") and args[0] is ZERO:
        return ZERO
    if op == "minimum" and ZERO in args and all(arg is ZERO or arg.op in _NEVER_NEGATIVE for arg in args):
        return ZERO
    if op == "is_empty" and args[0] is NOBODY:
        return TRUE
    if op == "at_most" and args[0] is args[1]:
        return TRUE
    return node

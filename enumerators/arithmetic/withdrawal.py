"""Lemmas for a rule that seats in rounds: after each, a withdrawal leaves nobody new still waiting.

A solver would have to find this through all rounds at once. Here it is asked of one round at a time, with
any two nested groups in place of those who were waiting before it.
"""

from collections.abc import Callable, Iterator

from contracts_engine.vocabulary.terms import EVERYONE, Term, substitute, subterms, term
from enumerators.arithmetic.formula import Formula
from enumerators.statement import Statement, Unknown

# With fewer, the solver needs no help.
FEWEST_ROUNDS = 5

_NESTED = Unknown("split", ("(waiting in both)", "(waiting in the larger)"))
_SMALLER, _EXTRA = (term("unknown_group", data=name) for name in _NESTED.names)


def with_lemmas(statement: Statement, condition: Term, is_refuted: Callable[[str], bool]) -> Term:
    """A condition that is true in the same markets, if `is_refuted` accepts only unsatisfiable scripts."""
    nodes, lemmas = subterms([condition]), []
    for fewer in (node for node in nodes if node.op == "minus" and node.args[0] is EVERYONE):
        rounds = list(_rounds(nodes, fewer))
        nested = [(fewer, EVERYONE)]
        for smaller, larger in rounds if len(rounds) >= FEWEST_ROUNDS else ():
            newcomers = term("minus", smaller, larger)
            general = (
                substitute(newcomers, {s: _SMALLER, w: term("union", _SMALLER, _EXTRA)}) for s, w in nested
            )
            step = [own for own in general if EVERYONE not in subterms([own])][-1:]
            if step and is_refuted(_somebody_in(step[0], statement).script):
                nested.append((smaller, larger))
                lemmas.append(term("is_empty", newcomers))
    return term("conjunction", condition, *lemmas[-1:]) if lemmas else condition


def _rounds(nodes: list[Term], fewer: Term) -> Iterator[tuple[Term, Term]]:
    """Who is left after each round over all types, among `fewer` and among everyone."""
    if any(node.op in ("best", "longest_top") for node in subterms([fewer])):
        return
    known = set(nodes)
    for node in nodes:
        if node.op == "best" and not node.free and node.args[0].op != "meet":
            twin = substitute(node, {EVERYONE: fewer})
            if twin is not node and twin in known:
                yield term("minus", twin.args[0], twin), term("minus", node.args[0], node)


def _somebody_in(group: Term, statement: Statement) -> Formula:
    occupied = term("negation", term("is_empty", group))
    return Formula(statement.types, [*statement.unknowns, _NESTED], occupied, 1, statement.full_reserves)

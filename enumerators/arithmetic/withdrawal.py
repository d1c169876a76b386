"""Lemmas about withdrawals, for a rule that seats students in several rounds.

Axioms such as substitutability compare a rule's choice from everyone with its choice after some students
withdraw. A student is *waiting* after a round if she is not yet seated. The lemma for a round says that
whoever is waiting when some students withdraw would also be waiting if nobody withdrew.

A solver is slow to discover this across many rounds at once, so it is proved here one round at a time. In
each proof, the two groups who were waiting before the round are replaced by any two groups of which one
contains the other. `queries.py` adds the last lemma that was proved to its formula.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from contracts_engine.vocabulary.terms import EVERYONE, Term, substitute, subterms, term
from enumerators.arithmetic.formula import Formula
from enumerators.statement import Statement, Unknown

# With fewer rounds than this, the solver needs no help.
FEWEST_ROUNDS = 5

# An unknown that stands for any two nested groups. Its names are for the smaller group, and for the students
# who are only in the larger.
_NESTED = Unknown("split", ("(waiting in both)", "(waiting in the larger)"))
_ANY_SMALLER, _ANY_EXTRA = (term("unknown_group", data=name) for name in _NESTED.names)
_ANY_LARGER = term("union", _ANY_SMALLER, _ANY_EXTRA)


class _Waiting(NamedTuple):
    """Who is still waiting at one point of the rule, with the withdrawal and without it."""

    after_withdrawal: Term
    among_everyone: Term


def with_lemmas(statement: Statement, condition: Term, is_refuted: Callable[[str], bool]) -> Term:
    """The conjunction of `condition` and the last lemma that could be proved, or just `condition` if none.

    The result is true in the same markets, provided that `is_refuted` accepts only unsatisfiable scripts.
    """
    nodes = subterms([condition])
    lemmas: list[Term] = []
    for node in nodes:
        if node.op == "minus" and node.args[0] is EVERYONE:
            rounds = list(_rounds(nodes, staying=node))
            if len(rounds) >= FEWEST_ROUNDS:
                lemmas += _proved_lemmas(statement, _Waiting(node, EVERYONE), rounds, is_refuted)
    return term("conjunction", condition, lemmas[-1]) if lemmas else condition


def _rounds(nodes: list[Term], staying: Term) -> Iterator[_Waiting]:
    """Who is waiting after each round that `nodes` run both on everyone and on `staying`.

    `staying` is the students who do not withdraw. A round is a `best` term over all types. A `best` within
    one type, whose group is a `meet`, does not count.
    """
    # If `staying` depends on whom the rule seats, it is the students left by a round, not by a withdrawal.
    if any(node.op in ("best", "longest_top") for node in subterms([staying])):
        return
    node_set = set(nodes)
    for seated in nodes:
        if seated.op == "best" and not seated.free and seated.args[0].op != "meet":
            seated_after_withdrawal = substitute(seated, {EVERYONE: staying})
            if seated_after_withdrawal is not seated and seated_after_withdrawal in node_set:
                yield _Waiting(_passed_over(seated_after_withdrawal), _passed_over(seated))


def _passed_over(best: Term) -> Term:
    """Those whom a `best` term leaves out of its group."""
    return term("minus", best.args[0], best)


def _proved_lemmas(
    statement: Statement, start: _Waiting, rounds: list[_Waiting], is_refuted: Callable[[str], bool]
) -> Iterator[Term]:
    """For each round where it can be proved, the lemma that the withdrawal leaves nobody new waiting."""
    nested_pairs = [start]
    for waiting in rounds:
        newly_waiting = term("minus", waiting.after_withdrawal, waiting.among_everyone)
        general_form = _generalised(newly_waiting, nested_pairs)
        if general_form is not None and is_refuted(_somebody_in(general_form, statement).script):
            nested_pairs.append(waiting)
            yield term("is_empty", newly_waiting)


def _generalised(group: Term, nested_pairs: list[_Waiting]) -> Term | None:
    """`group` with any two nested groups in place of an earlier pair, or None if no pair will do.

    Pairs are tried from the latest to the earliest. A pair will do if, once it is replaced, `group` no longer
    mentions EVERYONE.
    """
    for earlier in reversed(nested_pairs):
        general_form = substitute(
            group, {earlier.after_withdrawal: _ANY_SMALLER, earlier.among_everyone: _ANY_LARGER}
        )
        if EVERYONE not in subterms([general_form]):
            return general_form
    return None


def _somebody_in(group: Term, statement: Statement) -> Formula:
    """The formula that is satisfiable if the group has a member in some market."""
    occupied = term("negation", term("is_empty", group))
    unknowns = [*statement.unknowns, _NESTED]
    return Formula(statement.kinds, unknowns, occupied, full_reserves=statement.full_reserves)

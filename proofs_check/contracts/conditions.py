"""Conditions on a choice function f, each as the cases whose largest offer set is a given one.

A condition reads only that set's subsets. So the first failure in order of size is a smallest one,
and a table can be tested while it is being built.
"""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.offers import ChoiceFunction, Contract
from contracts_engine.wording import counted, suggestion
from proofs_check.contracts.calling import CheckedChoice, given_contracts, refuse_too_many
from proofs_check.contracts.naming import student_name
from proofs_check.contracts.results import ChoiceResults, ContractResult, ContractWitness, verdict_of
from proofs_check.contracts.table import ChoiceLookup, bits


class Failure(NamedTuple):
    """The offer sets that show it, and its moral, worded only when somebody will read it."""

    offer_sets: tuple[int, ...]
    moral: Callable[[], str]


# The number of cases that met the premise, and a failure among them.
Cases = tuple[int, Failure | None]
Condition = Callable[[ChoiceLookup, int], Cases]


def one_contract_each(f: ChoiceLookup, offers: int) -> Cases:
    """No student has two contracts chosen."""
    twice = f.chosen[offers] & ~f.alone[f.chosen[offers]]

    def moral() -> str:
        return f"So {student_name(f.contract[twice & -twice].student)} holds more than one contract."

    return 1, Failure((offers,), moral) if twice else None


def substitutes(f: ChoiceLookup, offers: int) -> Cases:
    """A contract b that is rejected from B+b stays rejected from B+a+b."""
    return _stay_rejected(f, offers, lambda before, a: before, "")


def unilateral_substitutes(f: ChoiceLookup, offers: int) -> Cases:
    """The same, when b's student has no contract in B."""
    return _stay_rejected(f, offers, lambda before, a: f.alone[before], "its student had no other offer")


def bilateral_substitutes(f: ChoiceLookup, offers: int) -> Cases:
    """The same, when neither a's nor b's student has a contract in B."""

    def protected(before: int, a: int) -> int:
        # If a's student has made an offer before, that offer must be b itself.
        return f.alone[before] & (before & f.same_student[a] or before)

    return _stay_rejected(f, offers, protected, "no other offer came from either contract's student")


def _stay_rejected(
    f: ChoiceLookup, offers: int, protected: Callable[[int, int], int], although: str
) -> Cases:
    met = 0
    for a in bits(offers):
        before = offers ^ a
        rejected = protected(before, a) & ~f.chosen[before]
        met += rejected.bit_count()
        if regained := rejected & f.chosen[offers]:
            break
    else:
        return met, None
    said = "So {} is rejected, but chosen once {} is offered too" + (although and f", although {although}")
    b = regained & -regained
    return met, Failure((before, offers), lambda: said.format(_name(f, b), _name(f, a)) + ".")


def irc(f: ChoiceLookup, offers: int) -> Cases:
    """If a is rejected from B+a, then f(B+a) = f(B)."""
    rejected = offers & ~f.chosen[offers]
    a = next((a for a in bits(rejected) if f.chosen[offers ^ a] != f.chosen[offers]), 0)
    failure = Failure((offers ^ a, offers), lambda: f"So {_name(f, a)} is rejected, yet changes the choice.")
    return rejected.bit_count(), failure if a else None


def aggregate_demand(f: ChoiceLookup, offers: int) -> Cases:
    """A larger offer set never has a smaller choice. If any does, then one larger by a contract does."""
    size = f.chosen[offers].bit_count()
    a = next((a for a in bits(offers) if f.chosen[offers ^ a].bit_count() > size), 0)
    failure = Failure((offers ^ a, offers), lambda: f"So one more offer, {_name(f, a)}, means fewer chosen.")
    return offers.bit_count(), failure if a else None


def path_independence(f: ChoiceLookup, offers: int) -> Cases:
    """f(A+B) = f(f(A)+B). By induction on B, it is enough that B is empty or one contract."""
    splits = [(offers, 0), *((first, b) for b in bits(offers) for first in (offers ^ b, offers))]
    for first, b in splits:
        if f.chosen[f.chosen[first] | b] != f.chosen[offers]:
            break
    else:
        return len(splits), None

    def moral() -> str:
        then = f"what it kept and {_name(f, b)}" if b else "what it kept"
        return f"So choosing from {f.shown(first)}, then from {then}, differs from choosing once."

    return len(splits), Failure((first, f.chosen[first] | b, offers), moral)


def _name(f: ChoiceLookup, bit: int) -> str:
    return f.names.of(f.contract[bit])


CONDITIONS: dict[str, Condition] = {
    "one-contract-each": one_contract_each,
    "substitutes": substitutes,
    "unilateral-substitutes": unilateral_substitutes,
    "bilateral-substitutes": bilateral_substitutes,
    "irc": irc,
    "aggregate-demand": aggregate_demand,
    "path-independence": path_independence,
}


def known_ids(given: str | Iterable[str], known: Collection[str], what: str) -> list[str]:
    ids = list(dict.fromkeys([given] if isinstance(given, str) else given))
    for name in ids:
        if name not in known:
            hint = suggestion(str(name), known) or f": choose from {', '.join(known)}"
            raise InputError(f"there is no {what} {name!r}{hint}")
    return ids


def first_failure(f: ChoiceLookup, condition: Condition) -> tuple[int, ContractWitness | None]:
    """How many cases met the premise, and a failure with the fewest contracts."""
    total = 0
    for offers in f.smallest_first:
        met, failure = condition(f, offers)
        total += met
        if failure:
            sets = dict.fromkeys(failure.offer_sets)
            lines = [f"From {f.shown(each)} it chooses {f.shown(f.chosen[each])}." for each in sets]
            choices = {f.members(each): f.members(f.chosen[each]) for each in sets}
            return total, ContractWitness(
                "\n".join([*lines, failure.moral()]), {f.contract[1].school: choices}
            )
    return total, None


def check_conditions(
    choose: ChoiceFunction, contracts: Iterable[Contract], *, conditions: str | Iterable[str] | None = None
) -> ChoiceResults:
    """Check one school's choice function on every subset of `contracts`; by default, for all conditions.

    Raises RuleError, naming a smallest offer set, if `choose` is not a choice function.

    For a choice function f, all sets A and B, and all contracts a and b, the conditions are:

    - `one-contract-each`: f(A) has at most one contract of each student.
    - `substitutes`: if b is rejected from B+b, it is rejected from B+a+b.
    - `unilateral-substitutes`: the same, when b's student has no contract in B.
    - `bilateral-substitutes`: the same, when neither a's nor b's student has one in B.
    - `irc`: if a is rejected from B+a, then f(B+a) = f(B).
    - `aggregate-demand`: if A contains B, then f(A) is at least as large as f(B).
    - `path-independence`: f(A+B) = f(f(A)+B).

    A verdict speaks of these contracts only, of which there may be 16. It is `vacuous` if no case meets the
    premise. Each set is offered twice, in another order, which exposes most functions that keep state or
    leave a tie to a set's order. The function runs in your process, with no time limit.

    >>> pair = [Contract("ann", "s"), Contract("bo", "s")]
    >>> check_conditions(lambda offers: offers if len(offers) == 2 else [], pair)["substitutes"].witness
    From {bo} it chooses {}.
    From {ann, bo} it chooses {ann, bo}.
    So bo is rejected, but chosen once ann is offered too.
    """
    ids = known_ids(CONDITIONS if conditions is None else conditions, CONDITIONS, "condition")
    given = given_contracts(contracts, "the contracts")
    if not given or not ids:
        raise InputError(
            f"there is nothing to check: give at least one {'condition' if given else 'contract'}"
        )
    if len({contract.school for contract in given}) > 1:
        raise InputError(
            "the contracts name several schools: check each school's choice on its own contracts"
        )
    refuse_too_many(len(given), "there are")
    f = ChoiceLookup(given)
    checked = CheckedChoice(choose, f.names)
    for offers in f.smallest_first:
        f.chosen[offers] = f.number(checked(f.members(offers)))
    checked.confirm()
    scope = f"all {len(f.chosen):,} sets of {counted(len(given), 'contract')}"
    results = []
    for name in ids:
        met, witness = first_failure(f, CONDITIONS[name])
        results.append(ContractResult(name, verdict_of(witness, met), scope, met, witness))
    return ChoiceResults(tuple(results))

"""The conditions on one school's choice function, and `check_conditions`, which tests them.

Each condition is a function of a table of choices and one set of offers, held as a bit mask. A condition
compares the choices from a few sets. One call makes just the comparisons whose largest set is the given
offers, and reads only the choices from subsets of those offers. So the first failure in order of size is a
smallest one, and `implications.py` can test a table while it is still filling it in.

A condition's docstring gives its definition. The function returns a `CountAndFailure`, whose failure is None
if the condition holds.

In the definitions, f is the choice function, A and B are sets, a and b are contracts, and + is union.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.offers import ChoiceFunction, Contract
from contracts_engine.wording import counted, suggestion
from proofs_check.contracts.calling import CheckedChoice, refuse_too_many, validated_contracts
from proofs_check.contracts.naming import student_name
from proofs_check.contracts.results import ChoiceResults, ContractResult, ContractWitness, verdict_of
from proofs_check.contracts.table import ChoiceLookup, bits


class Failure(NamedTuple):
    """The offer sets on which a condition fails, and the sentence that ends the witness.

    `closing_sentence` is a function because most failures are never shown, and so need no words.
    """

    offer_sets: tuple[int, ...]
    closing_sentence: Callable[[], str]


# How many cases met a condition's premise, and a failure among them if there is one. It is a bare tuple for
# speed, because one is made for every set of offers.
CountAndFailure = tuple[int, Failure | None]
Condition = Callable[[ChoiceLookup, int], CountAndFailure]


def one_contract_each(table: ChoiceLookup, offers: int) -> CountAndFailure:
    """No student has two contracts chosen."""
    chosen = table.chosen[offers]
    doubled = chosen & ~table.alone[chosen]
    if not doubled:
        return 1, None

    def closing_sentence() -> str:
        student = table.contract[next(bits(doubled))].student
        return f"So {student_name(student)} holds more than one contract."

    return 1, Failure((offers,), closing_sentence)


def substitutes(table: ChoiceLookup, offers: int) -> CountAndFailure:
    """A contract b that is rejected from B+b stays rejected from B+a+b."""
    return _stay_rejected(table, offers, lambda before, added: before, "")


def unilateral_substitutes(table: ChoiceLookup, offers: int) -> CountAndFailure:
    """Substitutes, for the cases in which b's student has no contract in B."""
    although = ", although its student had no other offer"
    return _stay_rejected(table, offers, lambda before, added: table.alone[before], although)


def bilateral_substitutes(table: ChoiceLookup, offers: int) -> CountAndFailure:
    """Substitutes, for the cases in which neither a's nor b's student has a contract in B."""

    def covered_offers(before: int, added: int) -> int:
        # B has no contract of a's student. So if she has an earlier offer, that offer must be b itself.
        same_students_offers = before & table.same_student[added]
        return table.alone[before] & (same_students_offers or before)

    although = ", although no other offer came from either contract's student"
    return _stay_rejected(table, offers, covered_offers, although)


def _stay_rejected(
    table: ChoiceLookup, offers: int, covered_offers: Callable[[int, int], int], although: str
) -> CountAndFailure:
    """Take each of the offers as the last one added, and look for a rejected contract that is then chosen.

    `covered_offers(before, added)` gives the earlier offers to which the condition applies. `although` is a
    phrase for the end of a witness, which says why the condition applies.
    """
    premise_met = 0
    for added in bits(offers):
        before = offers ^ added
        rejected = covered_offers(before, added) & ~table.chosen[before]
        premise_met += rejected.bit_count()
        regained = rejected & table.chosen[offers]
        if regained:
            break
    else:
        return premise_met, None

    def closing_sentence() -> str:
        contract = table.contract_text(next(bits(regained)))
        newcomer = table.contract_text(added)
        return f"So {contract} is rejected, but chosen once {newcomer} is offered too{although}."

    return premise_met, Failure((before, offers), closing_sentence)


def irc(table: ChoiceLookup, offers: int) -> CountAndFailure:
    """Irrelevance of rejected contracts: if a is rejected from B+a, then f(B+a) = f(B)."""
    rejected = offers & ~table.chosen[offers]
    for added in bits(rejected):
        if table.chosen[offers ^ added] != table.chosen[offers]:
            break
    else:
        return rejected.bit_count(), None

    def closing_sentence() -> str:
        return f"So {table.contract_text(added)} is rejected, yet changes the choice."

    return rejected.bit_count(), Failure((offers ^ added, offers), closing_sentence)


def aggregate_demand(table: ChoiceLookup, offers: int) -> CountAndFailure:
    """A larger offer set never has a smaller choice. It is enough to add one contract at a time."""
    size = table.chosen[offers].bit_count()
    for added in bits(offers):
        if table.chosen[offers ^ added].bit_count() > size:
            break
    else:
        return offers.bit_count(), None

    def closing_sentence() -> str:
        return f"So one more offer, {table.contract_text(added)}, means fewer chosen."

    return offers.bit_count(), Failure((offers ^ added, offers), closing_sentence)


def path_independence(table: ChoiceLookup, offers: int) -> CountAndFailure:
    """f(A+B) = f(f(A)+B). By induction on B, it is enough that B is empty or one contract."""
    # These are the pairs (A, B) whose union is the offers. B's contract may be in A as well.
    splits = [(offers, 0)]
    for added in bits(offers):
        splits += [(offers ^ added, added), (offers, added)]
    for first, added in splits:
        second = table.chosen[first] | added
        if table.chosen[second] != table.chosen[offers]:
            break
    else:
        return len(splits), None

    def closing_sentence() -> str:
        rest = f"what it kept and {table.contract_text(added)}" if added else "what it kept"
        return f"So choosing from {table.set_text(first)}, then from {rest}, differs from choosing once."

    return len(splits), Failure((first, second, offers), closing_sentence)


CONDITIONS: dict[str, Condition] = {
    "one-contract-each": one_contract_each,
    "substitutes": substitutes,
    "unilateral-substitutes": unilateral_substitutes,
    "bilateral-substitutes": bilateral_substitutes,
    "irc": irc,
    "aggregate-demand": aggregate_demand,
    "path-independence": path_independence,
}


def validated_ids(requested: str | Iterable[str], valid: Collection[str], what: str) -> list[str]:
    """Return one id or several as a list without repeats. `what` is the noun for them in an error."""
    ids = list(dict.fromkeys([requested] if isinstance(requested, str) else requested))
    for name in ids:
        if name not in valid:
            hint = suggestion(str(name), valid) or f": choose from {', '.join(valid)}"
            raise InputError(f"there is no {what} {name!r}{hint}")
    return ids


def first_failure(table: ChoiceLookup, condition: Condition) -> tuple[int, ContractWitness | None]:
    """Test a whole table. Return how many cases met the premise, and a witness with the fewest contracts."""
    total = 0
    for offers in table.smallest_first:
        premise_met, failure = condition(table, offers)
        total += premise_met
        if failure:
            return total, _witness(table, failure)
    return total, None


def _witness(table: ChoiceLookup, failure: Failure) -> ContractWitness:
    lines = []
    choices = {}
    for offers in dict.fromkeys(failure.offer_sets):
        chosen = table.chosen[offers]
        lines.append(f"From {table.set_text(offers)} it chooses {table.set_text(chosen)}.")
        choices[table.contracts_in(offers)] = table.contracts_in(chosen)
    lines.append(failure.closing_sentence())
    # All the contracts name the same school, so read it from the first contract, whose bit is 1.
    school = table.contract[1].school
    return ContractWitness("\n".join(lines), {school: choices})


def _tabulate(choose: ChoiceFunction, contracts: Sequence[Contract]) -> ChoiceLookup:
    """Record a user's choice from every set of the contracts, and confirm that each one is repeatable."""
    table = ChoiceLookup(contracts)
    checked = CheckedChoice(choose, table.names)
    for offers in table.smallest_first:
        table.chosen[offers] = table.mask_of(checked(table.contracts_in(offers)))
    checked.confirm()
    return table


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
    ids = validated_ids(CONDITIONS if conditions is None else conditions, CONDITIONS, "condition")
    contracts = validated_contracts(contracts, "the contracts")
    if not contracts:
        raise InputError("there is nothing to check: give at least one contract")
    if not ids:
        raise InputError("there is nothing to check: give at least one condition")
    if len({contract.school for contract in contracts}) > 1:
        raise InputError(
            "the contracts name several schools: check each school's choice on its own contracts"
        )
    refuse_too_many(len(contracts), "there are")

    table = _tabulate(choose, contracts)
    scope = f"all {len(table.chosen):,} sets of {counted(len(contracts), 'contract')}"
    results = []
    for name in ids:
        premise_met, witness = first_failure(table, CONDITIONS[name])
        results.append(ContractResult(name, verdict_of(witness, premise_met), scope, premise_met, witness))
    return ChoiceResults(tuple(results))

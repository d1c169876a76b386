"""Validation of what a user hands to the checks on contracts: the contracts, and the choice functions.

`conditions.py` and `stability.py` call a user's function only through `CheckedChoice`, so they can take every
answer to be a subset of the offers.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from contracts_engine.errors import InputError, RuleError
from contracts_engine.offers import ChoiceFunction, Contract
from contracts_engine.rules.calling import users_line
from contracts_engine.wording import quoted
from proofs_check.contracts.naming import Names

# The most contracts that one school may have, since every subset of them may be offered to it.
MOST_CONTRACTS = 16


def validated_contracts(collection: Iterable[Contract], what: str) -> tuple[Contract, ...]:
    """Return the collection as a tuple of distinct, hashable contracts. `what` names it in an error."""
    if isinstance(collection, Contract | str) or not isinstance(collection, Iterable):
        raise InputError(f"{what} must be a collection of Contracts, not {quoted(collection)}")
    contracts = tuple(collection)
    for contract in contracts:
        if not isinstance(contract, Contract):
            raise InputError(f"{quoted(contract)} in {what} is not a Contract(student, school, terms)")
        try:
            hash(contract)
        except TypeError:
            raise InputError(f"{quoted(contract)} in {what} has a field that is not hashable") from None
    for contract, count in Counter(contracts).items():
        if count > 1:
            raise InputError(f"{quoted(contract)} appears twice in {what}")
    if isinstance(collection, set | frozenset):
        # A set's order changes from run to run, and the witness would change with it.
        return tuple(sorted(contracts, key=repr))
    return contracts


def refuse_too_many(count: int, opening: str) -> None:
    """Refuse more contracts than one school may have. The error starts with `opening`, as in "there are"."""
    if count > MOST_CONTRACTS:
        raise InputError(
            f"{opening} {count:,} contracts, but every subset is tried and the limit is {MOST_CONTRACTS}: "
            "leave out some students or terms"
        )


class _ReversedOffers(frozenset[Contract]):
    """A copy of a set of offers that iterates in the opposite order to the original."""

    _order: list[Contract]

    @classmethod
    def of(cls, offers: frozenset[Contract]) -> frozenset[Contract]:
        copy = cls(offers)
        # The order is taken from the original, because a copy of a set need not iterate as the set does.
        copy._order = list(offers)[::-1]
        return copy

    def __iter__(self) -> Iterator[Contract]:
        return iter(self._order)


class CheckedChoice:
    """A choice function whose every answer is checked and remembered. `label` names it in an error."""

    def __init__(self, choose: ChoiceFunction, names: Names, label: str = "the choice function") -> None:
        if not callable(choose):
            raise InputError(f"{label} must be a function of a set of contracts, not {quoted(choose)}")
        self._choose = choose
        self._names = names
        self._label = label
        self._answers: dict[frozenset[Contract], frozenset[Contract]] = {}

    def __call__(self, offers: frozenset[Contract]) -> frozenset[Contract]:
        if offers not in self._answers:
            self._answers[offers] = self._ask(offers)
        return self._answers[offers]

    def confirm(self) -> None:
        """Repeat every call made so far, and raise RuleError if an answer changes.

        No verdict should rest on a function that keeps state, draws lots or settles ties by a set's order.
        """
        smallest_first = sorted(self._answers, key=len)
        set_text = self._names.of_set
        for offers in smallest_first:
            # A function that keeps state could give the same answers if the calls came in their old order. So
            # make an extra call before each one.
            self._ask(smallest_first[0])
            first = self._answers[offers]
            second = self._ask(_ReversedOffers.of(offers))
            if second != first:
                raise self._fault(
                    offers,
                    f"chose {set_text(first)} at first and {set_text(second)} later. It must not depend on "
                    "earlier calls, on chance or on the order in which a set is iterated",
                )

    def _ask(self, offers: frozenset[Contract]) -> frozenset[Contract]:
        """Call the user's function, and raise RuleError unless it returns some of the offers, each once."""
        try:
            answer = self._choose(offers)
            is_collection = isinstance(answer, Iterable) and not isinstance(answer, Contract | str | Mapping)
            chosen = list(answer) if is_collection else None
        except (Exception, SystemExit) as error:
            raise self._fault(offers, f"raised {type(error).__name__}: {error}{users_line(error)}") from error
        if chosen is None:
            raise self._fault(offers, f"returned {quoted(answer)}, not a collection of contracts")
        # A returned contract may be unhashable, so it is looked up in a list.
        offered = list(offers)
        for contract in chosen:
            if not isinstance(contract, Contract) or contract not in offered:
                raise self._fault(offers, f"chose {quoted(contract)}, which is not among the offers")
        if len(set(chosen)) < len(chosen):
            raise self._fault(offers, "chose the same contract twice")
        return frozenset(chosen)

    def _fault(self, offers: frozenset[Contract], complaint: str) -> RuleError:
        return RuleError(f"offered {self._names.of_set(offers)}, {self._label} {complaint}")

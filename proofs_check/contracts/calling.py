"""Calling a user's choice function, and refusing what is not one."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from contracts_engine.errors import InputError, RuleError
from contracts_engine.offers import ChoiceFunction, Contract
from contracts_engine.rules.calling import users_line
from contracts_engine.wording import quoted
from proofs_check.contracts.naming import Names

MOST_CONTRACTS = 16


def given_contracts(contracts: Iterable[Contract], what: str) -> tuple[Contract, ...]:
    if isinstance(contracts, Contract | str) or not isinstance(contracts, Iterable):
        raise InputError(f"{what} must be a collection of Contracts, not {quoted(contracts)}")
    given = tuple(contracts)
    for contract in given:
        if not isinstance(contract, Contract):
            raise InputError(f"{quoted(contract)} in {what} is not a Contract(student, school, terms)")
        try:
            hash(contract)
        except TypeError:
            raise InputError(f"{quoted(contract)} in {what} has a field that is not hashable") from None
    for contract, count in Counter(given).items():
        if count > 1:
            raise InputError(f"{quoted(contract)} appears twice in {what}")
    # A set's order changes from run to run, and the witness would change with it.
    return tuple(sorted(given, key=repr)) if isinstance(contracts, set | frozenset) else given


def refuse_too_many(count: int, whose: str) -> None:
    if count > MOST_CONTRACTS:
        raise InputError(
            f"{whose} {count:,} contracts, but every subset is tried and the limit is {MOST_CONTRACTS}: "
            "leave out some students or terms"
        )


class _Backwards(frozenset[Contract]):
    """The same offers, met in the opposite order by whatever loops over them."""

    _order: list[Contract]

    @classmethod
    def of(cls, offers: frozenset[Contract]) -> frozenset[Contract]:
        backwards = cls(offers)
        # Taken from the original, because a copy of a set need not have its order.
        backwards._order = list(offers)[::-1]
        return backwards

    def __iter__(self) -> Iterator[Contract]:
        return iter(self._order)


class CheckedChoice:
    """A choice function whose every answer is checked and remembered."""

    def __init__(self, choose: ChoiceFunction, names: Names, who: str = "the choice function") -> None:
        if not callable(choose):
            raise InputError(f"{who} must be a function of a set of contracts, not {quoted(choose)}")
        self._choose, self._names, self._who = choose, names, who
        self._answers: dict[frozenset[Contract], frozenset[Contract]] = {}

    def __call__(self, offers: frozenset[Contract]) -> frozenset[Contract]:
        if offers not in self._answers:
            self._answers[offers] = self._ask(offers)
        return self._answers[offers]

    def confirm(self) -> None:
        """Ask everything again, so that no verdict rests on a function that keeps state, draws lots or
        settles ties by a set's order."""
        smallest_first, shown = sorted(self._answers, key=len), self._names.of_set
        for offers in smallest_first:
            # The same questions in the same order could lead through the same states, so break the run.
            self._ask(smallest_first[0])
            if (second := self._ask(_Backwards.of(offers))) != (first := self._answers[offers]):
                raise self._fault(
                    offers,
                    f"chose {shown(first)} at first and {shown(second)} later. It must not depend on "
                    "earlier calls, on chance or on the order in which a set is iterated",
                )

    def _ask(self, offers: frozenset[Contract]) -> frozenset[Contract]:
        try:
            answer = self._choose(offers)
            is_collection = isinstance(answer, Iterable) and not isinstance(answer, Contract | str | Mapping)
            chosen = list(answer) if is_collection else None
        except (Exception, SystemExit) as error:
            raise self._fault(offers, f"raised {type(error).__name__}: {error}{users_line(error)}") from error
        if chosen is None:
            raise self._fault(offers, f"returned {quoted(answer)}, not a collection of contracts")
        offered = list(offers)  # Not the set: what was returned may be unhashable.
        for contract in chosen:
            if not isinstance(contract, Contract) or contract not in offered:
                raise self._fault(offers, f"chose {quoted(contract)}, which is not among the offers")
        if len(set(chosen)) < len(chosen):
            raise self._fault(offers, "chose the same contract twice")
        return frozenset(chosen)

    def _fault(self, offers: frozenset[Contract], what: str) -> RuleError:
        return RuleError(f"offered {self._names.of_set(offers)}, {self._who} {what}")

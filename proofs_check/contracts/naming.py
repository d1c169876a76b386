"""Short names for contracts in messages."""

from collections.abc import Iterable

from contracts_engine.model.school import Applicant
from contracts_engine.offers import Contract


def student_name(student: object) -> str:
    return student.id if isinstance(student, Applicant) else str(student)


class Names:
    """Writes a contract as student:school:terms, less the parts that say nothing, and sets in one order.

    >>> x, y = Contract("ann", "s", "open"), Contract("bo", "s")
    >>> Names([x, y]).of_set({y, x})
    '{ann:open, bo}'
    """

    def __init__(self, contracts: Iterable[Contract]) -> None:
        self._place = {contract: place for place, contract in enumerate(dict.fromkeys(contracts))}
        self._several_schools = len({contract.school for contract in self._place}) > 1

    def of(self, contract: Contract) -> str:
        school = [str(contract.school)] if self._several_schools else []
        terms = [] if contract.terms is None else [str(contract.terms)]
        return ":".join([student_name(contract.student), *school, *terms])

    def ordered(self, contracts: Iterable[Contract]) -> list[Contract]:
        return sorted(contracts, key=self._place.__getitem__)

    def of_set(self, contracts: Iterable[Contract]) -> str:
        return "{" + ", ".join(map(self.of, self.ordered(contracts))) + "}"

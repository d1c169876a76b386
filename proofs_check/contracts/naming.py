"""Short names for contracts, which every witness and message in this package uses."""

from collections.abc import Iterable

from contracts_engine.model.school import Applicant
from contracts_engine.offers import Contract


def student_name(student: object) -> str:
    """The id of an `Applicant`, or the text of any other value that stands for a student."""
    return student.id if isinstance(student, Applicant) else str(student)


class Names:
    """Writes contracts, and sets of them, as text.

    A contract is `student:school:terms`. The school is left out if there is only one, and the terms if there
    are none. A set is written in the order of the `contracts` that were given to the constructor.

    >>> x, y = Contract("ann", "s", "open"), Contract("bo", "s")
    >>> Names([x, y]).of_set({y, x})
    '{ann:open, bo}'
    """

    def __init__(self, contracts: Iterable[Contract]) -> None:
        self._position = {contract: position for position, contract in enumerate(dict.fromkeys(contracts))}
        self._several_schools = len({contract.school for contract in self._position}) > 1

    def of(self, contract: Contract) -> str:
        fields = [student_name(contract.student)]
        if self._several_schools:
            fields.append(str(contract.school))
        if contract.terms is not None:
            fields.append(str(contract.terms))
        return ":".join(fields)

    def ordered(self, contracts: Iterable[Contract]) -> list[Contract]:
        return sorted(contracts, key=self._position.__getitem__)

    def of_set(self, contracts: Iterable[Contract]) -> str:
        return "{" + ", ".join(map(self.of, self.ordered(contracts))) + "}"

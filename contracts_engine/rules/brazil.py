"""Brazil's quotas at federal universities.

The traits are P (public school) and, counting only with it, L (low income), M (minority), D
(disability) and Q (quilombola). A cell is a set of them, and the empty cell is the open seats. A
seat that passes from one cell to another is held under what the two have in common.
"""

from collections.abc import Callable, Sequence

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import School
from contracts_engine.rules.settings import Setting, meant_for
from contracts_engine.vocabulary.symbolic import RuleText, Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.values import Count, Group, total, union
from contracts_engine.wording import some

Cell = frozenset[str]

# From the widest to the narrowest, which is the order of the law of 2023.
FOUR_RESERVES = ("P", "P+M", "P+L", "P+L+M")
EIGHT_RESERVES = ("P", "P+D", "P+Q", "P+M", "P+L", "P+L+D", "P+L+Q", "P+L+M")
_NO_CLAIM: Cell = frozenset()


class _Seats:
    """A school's seats by cell, as they are handed out. A school may spell `P+L` as `L+P`."""

    def __init__(self, school: SymbolicSchool, applicants: Group, reserves: Sequence[str]) -> None:
        self._school, self.waiting = school, applicants
        self.names = {parts(name): name for name in reserves}
        self.quotas: dict[Cell, Count] = {}
        for cell in self.names:
            if spelt := sorted(name for name in school.reserve_names if parts(name) == cell):
                if len(spelt) > 1:
                    raise InputError(f"the reserves {some(spelt)} are for the same students")
                self.names[cell], self.quotas[cell] = spelt[0], school.reserves[spelt[0]]
        self.open_quota = school.capacity - total(self.quotas.values())
        self._held = {_NO_CLAIM: union([])}

    def claiming(self, cell: Cell) -> Group:
        """Those left whose claim contains the cell."""
        return self.waiting.qualifying(self.names[cell]) if cell else self.waiting

    def give(self, cell: Cell, group: Group, seats: Count) -> Count:
        """Seat the best of `group` under this cell's name, and say how many seats are left."""
        taken = group.best(seats)
        self.waiting -= taken
        self._held[cell] = self._held.get(cell, union([])) | taken
        return seats - taken.size

    def seating(self) -> Seating:
        held = {self.names[cell]: group for cell, group in self._held.items() if cell}
        return self._school.seating(self._held[_NO_CLAIM], held)


def _for_reserves(name: str, reserves: Sequence[str]) -> Callable[[RuleText], SymbolicRule]:
    def requires(school: School) -> None:
        for reserve, quota in school.reserves.items():
            if quota and parts(reserve) not in map(parts, reserves):
                raise InputError(f"{name} has no reserve {reserve!r}: its reserves are {some(reserves, 8)}")

    setting = Setting(
        named=("P", "L", "M"), usual_traits=("P", "P+L", "P+M"), reserves=tuple(reserves), every_seat=True
    )
    return lambda text: meant_for(setting, SymbolicRule(text, name, requires))


@_for_reserves("brazil-2012", FOUR_RESERVES)
def brazil_2012(school: SymbolicSchool, applicants: Group) -> Seating:
    """The seats of P+L+M, P+L, P+M, P and open in turn, each for the best whose claim is exactly that.

    Failing her, a seat goes to the best of the first of those cells with anybody left. This is
    Lei 12.711 of 2012 as Aygün and Bó (2021) describe it.

    >>> from contracts_engine import Applicant
    >>> pool = [Applicant("i1", "m1", 9, ["P"]), Applicant("i2", "m1", 4)]
    >>> [each.id for each in brazil_2012(School(1), pool).admitted]
    ['i2']
    """
    seats = _Seats(school, applicants, FOUR_RESERVES)
    cells = [*reversed(seats.names), _NO_CLAIM]
    exactly = {c: seats.claiming(c) - union(seats.claiming(d) for d in cells if c < d) for c in cells}
    for cell, left in [*reversed(seats.quotas.items()), (_NO_CLAIM, seats.open_quota)]:
        for claim in dict.fromkeys([cell, *cells]):
            left = seats.give(cell & claim, seats.waiting & exactly[claim], left)
    return seats.seating()


@_for_reserves("brazil-2024", EIGHT_RESERVES)
def brazil_2024(school: SymbolicSchool, applicants: Group) -> Seating:
    """The open quota on merit; then P, P+M, P+L and P+L+M, each for the best left who qualify.

    Unfilled seats are then offered to those cells in reverse, and last to everybody. A school that
    names a reserve with D or Q has the nine kinds of seat of Lei 14.723 of 2023: open, P, P+D, P+Q,
    P+M, P+L, P+L+D, P+L+Q and P+L+M.

    >>> from contracts_engine import Applicant
    >>> pool = [Applicant("i1", "m1", 9, ["P"]), Applicant("i2", "m1", 7), Applicant("i3", "m1", 4, ["P"])]
    >>> choice = brazil_2024(School(2, {"P+L": 1}), pool)
    >>> [each.id for each in choice.open], [each.id for each in choice.holders("P")]
    (['i1'], ['i3'])
    """
    finer = set(map(parts, EIGHT_RESERVES)) - set(map(parts, FOUR_RESERVES))
    nine_kinds = any(parts(name) in finer for name in school.reserves)
    seats = _Seats(school, applicants, EIGHT_RESERVES if nine_kinds else FOUR_RESERVES)
    seats.give(_NO_CLAIM, applicants, seats.open_quota)
    unfilled = {cell: seats.give(cell, seats.claiming(cell), quota) for cell, quota in seats.quotas.items()}
    for cell, left in unfilled.items():
        for claim in (*reversed(seats.names), _NO_CLAIM):
            if not cell <= claim:  # Those would have filled it already.
                left = seats.give(cell & claim, seats.claiming(claim), left)
    return seats.seating()

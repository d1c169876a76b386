"""Brazil's quotas at federal universities, as symbolic rules.

The traits are P (public school), L (low income), M (minority), D (disability) and Q (quilombola). The last
four count only for a student who also has P. A *cell* is a set of traits. It describes a kind of seat, and
also the traits that a student claims. The empty cell stands for the open seats.

A seat that passes to a student of another cell is held under the traits that both cells have. For example,
a P+L student who gets an unfilled P+M seat holds it as a P seat.
"""

from collections.abc import Callable, Sequence

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import School
from contracts_engine.rules.intended_markets import IntendedMarkets, meant_for
from contracts_engine.vocabulary.symbolic import RuleText, Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.values import Count, Group, total, union
from contracts_engine.wording import and_list

Cell = frozenset[str]

# The reserves are in the order in which the law of 2023 fills them: first `P`, for which the most students
# qualify, and last `P+L+M`.
FOUR_RESERVES = ("P", "P+M", "P+L", "P+L+M")
EIGHT_RESERVES = ("P", "P+D", "P+Q", "P+M", "P+L", "P+L+D", "P+L+Q", "P+L+M")
_OPEN_CELL: Cell = frozenset()


class _Seats:
    """A school's seats by cell, as they are handed out.

    `names` maps the cell of each of `reserves` to its name as the school spells it, such as `L+P` for `P+L`.
    `quotas` has the quota of each cell that the school lists. `waiting` are the applicants not yet seated.
    """

    def __init__(self, school: SymbolicSchool, applicants: Group, reserves: Sequence[str]) -> None:
        self._school = school
        self._holders = {_OPEN_CELL: union([])}
        self.waiting = applicants
        self.names = {parts(name): name for name in reserves}
        self.quotas: dict[Cell, Count] = {}
        for cell in self.names:
            spellings = sorted(name for name in school.reserve_names if parts(name) == cell)
            if len(spellings) > 1:
                raise InputError(f"the reserves {and_list(spellings)} are for the same students")
            if spellings:
                self.names[cell] = spellings[0]
                self.quotas[cell] = school.reserves[spellings[0]]
        self.open_quota = school.capacity - total(self.quotas.values())

    def claiming(self, cell: Cell) -> Group:
        """The waiting applicants who have every trait in the cell."""
        return self.waiting.qualifying(self.names[cell]) if cell else self.waiting

    def give(self, cell: Cell, group: Group, seats: Count) -> Count:
        """Seat the best `seats` of `group` as holders of `cell`, and return how many seats stay unfilled."""
        seated = group.best(seats)
        self.waiting -= seated
        self._holders[cell] = self._holders.get(cell, union([])) | seated
        return seats - seated.size

    def seating(self) -> Seating:
        reserved = {self.names[cell]: group for cell, group in self._holders.items() if cell}
        return self._school.seating(self._holders[_OPEN_CELL], reserved)


def _rule_with_reserves(name: str, reserves: Sequence[str]) -> Callable[[RuleText], SymbolicRule]:
    """A decorator like `@rule`, whose rule refuses a school with seats in a reserve outside `reserves`."""

    def requires(school: School) -> None:
        for reserve, quota in school.reserves.items():
            if quota and parts(reserve) not in map(parts, reserves):
                raise InputError(
                    f"{name} has no reserve {reserve!r}: its reserves are {and_list(reserves, 8)}"
                )

    markets = IntendedMarkets(
        names_mentioned=("P", "L", "M"),
        usual_traits=("P", "P+L", "P+M"),
        reserves=tuple(reserves),
        full_reserves=True,
    )
    return lambda text: meant_for(markets, SymbolicRule(text, name, requires))


@_rule_with_reserves("brazil-2012", FOUR_RESERVES)
def brazil_2012(school: SymbolicSchool, applicants: Group) -> Seating:
    """Fill the cells P+L+M, P+L, P+M, P and open in turn, each with the best who claim exactly its traits.

    If no such student is left, a seat goes to the best student of the first of those cells that has
    anybody left. This is Lei 12.711 of 2012 as Aygün and Bó (2021) describe it.

    >>> from contracts_engine import Applicant
    >>> pool = [Applicant("i1", "m1", 9, ["P"]), Applicant("i2", "m1", 4)]
    >>> [student.id for student in brazil_2012(School(1), pool).admitted]
    ['i2']
    """
    seats = _Seats(school, applicants, FOUR_RESERVES)
    narrowest_first = [*reversed(seats.names), _OPEN_CELL]
    claiming_exactly: dict[Cell, Group] = {}
    for cell in narrowest_first:
        claiming_more = (seats.claiming(narrower) for narrower in narrowest_first if cell < narrower)
        claiming_exactly[cell] = seats.claiming(cell) - union(claiming_more)
    for cell, unfilled in [*reversed(seats.quotas.items()), (_OPEN_CELL, seats.open_quota)]:
        other_cells = [other for other in narrowest_first if other != cell]
        for claimed in (cell, *other_cells):
            unfilled = seats.give(cell & claimed, seats.waiting & claiming_exactly[claimed], unfilled)
    return seats.seating()


@_rule_with_reserves("brazil-2024", EIGHT_RESERVES)
def brazil_2024(school: SymbolicSchool, applicants: Group) -> Seating:
    """Fill the open quota on merit, and then P, P+M, P+L and P+L+M, each with the best left who qualify.

    Unfilled seats are then offered to those cells in reverse, and last to everybody. A school that
    names a reserve with D or Q has the nine kinds of seat of Lei 14.723 of 2023: open, P, P+D, P+Q,
    P+M, P+L, P+L+D, P+L+Q and P+L+M.

    >>> from contracts_engine import Applicant
    >>> pool = [Applicant("i1", "m1", 9, ["P"]), Applicant("i2", "m1", 7), Applicant("i3", "m1", 4, ["P"])]
    >>> choice = brazil_2024(School(2, {"P+L": 1}), pool)
    >>> [student.id for student in choice.open], [student.id for student in choice.holders("P")]
    (['i1'], ['i3'])
    """
    cells_with_d_or_q = set(map(parts, EIGHT_RESERVES)) - set(map(parts, FOUR_RESERVES))
    has_d_or_q_reserve = any(parts(name) in cells_with_d_or_q for name in school.reserves)
    seats = _Seats(school, applicants, EIGHT_RESERVES if has_d_or_q_reserve else FOUR_RESERVES)
    seats.give(_OPEN_CELL, applicants, seats.open_quota)
    unfilled_by_cell: dict[Cell, Count] = {}
    for cell, quota in seats.quotas.items():
        unfilled_by_cell[cell] = seats.give(cell, seats.claiming(cell), quota)
    for cell, unfilled in unfilled_by_cell.items():
        for claimed in (*reversed(seats.names), _OPEN_CELL):
            # Skip students who have all the cell's traits. If any were waiting, the seat would be filled.
            if not cell <= claimed:
                unfilled = seats.give(cell & claimed, seats.claiming(claimed), unfilled)
    return seats.seating()

"""An unknown member of a family, as clauses for a SAT solver.

The solver decides which seat comes before which, which shadow seats (see `members.py`) the order includes,
and whom each seat prefers. For each market, a circuit says who then holds each seat. `refining.py` asks a
solver for a member that passes some markets. If no member does, `defeat_formula` is unsatisfiable, and the
proof of that is saved as a certificate.

Certificates are compared as text, so the order in which wires are made must not change.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

from contracts_engine.vocabulary.terms import Term
from enumerators.case import Case
from enumerators.circuits.counts import Unary
from enumerators.circuits.gates import FALSE, TRUE, Circuit, Wire
from enumerators.circuits.reading import CircuitReading
from enumerators.families.members import Member, RuleFamily, Seat
from enumerators.families.trials import CHOSEN
from enumerators.sat.formula import Formula, literal

# A strict order of some entries. At [a][b] is a wire that is true if entry a comes before entry b.
OrderWires = list[list[Wire]]


class UnknownMember:
    """An unknown member that orders `seats`. A school with fewer seats uses the first ones of each kind.

    If the family gives each seat a priority list, `places` is the number of students that such a list ranks.
    Other families ignore `places`. Seats are referred to by their indices in `seats`. As in any `Circuit`,
    `wire ^ 1` is the negation of a wire.
    """

    def __init__(self, family: RuleFamily, seats: Sequence[Seat], places: int) -> None:
        self._family = family
        self.seats = seats
        self.circuit = Circuit()
        # The next two fields track what `new_clauses` has yet to return. The first clause makes TRUE true.
        self._pending_clauses: list[list[Wire]] = [[TRUE]]
        self._nodes_encoded = 1

        self.before = self._any_order(len(seats), lambda a, b: seats[a].must_precede(seats[b]))
        # Only a shadow may be left out of the order.
        self.is_included = [self.circuit.input() if seat.shadow else TRUE for seat in seats]
        # A seat's priority is an order of the places and of one extra entry, which marks the end of its list.
        # The seat takes nobody who is ranked below that entry.
        self._prefers: list[OrderWires] = []
        if family.has_priorities:
            self._prefers = [self._any_order(places + 1, lambda a, b: False) for _ in seats]

    def _any_order(self, size: int, must_precede: Callable[[int, int], bool]) -> OrderWires:
        """An unknown strict order of `size` entries, in which the pairs that `must_precede` are fixed."""
        before = [[FALSE] * size for _ in range(size)]
        for a, b in combinations(range(size), 2):
            if must_precede(a, b):
                before[a][b] = TRUE
            elif must_precede(b, a):
                before[a][b] = FALSE
            else:
                before[a][b] = self.circuit.input()
            before[b][a] = before[a][b] ^ 1
        # The order is transitive if no three entries form a cycle. Each clause forbids one direction.
        for a, b, c in combinations(range(size), 3):
            forwards = [before[a][b], before[b][c], before[c][a]]
            backwards = [before[b][a], before[c][b], before[a][c]]
            self._pending_clauses += [clause for clause in (forwards, backwards) if TRUE not in clause]
        return before

    def meets(self, case: Case, requirement: Term) -> Wire:
        """A wire for whether the member's choice in `case` meets the requirement, given the `new_clauses`."""
        school = case.school
        places = list(case.applicants)
        holders_by_seat = self._holders(case)

        def is_seated(place: int, as_reserved: bool) -> Wire:
            """Whether this place's applicant holds a reserved seat or, if not `as_reserved`, an open one.

            A reserved seat counts as open when a student of another type holds it.
            """
            kind = case.ranking[place]
            seats = (
                seat for seat in holders_by_seat if (self.seats[seat].reserved_for == kind) == as_reserved
            )
            return self.circuit.any_true(holders_by_seat[seat][place] for seat in seats)

        groups = {name: tuple(is_seated(place, name == "reserved") for place in places) for name in CHOSEN}
        # All else about the case is constant. A bit serves as a wire, since 0 is FALSE and 1 is TRUE.
        for name, mask in case.unknowns.items():
            groups[name] = tuple((mask >> place) & 1 for place in places)
        by_type = {
            kind: tuple(int(case.ranking[place] == kind) for place in places) for kind in school.reserves
        }
        quotas = {kind: Unary(quota, quota) for kind, quota in school.reserves.items()}
        capacity = Unary(school.capacity, school.capacity)
        met: Wire = CircuitReading(self.circuit, capacity, quotas, by_type, groups).value(requirement)
        return met

    def _holders(self, case: Case) -> dict[int, dict[int, Wire]]:
        """At [seat][place], a wire that is true if the applicant at that place holds that seat.

        The wires are new inputs, and clauses tie each to its definition: a seat takes the best applicant whom
        it accepts and no earlier seat holds. The definition refers only to earlier seats, so the order of the
        seats determines every wire.
        """
        circuit = self.circuit
        places = list(case.applicants)
        school_seats = [self.seats.index(seat) for seat in self._family.seats(case.school)]
        holders_by_seat = {
            seat: {place: circuit.input() if self._accepts(seat, place, case) else FALSE for place in places}
            for seat in school_seats
        }
        for seat, holders in holders_by_seat.items():
            has_capacity = self.is_included[seat]
            if self.seats[seat].shadow:
                original_holders = holders_by_seat[self.seats.index(self.seats[seat].original)]
                has_capacity = circuit.both(has_capacity, circuit.any_true(original_holders.values()) ^ 1)

            eligible = {}
            for place in places:
                if holders[place] != FALSE:
                    seated_earlier = circuit.any_true(
                        circuit.both(self.before[other][seat], holders_by_seat[other][place])
                        for other in school_seats
                    )
                    eligible[place] = circuit.both(self._accepts(seat, place, case), seated_earlier ^ 1)

            for place in eligible:
                outranked = circuit.any_true(
                    circuit.both(eligible[rival], self._outranks(seat, rival, place, case))
                    for rival in eligible
                )
                takes = circuit.all_true([has_capacity, eligible[place], outranked ^ 1])
                self._pending_clauses += [[holders[place] ^ 1, takes], [holders[place], takes ^ 1]]
        return holders_by_seat

    def _accepts(self, seat: int, place: int, case: Case) -> Wire:
        """Whether the seat may take the applicant at this place."""
        if self._family.has_priorities:
            return self._prefers[seat][place][-1]
        # Under a precedence order, a reserved seat that its type leaves empty goes to anybody.
        if self._family.name == "precedence":
            return TRUE
        return TRUE if self.seats[seat].reserved_for in (None, case.ranking[place]) else FALSE

    def _outranks(self, seat: int, place: int, other_place: int, case: Case) -> Wire:
        """Whether the seat prefers the applicant at `place` to the one at `other_place`."""
        if self._family.has_priorities:
            return self._prefers[seat][place][other_place]
        # The seat prefers a student of the type for which it is reserved, and after that the better place.
        kind = self.seats[seat].reserved_for
        return int((case.ranking[place] != kind, place) < (case.ranking[other_place] != kind, other_place))

    def adjacent(self, first: int, second: int) -> Wire:
        """Whether the seat `second` comes straight after the seat `first`."""
        # A third seat lies between the two if it comes before just one of them.
        others = (row for seat, row in enumerate(self.before) if seat not in (first, second))
        between = self.circuit.any_true(self.circuit.differ(row[first], row[second]) for row in others)
        return self.circuit.both(self.before[first][second], between ^ 1)

    def new_clauses(self) -> list[list[int]]:
        """The clauses of everything built since the last call."""
        clauses = [list(map(literal, clause)) for clause in self._pending_clauses]
        for node, inputs in enumerate(self.circuit.nodes[self._nodes_encoded :], self._nodes_encoded):
            # A node with inputs is an AND gate. Any other node is a free variable, and needs no clause.
            if inputs:
                gate = literal(2 * node)
                first, second = literal(inputs[0]), literal(inputs[1])
                clauses += [[-gate, first], [-gate, second], [gate, -first, -second]]
        self._pending_clauses = []
        self._nodes_encoded = len(self.circuit.nodes)
        return clauses

    def member(self, model: Sequence[int]) -> Member:
        """The member in a solver's model. A variable that no clause mentions reads as false."""

        def is_true(wire: Wire) -> bool:
            node = wire >> 1
            negated = bool(wire & 1)
            return (node < len(model) and model[node] > 0) != negated

        def in_order(before: OrderWires) -> list[int]:
            # The first entry is the one that comes before the most others.
            return sorted(range(len(before)), key=lambda entry: -sum(map(is_true, before[entry])))

        order = [seat for seat in in_order(self.before) if is_true(self.is_included[seat])]
        priorities = []
        if self._family.has_priorities:
            for seat in order:
                ranking = in_order(self._prefers[seat])
                end_of_list = ranking.index(len(ranking) - 1)
                priorities.append(tuple(ranking[:end_of_list]))
        return Member(tuple(self.seats[seat] for seat in order), tuple(priorities))


def defeat_formula(family: RuleFamily, requirement: Term, cases: Iterable[Case]) -> Formula:
    """A formula that is unsatisfiable exactly if no member meets the requirement in all the `cases`.

    The cases must share a school.
    """
    first, *others = cases
    unknown = UnknownMember(family, family.seats(first.school), len(first.ranking))
    met_in_each_case = [[literal(unknown.meets(case, requirement))] for case in (first, *others)]
    return Formula(unknown.new_clauses() + met_in_each_case)

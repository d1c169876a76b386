"""An unknown member as clauses: which seat comes before which, and whom each seat prefers."""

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

OrderWires = list[list[Wire]]


class UnknownMember:
    """Any member that orders `seats`. A school with fewer seats of some kind uses the first of them.

    `places` is the size of the population, for a family that has priorities.
    """

    def __init__(self, family: RuleFamily, seats: Sequence[Seat], places: int) -> None:
        self._family, self.seats, self.circuit = family, seats, Circuit()
        self._clauses: list[list[Wire]] = [[TRUE]]
        self._encoded = 1
        self.before = self._any_order(len(seats), lambda a, b: seats[a].must_precede(seats[b]))
        self.present = [self.circuit.input() if seat.shadow else TRUE for seat in seats]
        # One more than the population: a seat takes nobody whom it ranks below this last entry.
        self._prefers = [
            self._any_order(places + 1, lambda a, b: False) for _ in seats if family.has_priorities
        ]

    def _any_order(self, size: int, known: Callable[[int, int], bool]) -> OrderWires:
        before = [[FALSE] * size for _ in range(size)]
        for a, b in combinations(range(size), 2):
            before[a][b] = TRUE if known(a, b) else FALSE if known(b, a) else self.circuit.input()
            before[b][a] = before[a][b] ^ 1
        for a, b, c in combinations(range(size), 3):
            cycles = [before[a][b], before[b][c], before[c][a]], [before[b][a], before[c][b], before[a][c]]
            self._clauses += [cycle for cycle in cycles if TRUE not in cycle]
        return before

    def meets(self, case: Case, requirement: Term) -> Wire:
        """A wire that can be true exactly if the member's choice in `case` meets the requirement."""
        circuit, school, places = self.circuit, case.school, list(case.applicants)
        holds = self._holders(case)

        def label(place: int, reserved: bool) -> Wire:
            seats = (s for s in holds if (self.seats[s].reserved_for == case.ranking[place]) == reserved)
            return circuit.some(holds[seat][place] for seat in seats)

        groups = {name: tuple(label(p, name == "reserved") for p in places) for name in CHOSEN}
        groups |= {name: tuple(mask >> p & 1 for p in places) for name, mask in case.unknowns.items()}
        members = {kind: tuple(int(case.ranking[p] == kind) for p in places) for kind in school.reserves}
        quotas = {kind: Unary(quota, quota) for kind, quota in school.reserves.items()}
        reading = CircuitReading(circuit, Unary(school.capacity, school.capacity), quotas, members, groups)
        met: Wire = reading.value(requirement)
        return met

    def _holders(self, case: Case) -> dict[int, dict[int, Wire]]:
        """Who holds each seat. Each depends only on earlier seats, so any order fixes them all."""
        circuit, places = self.circuit, list(case.applicants)
        used = list(map(self.seats.index, self._family.seats(case.school)))
        holds = {
            s: {p: circuit.input() if self._accepts(s, p, case) else FALSE for p in places} for s in used
        }
        for seat, holders in holds.items():
            exists = self.present[seat]
            if self.seats[seat].shadow:
                original = holds[self.seats.index(self.seats[seat].original)]
                exists = circuit.both(exists, circuit.some(original.values()) ^ 1)
            eligible = {
                place: circuit.both(
                    self._accepts(seat, place, case),
                    circuit.some(circuit.both(self.before[s][seat], holds[s][place]) for s in used) ^ 1,
                )
                for place in places
                if holders[place] != FALSE
            }
            for place, wire in eligible.items():
                rivals = (circuit.both(w, self._outranks(seat, p, place, case)) for p, w in eligible.items())
                takes = circuit.every([exists, wire, circuit.some(rivals) ^ 1])
                self._clauses += [[holders[place] ^ 1, takes], [holders[place], takes ^ 1]]
        return holds

    def _accepts(self, seat: int, place: int, case: Case) -> Wire:
        if self._family.has_priorities:
            return self._prefers[seat][place][-1]
        return int(
            self._family.name == "precedence" or self.seats[seat].reserved_for in (None, case.ranking[place])
        )

    def _outranks(self, seat: int, one: int, other: int, case: Case) -> Wire:
        if self._family.has_priorities:
            return self._prefers[seat][one][other]
        kind = self.seats[seat].reserved_for
        return int((case.ranking[one] != kind, one) < (case.ranking[other] != kind, other))

    def adjacent(self, first: int, second: int) -> Wire:
        """Whether one seat comes straight after the other."""
        others = (row for seat, row in enumerate(self.before) if seat not in (first, second))
        between = self.circuit.some(self.circuit.differ(row[first], row[second]) for row in others)
        return self.circuit.both(self.before[first][second], between ^ 1)

    def new_clauses(self) -> list[list[int]]:
        """The clauses of everything built since the last call."""
        clauses = [list(map(literal, clause)) for clause in self._clauses]
        for node, pair in enumerate(self.circuit.nodes[self._encoded :], self._encoded):
            if pair:
                gate, a, b = literal(2 * node), literal(pair[0]), literal(pair[1])
                clauses += [[-gate, a], [-gate, b], [gate, -a, -b]]
        self._clauses, self._encoded = [], len(self.circuit.nodes)
        return clauses

    def member(self, model: Sequence[int]) -> Member:
        """The member in a solver's model. A variable that no clause mentions reads as false."""

        def is_true(wire: Wire) -> bool:
            return (wire >> 1 < len(model) and model[wire >> 1] > 0) != bool(wire & 1)

        def ranked(before: OrderWires) -> list[int]:
            return sorted(range(len(before)), key=lambda entry: -sum(map(is_true, before[entry])))

        order = [seat for seat in ranked(self.before) if is_true(self.present[seat])]
        rankings = [ranked(self._prefers[seat]) for seat in order if self._family.has_priorities]
        priorities = tuple(tuple(ranking[: ranking.index(len(ranking) - 1)]) for ranking in rankings)
        return Member(tuple(self.seats[seat] for seat in order), priorities)


def defeat_formula(family: RuleFamily, requirement: Term, cases: Iterable[Case]) -> Formula:
    """Unsatisfiable exactly if no member meets the requirement in all `cases`, which share a school."""
    first, *others = cases
    unknown = UnknownMember(family, family.seats(first.school), len(first.ranking))
    met = [[literal(unknown.meets(case, requirement))] for case in (first, *others)]
    return Formula(unknown.new_clauses() + met)

"""Why some markets defeat a family, in a form that can be checked by hand."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise, permutations, product

from contracts_engine.model.market import one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.model.school import Applicant, Choice, School, best_first
from contracts_engine.wording import counted, some
from enumerators.families.exhausting import (
    Example,
    SeatOrder,
    Takers,
    agreeing_orders,
    member_choice,
    seats_given,
    viable_starts,
)
from enumerators.families.members import Member, RuleFamily, Seat, quotas
from proofs_check.results.witness import Column, Witness

NOUNS = {"precedence": "precedence order", "sspwct": "SSPwCT rule", "slot-specific": "slot-specific rule"}
MOST_COUNTED = 6000
MOST_NAMED = 6
MOST_COLUMNS = 3


def choice_column(label: str, applicants: Iterable[Applicant], choice: Choice) -> Column:
    return Column(label, outcome_of((applicant.id for applicant in applicants), {"s1": choice}))


def names(students: Iterable[Applicant]) -> str:
    return some([student.id for student in best_first(students)], most=20) or "nobody"


def defeat_witness(family: RuleFamily, school: School, examples: Sequence[Example], label: str) -> Witness:
    """`examples` defeat the family. `label` names the rule whose choices they hold."""
    if family.has_priorities:
        return _population_witness(family, school, examples, label)
    orders = list(islice(agreeing_orders(family, school, []), MOST_COUNTED + 1))
    standing, told = orders if len(orders) <= MOST_COUNTED else None, list[Witness]()
    for number, example in enumerate(examples, 1):
        applicants = example.applicants.values()
        columns = [choice_column(label, applicants, example.wanted)]
        said = f"Market {number} of {len(examples)}: " * (len(examples) > 1)
        said += f"{label} {_chooses(family, example.wanted)}. "
        if standing is None:
            said += f"No {NOUNS[family.name]} makes the choices of all these markets."
        else:
            agreeing = set(agreeing_orders(family, school, [example]))
            failing = [order for order in standing if order not in agreeing]
            columns += _failing_columns(family, school, example, failing) * (number == len(examples))
            among = counted(len(standing), NOUNS[family.name]) + (" left" if told else " of this school")
            standing = [order for order in standing if order in agreeing]
            said += f"Of the {among}, {_survivors(family, school, standing)}."
        told.append(Witness(one_school_market(school, applicants), said, tuple(columns)))
    return replace(told[0], others=tuple(told[1:]))


def _chooses(family: RuleFamily, choice: Choice) -> str:
    if family.admitted_only:
        return f"admits {names(choice.admitted)}"
    return f"gives an open seat to {names(choice.open)} and a reserved seat to {names(choice.reserved)}"


def _survivors(family: RuleFamily, school: School, orders: Sequence[SeatOrder]) -> str:
    if not orders:
        return "none does so"
    count = f"{len(orders):,} {'does' if len(orders) == 1 else 'do'} so"
    if len(orders) <= MOST_NAMED:
        return f"{count}: {'; '.join(family.rule_id(order, school) for order in orders)}"
    shared = {
        (first, second)
        for first, second in permutations(family.seats(school), 2)
        if all(first in order and second in order[order.index(first) :] for order in orders)
    }
    direct = [
        f"{seat_name(first, school)} before {seat_name(second, school)}"
        for first, second in sorted(shared)
        if not first.must_precede(second)
        and not any((first, seat) in shared and (seat, second) in shared for seat in family.seats(school))
    ]
    return f"{count}, and each has {some(direct, most=len(direct))}" if direct else count


def seat_name(seat: Seat, school: School) -> str:
    name = f"{seat.kind} seat {seat.number}" if quotas(school)[seat.kind] > 1 else f"the {seat.kind} seat"
    return f"the shadow of {name}" if seat.shadow else name


def _failing_columns(
    family: RuleFamily, school: School, example: Example, orders: Sequence[SeatOrder]
) -> list[Column]:
    alike: dict[object, tuple[Choice, list[SeatOrder]]] = {}
    for order in orders:
        choice = member_choice(family, Member(order), school, example.applicants)
        alike.setdefault(seats_given(family, choice), (choice, []))[1].append(order)
    return [
        choice_column(
            family.rule_id(first, school) + f" and {len(rest):,} more" * bool(rest),
            example.applicants.values(),
            choice,
        )
        for choice, (first, *rest) in islice(alike.values(), MOST_COLUMNS)
    ]


def _population_witness(
    family: RuleFamily, school: School, examples: Sequence[Example], label: str
) -> Witness:
    population = best_first({a for example in examples for a in example.applicants.values()})
    columns = (
        choice_column(f"set {number}", example.applicants.values(), example.wanted)
        for number, example in enumerate(examples, 1)
    )
    said = [
        f"Each column is the choice of {label} from one set of applicants. A seat has one priority list for "
        "all sets, and in each it must take a student who is chosen there"
        + " for that kind of seat" * (not family.admitted_only)
        + ", or nobody if the later seats are enough."
    ]
    starts = [ways for ways in viable_starts(family, school, examples) if ways]
    for seats, ways in enumerate(starts, 1):
        listed = f": {'; '.join(map(_way, ways))}" * (len(ways) <= MOST_NAMED)
        first = "Set by set, the first seat" if seats == 1 else f"The first {seats} seats"
        said.append(f"{first} can do so in {counted(len(ways), 'way')}{listed}.")
    cycles = Counter(_last_seats_cycle(examples, way) for way in starts[-1]) if starts else Counter()
    if len(starts) == school.capacity - 1 and 0 < len(cycles) <= MOST_NAMED and "" not in cycles:
        cases = "; ".join(f"in {counted(count, 'way')}, {cycle}" for cycle, count in cycles.most_common())
        said.append(f"The last seat would then have to rank, {cases}. No list does.")
    else:
        said.append(f"No priority list lets seat {len(starts) + 1} do so.")
    return Witness(one_school_market(school, population), " ".join(said), tuple(columns))


def _last_seats_cycle(examples: Sequence[Example], way: Sequence[Takers]) -> str:
    """The shortest circle of demands on a seat that must take whoever is still due; empty if none."""
    import networkx

    demands = networkx.DiGraph()
    for number, (example, seated) in enumerate(zip(examples, zip(*way, strict=True), strict=True), 1):
        admitted = example.wanted.admitted
        rejected = [applicant for applicant in example.applicants.values() if applicant not in admitted]
        demands.add_edges_from(product(best_first(admitted - {*seated}), rejected), set=number)
    told = (
        sorted((demands[a][b]["set"], a.id, b.id) for a, b in pairwise([*cycle, cycle[0]]))
        for cycle in networkx.simple_cycles(demands)
    )
    shortest = min(told, key=lambda cycle: (len(cycle), cycle), default=[])
    return some([f"{above} above {below} (set {number})" for number, above, below in shortest], most=20)


def _way(seats: Sequence[Takers]) -> str:
    by_set = (
        "+".join(a.id for a in best_first(filter(None, t))) or "nobody" for t in zip(*seats, strict=True)
    )
    return f"({', '.join(by_set)})"


def priorities_told(member: Member, applicants: Mapping[int, Applicant]) -> str:
    lists = (" > ".join(applicants[place].id for place in places) or "nobody" for places in member.priorities)
    kinds = (f", reserved for {seat.reserved_for}" * bool(seat.reserved_for) for seat in member.seats)
    return "; ".join(
        f"seat {n}{kind}: {own}" for n, (kind, own) in enumerate(zip(kinds, lists, strict=True), 1)
    )

"""Explaining why some markets defeat a family, in a form that can be checked by hand.

Where a member is just an order of the seats, the explanation goes market by market, and says which orders
are left after each. Where seats have priorities, it goes seat by seat, and lists the ways to fill the seats
so far, until it reaches a seat that cannot be filled. `witnesses.py` calls `defeat_witness` once it has
confirmed a defeat. An *example* is one of the markets, together with the rule's choice there.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise, permutations, product

from contracts_engine.model.market import one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.model.school import Applicant, Choice, School, best_first
from contracts_engine.wording import and_list, counted
from enumerators.families.exhausting import (
    Example,
    SeatOrder,
    Way,
    agreeing_orders,
    awarded_seats,
    member_choice,
    viable_ways,
)
from enumerators.families.members import Member, RuleFamily, Seat, quotas
from proofs_check.results.witness import Column, Witness

# What a member of each family is called.
MEMBER_NOUNS = {
    "precedence": "precedence order",
    "sspwct": "SSPwCT rule",
    "slot-specific": "slot-specific rule",
}
# If a school has more orders than this, the explanation does not count the orders left after each market.
MOST_ORDERS_COUNTED = 6000
# The most orders, ways or cycles that one sentence spells out.
MOST_IN_A_SENTENCE = 6
# The most students, or phrases such as "i1 above i2", that one list spells out.
MOST_IN_A_LIST = 20
# How many choices of failing members may be shown beside the rule's choice.
MOST_COLUMNS = 3


def choice_column(label: str, applicants: Iterable[Applicant], choice: Choice) -> Column:
    """One school's choice, as a column of a witness."""
    return Column(label, outcome_of((applicant.id for applicant in applicants), {"s1": choice}))


def student_names(students: Iterable[Applicant]) -> str:
    """The students' ids in a phrase, best first."""
    return and_list([student.id for student in best_first(students)], most=MOST_IN_A_LIST) or "nobody"


def defeat_witness(family: RuleFamily, school: School, examples: Sequence[Example], label: str) -> Witness:
    """The witness that the examples defeat the family. `label` names the rule whose choices they hold."""
    if family.has_priorities:
        return _seat_by_seat(family, school, examples, label)
    return _market_by_market(family, school, examples, label)


def _market_by_market(family: RuleFamily, school: School, examples: Sequence[Example], label: str) -> Witness:
    """A witness with a market for each example, which says what orders are left standing after it."""
    noun = MEMBER_NOUNS[family.name]
    standing = list(islice(agreeing_orders(family, school, []), MOST_ORDERS_COUNTED + 1))
    too_many_to_count = len(standing) > MOST_ORDERS_COUNTED
    witnesses = []
    for number, example in enumerate(examples, 1):
        applicants = example.applicants.values()
        columns = [choice_column(label, applicants, example.wanted)]
        explanation = f"Market {number} of {len(examples)}: " if len(examples) > 1 else ""
        explanation += f"{label} {_choice_in_words(family, example.wanted)}. "
        if too_many_to_count:
            explanation += f"No {noun} makes the choices of all these markets."
        else:
            agreeing = set(agreeing_orders(family, school, [example]))
            if number == len(examples):
                failing = [order for order in standing if order not in agreeing]
                columns += _failing_columns(family, school, example, failing)
            orders_before = counted(len(standing), noun) + (" of this school" if number == 1 else " left")
            standing = [order for order in standing if order in agreeing]
            explanation += f"Of the {orders_before}, {_survivors_in_words(family, school, standing)}."
        witnesses.append(Witness(one_school_market(school, applicants), explanation, tuple(columns)))
    return replace(witnesses[0], others=tuple(witnesses[1:]))


def _choice_in_words(family: RuleFamily, choice: Choice) -> str:
    if family.admitted_only:
        return f"admits {student_names(choice.admitted)}"
    return (
        f"gives an open seat to {student_names(choice.open)} "
        f"and a reserved seat to {student_names(choice.reserved)}"
    )


def _survivors_in_words(family: RuleFamily, school: School, orders: Sequence[SeatOrder]) -> str:
    """How many orders are left, with their ids if they are few, and otherwise what they have in common."""
    if not orders:
        return "none does so"
    count = f"{len(orders):,} {'does' if len(orders) == 1 else 'do'} so"
    if len(orders) <= MOST_IN_A_SENTENCE:
        return f"{count}: {'; '.join(family.rule_id(order, school) for order in orders)}"
    precedences = [
        f"{_seat_name(first, school)} before {_seat_name(second, school)}"
        for first, second in _shared_precedences(family.seats(school), orders)
    ]
    return f"{count}, and each has {and_list(precedences, most=len(precedences))}" if precedences else count


def _shared_precedences(seats: Sequence[Seat], orders: Sequence[SeatOrder]) -> list[tuple[Seat, Seat]]:
    """The pairs of seats in which the first comes before the second in all these orders.

    A pair is left out if that is so in every member of the family, or if two other pairs imply it.
    """
    shared = {
        (first, second)
        for first, second in permutations(seats, 2)
        if all(first in order and second in order[order.index(first) :] for order in orders)
    }
    return [
        (first, second)
        for first, second in sorted(shared)
        if not first.must_precede(second)
        and not any((first, seat) in shared and (seat, second) in shared for seat in seats)
    ]


def _seat_name(seat: Seat, school: School) -> str:
    name = f"{seat.kind} seat {seat.number}" if quotas(school)[seat.kind] > 1 else f"the {seat.kind} seat"
    return f"the shadow of {name}" if seat.shadow else name


def _failing_columns(
    family: RuleFamily, school: School, example: Example, orders: Sequence[SeatOrder]
) -> list[Column]:
    """Columns for the first few different choices that these orders make, headed by the orders' ids."""
    orders_by_award: dict[frozenset[tuple[Applicant, bool]], list[SeatOrder]] = {}
    for order in orders:
        choice = member_choice(family, Member(order), school, example.applicants)
        orders_by_award.setdefault(awarded_seats(family, choice), []).append(order)
    columns = []
    for first, *rest in islice(orders_by_award.values(), MOST_COLUMNS):
        label = family.rule_id(first, school)
        if rest:
            label += f" and {len(rest):,} more"
        choice = member_choice(family, Member(first), school, example.applicants)
        columns.append(choice_column(label, example.applicants.values(), choice))
    return columns


def _seat_by_seat(family: RuleFamily, school: School, examples: Sequence[Example], label: str) -> Witness:
    """A witness with one population and a column for each example, which says how the seats can be filled."""
    kind_of_seat = "" if family.admitted_only else " for that kind of seat"
    sentences = [
        f"Each column is the choice of {label} from one set of applicants. A seat has one priority list for "
        f"all sets, and in each it must take a student who is chosen there{kind_of_seat}, "
        "or nobody if the later seats are enough."
    ]
    ways_by_seat_count = [ways for ways in viable_ways(family, school, examples) if ways]
    for seat_count, ways in enumerate(ways_by_seat_count, 1):
        subject = "Set by set, the first seat" if seat_count == 1 else f"The first {seat_count} seats"
        ways_in_words = f": {'; '.join(map(_way_in_words, ways))}" if len(ways) <= MOST_IN_A_SENTENCE else ""
        sentences.append(f"{subject} can do so in {counted(len(ways), 'way')}{ways_in_words}.")
    sentences.append(_why_the_next_seat_fails(school, examples, ways_by_seat_count))

    population = best_first({student for example in examples for student in example.applicants.values()})
    columns = tuple(
        choice_column(f"set {number}", example.applicants.values(), example.wanted)
        for number, example in enumerate(examples, 1)
    )
    return Witness(one_school_market(school, population), " ".join(sentences), columns)


def _why_the_next_seat_fails(
    school: School, examples: Sequence[Example], ways_by_seat_count: Sequence[list[Way]]
) -> str:
    """The closing sentence, which says that the next seat cannot be filled.

    If that is the last seat, the sentence may give the reason: its list would have to rank students in a
    cycle.
    """
    if ways_by_seat_count and len(ways_by_seat_count) == school.capacity - 1:
        cycles = Counter(_cycle_in_words(examples, way) for way in ways_by_seat_count[-1])
        if len(cycles) <= MOST_IN_A_SENTENCE and "" not in cycles:
            cycles_in_words = "; ".join(
                f"in {counted(count, 'way')}, {cycle}" for cycle, count in cycles.most_common()
            )
            return f"The last seat would then have to rank, {cycles_in_words}. No list does."
    return f"No priority list lets seat {len(ways_by_seat_count) + 1} do so."


def _cycle_in_words(examples: Sequence[Example], way: Way) -> str:
    """The shortest cycle that the last seat's list would need once the other seats are filled this way.

    In each example, the last seat must rank whoever is still to be admitted above everybody who is rejected.
    The result is empty if these demands form no cycle.
    """
    import networkx

    demands = networkx.DiGraph()
    seated_by_example = zip(*way, strict=True)
    for number, (example, seated) in enumerate(zip(examples, seated_by_example, strict=True), 1):
        admitted = example.wanted.admitted
        rejected = [applicant for applicant in example.applicants.values() if applicant not in admitted]
        demands.add_edges_from(product(best_first(admitted - set(seated)), rejected), example=number)
    cycles = []
    for students in networkx.simple_cycles(demands):
        edges = pairwise([*students, students[0]])
        cycles.append(
            sorted((demands[above][below]["example"], above.id, below.id) for above, below in edges)
        )
    shortest = min(cycles, key=lambda cycle: (len(cycle), cycle), default=[])
    return and_list(
        [f"{above} above {below} (set {number})" for number, above, below in shortest], most=MOST_IN_A_LIST
    )


def _way_in_words(way: Way) -> str:
    """Who is seated in each example, as in `(i1+i2, nobody)`."""
    by_example = []
    for takers in zip(*way, strict=True):
        seated = best_first(taker for taker in takers if taker is not None)
        by_example.append("+".join(student.id for student in seated) or "nobody")
    return f"({', '.join(by_example)})"


def priorities_in_words(member: Member, applicants: Mapping[int, Applicant]) -> str:
    """Each seat's priority list, as in `seat 1, reserved for m1: i2 > i1; seat 2: i1`."""
    phrases = []
    for number, (seat, places) in enumerate(zip(member.seats, member.priorities, strict=True), 1):
        reserve = f", reserved for {seat.reserved_for}" if seat.reserved_for else ""
        priority = " > ".join(applicants[place].id for place in places) or "nobody"
        phrases.append(f"seat {number}{reserve}: {priority}")
    return "; ".join(phrases)

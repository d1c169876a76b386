"""Finding one rule id, such as `precedence:reserved,open`, that serves every school in a scope.

The search finds a separate member for each school, and `proofs_check.families.membership` wants one id for
them all. So this module orders the seats of an imagined school, which has enough seats of every kind for any
real school. A real school follows that order and skips the seats that it lacks. For example, a school with
two open seats uses only open seats 1 and 2.

The order is found as in `refining.py`: guess an order, find a market where it fails, and guess again. A
`Guesser` makes the guesses, and an *objection* is the condition that rules out one that has failed.
"""

from collections.abc import Mapping, Sequence

from contracts_engine.model.school import School
from enumerators.choice_tables.problems import problems_on
from enumerators.circuits.gates import Wire
from enumerators.families.clauses import UnknownMember
from enumerators.families.members import Member, RuleFamily
from enumerators.families.refining import Guesser, Objection, guessing
from enumerators.families.trials import Trials, agreement
from enumerators.scope import Scope


def common_id(family: RuleFamily, members: Mapping[School, Member], scope: Scope) -> str | None:
    """The id of one rule that chooses as each school's member does on every list in `scope`, or None."""
    # The imagined school has at least as many seats of each kind as any real school. A real school has at
    # least one open seat, so each of its quotas is less than its capacity.
    largest_quota = scope.capacity - 1
    reserves = dict.fromkeys(scope.type_names, largest_quota)
    imagined_school = School(scope.capacity + largest_quota * scope.types, reserves)

    problems = problems_on(scope.students, scope.type_names)
    lists = problems.numbers(gaps=False)
    requirement = agreement(family)
    seats_by_school = {school: family.seats(school) for school in members}
    # Each school is paired here with the orders known to serve it, so that they are not tried again.
    passed = set(members.items())

    with guessing(family, family.seats(imagined_school), places=0) as guesser:

        def objection(guess: Member) -> Wire | None:
            for school, member in members.items():
                order = guess.restricted_to(seats_by_school[school])
                if (school, order) in passed:
                    continue
                trials = Trials.of_problems(school, problems, lists).wanting(family, member)
                failures = trials.failures(family, order, requirement)
                if failures.size:
                    return guesser.unknown.meets(trials.case(failures[0]), requirement)
                passed.add((school, order))
            return None

        order = _order_with_a_short_id(guesser, objection)
    return family.rule_id(order.seats, imagined_school) if order else None


def _order_with_a_short_id(guesser: Guesser, objection: Objection) -> Member | None:
    """An order that draws no objection and has a short id, or None if every order draws an objection.

    The conditions that shorten an id are optional. They are taken in order of importance, and each is imposed
    unless it conflicts with those already imposed.
    """
    conditions: list[Wire] = []

    def impose_where_possible(optional_conditions: Sequence[Wire]) -> None:
        """Impose all these conditions if an order can meet them. If not, try each half of the list."""
        if guesser.refine(conditions, objection, optional_conditions):
            conditions.extend(optional_conditions)
        elif len(optional_conditions) > 1:
            middle = len(optional_conditions) // 2
            impose_where_possible(optional_conditions[:middle])
            impose_where_possible(optional_conditions[middle:])

    optional_conditions = _conditions_for_a_short_id(guesser.unknown)
    ideal_order = guesser.refine(conditions, objection, optional_conditions)
    if ideal_order:
        return ideal_order
    if guesser.refine(conditions, objection):
        impose_where_possible(optional_conditions)
    return guesser.refine(conditions, objection)


def _conditions_for_a_short_id(unknown: UnknownMember) -> list[Wire]:
    """Conditions that shorten an id, the most important first.

    First, every reserved seat passes its capacity to its shadow if it stays empty (see `members.py`). Second,
    the seats of each kind are consecutive. Third, the kinds come in the order of `RuleFamily.seats`.
    """
    seats = unknown.seats
    shadow_conditions = list(dict.fromkeys(unknown.is_included))
    # Each seat should come straight after its predecessor in `seats`. For the first seat of a kind, that
    # condition fixes the order of the kinds, which matters least. So those seats are sorted last.
    seat_indices = sorted(range(len(seats) - 1, 0, -1), key=lambda seat: seats[seat].number == 1)
    return shadow_conditions + [unknown.adjacent(seat - 1, seat) for seat in seat_indices]

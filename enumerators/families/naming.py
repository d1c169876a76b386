"""Finding one rule id, such as `precedence:reserved,open`, that serves every school in a scope.

The search gives each school a member of its own, and `proofs_check.families.membership` wants one name for
them all. An id is an order of the seats of a school so large that each real one has only its first few seats
of each kind. So an id is found as a member is: guess an order, find a market where it fails, and guess again.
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
    """An id that chooses as each school's member does on every list in `scope`, or None if there is none."""
    # The imagined school has, of each kind, the most seats that a real one can. Each keeps one seat open.
    largest_quota = scope.capacity - 1
    reserves = dict.fromkeys(scope.type_names, largest_quota)
    largest = School(scope.capacity + largest_quota * scope.types, reserves)

    problems = problems_on(scope.students, scope.type_names)
    lists = problems.numbers(gaps=False)
    requirement = agreement(family)
    seats = {school: family.seats(school) for school in members}
    # An order that has once passed at a school is not tried there again.
    passed = set(members.items())

    with guessing(family, family.seats(largest), places=0) as guesser:

        def objection(guess: Member) -> Wire | None:
            for school, member in members.items():
                order = guess.restricted_to(seats[school])
                if (school, order) in passed:
                    continue
                trials = Trials.of_problems(school, problems, lists).wanting(family, member)
                failures = trials.failures(family, order, requirement)
                if failures.size:
                    return guesser.unknown.meets(trials.case(failures[0]), requirement)
                passed.add((school, order))
            return None

        order = _order_with_a_short_id(guesser, objection)
    return family.rule_id(order.seats, largest) if order else None


def _order_with_a_short_id(guesser: Guesser, objection: Objection) -> Member | None:
    """An order that draws no objection, and meets each wish that the earlier wishes leave possible."""
    conditions: list[Wire] = []

    def grant(wishes: Sequence[Wire]) -> None:
        """Make conditions of all these wishes if they can hold together, and otherwise try each half."""
        if guesser.refine(conditions, objection, wishes):
            conditions.extend(wishes)
        elif len(wishes) > 1:
            middle = len(wishes) // 2
            grant(wishes[:middle])
            grant(wishes[middle:])

    wishes = _wishes_for_a_short_id(guesser.unknown)
    plainest = guesser.refine(conditions, objection, wishes)
    if plainest:
        return plainest
    if guesser.refine(conditions, objection):
        grant(wishes)
    return guesser.refine(conditions, objection)


def _wishes_for_a_short_id(unknown: UnknownMember) -> list[Wire]:
    """Conditions that shorten an id, the most important first.

    Every shadow is used, the seats of each kind stay together, and the kinds keep their usual order.
    """
    seats = unknown.seats
    every_shadow_is_used = list(dict.fromkeys(unknown.present))
    # Each seat should follow the one listed before it. For the first seat of a kind, that orders the kinds.
    followers = sorted(range(len(seats) - 1, 0, -1), key=lambda seat: seats[seat].number == 1)
    return every_shadow_is_used + [unknown.adjacent(seat - 1, seat) for seat in followers]

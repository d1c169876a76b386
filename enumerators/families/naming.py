"""One RULE id for the members of many schools.

An id is an order of the seats of a school so large that each real one has only its first few seats
of each kind. So the same clauses and the same refinement find it.
"""

from collections.abc import Mapping, Sequence

from contracts_engine.model.school import School
from enumerators.choice_tables.problems import problems_on
from enumerators.circuits.gates import Wire
from enumerators.families.clauses import UnknownMember
from enumerators.families.members import Member, RuleFamily
from enumerators.families.refining import guessing
from enumerators.families.trials import Trials, agreement
from enumerators.scope import Scope


def common_id(family: RuleFamily, members: Mapping[School, Member], scope: Scope) -> str | None:
    """An id that chooses, on every list in `scope`, as each school's own member does. None if none does."""
    most = scope.capacity - 1
    largest = School(scope.capacity + most * scope.types, dict.fromkeys(scope.type_names, most))
    problems, requirement = problems_on(scope.students, scope.type_names), agreement(family)
    lists = problems.numbers(gaps=False)
    seats = {school: family.seats(school) for school in members}
    passed = set(members.items())
    conditions: list[Wire] = []

    with guessing(family, family.seats(largest), 0) as guesser:

        def objection(guess: Member) -> Wire | None:
            for school, member in members.items():
                if (school, own := guess.keeping(seats[school])) in passed:
                    continue
                trials = Trials.of_problems(school, problems, lists).wanting(family, member)
                if (failures := trials.failures(family, own, requirement)).size:
                    return guesser.unknown.meets(trials.case(failures[0]), requirement)
                passed.add((school, own))
            return None

        def grant(wishes: Sequence[Wire]) -> None:
            if guesser.refine(conditions, objection, wishes):
                conditions.extend(wishes)
            elif len(wishes) > 1:
                grant(wishes[: len(wishes) // 2])
                grant(wishes[len(wishes) // 2 :])

        wishes = _wishes_for_a_short_id(guesser.unknown)
        plainest = guesser.refine(conditions, objection, wishes)
        if not plainest and guesser.refine(conditions, objection):
            grant(wishes)
        found = plainest or guesser.refine(conditions, objection)
    return family.rule_id(found.seats, largest) if found else None


def _wishes_for_a_short_id(unknown: UnknownMember) -> list[Wire]:
    """Every seat is transferred, the seats of a kind stay together, and the kinds keep their usual order."""
    seats = unknown.seats
    followers = sorted(range(len(seats) - 1, 0, -1), key=lambda seat: seats[seat].number == 1)
    return [*dict.fromkeys(unknown.present), *(unknown.adjacent(seat - 1, seat) for seat in followers)]

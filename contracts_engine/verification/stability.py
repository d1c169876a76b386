"""Stability of an outcome (Definition 2).

An outcome is stable if nobody has a school that she did not list, and nobody is entitled to a seat at a
school that she prefers to her own. `admissions/placement_audit.py` makes the same test on arrays.
"""

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome, feasible_choices
from contracts_engine.verification.violation import Violation


def stability_violations(market: Market, outcome: Outcome) -> list[Violation]:
    """Every way in which `outcome` is unstable (Definition 2). The list is empty if it is stable.

    The conditions are individual-rationality, non-wastefulness, reserve-non-wastefulness and
    justified-envy. A student competes for the open seats and for every reserve for which she qualifies. Envy
    is reported once for each student and school, towards the weakest holder of such a seat. Raises an
    InputError if `outcome` exceeds a capacity or a quota.

    >>> from contracts_engine import Assignment, School, Student
    >>> market = Market([Student("i1", "m1", 9, ["s1"])], {"s1": School(1)})
    >>> [violation.reason for violation in stability_violations(market, {"i1": Assignment(None, None)})]
    ['i1 is unmatched and wants s1, which has an empty seat']
    """
    choices = feasible_choices(market, outcome)
    holders_at = {name: choice.by_reserve for name, choice in choices.items()}
    violations = []
    for student in market.students:
        who = student.id
        her_school = outcome[who].school
        if her_school is not None and her_school not in student.preferences:
            reason = f"{who} is placed at {her_school}, which she did not list"
            violations.append(Violation("individual-rationality", who, her_school, reason))

        for name in student.prefers(her_school):
            school, choice = market.schools[name], choices[name]
            if her_school:
                wish_phrase = f"{who} prefers {name} to {her_school}"
            else:
                wish_phrase = f"{who} is unmatched and wants {name}"
            if len(choice.open) + len(choice.reserved) < school.capacity:
                reason = f"{wish_phrase}, which has an empty seat"
                violations.append(Violation("non-wastefulness", who, name, reason))

            # The student's rivals are the weakest holders of the kinds of seat that she may hold. Holders
            # come best first, so the weakest is the last. `rivals` maps each rival to a phrase for the
            # rival's seat.
            rivals = {choice.open[-1]: "an open seat"} if choice.open else {}
            reserves = dict.fromkeys((*school.reserves, *holders_at[name]))
            for reserve in filter(student.qualifies, reserves):
                holders = holders_at[name].get(reserve, [])
                is_her_type = reserve == student.type
                if holders:
                    rivals[holders[-1]] = f"a seat reserved for {'her type' if is_her_type else reserve}"
                if len(holders) < school.reserves.get(reserve, 0):
                    reserve_phrase = f"her type, {reserve}" if is_her_type else reserve
                    reason = f"{wish_phrase}, which has not used up its reserve for {reserve_phrase}"
                    violations.append(Violation("reserve-non-wastefulness", who, name, reason))

            if not rivals:
                continue
            rival = min(rivals, key=lambda holder: holder.score)
            score = student.score_at(name)
            if rival.score < score:
                seat = rivals[rival]
                reason = f"{wish_phrase}, where {rival.id} holds {seat} with {rival.score}, below her {score}"
                violations.append(Violation("justified-envy", who, name, reason))
    return violations

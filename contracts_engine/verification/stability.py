"""The four parts of stability (Definition 2)."""

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome, feasible_choices
from contracts_engine.verification.violation import Violation


def stability_violations(market: Market, outcome: Outcome) -> list[Violation]:
    """Every way in which `outcome` is unstable; empty if it is stable.

    The conditions are individual-rationality, non-wastefulness, reserve-non-wastefulness and
    justified-envy. Envy is reported once for each student and school, towards its lowest target.
    A student has a claim on the open seats and on every reserve for which she qualifies.
    Raises an InputError if `outcome` exceeds a capacity or a quota.
    """
    choices = feasible_choices(market, outcome)
    reserved = {name: choice.by_reserve for name, choice in choices.items()}
    found = []
    for student in market.students:
        who, own = student.id, outcome[student.id].school
        if own is not None and own not in student.preferences:
            reason = f"{who} is placed at {own}, which she did not list"
            found.append(Violation("individual-rationality", who, own, reason))
        for name in student.prefers(own):
            school, choice = market.schools[name], choices[name]
            hers = filter(student.qualifies, dict.fromkeys((*school.reserves, *reserved[name])))
            wish = f"{who} prefers {name} to {own}" if own else f"{who} is unmatched and wants {name}"
            if len(choice.open) + len(choice.reserved) < school.capacity:
                found.append(Violation("non-wastefulness", who, name, f"{wish}, which has an empty seat"))
            last = dict.fromkeys(choice.open[-1:], "an open seat")
            for reserve in hers:
                peers, is_type = reserved[name].get(reserve, []), reserve == student.type
                last |= dict.fromkeys(peers[-1:], f"a seat reserved for {'her type' if is_type else reserve}")
                if len(peers) < school.reserves.get(reserve, 0):
                    reason = (
                        f"{wish}, which has not used up its reserve for {'her type, ' * is_type}{reserve}"
                    )
                    found.append(Violation("reserve-non-wastefulness", who, name, reason))
            rival = min(last, key=lambda holder: holder.score, default=None)
            if rival is not None and rival.score < (score := student.score_at(name)):
                reason = f"{wish}, where {rival.id} holds {last[rival]} with {rival.score}, below her {score}"
                found.append(Violation("justified-envy", who, name, reason))
    return found

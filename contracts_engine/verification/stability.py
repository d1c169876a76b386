"""The four parts of stability (Definition 2)."""

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome, feasible_choices
from contracts_engine.model.school import Applicant
from contracts_engine.verification.violation import Violation


def stability_violations(market: Market, outcome: Outcome) -> list[Violation]:
    """Every way in which `outcome` is unstable; empty if it is stable.

    The conditions are individual-rationality, non-wastefulness, reserve-non-wastefulness and
    justified-envy. Envy is reported once for each student and school, towards its lowest target.
    Raises an InputError if `outcome` exceeds a capacity or a quota.
    """
    choices = feasible_choices(market, outcome)
    reserved: dict[tuple[str, str], list[Applicant]] = {}
    for name, choice in choices.items():
        for holder in choice.reserved:
            reserved.setdefault((name, holder.type), []).append(holder)
    found = []
    for student in market.students:
        who, own = student.id, outcome[student.id].school
        if own is not None and own not in student.preferences:
            reason = f"{who} is placed at {own}, which she did not list"
            found.append(Violation("individual-rationality", who, own, reason))
        for name in student.prefers(own):
            school, choice = market.schools[name], choices[name]
            peers = reserved.get((name, student.type), [])
            wish = f"{who} prefers {name} to {own}" if own else f"{who} is unmatched and wants {name}"
            if len(choice.open) + len(choice.reserved) < school.capacity:
                found.append(Violation("non-wastefulness", who, name, f"{wish}, which has an empty seat"))
            if len(peers) < school.reserves[student.type]:
                reason = f"{wish}, which has not used up its reserve for her type, {student.type}"
                found.append(Violation("reserve-non-wastefulness", who, name, reason))
            rival = min((*choice.open[-1:], *peers[-1:]), key=lambda holder: holder.score, default=None)
            if rival is not None and rival.score < (score := student.score_at(name)):
                seat = "a seat reserved for her type" if rival in peers else "an open seat"
                reason = f"{wish}, where {rival.id} holds {seat} with {rival.score}, below her {score}"
                found.append(Violation("justified-envy", who, name, reason))
    return found

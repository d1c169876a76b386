"""India's over-and-above rule with no transfer: a reserved seat that nobody claims stays empty.

matchproof check examples/rules/over_and_above.py:over_and_above
"""

from contracts_engine import Choice


def over_and_above(school, applicants):
    merit, rest = applicants[: school.open_quota], applicants[school.open_quota :]
    reserved = []
    for kind, quota in school.reserves.items():
        reserved += [a for a in rest if a.type == kind][:quota]
    return Choice(open=merit, reserved=reserved)

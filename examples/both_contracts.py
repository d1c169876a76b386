"""Which conditions do SimFlex and SimSep meet when a student may offer both her contracts?

    python examples/both_contracts.py [STUDENTS]

Tries every list of up to STUDENTS students (default 3) of two types, every capacity up to STUDENTS,
and all reserves that leave an open seat. Prints a table, then a smallest witness of each failure.
"""

import sys
from itertools import product

from contracts_engine import Applicant, Contract, School, sim_flex_choice, sim_sep_choice
from proofs_check.contracts import check_conditions

TYPES = ("m1", "m2")
VARIANTS = {
    "SimFlex": (sim_flex_choice, True),
    "SimFlex, two seats allowed": (sim_flex_choice, False),
    "SimSep": (sim_sep_choice, True),
    "SimSep, two seats allowed": (sim_sep_choice, False),
}


def problems(most):
    """Schools with their applicants, best first: fewest students first, then fewest seats."""
    for size, capacity in product(range(1, most + 1), repeat=2):
        for quotas in product(range(capacity), repeat=len(TYPES)):
            # Both choice functions treat types alike, so one order of the quotas is enough.
            if sum(quotas) < capacity and quotas[0] >= quotas[1]:
                for types in product(TYPES, repeat=size):
                    students = [Applicant(f"i{n + 1}", kind, size - n) for n, kind in enumerate(types)]
                    yield School(capacity, dict(zip(TYPES, quotas, strict=True))), students


def survey(make_choice, one_seat_each, most):
    """For each condition, its first failure, or else a result that holds, with that problem."""
    found = {}
    for school, students in problems(most):
        contracts = [Contract(student, "s", seat) for student in students for seat in ("open", "reserved")]
        for result in check_conditions(make_choice(school, one_seat_each=one_seat_each), contracts):
            known = found[result.id][0].verdict if result.id in found else "vacuous"
            if known == "vacuous" or (known == "holds" and result.verdict == "refuted"):
                found[result.id] = result, school, students
    return found


def report(most=3):
    columns = {name: survey(*variant, most) for name, variant in VARIANTS.items()}
    lines = [f"| condition | {' | '.join(columns)} |", "|---" * (len(columns) + 1) + "|"]
    witnesses = []
    for condition in columns["SimFlex"]:
        cells = []
        for name, found in columns.items():
            result, school, students = found[condition]
            cells.append(f"fails with {len(students)}" if result.witness else result.verdict)
            if result.witness:
                who = ", ".join(f"{student.id} ({student.type})" for student in students)
                witnesses += ["", f"{name}: {condition} fails at {school} with {who}", str(result.witness)]
        lines.append(f"| `{condition}` | {' | '.join(cells)} |")
    return "\n".join(lines + witnesses)


if __name__ == "__main__":
    print(report(*map(int, sys.argv[1:2])))

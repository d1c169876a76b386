"""Rules that read real scores: the exhaustive search beside Hypothesis and CrossHair. Times are CPU seconds.

All three look for a failure of substitutability with up to 6 students, 2 types, 3 seats and whole scores
from 0 to 1000. CrossHair runs as a backend of Hypothesis, on the same property and strategy.

    python benchmarks/real_scores.py
"""

import sys
import time
from contextlib import suppress
from pathlib import Path
from random import Random

from hypothesis import HealthCheck, find, settings
from hypothesis import strategies as st
from hypothesis.errors import HypothesisException

from contracts_engine import Applicant, School
from proofs_check import check

sys.path.append(str(Path(__file__).parents[1]))
from examples.rules.score_floor import fixed_floor, moving_floor

TYPES = "m1", "m2"
EXAMPLES = {"hypothesis": 1000, "crosshair": 200}


def floor_at_the_mean(school, applicants):
    mean = sum(a.score for a in applicants) / len(applicants) if applicants else 0
    return fixed_floor(school, applicants, mean)


def floor_waived_above_990(school, applicants):
    return fixed_floor(school, applicants, 0 if applicants and applicants[0].score > 990 else 600)


def loses_somebody(rule, seats, people):
    school = School(1 + sum(seats), dict(zip(TYPES, seats, strict=True)))
    ranked = sorted(people, reverse=True)
    applicants = tuple(Applicant(f"i{n}", TYPES[kind], score) for n, (score, kind) in enumerate(ranked))
    choice = rule(school, applicants)
    for leaver in applicants:
        after = rule(school, tuple(a for a in applicants if a is not leaver))
        kept = {a.id for a in (leaver, *after.open, *after.reserved)}
        if any(a.id not in kept for a in choice.open + choice.reserved):
            return True
    return False


def exhaustive(rule):
    scope = {"students": 6, "types": 2, "capacity": 3, "scores": "0..1000:1", "jobs": 1}
    witness = check(rule, "substitutable", **scope)[0].witness
    return witness and len(witness.market.students)


def drawn(rule, backend):
    person = st.tuples(st.integers(0, 1000), st.integers(0, 1))
    markets = st.tuples(
        st.tuples(st.integers(0, 1), st.integers(0, 1)),
        st.lists(person, max_size=6, unique_by=lambda p: p[0]),
    )
    limits = settings(
        backend=backend,
        max_examples=EXAMPLES[backend],
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    with suppress(HypothesisException):
        return len(find(markets, lambda m: loses_somebody(rule, *m), settings=limits, random=Random(0))[1])
    return None


def main():
    exhaustive(lambda school, applicants: fixed_floor(school, applicants[:1], 1))  # Imports are not timed.
    print("| rule | exhaustive | Hypothesis | CrossHair |\n|---|---|---|---|")
    for rule in (moving_floor, floor_at_the_mean, floor_waived_above_990):
        cells = []
        for backend in (None, *EXAMPLES):
            started = time.process_time()
            students = drawn(rule, backend) if backend else exhaustive(rule)
            found = f"{students} students" if students else "nothing"
            cells.append(f"{found}, {time.process_time() - started:.1f} s")
        print(f"| {rule.__name__} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

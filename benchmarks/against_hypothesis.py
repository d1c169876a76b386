"""Time and witness size of the exhaustive search, beside Hypothesis's random search and shrinking.

Both look for a failure of the same axiom in the wrong rules of the tests, in one process, and neither is
told the size of the least one. Hypothesis draws from `proofs_check.testing.strategies`, once within the
exhaustive scope and once with the strategies' defaults. Times are CPU seconds.

    python benchmarks/against_hypothesis.py [--seeds 5] [--examples 1000] [RULE...]
"""

import argparse
import sys
import time
from contextlib import suppress
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

from hypothesis import HealthCheck, Phase, find, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from proofs_check import check
from proofs_check.testing import assert_holds_in, strategies

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.brute_force import size_of, witness_size
from tests.wrong_rules import WRONG_RULES

STUDENTS, TYPES = 6, 3
SPACES = {
    "same scope": strategies.problems(
        types=TYPES, max_students=STUDENTS, max_capacity=STUDENTS, max_score=STUDENTS
    ),
    "defaults": strategies.problems(),
}


class Trial(NamedTuple):
    seconds: float
    size: tuple[int, ...] | None


def timed(search, *arguments):
    started = time.process_time()
    size = search(*arguments)
    return Trial(time.process_time() - started, size)


def exhaustive(wrong):
    witness = check(wrong.rule, wrong.axiom, students=STUDENTS, types=TYPES, jobs=1)[0].witness
    return witness and witness_size(witness)


def at_random(wrong, space, examples, seed):
    # To fail `verifiable` may take two markets, one for each order.
    draws = 2 if wrong.axiom == "verifiable" else 1

    def fails(problems):
        try:
            assert_holds_in(wrong.rule, wrong.axiom, *problems)
        except AssertionError:
            return True
        return False

    phases = [Phase.generate, Phase.shrink]
    limits = settings(
        max_examples=examples,
        database=None,
        deadline=None,
        phases=phases,
        suppress_health_check=list(HealthCheck),
    )
    with suppress(NoSuchExample):
        found = find(st.tuples(*[space] * draws), fails, settings=limits, random=Random(seed))
        return max(size_of(*problem) for problem in found)
    return None


def summary(trials, least):
    sizes = [trial.size for trial in trials if trial.size]
    students = f"{median(size[0] for size in sizes):g}" if sizes else "-"
    seconds = median(trial.seconds for trial in trials)
    return [f"{seconds:.2f}", f"{len(sizes)}/{len(trials)}", f"{sizes.count(least)}/{len(trials)}", students]


def row(cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "rules", nargs="*", metavar="RULE", help="names in tests/wrong_rules.py; all by default"
    )
    parser.add_argument("--seeds", type=int, default=5, help="random searches for each rule and space")
    parser.add_argument("--examples", type=int, default=1000, help="draws before Hypothesis gives up")
    given = parser.parse_args()
    if unknown := set(given.rules) - set(WRONG_RULES):
        parser.error(f"no such rule: {', '.join(sorted(unknown))}")
    if min(given.seeds, given.examples) < 1:
        parser.error("--seeds and --examples must be 1 or more")

    check("sim-ro", "stable", students=2)  # So that no timing includes an import.
    header = ["rule", "axiom", "exhaustive: s", "students"]
    header += [cell for name in SPACES for cell in (f"Hypothesis, {name}: s", "found", "least", "students")]
    row(header)
    row(["---"] * len(header))
    searched, drawn = [], {name: [] for name in SPACES}
    for name in given.rules or WRONG_RULES:
        wrong = WRONG_RULES[name]
        searched.append(best := timed(exhaustive, wrong))
        cells = [name, wrong.axiom, f"{best.seconds:.2f}", str(best.size[0]) if best.size else "-"]
        for label, space in SPACES.items():
            trials = [timed(at_random, wrong, space, given.examples, seed) for seed in range(given.seeds)]
            drawn[label] += [(trial, best.size) for trial in trials]
            cells += summary(trials, best.size)
        row(cells)

    found = sum(trial.size is not None for trial in searched)
    print(
        f"\nExhaustive: found {found} of {len(searched)}, median {median(t.seconds for t in searched):.2f} s."
    )
    for label, pairs in drawn.items():
        found = [(trial, least) for trial, least in pairs if trial.size]
        print(
            f"Hypothesis, {label}: found {len(found)} of {len(pairs)}, "
            f"{sum(trial.size == least for trial, least in found)} of least size, "
            f"median {median(trial.seconds for trial, _ in pairs):.2f} s."
        )
    print("Size is students, then types in use, seats and reserved seats. Times and students are medians.")


if __name__ == "__main__":
    main()

"""Strategy-proofness of a mechanism in plain Python, with 3 students and 2 schools."""

import time

from examples.statements import first_come_first_served
from proofs_check import check

TARGET = 10

if __name__ == "__main__":
    started = time.perf_counter()
    [result] = check(first_come_first_served, "strategy-proof", students=3, schools=2)
    seconds = time.perf_counter() - started
    print(f"{result.verdict} in {result.covered:,} markets: {seconds:.1f} s (target: under {TARGET})")

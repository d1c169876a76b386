"""What it costs to learn about users' code, and to follow it through the engine. Two figures, with targets.

The second compares with an install of release 0.2, which is made in a scratch folder unless `--release`
names its Python. It takes about five minutes, and exits with 1 if a target is missed.

    python benchmarks/learning.py
"""

import argparse
import sys
import tempfile
from pathlib import Path

from targets import COMMAND, Bench

from contracts_engine import Choice
from proofs_check import check

RELEASE = "77b5066"
COLUMNS = (
    "person course round grade campus shift draw level option status "
    "region origin year phase group gender income board stream medium"
)
CONJECTURE = """
from contracts_engine import Market, School, deferred_acceptance, sim_ro
from proofs_check import conjecture


@conjecture
def somebody_is_placed_either_way(market):
    schools = {name: School(school.capacity) for name, school in market.schools.items()}
    no_reserves = Market(market.students, schools)
    outcomes = [deferred_acceptance(own, sim_ro) for own in (market, no_reserves)]
    placed = [any(seat.school for seat in outcome.values()) for outcome in outcomes]
    assert placed[0] == placed[1]
"""


def calls_of_a_search(columns):
    calls = 0

    def reserves_first(school, applicants):
        nonlocal calls
        calls += 1
        rows = [dict.fromkeys(columns) | {"applicant": applicant} for applicant in applicants]
        left, reserved = dict(school.reserves), []
        for applicant in (row["applicant"] for row in rows):
            if left[applicant.type]:
                left[applicant.type] -= 1
                reserved.append(applicant)
        others = [applicant for applicant in applicants if applicant not in reserved]
        return Choice(others[: school.capacity - len(reserved)], reserved)

    result = check(reserves_first, "stable", students=2, types=2, jobs=1)[0]
    assert (result.verdict, result.covered) == ("holds", 28)
    return calls


def unused_strings(bench):
    without, with_them = calls_of_a_search([]), calls_of_a_search(COLUMNS.split())
    detail = f"{with_them} calls against {without}"
    bench.row("Twenty unused strings, times the calls", with_them / without, "at most", 1.1, detail)


def rebuilt_market(bench):
    (bench.scratch / "statement.py").write_text(CONJECTURE)
    sizes = "--students", 3, "--schools", 2, "--types", 2, "--capacity", 1, "--full-reserves"
    question = *COMMAND, "conjecture", "statement.py:somebody_is_placed_either_way", *sizes, "--json"
    now, before = bench.run(*question), bench.run(*question, "--scores", "1..3:1", python=bench.release)
    [result], [earlier] = now.results, before.results
    assert (result["verdict"], result["scope"]["scores"]) == ("holds", "any")
    assert (earlier["verdict"], earlier["covered"]) == ("holds", result["covered"])
    bench.faster("A conjecture that builds a market, on all scores", now, before, 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--release", type=Path, metavar="PYTHON")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), given.release and given.release.absolute(), RELEASE)
        unused_strings(bench)
        rebuilt_market(bench)
    sys.exit(bench.missed > 0)


if __name__ == "__main__":
    main()

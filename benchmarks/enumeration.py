"""Time exhaustive search as a user runs it, start-up included, beside a plain Python loop.

Run: python benchmarks/enumeration.py [--long N]
"""

import argparse
import json
import os
import subprocess
import sys
import time
from random import Random
from statistics import median

from contracts_engine import Applicant, Choice
from contracts_engine.model.school import best_of_each_type
from contracts_engine.verification.cutoffs import school_cutoffs
from enumerators.scope import Scope, schools_in

MATCHPROOF = [sys.executable, "-c", "from proofs_check.cli.main import main; main()"]
LOOP_MARKETS = 40_000


def plain_sim_or(school, applicants):
    """The closed form, which is far quicker than the cumulative offer process that defines the rule."""
    for open_seats in range(min(school.capacity, len(applicants)), -1, -1):
        reserved = best_of_each_type(school.reserves, applicants[open_seats:])
        if open_seats + len(reserved) <= school.capacity:
            return Choice(open=applicants[:open_seats], reserved=reserved)
    raise AssertionError("the reserves alone always fit")


def is_open_first(school, applicants, choice):
    published = school_cutoffs(school, choice)
    for applicant in applicants:
        due_open = applicant.score >= published.open
        due_reserved = not due_open and applicant.score >= published.of("reserved", applicant.type)
        if (applicant in choice.open, applicant in choice.reserved) != (due_open, due_reserved):
            return False
    return True


def loop_rate(scope):
    """Markets a second, on a sample drawn as the scope weighs them."""
    random, schools = Random(0), [school for school, _ in schools_in(scope)]
    lengths = range(scope.students + 1)
    sample = [
        (random.choice(schools), random.choices(scope.type_names, k=length))
        for length in random.choices(lengths, [scope.types**n for n in lengths], k=LOOP_MARKETS)
    ]
    started = time.perf_counter()
    for school, types in sample:
        applicants = [Applicant(f"i{place}", kind, len(types) - place) for place, kind in enumerate(types)]
        assert is_open_first(school, applicants, plain_sim_or(school, applicants))
    return LOOP_MARKETS / (time.perf_counter() - started)


def timed(*arguments):
    """What the command printed, its wall time, and the peak memory of its largest process in MB."""
    started = time.perf_counter()
    with subprocess.Popen(
        [*MATCHPROOF, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as run:
        printed = run.stdout.read()
        usage = os.wait4(run.pid, 0)[2]
    return printed, time.perf_counter() - started, usage.ru_maxrss / 1024


def open_first(students, jobs):
    question = "check sim-or --axiom open-first-verifiable --types 3 --method enumeration --json"
    printed, seconds, memory = timed(*question.split(), f"--students={students}", f"--jobs={jobs}")
    (result,) = json.loads(printed)["results"]
    scope = Scope(students, 3, students)
    assert (result["verdict"], result["covered"]) == ("holds", scope.markets())
    loop = loop_rate(scope)
    ratio = result["covered"] / seconds / loop
    print(
        f"  {students} students, {jobs} jobs: covered {result['covered']:,}, "
        f"evaluated {result['evaluated']:,}, {seconds:.2f} s, {memory:.0f} MB; "
        f"loop {loop:,.0f}/s; ratio {ratio:,.0f}",
        flush=True,
    )
    return seconds, ratio


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", type=int, default=14, help="students in the long search")
    long = parser.parse_args().long
    for students in (10, 12):
        seconds, ratio = map(median, zip(*(open_first(students, 2) for _ in range(7)), strict=True))
        print(f"{students} students: median {seconds:.2f} s, median ratio {ratio:,.0f}")
    gain = median(open_first(long, 1)[0] / open_first(long, 2)[0] for _ in range(5))
    print(f"two processes against one: median {gain:.2f} times as fast")
    printed, seconds, _ = timed("check", f"{__file__}:plain_sim_or", "--json")
    results = json.loads(printed)["results"]
    print(f"a plain rule, {len(results)} axioms on {results[0]['covered']:,} markets: {seconds:.1f} s")
    print(f"--help: {median(timed('--help')[1] for _ in range(9)):.2f} s")


if __name__ == "__main__":
    main()

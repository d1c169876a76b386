"""Every target of speed, measured and printed beside it. All of them take about half an hour.

A ratio is to an install of the first release, which is made in a scratch folder unless `--release` names
its Python. The two are timed in turn. It exits with 1 if a target is missed.

    python benchmarks/targets.py [NAME...]
"""

import argparse
import json
import operator
import os
import subprocess
import sys
import tempfile
import time
import venv
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

from city import SIZES
from city_markets import write_brazil, write_market

RELEASE = "e19a4db"
ROOT = Path(__file__).parents[1]
COMMAND = "-c", "from proofs_check.cli.main import main; main()"
PLAIN = f"{ROOT}/examples/rules/over_and_above.py:over_and_above"
COMPARISONS = {"at least": operator.ge, "at most": operator.le, "under": operator.lt}


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    printed: str

    @property
    def results(self):
        return json.loads(self.printed)["results"]


class Bench:
    def __init__(self, scratch, release, commit=RELEASE):
        self.scratch, self._release, self._commit, self.missed = scratch, release, commit, 0

    @property
    def release(self):
        if self._release is None:
            source, home = self.scratch / "source", self.scratch / "release"
            subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
            subprocess.run(["git", "-C", source, "checkout", "--quiet", self._commit], check=True)
            venv.create(home, with_pip=True)
            self._release = home / "bin" / "python"
            subprocess.run([self._release, "-m", "pip", "install", "--quiet", source], check=True)
        return self._release

    def run(self, *arguments, python=sys.executable, folder=None):
        """Outside the checkout, so that each Python imports its own install."""
        started = time.perf_counter()
        child = subprocess.Popen(
            [python, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            cwd=folder or self.scratch,
        )
        printed = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        # A check exits with 1 when it refutes something.
        if child.returncode > ("check" in arguments):
            raise SystemExit(f"{' '.join(map(str, arguments))} exited with {child.returncode}")
        peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return Cost(time.perf_counter() - started, peak, printed)

    def now(self, *arguments):
        return self.run(*COMMAND, *arguments)

    def both(self, *arguments):
        return self.now(*arguments), self.run(*COMMAND, *arguments, python=self.release)

    def market(self, write, name, *arguments, **options):
        # A child inherits its parent's peak memory, so the market is made in another process.
        with ProcessPoolExecutor(1) as maker:
            maker.submit(write, self.scratch / name, *arguments, **options).result()
        return "match", self.scratch / name, "--out", self.scratch / "out", "--mechanism"

    def row(self, what, figure, comparison, target, detail=""):
        met = COMPARISONS[comparison](figure, target)
        self.missed += not met
        cells = what, f"{figure:.3g}", f"{comparison} {target:g}", "met" if met else "MISSED", detail
        print(f"| {' | '.join(cells)} |", flush=True)

    def faster(self, what, now, before, target):
        detail = f"{now.seconds:.1f} s against {before.seconds:.1f} s"
        self.row(f"{what}, times as fast", before.seconds / now.seconds, "at least", target, detail)

    def growth(self, what, small, large, work):
        for unit, times in zip(("time", "memory"), map(operator.truediv, large[:2], small[:2]), strict=True):
            self.row(f"{what}: growth of {unit}", times, "at most", round(work, 1))


def first_failure(bench):
    from against_hypothesis import SPACES, WRONG_RULES, at_random, exhaustive, timed

    timed(exhaustive, next(iter(WRONG_RULES.values())))  # So that no timing includes an import.
    ours = [timed(exhaustive, wrong) for wrong in WRONG_RULES.values()]
    theirs = [timed(at_random, wrong, SPACES["same scope"], 1000, 0) for wrong in WRONG_RULES.values()]
    now, drawn = (median(trial.seconds for trial in trials) for trials in (ours, theirs))
    least = sum(trial.size == own.size for trial, own in zip(theirs, ours, strict=True))
    detail = f"{now:.2f} s against {drawn:.2f} s; {least} of Hypothesis's {len(theirs)} are least"
    bench.row("First failure, times as fast as Hypothesis", drawn / now, "at least", 1, detail)


def survey(bench):
    now, before = bench.both("check", PLAIN, "--students", 7, "--json")
    assert [each["verdict"] for each in now.results] == [each["verdict"] for each in before.results]
    bench.faster("Survey of a plain rule, 7 students", now, before, 5)
    larger = bench.now("check", PLAIN, "--students", 9, "--capacity", 7, "--json")
    work = larger.results[0]["covered"] / now.results[0]["covered"]
    bench.growth("The same survey, 9 students", now, larger, work)


def real_scores(bench):
    for rule in ("fixed_floor", "moving_floor"):
        cost = bench.now("check", f"{ROOT}/examples/rules/score_floor.py:{rule}", "--json")
        students = f"{cost.results[0]['scope']['students']} students"
        bench.row(f"Default survey of `{rule}`, seconds", cost.seconds, "under", 15, students)


def mechanism(bench):
    subject = f"{ROOT}/examples/statements.py:first_come_first_served"
    cost = bench.now("check", subject, "--axiom", "strategy-proof", "--students", 3, "--schools", 2, "--json")
    covered = f"{cost.results[0]['covered']:,} markets"
    bench.row("Strategy-proofness of a plain mechanism, seconds", cost.seconds, "under", 10, covered)


def paper(bench):
    claims = cache(lambda cost: {each["id"]: each["verdict"] for each in cost.results})
    now, before = bench.both("paper", "--json")
    for name, verdict in claims(before).items():
        assert claims(now)[name] in (verdict, "proved" if verdict == "holds" else verdict), name
    bench.faster(f"`paper`, with its {len(claims(now))} claims", now, before, 2)
    same = bench.now("paper", *claims(before), "--json")
    bench.faster(f"`paper`, on the release's {len(claims(before))} claims", same, before, 2)


def precedence(bench):
    question = "check", "precedence:open*1,m1,open,m2,m3", "--axiom", "substitutable", "--all-sizes", "--json"
    bench.faster("Proof about a precedence order", *bench.both(*question), 3)
    cost = bench.now(*question, "--types", 5)
    proved = cost.results[0]["verdict"] == "proved"
    bench.row("The same with 5 types, proofs found", proved, "at least", 1, f"{cost.seconds:.1f} s")


def random_proofs(bench):
    script = ROOT / "benchmarks" / "random_proofs.py"
    now, before = (float(bench.run(script, python=own).printed) for own in (sys.executable, bench.release))
    bench.row("Random proofs, share out of time", now, "under", 0.02, f"the release has {before:.3f}")


def deep(bench):
    bench.row("`paper --deep`, seconds", bench.now("paper", "--deep").seconds, "under", 300)


def tests(bench):
    bench.row("`make test`, seconds", bench.run("test", python="make", folder=ROOT).seconds, "under", 300)


def city(bench):
    for size, tenth in (("city", "tenth"), ("country", "region")):
        now, before = bench.both(*bench.market(write_market, size, SIZES[size], "applications"), "sim-or")
        what = f"`match`, {SIZES[size].students:,} students"
        bench.faster(what, now, before, 2)
        detail = f"{now.megabytes:.0f} MB against {before.megabytes:.0f} MB"
        bench.row(f"{what}, share of the memory", now.megabytes / before.megabytes, "at most", 1, detail)
        small = bench.now(*bench.market(write_market, tenth, SIZES[tenth], "applications"), "sim-or")
        bench.growth(f"{what}, from a tenth", small, now, 10)


def traits(bench):
    disjoint = bench.now(*bench.market(write_brazil, "types", SIZES["country"], overlapping=False), "sim-or")
    cost = bench.now(*bench.market(write_brazil, "traits", SIZES["country"], overlapping=True), "brazil-2024")
    detail = f"{cost.seconds:.1f} s against {disjoint.seconds:.1f} s"
    bench.row(
        "Brazil's seats, times the time of types", cost.seconds / disjoint.seconds, "at most", 2, detail
    )


QUICK = first_failure, survey, real_scores, mechanism, paper, precedence, city, traits
BENCHMARKS = {own.__name__.replace("_", "-"): own for own in (*QUICK, random_proofs, deep, tests)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}")
    parser.add_argument("--release", type=Path, metavar="PYTHON")
    given = parser.parse_args()
    if unknown := set(given.names) - set(BENCHMARKS):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    print("| work | measured | target | | |\n|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), given.release and given.release.absolute())
        for name in given.names or BENCHMARKS:
            BENCHMARKS[name](bench)
    sys.exit(bench.missed > 0)


if __name__ == "__main__":
    main()

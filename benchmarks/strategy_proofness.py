"""Time `da-strategy-proof` for SimOR on whole tables, beside a plain loop over the literal engine.

Run: python benchmarks/strategy_proofness.py [--students N] [--capacity Q] [--jobs J] ...
"""

import argparse
import time
from random import Random

from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.rules import literal, paper
from enumerators.markets.frames import Frame
from enumerators.markets.profiles import Profiles
from enumerators.running.runner import Runner
from enumerators.scope import Scope, schools_in
from proofs_check.axioms.registry import AXIOMS, checks_of
from proofs_check.checks.base import Run, decide

LOOP_SECONDS = 3.0


def loop_rate(scope: Scope) -> float:
    """Markets a second that the engine clears. A loop that kept every outcome would clear each just once."""
    random, profiles = Random(0), Profiles(scope.students, scope.schools)
    kinds, scores = [school for school, _ in schools_in(scope)], range(1, scope.students + 1)
    cleared, spent = 0, 0.0
    while spent < LOOP_SECONDS:
        frame = Frame(
            tuple(random.choices(scope.type_names, k=scope.students)),
            tuple(random.choices(kinds, k=scope.schools)),
            tuple(tuple(random.sample(scores, scope.students)) for _ in range(scope.schools)),
        )
        market = frame.market(profiles.fields_of_profile(random.randrange(profiles.count)))
        started = time.process_time()
        deferred_acceptance(market, literal.sim_or)
        cleared, spent = cleared + 1, spent + time.process_time() - started
    return cleared / spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"students": 5, "schools": 2, "types": 2, "capacity": 3, "jobs": 2}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    scope = Scope(options.students, options.types, options.capacity, options.schools)
    with Runner(jobs=options.jobs) as runner:
        check = checks_of(paper.sim_or, [AXIOMS["da-strategy-proof"]])["da-strategy-proof"]
        result = decide("da-strategy-proof", check, scope, Run(runner))
    tables, loop = result.covered / result.seconds, loop_rate(scope)
    print(f"{result.id} {result.verdict}: {result.scope}")
    print(f"  covered {result.covered:,} markets, evaluated {result.evaluated:,}")
    print(f"  tables, --jobs {options.jobs:<6}{tables:16,.0f} markets/s {result.seconds:8.1f} s wall")
    print(f"  plain loop, one core {loop:16,.0f} markets/s")
    print(f"  ratio                {tables / loop:16,.0f}")
    if not result.holds:
        raise SystemExit(1)


if __name__ == "__main__":
    main()

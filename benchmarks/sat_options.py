"""Time the SAT search of Lemma 3 with one choice changed at a time, beside the one that ships.

Run: python benchmarks/sat_options.py [--students N] [--types L]
"""

import argparse
import time
from dataclasses import dataclass
from unittest.mock import patch

from enumerators.circuits.counts import Unary, add
from enumerators.circuits.reading import CircuitReading
from enumerators.sat import sat_search, solver
from enumerators.scope import Scope, schools_in
from enumerators.statement import state
from proofs_check.claims.claim import PaperRules
from proofs_check.claims.section_4_1_choice_rules import lemma_3


@dataclass(frozen=True)
class OneSchoolShard(sat_search.SatShard):
    quotas: tuple[int, ...] = ()

    def quota_bounds(self):
        return [(quota, quota) for quota in self.quotas]


def totalizer(reading, group):
    if len(group) < 2:
        return Unary.of_wires(0, group)
    half = len(group) // 2
    return add(reading.circuit, totalizer(reading, group[:half]), totalizer(reading, group[half:]))


def seconds(shards):
    started = time.process_time()
    assert not any(shard().finding for shard in shards)
    return time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=10)
    parser.add_argument("--types", type=int, default=4)
    options = parser.parse_args()
    n, scope = options.students, Scope(options.students, options.types, options.students)
    statement = state(lemma_3.check(PaperRules()).text, scope.type_names)
    usual = list(sat_search.shards(statement, scope, n, None))
    shipped = seconds(usual)

    def report(name, shards):
        took = seconds(shards)
        print(f"{name:44}{took:8.1f} s CPU{took / shipped:7.2f}", flush=True)

    print(f"{f'as shipped, lists of {n}':44}{shipped:8.1f} s CPU{1:7.2f}")
    for name in ("cadical153", "glucose4", "maplechrono", "minisat22"):
        with patch.object(solver, "SOLVER", name):
            report(name, usual)
    with patch.object(CircuitReading, "size", totalizer):
        report("totalizers for sequential counters", usual)
    with patch.object(sat_search, "guesses", lambda *_: []):
        report("no guessed lemmas", usual)
    with patch.object(sat_search, "_counting_hints", lambda *_: []):
        report("no counting hints", usual)
    report(
        "no symmetry breaking", [sat_search.SatShard(statement, n, shard.capacity, False) for shard in usual]
    )
    by_capacity = [sat_search.SatShard(statement, n, (seats, seats), True) for seats in range(1, n + 1)]
    report("one formula for each capacity", by_capacity)
    by_school = [
        OneSchoolShard(statement, n, (school.capacity,) * 2, True, quotas=tuple(school.reserves.values()))
        for school, _ in schools_in(scope, symmetric=True)
    ]
    report("one formula for each reserve vector", by_school)


if __name__ == "__main__":
    main()

"""Time `matchproof match`, files to files, on markets the size of a city and of a country.

Run: python benchmarks/city.py [--mechanism ID]... [--form students|applications] [--sizes city,tenth,country]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from city_markets import Shape, write_market

SIZES = {
    "tenth": Shape(students=13_000, schools=300, types=670, choices=15),
    "city": Shape(students=130_000, schools=300, types=670, choices=15),
    "region": Shape(students=130_000, schools=6_800, types=7, choices=2),
    "country": Shape(students=1_300_000, schools=6_800, types=7, choices=2),
}
TENFOLD = (("tenth", "city"), ("region", "country"))
COMMAND = [sys.executable, "-c", "from proofs_check.cli.main import main; main()"]


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def cost_of(*arguments: str | Path) -> Cost:
    started = time.perf_counter()
    child = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"matchproof {arguments[0]} exited with {child.returncode}")
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak)


def report(label: str, cost: Cost) -> None:
    print(f"  {label:<28}{cost.wall:7.2f} s wall {cost.cpu:7.2f} s CPU {cost.megabytes:7.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mechanism", action="append", help="default: sim-or")
    parser.add_argument("--form", choices=("students", "applications"), default="applications")
    parser.add_argument("--sizes", default=",".join(SIZES))
    parser.add_argument("--audit", action="store_true", help="also audit each outcome")
    options = parser.parse_args()
    costs: dict[tuple[str, str], Cost] = {}
    for size in options.sizes.split(","):
        print(f"{size}: {SIZES[size]}, as a table of {options.form}")
        # A child inherits its parent's peak memory, so the market is made in another process.
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as maker:
            market, out = Path(scratch, "market"), Path(scratch, "out")
            maker.submit(write_market, market, SIZES[size], options.form).result()
            for mechanism in options.mechanism or ["sim-or"]:
                costs[size, mechanism] = cost_of("match", market, "--mechanism", mechanism, "--out", out)
                report(mechanism, costs[size, mechanism])
                if options.audit:
                    report(f"audit of {mechanism}", cost_of("audit", market, out, "--mechanism", mechanism))
    for (size, mechanism), large in costs.items():
        for small in (costs[s, mechanism] for s, big in TENFOLD if big == size and (s, mechanism) in costs):
            print(
                f"{mechanism}, {size}: ten times the students cost {large.wall / small.wall:.1f} times "
                f"the wall time and {large.cpu / small.cpu:.1f} times the CPU time"
            )


if __name__ == "__main__":
    main()

"""Time `brazil-2024` on overlapping traits against `sim-or` on the same students with disjoint types.

Run: python benchmarks/city_traits.py [--size country] [--mechanism ID]...
The target is a ratio of at most 2, files to files.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from city import SIZES, cost_of, ratios, report
from city_markets import write_brazil


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", choices=SIZES, default="country")
    parser.add_argument("--mechanism", action="append", help="default: brazil-2024")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as maker:
        types, traits, out = (Path(scratch, name) for name in ("types", "traits", "out"))
        for folder in (types, traits):
            maker.submit(write_brazil, folder, SIZES[options.size], overlapping=folder == traits).result()
        report("sim-or, disjoint types", base := cost_of("match", types, "-m", "sim-or", "--out", out))
        for mechanism in options.mechanism or ["brazil-2024"]:
            report(mechanism, cost := cost_of("match", traits, "-m", mechanism, "--out", out))
            print(f"  ratio: {ratios(cost, base)}")


if __name__ == "__main__":
    main()

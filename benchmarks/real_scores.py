"""A default survey of rules that read scores, beside one of a rule that does not."""

import json
import subprocess
import sys
import time
from pathlib import Path

RULES = Path(__file__).parents[1] / "examples" / "rules"
TARGET = 15


def survey(rule: str) -> tuple[float, str]:
    """Its time from the command line, and its scope."""
    started = time.perf_counter()
    command = [Path(sys.executable).with_name("matchproof"), "check", f"{RULES / rule}", "--json"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    scope = json.loads(printed)["results"][0]["scope"]
    return (
        time.perf_counter() - started,
        f"{scope['students']} students, capacity {scope['capacity']}, {scope['scores']} scores",
    )


if __name__ == "__main__":
    reference = None
    for rule in (
        "over_and_above.py:over_and_above",
        "score_floor.py:fixed_floor",
        "score_floor.py:moving_floor",
    ):
        seconds, scope = survey(rule)
        reference = reference or seconds
        print(f"{rule} ({scope})")
        print(f"  {seconds:.1f} s (target: under {TARGET}), {seconds / reference:.2f} times the first")

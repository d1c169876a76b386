"""How often a proof for all sizes runs out of time, on seeded random symbolic rules of depth 2 or 3.

python benchmarks/random_proofs.py [COUNT]
"""

import sys
from collections import Counter
from pathlib import Path
from random import Random

from contracts_engine import Choice, rule
from proofs_check import check

sys.path.append(str(Path(__file__).parents[1]))
from tests.enumerators.arithmetic.random_terms import Expressions

AXIOMS = ("substitutable", "size-monotonic", "irc", "path-independent", "respects-improvements")
SECONDS = 6


def random_rule(seed):
    """Feasible by its last step, whatever the random groups are."""

    def text(school, applicants):
        draw = Expressions(Random(seed), types=len(school.types))
        draw.atoms, draw.flag = [applicants], applicants.size > school.capacity
        first, second = draw.group(2 + seed % 2), draw.group(2 + seed % 2)
        reserved = [first.of_type(kind).best(school.reserves[kind]) for kind in school.types]
        held = applicants.best(0)
        for group in reserved:
            held |= group
        return Choice(open=(second - held).best(school.capacity - held.size), reserved=held)

    return rule(text)


def main(count=100):
    verdicts = Counter()
    for seed in range(count):
        axiom = AXIOMS[seed // 2 % len(AXIOMS)]
        result = check(random_rule(seed), axiom, all_sizes=True, types=3, timeout=SECONDS)[0]
        late = result.verdict == "inconclusive" and "out of time" in result.note
        verdicts["out of time" if late else result.verdict] += 1
        if late:
            print(seed, axiom, result.verdict, f"{result.seconds:.1f} s", result.note, file=sys.stderr)
    print(dict(verdicts), file=sys.stderr)
    print(verdicts["out of time"] / count)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))

"""No stable marriage mechanism is strategy-proof for both sides (Roth, 1982), found by SAT.

Lists are complete, as in Endriss, "Analysis of One-to-One Matching Mechanisms via SAT Solving:
Impossibilities for Universal Axioms" (AAAI 2020). Its one argument is the agents a side: 3 by default.
"""

import sys
from functools import cache
from itertools import permutations

from proofs_check import find_mechanism


def search(size):
    """The answers when the men must be honest, and when everybody must be."""
    men, women = ([f"{side}{number + 1}" for number in range(size)] for side in "mw")
    rankings = {agent: list(permutations(women if agent in men else men)) for agent in men + women}
    matchings = [
        dict(zip(men + list(wives), list(wives) + men, strict=True)) for wives in permutations(women)
    ]

    @cache
    def better(ranking, partner):
        return ranking[: ranking.index(partner)]

    def stable_matchings(profile):
        return [
            partner
            for partner in matchings
            if not any(
                man in better(profile[woman], partner[woman])
                for man in men
                for woman in better(profile[man], partner[man])
            )
        ]

    return [
        find_mechanism(rankings, stable_matchings, strategy_proof_for=honest) for honest in (men, men + women)
    ]


if __name__ == "__main__":
    one_side, both_sides = search(int(sys.argv[1]) if sys.argv[1:] else 3)
    print("Stable and strategy-proof for the men:", one_side)
    print("Stable and strategy-proof for everybody:", both_sides)
    for profile in both_sides.conflict:
        print("  " + "   ".join(">".join(ranking) for ranking in profile))

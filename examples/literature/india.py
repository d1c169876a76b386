"""The procedure of India's Supreme Court fails every axiom below. Minimum guarantees have them all if
nobody has two traits, and otherwise lose two.

Sönmez and Yenmez (2022), "Affirmative action in India via vertical, horizontal, and overlapping
reservations", Econometrica. C is a vertical category, and a and b are traits with guarantees.
"""

from proofs_check import check

AXIOMS = ["no-justified-envy", "substitutable", "irc", "no-gain-from-hiding", "maximal-accommodation"]
SCOPE = {"students": 4, "capacity": 3, "full_reserves": True}


def results():
    return [
        *check("sci-akg:C", AXIOMS, traits="a,b", **SCOPE),
        *check("minimum-guarantee:C", AXIOMS, traits="a|b", **SCOPE),  # a or b, and never both
        *check("minimum-guarantee:C", AXIOMS, traits="a,b", **SCOPE),
    ]


if __name__ == "__main__":
    print(*results(), sep="\n\n")

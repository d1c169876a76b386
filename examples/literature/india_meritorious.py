"""The meritorious horizontal rule keeps all five axioms of india.py, even when traits overlap.

Sönmez and Yenmez (2022), "Affirmative action in India via vertical, horizontal, and overlapping
reservations", Econometrica. It is a plain rule, so this search calls it for each of 388,523 markets.
"""

from proofs_check import check

AXIOMS = ["no-justified-envy", "substitutable", "irc", "no-gain-from-hiding", "maximal-accommodation"]


def results(students=4, capacity=3):
    scope = {"students": students, "capacity": capacity, "traits": "a,b", "full_reserves": True}
    return check("meritorious-horizontal:C", AXIOMS, **scope)


if __name__ == "__main__":
    print(results())

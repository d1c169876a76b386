"""Scores as unknowns: following a plain rule through every comparison that it makes of them.

A rule with a floor or a bonus depends on the scores themselves, and not only on their order. So it is called
with stand-ins (`unknown.py`). Each comparison is a linear inequality (`inequalities.py`) that may cut the
possible scores in two, and the rule is run on both sides. That gives finitely many regions (`regions.py`),
with one choice in each. Z3 says which regions are empty, and picks an example from each of the others
(`solving.py`).

A rule that does more with a score, such as rounding it, cannot be followed. It is run on sample scores
instead (`samples.py`), and the result says so (`coverage.py`). Start with `regions.py`.
"""

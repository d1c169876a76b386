"""Cutoffs, stability and verifiability of an outcome, written as the paper defines them.

Start with `cutoffs.py`, then read `stability.py` and `orders.py`. These functions take a `Market` and go
through its students one at a time. The checker uses them to confirm its witnesses, and the tests compare the
faster audits in `admissions/` with them.
"""

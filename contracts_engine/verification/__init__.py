"""Cutoffs, stability and verifiability of an outcome, written as the paper defines them.

Start with `cutoffs.py`, then read `stability.py` and `orders.py`. These functions take a `Market` and go
through its students one at a time. The checker confirms its witnesses with them, and the faster audits in
`admissions/` are tested against them.
"""

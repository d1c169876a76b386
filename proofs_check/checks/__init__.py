"""From a search to a verdict: how each question is decided, and how a saved answer is checked again.

Start with `base.py`, which defines a `Check` and turns a search's finding into a verdict. `one_school.py` has
the commonest check, which searches by one of the methods in `methods/`. `combined.py` builds checks out of
other checks, and `by_theorem.py` proves a question for all sizes from its premises.
"""

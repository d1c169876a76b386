"""The vocabulary: the operations in which a rule or an axiom is written once, to be read in several ways.

A *text* is a Python function that computes with the groups, counts and truths of `values.py`. Running a
text is called *tracing*, and records a graph of operations, which is a *term* (`terms.py`). A *reading* gives
terms a value (`reading.py`), such as their value in one market (`concrete.py`).

Start with `operations.py`, which lists every operation. `symbolic.py` makes a rule out of a text.
"""

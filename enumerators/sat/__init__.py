"""Search of a symbolic statement by a SAT solver, with proofs that another program can check.

Start with `sat_search.py`. `formula.py` turns a circuit into clauses, `lemmas.py` helps the solver with hard
formulas, `solver.py` runs the solver and checks its proofs, and `certificates.py` saves the proofs. Other
searches use these modules too.
"""

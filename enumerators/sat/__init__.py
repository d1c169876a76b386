"""Search of a symbolic statement by a SAT solver, with proofs that another program can check.

Start with `sat_search`. `formula` turns a circuit into clauses, `lemmas` helps the solver with hard formulas,
`solver` runs the solver and checks its proofs, and `certificates` saves the proofs. Other searches use these
modules too.
"""

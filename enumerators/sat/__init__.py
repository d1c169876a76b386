"""Search of a symbolic statement by a SAT solver, with proofs that another program can check.

Start with `sat_search`. `formula` turns a circuit into clauses, `lemmas` helps the solver with hard ones,
`solver` runs it and checks its proofs, and `certificates` saves those. Other searches use these parts too.
"""

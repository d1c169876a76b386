"""Markets with several schools: the question and its verdict. The search is in `enumerators.markets`.

A statement is a function that asks things of a `MarketProblem`, so start with `problem.py`. `terms.py`
explains what a statement is made of, and how each part is evaluated twice: on arrays for the search, and by
`contracts_engine` for a witness. `outcomes.py`, `misreports.py` and `equilibria.py` define the things that a
statement can range over. `welfare.py` compares outcomes, and `check.py` decides a statement in a scope.
"""

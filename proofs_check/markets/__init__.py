"""Markets with several schools: the question and its verdict. The search is in `enumerators.markets`.

A statement is a function that asks things of a `MarketProblem`, so start with `problem`. `terms` explains
what a statement is made of, and how each part is evaluated twice: on tables for the search, and by the engine
for a witness. `outcomes`, `misreports` and `equilibria` define the things that a statement can range over.
`welfare` compares outcomes, and `check` decides a statement in a scope.
"""

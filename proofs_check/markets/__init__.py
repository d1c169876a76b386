"""Statements about whole markets: one text, read on tables by the search and by the engine for a witness.

A text asks things of a `MarketProblem`. `terms` says what it is made of, `outcomes`, `misreports` and
`equilibria` hold what it can range over, and `check` decides it in a scope.
"""

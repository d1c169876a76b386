"""Axioms and conjectures that a user writes in plain Python, with `assume` and `assert`.

Such a statement cannot be compiled to a formula, so it is run on every case of a scope. Start with
`checks.py`, which does that. `witnesses.py` runs a failing case again to show what the statement computed,
and `subject.py` wraps the rule or mechanism that is passed to an axiom about markets.
"""

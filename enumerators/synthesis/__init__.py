"""Synthesis, the search half: SAT formulas in which the rule or the mechanism itself is the unknown.

Start with `constraints.py`, which encodes any unknown function. `choice.py` applies that to a choice rule at
one school, `mechanism.py` to a mechanism, and `incentives.py` adds strategy-proofness and related axioms. The
other half, `proofs_check.synthesis`, asks the questions, confirms what the solver finds and gives the
verdicts.
"""

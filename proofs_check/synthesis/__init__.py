"""Synthesis, the verdict half: is there a rule or a mechanism with given axioms, and is it the only one?

The other half, `enumerators.synthesis`, builds and solves the formulas. This folder asks the questions, and
checks each answer on concrete markets with no solver. Start with `setting.py`, which defines the words, and
then read `existence.py`, which answers the `synthesize` command. `general.py` stands apart: it offers the
same search for models other than school choice.
"""

"""Baselines: a rule's verdicts and choices, saved so that a later version can be compared with them.

Start with `behaviour.py`, which records a rule's choice in every market of a scope. `packing.py` turns that
record into a string, `baseline.py` reads and writes the file, and `unchanged.py` compares a rule with the
record. The commands are in `api/baseline_saving.py` and `api/baseline_checking.py`.
"""

"""Choice rules: how one school picks among its applicants.

Start with `paper.py`, which has the paper's rules in the vocabulary. `families.py` and `slots.py` have the
rules that the paper compares its own with. `cascade.py`, `india.py` and `brazil.py` have rules for reserves
that overlap. `catalog.py` finds a built-in rule by its id. `calling.py` calls a user's rule and checks the
choice that it returns.
"""

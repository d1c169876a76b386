"""Running, explaining and auditing admissions at the size of a city.

Start with `large_market.py`, which holds a market as arrays and defines the words used here. Then:

- `running.py` runs a mechanism, and `placement.py` holds its outcome and works out the cutoffs.
- `outcome_audit.py` audits an outcome against its market, and `list_audit.py` a list of admitted students.
- `explanation.py` tells one student what the published cutoffs give her.

The *literal engine* is the code in `mechanisms/` and `verification/`, which follows the definitions on
objects. The code here is tested against the literal engine, and falls back on that engine for a rule that has
no fast version.
"""

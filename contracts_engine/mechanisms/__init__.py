"""Mechanisms: functions from a whole market to an outcome.

Start with `catalog.py`, which lists the built-in mechanisms, and `simultaneous.py`, which has deferred
acceptance. `calling.py` wraps a user's function as a mechanism. The code here is the *literal engine*: it
follows the definitions step by step, on objects. The faster versions in `admissions/` are tested against the
literal engine.
"""

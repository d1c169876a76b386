"""Mechanisms: functions from a whole market to an outcome.

Start with `catalog.py`, which lists the built-in ones, and `simultaneous.py`, which has deferred acceptance.
`calling.py` wraps a user's function as a mechanism. The code here is the *literal engine*: it follows the
definitions step by step, on objects. `admissions/` has faster versions that are tested against it.
"""

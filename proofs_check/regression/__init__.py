"""Baselines: a rule's verdicts and choices, saved so that a later version can be held to them."""

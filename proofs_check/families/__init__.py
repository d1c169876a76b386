"""Families of rules, the verdict half: is a rule a precedence order, an SSPwCT rule or slot-specific?

SSPwCT stands for slot-specific priorities with capacity transfers.

The other half, `enumerators.families`, defines the families and searches them. This folder asks the
questions, confirms what the search finds and puts it into words. Start with `membership.py`, which answers
the `family` command. `examples.py` and `verifiability.py` check what the paper's Section 6.1 says of the
families.
"""

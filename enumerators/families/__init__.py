"""Families of rules, the search half: look for a member of a family, or for markets that defeat them all.

The families are those of the paper's Section 6.1, whose rules fill a school's seats one by one. Some markets
*defeat* a family if every member fails in at least one of those markets. The other half,
`proofs_check.families`, asks the questions and gives the verdicts.

Start with `members.py`, which defines the families, and then read `refining.py`, which has the algorithm.
"""

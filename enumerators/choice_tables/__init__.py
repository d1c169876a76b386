"""Exhaustive search of plain rules at one school, on tables of their choices.

A plain rule has no terms to read, so it is called once for each list of applicants, and statements are then
evaluated on the table of its answers. Start with `table_search`. `tabulate` makes the tables, and
`school_judge` has `judging` evaluate statements on them. `asserted` searches a statement in plain Python.
"""

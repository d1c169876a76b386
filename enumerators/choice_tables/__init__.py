"""Exhaustive search of plain rules at one school, on tables of their choices.

A plain rule has no terms to read, so it is called once for each list of applicants, and statements are then
evaluated on the table of its answers. Start with `table_search`. `tabulate` makes the tables, `judging`
evaluates statements on them, and `school_judge` runs both steps for one school. `asserted` searches a
statement that is written in plain Python.
"""

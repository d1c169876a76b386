"""Exhaustive search of plain rules at one school, on tables of their choices.

A plain rule has no terms to read, so it is called once for each list of applicants, and statements are then
evaluated on the table of its answers. Start with `table_search.py`. `tabulate.py` makes the tables,
`judging.py` evaluates statements on them, and `school_judge.py` runs both steps for one school. `asserted.py`
searches a statement that is written in plain Python.
"""

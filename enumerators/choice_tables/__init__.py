"""Exhaustive search of plain rules, on a table of their choices."""

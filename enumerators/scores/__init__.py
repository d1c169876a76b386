"""Scores as unknowns: following a plain rule through every comparison that it makes of them."""

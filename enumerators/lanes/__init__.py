"""Exhaustive search with one bit for each market."""

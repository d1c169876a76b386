"""Axioms, claims and verdicts."""

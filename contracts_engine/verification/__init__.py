"""Cutoffs, stability and verifiability of an outcome, by the paper's definitions."""

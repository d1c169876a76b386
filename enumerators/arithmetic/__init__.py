"""Proofs for markets of every size, in linear integer arithmetic."""

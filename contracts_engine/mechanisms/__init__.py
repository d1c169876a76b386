"""Mechanisms: how a whole market is cleared."""

"""Statements that a user writes in plain Python: their searches, and the witnesses of what they computed."""

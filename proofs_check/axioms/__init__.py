"""The properties that a rule or a mechanism is checked against. `registry` holds them all by id."""

from proofs_check.axioms import choice, mechanism, overlap

__all__ = ["choice", "mechanism", "overlap"]

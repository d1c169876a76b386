"""The axioms: the properties that a rule or a mechanism is checked against.

Start with `registry`, which holds them all by id. `choice` and `overlap` have the axioms about one school,
and `mechanism` those about whole markets. Importing these three modules here is what fills the registry.
"""

from proofs_check.axioms import choice, mechanism, overlap

__all__ = ["choice", "mechanism", "overlap"]

"""The axioms: the properties that a rule or a mechanism is checked against.

Start with `registry`, which holds them all by id. `choice` and `overlap` have the axioms about one school,
and `mechanism` those about whole markets. Importing the three here is what enters them in the registry.
"""

from proofs_check.axioms import choice, mechanism, overlap

__all__ = ["choice", "mechanism", "overlap"]

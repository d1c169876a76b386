"""The axioms: the properties that a rule or a mechanism is checked against.

Start with `registry.py`, which holds them all by id. `choice.py` and `overlap.py` have the axioms about one
school, and `mechanism.py` those about whole markets. Importing those three here is what fills the registry.
"""

from proofs_check.axioms import choice, mechanism, overlap

__all__ = ["choice", "mechanism", "overlap"]

"""The ways to decide a statement about one school. To add one, write a `Method` and list it here."""

from proofs_check.checks.methods.arithmetic import Arithmetic
from proofs_check.checks.methods.enumeration import Enumeration
from proofs_check.checks.methods.sat import Sat

METHODS = {method.name: method for method in (Enumeration(), Sat(), Arithmetic())}

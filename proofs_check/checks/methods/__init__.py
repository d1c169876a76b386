"""The ways to decide a statement about one school: by enumeration, by SAT, and by arithmetic.

Each method runs a search from `enumerators` and turns it into a `Result`. `checks/one_school.py` chooses
among them. Start with `interface.py`. To add a method, write a `Method` and list it here.
"""

from proofs_check.checks.methods.arithmetic import Arithmetic
from proofs_check.checks.methods.enumeration import Enumeration
from proofs_check.checks.methods.sat import Sat

METHODS = {method.name: method for method in (Enumeration(), Sat(), Arithmetic())}

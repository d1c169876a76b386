"""What tells one rule from another, so that a checkpoint is never resumed under a changed rule."""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from contracts_engine.errors import RuleError
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.running.shipping import users_modules
from enumerators.scope import Scope, schools_in, type_names
from enumerators.tables.tabulate import tabulate
from enumerators.tables.watchdog import CALL_TIMEOUT, traced
from proofs_check.rule_loading import NamedRule

SAMPLED_STUDENTS = 3


def rule_identity(named: NamedRule, types: int) -> str:
    """A symbolic rule's trace. For a plain rule, the user's source files and its choices in small markets."""
    digest, rule = sha256(named.name.encode()), named.rule
    with suppress(RuleError):  # A broken rule gets its verdict from the search.
        if isinstance(rule, SymbolicRule):
            seating = traced(rule, type_names(types))
            digest.update(seating.open.term.key + seating.reserved.term.key)
        elif callable(rule):
            for file in sorted(str(module.__file__) for module in users_modules()):
                with suppress(OSError):
                    digest.update(Path(file).read_bytes())
            sample = Scope(SAMPLED_STUDENTS if types < 8 else 1, types, SAMPLED_STUDENTS)
            for school, _ in schools_in(sample):
                digest.update(
                    b"".join(seats.tobytes() for seats in tabulate(rule, school, sample, CALL_TIMEOUT))
                )
    return digest.hexdigest()

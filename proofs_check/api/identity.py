"""What tells one rule from another, so that nothing kept from an earlier run serves a changed rule."""

from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

import contracts_engine
import enumerators
import proofs_check
from contracts_engine.errors import InputError, RuleError
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.running.shipping import users_modules
from enumerators.scope import Scope, schools_in, type_names
from enumerators.tables.tabulate import tabulate
from enumerators.tables.watchdog import CALL_TIMEOUT, traced
from proofs_check.api.ingredients import ingredients
from proofs_check.results.saved import version
from proofs_check.rule_loading import NamedRule

SAMPLED_STUDENTS = 3


def build() -> str:
    """The release, with a digest of its code: a shard's number is only good for the same code."""
    digest = sha256()
    for package in (contracts_engine, enumerators, proofs_check):
        for file in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(file.read_bytes())
    return f"{version()}+{digest.hexdigest()[:16]}"


def read_afresh(rules: Iterable[NamedRule]) -> None:
    for named in rules:
        if isinstance(named.rule, SymbolicRule):
            named.rule.forget()


def rule_identity(named: NamedRule, types: int, all_sizes: bool) -> str:
    """A symbolic rule's traces. A plain rule's ingredients, source files and choices in small markets."""
    digest, rule = sha256(named.name.encode()), named.rule
    with suppress(RuleError):  # A broken rule gets its verdict from the search.
        if isinstance(rule, SymbolicRule):
            # A proof reads the text once for each number of types.
            for count in range(1 if all_sizes else types, types + 1):
                digest.update(_trace_key(rule, count))
        elif callable(rule):
            digest.update(ascii(list(ingredients(rule))).encode())
            for file in sorted(str(module.__file__) for module in users_modules()):
                with suppress(OSError):
                    digest.update(Path(file).read_bytes())
            sample = Scope(SAMPLED_STUDENTS if types < 8 else 1, types, SAMPLED_STUDENTS)
            for school, _ in schools_in(sample):
                digest.update(
                    b"".join(seats.tobytes() for seats in tabulate(rule, school, sample, CALL_TIMEOUT))
                )
    return digest.hexdigest()


def _trace_key(rule: SymbolicRule, types: int) -> bytes:
    try:
        seating = traced(rule, type_names(types))
    except (InputError, RuleError) as error:
        return type(error).__name__.encode()
    return seating.open.term.key + seating.reserved.term.key

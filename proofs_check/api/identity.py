"""What tells one rule from another, so that nothing kept from an earlier run serves a changed rule."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from contracts_engine.errors import InputError, RuleError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.choice_tables.tabulate import tabulate
from enumerators.running.shipping import PACKAGES, users_modules
from enumerators.scope import Scope, schools_in
from enumerators.user_code.ingredients import ingredients, reachable
from enumerators.user_code.watchdog import CALL_TIMEOUT, traced
from proofs_check.records.writing import version
from proofs_check.rule_loading import NamedRule
from proofs_check.stated import Stated

SAMPLED_STUDENTS = 3


def build() -> str:
    """The release, with a digest of its code: a shard's number is only good for the same code."""
    digest = sha256()
    for package in PACKAGES:
        for file in sorted((Path(__file__).parents[2] / package).rglob("*.py")):
            digest.update(file.read_bytes())
    return f"{version()}+{digest.hexdigest()[:16]}"


def read_afresh(rules: Iterable[NamedRule]) -> None:
    for named in rules:
        for own in reachable(named.rule):
            if isinstance(own, SymbolicRule):
                own.forget()


def rule_identity(named: NamedRule, types: tuple[str, ...], all_sizes: bool) -> str:
    """A symbolic rule's traces. A plain rule's ingredients, source files and choices in small markets."""
    digest = sha256(named.name.encode())
    for rule in named.each().values():
        with suppress(RuleError):  # A broken rule gets its verdict from the search.
            for part in _parts(rule, types, all_sizes):
                digest.update(part)
    return digest.hexdigest()


def _parts(rule: Rule, types: tuple[str, ...], all_sizes: bool) -> Iterator[bytes]:
    if isinstance(rule, SymbolicRule):
        # A proof reads the text once for each number of types.
        yield from (
            _trace_key(rule, types[:n]) for n in range(1 if all_sizes else len(types), len(types) + 1)
        )
    elif callable(rule):
        yield ascii(list(ingredients(rule))).encode()
        for file in sorted(str(module.__file__) for module in users_modules()):
            with suppress(OSError):
                yield Path(file).read_bytes()
        sample = Scope(SAMPLED_STUDENTS if len(types) < 8 else 1, len(types), SAMPLED_STUDENTS, names=types)
        for school, _ in () if isinstance(rule, Mechanism | Stated) else schools_in(sample):
            yield from (seats.tobytes() for seats in tabulate(rule, school, sample, CALL_TIMEOUT))


def _trace_key(rule: SymbolicRule, types: tuple[str, ...]) -> bytes:
    try:
        seating = traced(rule, types)
    except (InputError, RuleError) as error:
        return type(error).__name__.encode()
    return seating.open.term.key + seating.reserved.term.key

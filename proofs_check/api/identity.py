"""What tells one rule from another, so that nothing kept from an earlier run serves a changed rule."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from contracts_engine.errors import InputError, RuleError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.choice_tables.tabulate import tabulate
from enumerators.executor.code import UserCode
from enumerators.executor.ingredients import ingredients
from enumerators.executor.probes import forget_traces
from enumerators.executor.watchdog import CALL_TIMEOUT, traced
from enumerators.kinds import Kinds
from enumerators.running.shipping import PACKAGES, users_modules
from enumerators.scope import Scope, schools_in
from proofs_check.regression.behaviour import records_at
from proofs_check.reports.json_data import version
from proofs_check.rule_loading import NamedRule
from proofs_check.user_statements import UserStatement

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
        forget_traces(named.rule)


def rule_identity(named: NamedRule, kinds: Kinds, all_sizes: bool) -> str:
    """A symbolic rule's traces. A plain rule's ingredients, source files and choices in small markets."""
    digest = sha256(named.name.encode())
    for rule in named.each().values():
        with suppress(RuleError):  # A broken rule gets its verdict from the search.
            for part in _parts(rule, kinds, all_sizes):
                digest.update(part)
    return digest.hexdigest()


def _parts(rule: Rule, kinds: Kinds, all_sizes: bool) -> Iterator[bytes]:
    types = kinds.types
    if isinstance(rule, SymbolicRule) and kinds.overlapping:
        yield _trace_key(rule, kinds)
    elif isinstance(rule, SymbolicRule):
        # A proof reads the text once for each number of types.
        yield from (
            _trace_key(rule, Kinds(types[:n])) for n in range(1 if all_sizes else len(types), len(types) + 1)
        )
    elif callable(rule):
        yield ascii(list(ingredients(rule))).encode()
        for file in sorted(str(module.__file__) for module in users_modules()):
            with suppress(OSError):
                yield Path(file).read_bytes()
        sample = Scope(SAMPLED_STUDENTS if len(types) < 8 else 1, len(types), SAMPLED_STUDENTS, names=types)
        if kinds.overlapping and not isinstance(rule, Mechanism | UserStatement):
            sample = replace(sample, students=2, capacity=2, traits=kinds.traits, reserves=kinds.reserves)
            schools = [school for school, _ in schools_in(sample)]
            records, _ = records_at(schools, rule, sample, UserCode(), CALL_TIMEOUT)
            tables = (table for own in records for record in own for table in record.values())
            yield from (table.open.tobytes() + table.reserved.tobytes() for table in tables)
            return
        for school, _ in () if isinstance(rule, Mechanism | UserStatement) else schools_in(sample):
            yield from (seats.tobytes() for seats in tabulate(rule, school, sample, CALL_TIMEOUT))


def _trace_key(rule: SymbolicRule, kinds: Kinds) -> bytes:
    try:
        seating = traced(rule, kinds)
    except (InputError, RuleError) as error:
        return type(error).__name__.encode()
    return b"".join([*(own.key for own in seating.terms()), *map(str.encode, seating.named or ())])

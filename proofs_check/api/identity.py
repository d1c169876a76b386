"""Telling one run or rule from another, so that nothing kept from an earlier run serves a changed rule.

Symbolic rules keep their traces in memory, and plain rules may cache their own results. Both are simply
dropped before each run. A search keeps its progress in a checkpoint, which is resumed only by a run with the
same identity.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from contracts_engine.errors import InputError, RuleError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.choice_tables.tabulate import tabulate
from enumerators.executor.caches import empty_caches
from enumerators.executor.code import UserCode
from enumerators.executor.ingredients import ingredients
from enumerators.executor.probes import forget_traces
from enumerators.executor.watchdog import CALL_TIMEOUT, traced
from enumerators.kinds import Kinds
from enumerators.running.shipping import PACKAGES, users_modules
from enumerators.scope import Scope, schools_in
from proofs_check.api.options import Options, method_in
from proofs_check.api.question import Posed
from proofs_check.regression.behaviour import records_at
from proofs_check.reports.json_data import version
from proofs_check.results.result import Command
from proofs_check.subjects import Named, Subject
from proofs_check.user_statements import UserStatement

# A plain rule's identity includes its choices in markets of this many students and seats.
SAMPLED_SIZE, SAMPLED_SIZE_WITH_TRAITS = 3, 2
# With this many types or more there are too many such markets, so only markets of one student are used.
MANY_TYPES = 8


def forget_earlier_answers(code: Iterable[Named[Subject]]) -> None:
    """Drop the code's traces and empty its caches, since a value that the code reads may have changed."""
    for named in code:
        forget_traces(named.code)
        empty_caches(UserCode.of([named.code]).caches)


def run_identity(command: Command, posed: Sequence[Posed], options: Options) -> dict[str, Any]:
    """Everything that a checkpoint depends on.

    Each key is worded to end the error message "it was made for another ...".
    """
    method = method_in(options)
    code = {(named.name, item.scope.kinds): named for item in posed for named in item.question.code}
    digests = [_code_digest(named, kinds, method == "arithmetic") for (_, kinds), named in code.items()]
    # Speed is part of the identity: slow code is searched in smaller shards, and a checkpoint knows a shard
    # only by its number.
    is_slow = any(item.question.habits.slow_seconds for item in posed)
    return {
        "version": release_and_digest(),
        "command": command,
        "rule": list(dict.fromkeys(digests)),
        "question": [[item.question.id, item.question.asked.to_dict()] for item in posed],
        "scope": [[*item.scope.to_dict().values(), item.question.prove_types] for item in posed],
        "method": method,
        "speed of the rule": "slow" if is_slow else None,
        "folder of certificates": str(options.get("certificates")),
    }


def release_and_digest() -> str:
    """The release and a digest of its source, since edited code may number the shards differently."""
    digest = sha256()
    for package in PACKAGES:
        for file in sorted((Path(__file__).parents[2] / package).rglob("*.py")):
            digest.update(file.read_bytes())
    return f"{version()}+{digest.hexdigest()[:16]}"


def _code_digest(named: Named[Subject], kinds: Kinds, all_sizes: bool) -> str:
    digest = sha256(named.name.encode())
    for code in named.variants().values():
        with suppress(RuleError):  # A broken rule gets its verdict from the search.
            for part in _identifying_bytes(code, kinds, all_sizes):
                digest.update(part)
    return digest.hexdigest()


def _identifying_bytes(code: Subject, kinds: Kinds, all_sizes: bool) -> Iterator[bytes]:
    """Bytes that change whenever the code does.

    For a symbolic rule, its traces are enough. For plain code the bytes cover the functions and values that
    it uses, the user's source files and, for a rule, a sample of its choices.
    """
    if isinstance(code, SymbolicRule):
        for traced_kinds in _kinds_traced(kinds, all_sizes):
            yield _trace_key(code, traced_kinds)
    elif callable(code):
        yield ascii(list(ingredients(code))).encode()
        for file in sorted(str(module.__file__) for module in users_modules()):
            with suppress(OSError):
                yield Path(file).read_bytes()
        if not isinstance(code, Mechanism | UserStatement):
            # A rule's choices also reveal a change in any data file that the rule reads.
            yield from _sampled_choices(code, kinds)


def _kinds_traced(kinds: Kinds, all_sizes: bool) -> list[Kinds]:
    """The `Kinds` for which a rule is traced. Without traits, a proof traces it for each number of types."""
    if all_sizes and kinds.one_reserve_per_type:
        return [Kinds(kinds.types[:count]) for count in range(1, len(kinds.types) + 1)]
    return [kinds]


def _trace_key(rule: SymbolicRule, kinds: Kinds) -> bytes:
    try:
        seating = traced(rule, kinds)
    except (InputError, RuleError) as error:
        return type(error).__name__.encode()
    term_keys = [term.key for term in seating.terms()]
    reserve_names = [name.encode() for name in seating.named or ()]
    return b"".join(term_keys + reserve_names)


def _sampled_choices(rule: Rule, kinds: Kinds) -> Iterator[bytes]:
    types = kinds.types
    students = SAMPLED_SIZE if len(types) < MANY_TYPES else 1
    scope = Scope(students, len(types), SAMPLED_SIZE, names=types)
    if kinds.one_reserve_per_type:
        for school, _ in schools_in(scope):
            for seats in tabulate(rule, school, scope, CALL_TIMEOUT):
                yield seats.tobytes()
        return
    size = SAMPLED_SIZE_WITH_TRAITS
    scope = replace(scope, students=size, capacity=size, traits=kinds.traits, reserves=kinds.reserves)
    schools = [school for school, _ in schools_in(scope)]
    records_by_school, _ = records_at(schools, rule, scope, UserCode(), CALL_TIMEOUT)
    for records in records_by_school:
        for record in records:
            for choices in record.values():
                yield choices.open.tobytes() + choices.reserved.tobytes()

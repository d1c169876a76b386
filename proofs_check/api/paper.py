"""`paper`: checking the paper's claims.

The claims themselves are in `proofs_check.claims`. This module chooses their scopes, and whether to prove
them for all sizes too.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Unpack

from contracts_engine.errors import InputError
from contracts_engine.wording import suggestion
from proofs_check.api.options import Options, parsed_types, validate, wants_all_sizes
from proofs_check.api.pipeline import ask
from proofs_check.api.question import Question
from proofs_check.checks.combined import UnlessProved
from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import Claim, PaperRules
from proofs_check.claims.proving import with_theorems
from proofs_check.results.asked import ClaimAsked
from proofs_check.results.result import Results

# A claim is proved for all sizes with this many types, unless --types says otherwise.
PROVED_TYPES = 4
DEEP_PROVED_TYPES = 8


def paper(claims: str | Iterable[str] = (), *, deep: bool = False, **options: Unpack[Options]) -> Results:
    """Check the paper's claims: all of them by default. `deep` widens the scopes.

    With `kernel=True`, Lean checks the shipped proofs, which cover any number of types.

    A worked example is about its own market, and the claims about overlapping reserves keep their own traits,
    whatever scope is given. Those claims are proved in three of the six verification orders, and the other
    three follow by exchanging the traits' names. By default, Lemma 4 and Theorem 2 are also searched at one
    school with three seats and three types, which leaves room for two reserves. Lean's time does not count
    towards the `timeout` option.

    >>> paper("theorem-1-open-first")[0].verdict
    'refuted'
    """
    validate(options)
    claim_ids = _claim_ids(claims)
    prove_types = _types_to_prove_for(options, deep)
    if wants_all_sizes(options) and not claim_ids:
        # Most claims cannot be proved for all sizes. So unless the user names claims, a proof is tried but
        # not demanded, and a claim without one keeps its bounded verdict.
        options = {**options, "all_sizes": False, "method": "auto"}

    questions: list[Question] = []
    for claim_id in claim_ids or CLAIMS:
        questions += claim_questions(CLAIMS[claim_id], deep, prove_types, options)

    results = []
    for result in ask("paper", questions, options):
        claim = CLAIMS[result.id]
        results.append(replace(result, part=claim.part, brief=claim.brief))
    return Results("paper", tuple(results))


def _claim_ids(claims: str | Iterable[str]) -> list[str]:
    """The ids that were given, without repeats. Anything that is not a claim's id is refused."""
    ids = list(claims) if isinstance(claims, Iterable) and not isinstance(claims, str) else [claims]
    for name in ids:
        if not isinstance(name, str):
            described = f"the function {name.__name__}" if hasattr(name, "__name__") else repr(name)
            raise InputError(f"name each claim by its id from `matchproof list`, not by {described}")
    for name in ids:
        if name not in CLAIMS:
            raise InputError(f"unknown claim {name!r}{suggestion(name, CLAIMS)}; see `matchproof list`")
    return list(dict.fromkeys(ids))


def _types_to_prove_for(options: Options, deep: bool) -> int | None:
    """The number of types for which to prove the claims, or None if no proof is wanted.

    A user who names a size or a method, and not --all-sizes, is asking for that search alone.
    """
    names_a_size = options.get("students") is not None or options.get("capacity") is not None
    names_a_method = options.get("method") not in (None, "auto")
    if (names_a_size or names_a_method) and not wants_all_sizes(options):
        return None
    count, _ = parsed_types(options.get("types") or (DEEP_PROVED_TYPES if deep else PROVED_TYPES))
    return count


def claim_questions(
    claim: Claim, deep: bool, prove_types: int | None, options: Options
) -> Iterator[Question]:
    """A question for each scope of the claim. A claim has several scopes only with `deep`."""
    has_deep_scopes = deep and bool(claim.deep_scopes)
    scopes = claim.deep_scopes if has_deep_scopes else (claim.scope,)
    if options.get("students") is not None or options.get("schools") is not None:
        scopes = scopes[:1]

    check = with_theorems(claim, PaperRules())
    if has_deep_scopes and prove_types and not (options.get("types") or options.get("schools")):
        # A proof covers the deep scopes too, and takes far less time than a search of them.
        check = UnlessProved(check, claim.scope)

    for number, scope in enumerate(scopes, 1):
        asked = ClaimAsked(
            source=claim.source,
            repair=claim.repair or "",
            scope_label=f"scope-{number}" if number > 1 else "",
            beyond_paper=claim.has_its_own_kinds,
        )
        yield Question(
            id=claim.id,
            check=check,
            scope=scope,
            arguments=[claim.id, "--deep"] if deep else [claim.id],
            statement=claim.statement,
            expected=claim.expected_verdict,
            asked=asked,
            prove_types=prove_types,
            premises=tuple(claim.follows_from[1]) if claim.follows_from else (),
        )

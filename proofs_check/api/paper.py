"""Checking the paper's claims."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Unpack

from contracts_engine.errors import InputError
from contracts_engine.wording import suggestion
from proofs_check.api.options import Options, ids_in, parsed_types, validate, wants_all_sizes
from proofs_check.api.pipeline import ask
from proofs_check.api.question import Question
from proofs_check.checks.combined import UnlessProved
from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import Claim, PaperRules
from proofs_check.claims.proving import with_theorems
from proofs_check.results.result import Results

PROVED_TYPES = 4
DEEP_PROVED_TYPES = 8


def paper(claims: str | Iterable[str] = (), *, deep: bool = False, **options: Unpack[Options]) -> Results:
    """Check the paper's claims: all of them by default. `deep` widens the scopes.

    With `kernel=True`, Lean checks the shipped proofs, which cover any number of types.

    A worked example is about its own market, and the claims about overlap keep their own traits, whatever
    scope is given. Those are proved in three of the six orders, and the rest follow by exchanging the
    traits' names. By default, Lemma 4 and Theorem 2 are also searched at one school with three seats and
    three types, which can have two reserves. Lean's time does not count towards `timeout`.

    >>> paper("theorem-1-open-first")[0].verdict
    'refuted'
    """
    validate(options)
    named = list(dict.fromkeys(ids_in(claims, "claim")))
    for name in named:
        if name not in CLAIMS:
            raise InputError(f"unknown claim {name!r}{suggestion(str(name), CLAIMS)}; see `matchproof list`")
    if wants_all_sizes(options) and not named:
        # Most claims have no all-sizes reading; only one asked for by name is left unsettled by that.
        options = {**options, "all_sizes": False, "method": "auto"}
        proving = True
    else:
        # Somebody who names a size or a method asks for that search.
        bounded = options.get("students") is not None or options.get("capacity") is not None
        proving = wants_all_sizes(options) or (not bounded and options.get("method") in (None, "auto"))
    types = parsed_types(options.get("types") or (DEEP_PROVED_TYPES if deep else PROVED_TYPES))[0]
    asked = [CLAIMS[name] for name in named or CLAIMS]
    questions = [
        q for claim in asked for q in claim_questions(claim, deep, types if proving else None, options)
    ]
    results = ask("paper", questions, options)
    listed = (replace(each, part=CLAIMS[each.id].part, brief=CLAIMS[each.id].brief) for each in results)
    return Results("paper", tuple(listed))


def claim_questions(
    claim: Claim, deep: bool, prove_types: int | None, options: Options
) -> Iterator[Question]:
    scopes = (deep and claim.deep_scopes) or (claim.scope,)
    if options.get("students") is not None or options.get("schools") is not None:
        scopes = scopes[:1]
    check = with_theorems(claim, PaperRules())
    if (
        deep
        and claim.deep_scopes
        and prove_types
        and not {"types", "schools"} & {*filter(options.get, options)}
    ):
        check = UnlessProved(check, claim.scope)
    for number, scope in enumerate(scopes):
        asked = {"source": claim.source, "repair": claim.repair, "label": number and f"scope-{number + 1}"}
        yield Question(
            claim.id,
            check,
            scope,
            [claim.id] + ["--deep"] * deep,
            statement=claim.statement,
            expected=claim.on_record,
            asked={name: own for name, own in {**asked, "beyond_paper": claim.beyond_paper}.items() if own},
            prove_types=prove_types,
            premises=tuple(claim.follows_from[1]) if claim.follows_from else (),
        )

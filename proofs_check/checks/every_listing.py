"""Extending a verdict to every order and subset of the scope's types, since a real market may have any.

Each such order is a *listing*, and `enumerators.executor.listings` picks those that could make a difference.
`api/searching.py` decides the scope's own listing first, and then calls this module for the other listings.
The weakest verdict stands, with the smallest witness.
"""

from collections.abc import Sequence
from dataclasses import replace

from contracts_engine.wording import counted, joined
from enumerators.executor.caches import Cache, prepare_caches
from enumerators.executor.listings import Listing
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Replay, Run, decide
from proofs_check.checks.combined import narrowest_scores, witness_size
from proofs_check.results.caveats import Caveat, one_of_each_kind, smaller_witness_caveats
from proofs_check.results.result import Result


def with_other_listings(
    result: Result,
    check: Check,
    scope: Scope,
    run: Run,
    other_listings: Sequence[Listing],
    most_students: int,
    caches: Sequence[Cache] = (),
) -> Result:
    """Combine `result`, which is for the scope's own listing, with a search of each of `other_listings`.

    Those searches have at most `most_students` students.

    Each listing is a separate question. For example, a rule that fills its reserves in the listed order may
    need a different verification order for each listing. It still counts as verifiable, since any one market
    has only one listing.
    """
    seconds = result.seconds
    students = min(scope.students, most_students)
    for listing in other_listings:
        if not _could_be_overruled(result):
            return result
        if result.witness is not None:
            # Only a smaller witness could replace the one in hand.
            students = min(students, witness_size(result.witness)[0])
        prepare_caches(caches, listing)
        other_scope = replace(scope.narrowed_to_listing(listing), students=students)
        other = decide(result.id, check, other_scope, _run_in(listing, run))
        if other.verdict == "inconclusive" and other.witness is None and run.runner.has_stopped:
            return _cut_short(result, run)
        seconds += other.seconds
        result = replace(_combined(result, other, listing), seconds=seconds)
    if students < scope.students and result.verdict == "holds":
        student_limit = counted(students, "student")
        caveat = Caveat(
            "listings-sampled",
            f"other orders and subsets of the types were searched with up to {student_limit}",
        )
        result = replace(result, caveats=(*result.caveats, caveat))
    return result


def _run_in(listing: Listing, run: Run) -> Run:
    """The run for one other listing. It saves no certificates, since a replay decides that listing again."""
    return replace(run.part(f"listed as {','.join(listing)}"), certificates=None)


def _could_be_overruled(result: Result) -> bool:
    """Whether another listing could change the result.

    An `error` is final, and so is a witness of any verdict but `refuted`. A counterexample is not final,
    since another listing may have a smaller one.
    """
    if result.witness is None:
        return result.verdict != "error"
    return result.verdict == "refuted"


def _cut_short(result: Result, run: Run) -> Result:
    """The result if the run stops before every listing has been searched.

    A result with a witness keeps its verdict, with a caveat that a smaller witness may exist. Any other
    result becomes inconclusive.
    """
    reason = f"{run.runner.why_stopped} before every order and subset of the types was searched"
    if result.witness is not None:
        return replace(result, caveats=one_of_each_kind([*result.caveats, *smaller_witness_caveats(reason)]))
    caveat = Caveat("listings-sampled", reason)
    return replace(result, verdict="inconclusive", rests_on=(), caveats=(*result.caveats, caveat))


def _combined(result: Result, other: Result, listing: Listing) -> Result:
    """Combine the `result` so far with the `other` result, which is for one more listing.

    The combined scope keeps all the types and traits of the whole scope.
    """
    where = f"where the market lists {', '.join(listing)}"
    if result.witness is not None:
        return _with_the_smaller_witness(result, other, where)
    is_unsettled = other.verdict == "inconclusive" and result.verdict != "inconclusive"
    is_unproved = other.verdict == "holds" and result.verdict == "proved"
    if other.witness is not None or other.verdict == "error" or is_unsettled or is_unproved:
        return _overruled(result, other, where)
    if other.verdict == "vacuous":
        return result
    return _merged(result, other, where)


def _with_the_smaller_witness(result: Result, other: Result, where: str) -> Result:
    """`other` if it has a smaller witness than `result` has, or else `result`.

    In the second case, a caveat is added if the search for `other` was not finished.
    """
    assert result.witness is not None
    if other.witness is not None and witness_size(other.witness) < witness_size(result.witness):
        scope = result.scope
        if other.scope.students is None:
            # This witness was found among all sizes, and may have more seats than the bounded scope allows.
            # So the bounds are lifted.
            scope = scope._replace(students=None, capacity=None)
        return replace(other, scope=scope, note=joined(other.note, where), parts=())
    if other.verdict == "inconclusive" and not other.has_caveat("not-proved"):
        doubts = smaller_witness_caveats(f"the search {where} was not finished")
        return replace(result, caveats=one_of_each_kind([*result.caveats, *doubts]))
    return result


def _overruled(result: Result, other: Result, where: str) -> Result:
    """`other` in place of `result`, because its verdict is weaker.

    The scope keeps the types and traits of `result`, and takes the sizes and scores that `other` covered.
    """
    reached = other.scope
    scope = result.scope._replace(
        students=reached.students, capacity=reached.capacity, schools=reached.schools, scores=reached.scores
    )
    return replace(other, scope=scope, note=joined(other.note, where), parts=(), unreached=())


def _merged(result: Result, other: Result, where: str) -> Result:
    """`result` with the caveats of `other`, whose verdict is no weaker, and the scores that both covered.

    A vacuous `result` takes the verdict of `other`. A line of the user's code counts as unreached only if
    neither search ran it.
    """
    if result.verdict == "vacuous":
        result = replace(result, verdict=other.verdict, note=other.note, rests_on=other.rests_on)
    if result.holds and other.holds and other.note not in ("", result.note):
        result = replace(result, note=joined(result.note, f"{where}, {other.note}"))
    return replace(
        result,
        scope=result.scope._replace(scores=narrowest_scores([result, other])),
        caveats=one_of_each_kind([*result.caveats, *other.caveats]),
        unreached=tuple(line for line in result.unreached if line in other.unreached),
    )


def replay_in_other_listings(
    saved: Result, check: Check, scope: Scope, run: Run, other_listings: Sequence[Listing]
) -> Replay | None:
    """Decide `other_listings` again, since no certificate covers them. None if all bear out `saved`."""
    method = "arithmetic" if saved.verdict == "proved" else saved.method
    for listing in other_listings:
        again = decide(
            saved.id, check, scope.narrowed_to_listing(listing), replace(_run_in(listing, run), method=method)
        )
        if again.verdict not in (saved.verdict, "vacuous"):
            detail = f"it is {again.verdict} where the market lists {', '.join(listing)}"
            return Replay("unchecked" if again.verdict == "inconclusive" else "rejected", detail)
    return None

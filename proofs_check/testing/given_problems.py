"""Statements about one school, checked at each school of the markets that the caller supplies.

A statement may range over *unknowns* beside the problem, such as a student who withdraws or a score to which
a student rises. Each value of the unknowns is tried in turn, by the same concrete reading that confirms a
search's witnesses. `given_cases.py` calls `problem_witness`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from math import ceil, floor

from contracts_engine.errors import InputError, RuleError
from contracts_engine.model.market import Market
from contracts_engine.model.school import Applicant, Rule, School, Score
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.case import Case
from enumerators.executor.faults import Fault, fault_from, fault_in
from enumerators.executor.watchdog import CALL_TIMEOUT, Hang, one_call
from enumerators.kinds import classes_in
from enumerators.statement import Statement, Text, Unknown, state
from proofs_check.checks.broken_rules import fault_witness
from proofs_check.checks.case_witness import case_witness
from proofs_check.results.witness import Witness

# About this many whole numbers, at most, are tried as a student's new score.
MOST_NEW_SCORES = 1000
# A problem in which one unknown has more values than this is refused.
MOST_VALUES = 100_000

# A value of one unknown, as pairs (name, mask of places). An unknown that splits the applicants into several
# groups has a name for each group, and any other unknown has one name.
_Value = list[tuple[str, int]]


def problem_witness(
    text: Text, rules: Sequence[Rule], markets: Sequence[Market], top_score: float | None = None
) -> Witness | None:
    """A witness from the first school at which the statement fails or one of `rules` has a fault, or None.

    A *fault* is a call that raises, hangs or returns an infeasible choice. `text` is the function that makes
    the statement. `top_score` is the highest score to which a student may rise, and is by default one above
    the best applicant's.
    """
    for market in markets:
        for name, school in market.schools.items():
            case = _case_of(school, market.applicants(name))
            if witness := _witness_in(case, text, rules, top_score):
                return witness
    return None


def _case_of(school: School, applicants: Sequence[Applicant]) -> Case:
    if not school.capacity or not school.reserves:
        raise InputError(f"the choice axioms need a type and a seat, which {school} lacks")
    return Case(school, classes_in(applicants), scores=tuple(applicant.score for applicant in applicants))


def _witness_in(case: Case, text: Text, rules: Sequence[Rule], top_score: float | None) -> Witness | None:
    applicants = tuple(case.applicants.values())
    plain_rules = [rule for rule in rules if not isinstance(rule, SymbolicRule)]
    try:
        for rule in plain_rules:
            with one_call():
                if fault := fault_in(rule, case.school, applicants):
                    return _witness_of_fault(case, fault)
        statement = state(text, case.kinds)
        for instance in _instances(statement, case, top_score):
            with one_call():
                if witness := case_witness(statement, instance):
                    return witness
    except (Hang, RuleError) as error:
        return _witness_of_fault(case, fault_from(error, CALL_TIMEOUT))
    return None


def _witness_of_fault(case: Case, fault: Fault) -> Witness:
    return fault_witness(case.to_dict() | {"fault": fault.kind, "message": fault.message})


def _instances(statement: Statement, case: Case, top_score: float | None) -> Iterator[Case]:
    """Copies of the case, one for each value of the statement's unknowns."""
    worst_first = range(len(case.ranking))[::-1]
    yield from _with_every_value(statement, case, worst_first)

    # A symbolic rule sees only the ranking, but a plain rule may react to a score that nobody has. So each
    # unused score is also tried, as an empty place that is inserted into the ranking.
    ranges_over_scores = any(unknown.kind == "place" for unknown in statement.unknowns)
    if statement.plain_rules and ranges_over_scores and case.scores:
        for new_score in _unused_scores(case.scores, top_score):
            place = sum(score > new_score for score in case.scores)
            ranking = (*case.ranking[:place], None, *case.ranking[place:])
            scores = (*case.scores[:place], new_score, *case.scores[place:])
            yield from _with_every_value(statement, Case(case.school, ranking, scores=scores), [place])


def _with_every_value(statement: Statement, case: Case, places: Sequence[int]) -> Iterator[Case]:
    """Copies of the case, one for each value of the unknowns. An unknown place ranges over `places`."""
    occupied = list(case.applicants)
    for values in product(*(_values_of(unknown, occupied, places) for unknown in statement.unknowns)):
        yield replace(case, unknowns={name: mask for value in values for name, mask in value})


def _values_of(unknown: Unknown, occupied: Sequence[int], places: Iterable[int]) -> list[_Value]:
    """Each value of one unknown. `occupied` lists the places of the ranking that have an applicant."""
    if unknown.kind == "student":
        return [[(unknown.names[0], 1 << place)] for place in occupied]
    if unknown.kind == "place":
        return [[(unknown.names[0], 1 << place)] for place in places]
    if unknown.count(len(occupied)) > MOST_VALUES:
        raise InputError(
            f"{unknown.names[0]} has over {MOST_VALUES:,} values in this case: use fewer applicants"
        )
    values = []
    for masks in unknown.values(len(occupied)):
        if unknown.kind == "split":
            masks = tuple(_by_place(mask, occupied) for mask in masks)
        values.append(list(zip(unknown.names, masks, strict=True)))
    return values


def _by_place(mask: int, occupied: Sequence[int]) -> int:
    """Turn a mask with a bit for each applicant into one with a bit for each place."""
    return sum(1 << place for applicant, place in enumerate(occupied) if mask >> applicant & 1)


def _unused_scores(scores: Sequence[Score], top_score: float | None) -> list[Score]:
    """Scores that nobody has, to which a student could rise. `scores` are the applicants', best first.

    The candidates are `top_score` and the whole numbers up to it, thinned out if there are too many. If some
    applicant's score is not whole, the midpoints between neighbouring scores are candidates too.
    """
    best, worst = scores[0], scores[-1]
    top = best + 1 if top_score is None else top_score
    lowest = floor(worst) + 1
    highest = floor(max(top, best))
    step = max(1, ceil((highest - lowest) / MOST_NEW_SCORES))
    candidates = {top, *range(lowest, highest + 1, step)}
    if any(score != int(score) for score in scores):
        # A Score may be a float or a Decimal, and mypy objects that those two cannot be added.
        candidates |= {(higher + lower) / 2 for higher, lower in pairwise(scores)}  # type: ignore[operator]
    return sorted(score for score in candidates.difference(scores) if score > worst)

"""The public functions. They import NumPy and the readers when called, so that the package loads quickly."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from contracts_engine.admissions.explanation import Explanation, explain_student
from contracts_engine.admissions.published import Publication
from contracts_engine.admissions.ranking import RankingPolicy, plain
from contracts_engine.errors import InputError, MarketError
from contracts_engine.files.faults import Faults
from contracts_engine.files.numbers import number_fault
from contracts_engine.files.options import ReadOptions
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.model.school import Rule, Score
from contracts_engine.verification.orders import VerificationOrder

if TYPE_CHECKING:
    from contracts_engine.admissions.findings import AuditResult
    from contracts_engine.admissions.large_market import LargeMarket
    from contracts_engine.admissions.running import MatchResult
    from contracts_engine.files.outcome_reading import Part


def read_market(
    source: str | PathLike[str] | dict[str, Any],
    *,
    lower_is_better: bool = False,
    tie_break: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> LargeMarket:
    """A market from a JSON file, a folder of tables, a workbook, or a dict in the JSON format.

    `tie_break` is `id`, `lottery:SEED`, `lowest:COLUMN` or `highest:COLUMN`.
    """
    from contracts_engine.files.market_reading import load_market, market_from_data

    ranking = RankingPolicy(lower_is_better, tie_break)
    if isinstance(source, dict):
        return market_from_data(source, "the market", ranking, Faults(MarketError))
    return load_market(Path(source), {}, ranking, ReadOptions(encoding, decimal, columns or {}))


def match(market: Market | LargeMarket, mechanism: str | Rule | Mechanism) -> MatchResult:
    """Run a mechanism given by its id or made with `@mechanism`, or any rule under deferred acceptance.

    >>> from contracts_engine import School
    >>> students = [Student("i1", "m1", 9, ["s1"]), Student("i2", "m2", 4, ["s1"])]
    >>> result = match(Market(students, {"s1": School(2, {"m2": 1})}), "sim-ro")
    >>> result.assignments["i2"], result.cutoffs["s1"].open.score
    (Assignment(school='s1', seat='reserved'), 9)
    """
    from contracts_engine.admissions.packing import as_large
    from contracts_engine.admissions.running import run

    if isinstance(mechanism, str):
        return run(as_large(market), mechanism)
    # Never a bare id, whose promises a user's rule of the same name need not keep.
    kind = "mechanism" if isinstance(mechanism, Mechanism) else "rule"
    return run(as_large(market), f"{kind}:{getattr(mechanism, '__name__', 'unnamed')}", mechanism)


def audit(
    market: Market | LargeMarket,
    outcome: MatchResult | Outcome | str | PathLike[str],
    *,
    order: VerificationOrder | None = None,
    mechanism: str | None = None,
) -> AuditResult:
    """Check that an outcome is feasible, stable and verifiable, and find each student who is wronged.

    `outcome` is a result of `match`, a saved one, or a school and seat for each student id. `order`
    demands one verification order, and `mechanism` what that mechanism promises.
    """
    from contracts_engine.admissions.outcome_audit import audit_outcome
    from contracts_engine.admissions.packing import as_large

    if isinstance(outcome, Mapping):
        if named := [who for who, own in outcome.items() if getattr(own, "reserve", None)]:
            raise InputError(f"the seat of student {named[0]!r} names a reserve, which audit does not take")
        published = Publication([(who, Assignment(*own)) for who, own in outcome.items()])
    else:
        published = _publication(outcome, "assignments", mechanism)
    return audit_outcome(as_large(market), published, order=order, mechanism=mechanism)


def explain(
    student: Student,
    cutoffs: MatchResult | str | PathLike[str],
    *,
    order: VerificationOrder | None = None,
    mechanism: str | None = None,
    tie_value: Score | None = None,
) -> Explanation:
    """The school and seat that the cutoffs give one student, and why each better choice was out of reach.

    `tie_value` is her number in the column that breaks ties.
    """
    published = _publication(cutoffs, "cutoffs", mechanism)
    if tie_value is not None and number_fault(str(tie_value)):
        raise InputError(f"the tie value {tie_value!r} is not a number")
    ties = None if tie_value is None else dict.fromkeys(student.listed_schools(), str(plain(tie_value)))
    return explain_student(student, published, mechanism=mechanism, order=order, tie_values=ties)


def _publication(
    given: MatchResult | str | PathLike[str], needed: Part, mechanism: str | None
) -> Publication:
    from contracts_engine.files.outcome_reading import load_publication

    if isinstance(given, str | PathLike):
        return load_publication(Path(given), needed, mechanism, ReadOptions())
    return given.publication()

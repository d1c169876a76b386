"""A market as the Python statements that build it, for the tests that `pytest_case.py` writes.

The variables that the statements assign end in a `suffix`, so that one test can hold several markets.
"""

import json
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Applicant, School


class MarketSource(NamedTuple):
    """The `lines` that build a market, and the `expression` that a test then passes to an assertion."""

    lines: list[str]
    expression: str


def source_of_market(market: Market, suffix: str) -> MarketSource:
    """The source that rebuilds a market.

    If scores are given by school, it builds a whole `Market`. Otherwise the market must have only one school,
    and the source builds that school and its applicants.
    """
    if any(isinstance(student.score, Mapping) for student in market.students):
        return MarketSource(list(_market_lines(market, suffix)), f"market{suffix}")
    return MarketSource(list(_problem_lines(market, suffix)), f"(school{suffix}, applicants{suffix})")


def literal(value: object) -> str:
    """A value as a Python literal.

    The value is written as JSON, to get double quotes. If that needs a Unicode escape, `ascii` is used
    instead, because Python would misread the surrogate pairs that JSON writes for some characters.
    """
    as_json = json.dumps(value)
    return ascii(value) if "\\u" in as_json else as_json


def _problem_lines(market: Market, suffix: str) -> Iterator[str]:
    [(name, school)] = market.schools.items()
    yield f"school{suffix} = {_school_source(school, market)}"
    yield f"applicants{suffix} = ["
    for applicant in market.applicants(name):
        yield f"    {_applicant_source(applicant)},"
    yield "]"


def _market_lines(market: Market, suffix: str) -> Iterator[str]:
    yield f"students{suffix} = ["
    for student in market.students:
        yield f"    {_student_source(student)},"
    yield "]"
    yield f"schools{suffix} = {{"
    for name, school in market.schools.items():
        yield f"    {literal(name)}: {_school_source(school, market)},"
    yield "}"
    yield f"market{suffix} = Market(students{suffix}, schools{suffix})"


def _school_source(school: School, market: Market) -> str:
    arguments = f"{school.capacity}, {literal(dict(school.reserves))}"
    # A reserve for a trait that no student has would be read as a type's, so `by_traits` must name it.
    absent_traits = sorted(school.by_traits - set(market.traits))
    if absent_traits:
        elements = literal(absent_traits).removeprefix("[").removesuffix("]")
        arguments += ", by_traits={" + elements + "}"
    return f"School({arguments})"


def _applicant_source(applicant: Applicant) -> str:
    arguments = f"{literal(applicant.id)}, {literal(applicant.type)}, {applicant.score}"
    return f"Applicant({arguments}{_traits_argument(applicant)})"


def _student_source(student: Student) -> str:
    score = dict(student.score) if isinstance(student.score, Mapping) else student.score
    arguments = ", ".join(map(literal, (student.id, student.type, score, student.preferences)))
    return f"Student({arguments}{_traits_argument(student)})"


def _traits_argument(student: Applicant | Student) -> str:
    return f", traits={literal(sorted(student.traits))}" if student.traits else ""

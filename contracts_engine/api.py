"""The public functions for real markets: `read_market`, `match`, `audit` and `explain`.

Each function checks its arguments, reads any file through `files/`, and hands the work to `admissions/`.
NumPy and the file readers are imported only when a function is called, so that the package loads quickly.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from contracts_engine.admissions.explanation import Explanation, explain_student
from contracts_engine.admissions.published import Publication
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError, MarketError
from contracts_engine.files.faults import Faults
from contracts_engine.files.keywords import with_reading_keywords
from contracts_engine.files.options import Headers, MarketKeywords, OutcomeKeywords, ReadOptions
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.model.school import Rule, Score
from contracts_engine.verification.orders import steps_of

if TYPE_CHECKING:
    from contracts_engine.admissions.findings import AuditResult
    from contracts_engine.admissions.large_market import LargeMarket
    from contracts_engine.admissions.running import MatchResult
    from contracts_engine.files.outcome_reading import Part


File = str | PathLike[str]

# The order of the parameters in the public signature of `read_market`, which the compatibility tests pin.
# Do not add a new option here. A parameter that is not listed goes after the listed ones.
_PARAMETER_ORDER = (
    "source",
    "lower_is_better",
    "tie_break",
    "columns",
    "encoding",
    "decimal",
    "higher_is_better",
    "column",
    "ignore_column",
    "date_order",
    "skip_unreadable",
    "blank_score_unacceptable",
)


@with_reading_keywords(MarketKeywords, order=_PARAMETER_ORDER)
def read_market(
    source: str | PathLike[str] | dict[str, Any] | None,
    *,
    tie_break: str | Sequence[str] | None = None,
    columns: Headers | None = None,
    schools_table: File | None = None,
    reserves_table: File | None = None,
    applications_table: File | None = None,
    students_table: File | None = None,
    **reading: Unpack[MarketKeywords],
) -> LargeMarket:
    """A market from a JSON file, a folder of tables, a workbook, or a dict in the JSON format.

    `source` may be None if the tables are named one by one, as with `schools_table`. `columns` is another
    name for `column`. `tie_break` is `id`, `lottery:SEED`, `lowest:COLUMN` or `highest:COLUMN`, or a list of
    them.

    >>> ana = {"id": "Ana", "type": "town", "score": 2, "preferences": ["North"]}
    >>> read_market({"students": [ana], "schools": [{"id": "North", "capacity": 1}]}, lower_is_better=True)
    <market of 1 student, 1 school>

    These keywords say how to read the files. `audit` and `explain` take them too, as do the commands.

    | keyword | meaning |
    |---|---|
    | `lower_is_better` | If True, the scores are ranks: 1 beats 2. |
    | `higher_is_better` | If True, a higher score is better, even if the scores look like ranks. |
    | `column` | The headers of columns that lack their usual names, as in `{"score": "NOTA"}`. |
    | `ignore_column` | The headers of columns to set aside. |
    | `encoding` | Such as `gbk` or `cp1252`. It is detected by default. |
    | `decimal` | The decimal mark, `point` or `comma`. It is detected by default. |
    | `date_order` | `dmy` if the day comes first, and `mdy` if the month does. |
    | `skip_unreadable` | If True, footers and rows with text where a number belongs are left out. |
    | `blank_score_unacceptable` | If True, a school accepts nobody without a score. Only for `read_market`. |
    | `open_category` | What the seat column calls an open seat. Only for `audit` and `explain`. |
    | `sheet` | The sheet to read, where a workbook has several. Only for `audit` and `explain`. |

    How tables are read:

    - **Files** end in `.csv`, `.tsv`, `.txt`, `.tab` or `.xlsx`, with commas, semicolons, tabs or bars
      between cells. A `students` table with no choices may stand beside `applications` to give types,
      traits or scores. In `applications`, a student who lists nothing has one row with `choice` and `school`
      empty.
    - **Encodings** are UTF-8 and UTF-16. Windows-1250 to 1256, GBK, Shift-JIS, EUC-KR and Big5 are detected,
      with a note, if just one of them gives plausible words.
    - **Headers** take one row or two, in any letter case, with spaces, `_` and `-` ignored. Title rows and
      repeated headers are passed over, with a note. `choice=Option` maps `Option 1`, `Option 2` and so on.
      If `column` gives several headers for one name, such as `school`, their cells are joined by ` / `.
    - **Empty cells.** In a list, `0`, `NA` and `-` are empty unless a school has that name. A student with no
      type cannot hold a seat that is reserved for a type. With no `score` column, the tie-break decides
      alone.
    - **Ids** are text, but `3.0` is `3`. A type is refused if it differs only in letter case or punctuation
      from a type with reserved seats.
    - **Numbers** are compared exactly. A column has one decimal mark, which any unambiguous value settles.
      If no value does, `1,234` has a decimal comma in a file with semicolons between cells, and is refused in
      any other file. `1.234` has a decimal point, but is refused if the file has semicolons and the column
      also has whole numbers. In JSON, a number too long for a float may be written as a string. Dates need a
      year of four digits.
    - **Workbooks** are read as Excel shows them: to 15 digits, rounded as the cell's format rounds, and with
      a merged cell repeated in each of its rows. A formula is read as its saved result, and refused if it has
      none.

    A table or an unpacked workbook may have 2,000 MB, 50,000,000 rows, 5,000 columns and 100 rows above its
    header. A JSON file may have 500 MB, nested 32 levels deep. A cell may have 131,072 characters, a number
    60 characters, and a school 1,000,000,000 seats. An error lists up to 25 faults.
    """
    from contracts_engine.files.market_reading import load_market, market_from_data

    if columns and reading.get("column"):
        raise InputError("give column or columns, not both")
    if columns:
        reading["column"] = columns
    ranking = RankingPolicy.of(reading.get("lower_is_better", False), tie_break)
    options = ReadOptions.from_keywords(reading)
    table_files = {
        "schools": schools_table,
        "reserves": reserves_table,
        "applications": applications_table,
        "students": students_table,
    }
    tables = {name: Path(file) for name, file in table_files.items() if file is not None}
    if isinstance(source, dict):
        if tables:
            raise InputError("give a market as a dict or as tables, not both")
        return market_from_data(source, "the market", ranking, Faults(MarketError))
    return load_market(None if source is None else Path(source), tables, ranking, options)


def match(market: Market | LargeMarket, mechanism: str | Rule | Mechanism) -> MatchResult:
    """Run a mechanism given by its id or made with `@mechanism`, or any rule under deferred acceptance.

    The result has each student's school and seat, and each school's cutoffs (Section 3 of the paper).

    Your own rule or mechanism sees the file's scores as ints and floats, with the sign changed if they are
    ranks: a rank of 100 or better is `score >= -100`. Under a tie-break, a rule's tied applicants have equal
    scores and come in the tie-break's order, so take the weakest as `applicants[-1]` and do not key them by
    score. In a mechanism, comparing two equal scores follows the tie-break, but arithmetic on a score loses
    the tie-break. `market.applicants(school)` is always in the right order. Cutoffs and saved tables show the
    file's own numbers.

    >>> from contracts_engine import School
    >>> students = [Student("i1", "m1", 9, ["s1"]), Student("i2", "m2", 4, ["s1"])]
    >>> result = match(Market(students, {"s1": School(2, {"m2": 1})}), "sim-ro")
    >>> result.assignments["i2"], result.cutoffs["s1"].open.score
    (Assignment(school='s1', seat='reserved'), 9)
    """
    from contracts_engine.admissions.running import run_any_market

    if isinstance(mechanism, str):
        return run_any_market(market, mechanism)
    # A user's rule may have the name of a built-in mechanism but not its guarantees. The prefix keeps the two
    # names apart.
    prefix = "mechanism" if isinstance(mechanism, Mechanism) else "rule"
    return run_any_market(market, f"{prefix}:{getattr(mechanism, '__name__', 'unnamed')}", mechanism)


@with_reading_keywords(OutcomeKeywords)
def audit(
    market: Market | LargeMarket | None,
    outcome: MatchResult | Outcome | File,
    *,
    order: str | Sequence[str] | None = None,
    mechanism: str | None = None,
    absent_unmatched: bool = False,
    qualifies: Headers | None = None,
    ranks_within_category: bool = False,
    **reading: Unpack[OutcomeKeywords],
) -> AuditResult:
    """Check that an outcome is feasible, stable and verifiable, and find each student who is wronged.

    An outcome is verifiable if the cutoffs give every student her school, and one order of checking them
    gives every student her kind of seat (Definition 3 of the paper).

    `outcome` is a result of `match`, the path of a saved outcome, or a school and seat for each student id.
    `order` names the verification order that must work. `mechanism` names a mechanism whose guarantees the
    outcome must meet. With None for the market, `outcome` is a file that lists the admitted students. The
    other keywords are the options of `matchproof audit`. The keywords for reading files, listed under
    `read_market`, apply here only to the outcome's file.

    >>> from contracts_engine import School
    >>> students = [Student("i1", "m1", 9, ["s1"]), Student("i2", "m1", 4, ["s1"])]
    >>> market = Market(students, {"s1": School(1)})
    >>> audit(market, {"i1": ("s1", "open"), "i2": (None, None)}).verdict
    'holds'
    >>> audit(market, {"i1": (None, None), "i2": ("s1", "open")}).verdict
    'refuted'

    If the outcome is infeasible, nothing else is judged. Published tie-break values are checked under the
    outcome's own tie-break. The audit is `inconclusive` if the market lacks the tie-break's column, or if
    some tie was settled against the tie-break, so that a published value would mislead a student.

    In a list of admitted students, reserve-first is refuted if a student holds an open seat while someone
    ranked below her holds a seat reserved for her type. That test needs the types of both students. A
    repeated student refutes feasibility, unless her id is partly hidden, as in `12***9`. A reserved seat held
    by a student of another type is `inconclusive`, since real categories overlap, unless `qualifies` or a
    `traits` column settles it. With `ranks_within_category`, reserve-first and open-first are both
    `inconclusive`.
    """
    from contracts_engine.admissions.list_audit import audit_list
    from contracts_engine.admissions.outcome_audit import audit_outcome
    from contracts_engine.admissions.packing import as_large
    from contracts_engine.files.admitted_list import load_admitted_list

    options = ReadOptions.from_keywords(reading)
    if market is None:
        if not isinstance(outcome, str | PathLike) or absent_unmatched:
            raise InputError("give a market: without one, only a file that lists the admitted can be audited")
        admitted = load_admitted_list(Path(outcome), options, mechanism=mechanism, qualifies=qualifies)
        return audit_list(
            admitted,
            order=_order_as_text(order),
            mechanism=mechanism,
            ranks_within_category=ranks_within_category,
        )
    if qualifies or ranks_within_category:
        raise InputError(
            "qualifies and ranks_within_category are for a list of admitted students, with no market"
        )
    large_market = as_large(market)
    if options.direction_stated and options.lower_is_better != large_market.ranking.lower_is_better:
        raise InputError("the market was read with the other end of the scores better: tell read_market")
    if isinstance(outcome, Mapping):
        assignments = [
            (student, assignment if isinstance(assignment, Assignment) else Assignment(*assignment))
            for student, assignment in outcome.items()
        ]
        published = Publication(assignments)
    else:
        ranking = RankingPolicy(options.lower_is_better)
        published = _publication(outcome, "assignments", mechanism, options, ranking)
    return audit_outcome(
        large_market,
        published,
        order=_order_as_text(order),
        mechanism=mechanism,
        absent_unmatched=absent_unmatched,
    )


@with_reading_keywords(OutcomeKeywords)
def explain(
    student: Student,
    cutoffs: MatchResult | File,
    *,
    order: str | Sequence[str] | None = None,
    mechanism: str | None = None,
    tie_value: Score | date | Sequence[Score | date] | None = None,
    category_score: Score | Mapping[str, Score] | None = None,
    tie_break: str | Sequence[str] | None = None,
    **reading: Unpack[OutcomeKeywords],
) -> Explanation:
    """The school and seat that the cutoffs give one student, and why she missed each school that she prefers.

    This is the check that the student can make alone (Section 3 of the paper). Her school is the best on her
    list at which she meets a cutoff. Her seat is the first in the verification order whose cutoff she meets.

    `tie_value` is her number or date in each column that breaks ties. `category_score` is her rank within
    her category, or within each reserve. The other keywords are the options of `matchproof explain`. The
    keywords for reading the file of cutoffs are listed under `read_market`.

    >>> from contracts_engine import School
    >>> students = [Student("i1", "m1", 9, ["s1"]), Student("i2", "m2", 4, ["s1"])]
    >>> result = match(Market(students, {"s1": School(2, {"m2": 1})}), "sim-ro")
    >>> explanation = explain(students[1], result)
    >>> explanation.school, explanation.seat
    ('s1', 'reserved')
    """
    options = ReadOptions.from_keywords(reading)
    ranking = RankingPolicy.of(options.lower_is_better, tie_break)
    published = _publication(cutoffs, "cutoffs", mechanism, options, ranking)
    tie_values = None if tie_value is None else _tie_values(student, tie_value, options.date_order)
    category_scores = _category_scores(category_score)
    return explain_student(
        student,
        published,
        mechanism=mechanism,
        order=_order_as_text(order),
        tie_values=tie_values,
        category_scores=category_scores,
    )


def _tie_values(
    student: Student, tie_value: Score | date | Sequence[Score | date], date_order: str | None
) -> dict[str, list[str]]:
    """The student's tie-break values at each school that she lists, spelt as in published cutoffs."""
    from contracts_engine.files.typed import entered_tie_value

    values = tie_value if isinstance(tie_value, list | tuple) else [tie_value]
    return {
        school: [entered_tie_value(str(value), "point", date_order) for value in values]
        for school in student.listed_schools()
    }


def _category_scores(category_score: Score | Mapping[str, Score] | None) -> dict[str, Score]:
    """The student's rank within each reserve, by name. The empty name stands for every reserve."""
    from contracts_engine.files.typed import entered_number

    by_reserve = category_score if isinstance(category_score, Mapping) else {"": category_score}
    return {
        reserve: entered_number("category_score", str(score), "point")
        for reserve, score in by_reserve.items()
        if score is not None
    }


def _order_as_text(order: str | Sequence[str] | None) -> str | None:
    """A verification order as the command line writes it, with commas between kinds of seat."""
    if order is None or isinstance(order, str):
        return order
    text = ",".join(steps_of(order))
    # A single step gets a trailing comma, or it would be read as the name of an order, such as open-first.
    return text if len(order) > 1 else f"{text},"


def _publication(
    source: MatchResult | File,
    needed: Part,
    mechanism: str | None,
    options: ReadOptions,
    ranking: RankingPolicy,
) -> Publication:
    """The assignments and cutoffs in a file, or in a result of `match`."""
    from contracts_engine.files.outcome_reading import load_publication

    if isinstance(source, str | PathLike):
        return load_publication(Path(source), needed, mechanism, options, ranking)
    if options != ReadOptions() or ranking != RankingPolicy():
        raise InputError("a result of match is not a file, so it takes no option for reading one")
    return source.publication()

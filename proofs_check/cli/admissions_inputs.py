"""Mechanisms and students, from what was typed on the command line.

`match` loads its mechanisms here. `explain` gets its student here, from flags or from a market.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, cast

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex, listed_names, tidy
from contracts_engine.admissions.packing import unpack_student
from contracts_engine.admissions.published import NO_TYPE, Publication
from contracts_engine.errors import InputError
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.typed import entered_number, entered_tie_value
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.mechanisms.catalog import CATALOG
from contracts_engine.model.market import SEATS, Seat, Student
from contracts_engine.model.school import Rule, Score
from contracts_engine.rules.catalog import TRAIT_RULES
from contracts_engine.wording import and_list, quoted, shell_word, suggestion
from proofs_check.rule_loading import is_python_file, load_rule

FlagValues = Sequence[str] | None  # The values of a flag that may be repeated, or None if it is left out.


def load_mechanisms(names: Sequence[str]) -> dict[str, Rule | Mechanism | None]:
    """The rule or mechanism of each name. None means a built-in one that the engine looks up by its id."""
    _refuse_repeats("--mechanism", names)
    mechanisms: dict[str, Rule | Mechanism | None] = {}
    for name in names:
        # A built-in rule for traits is loaded and then dropped, only to check the settings in its id.
        rule = None if name in CATALOG else cast(Rule | Mechanism, load_rule(name))
        mechanisms[name] = None if name.partition(":")[0] in TRAIT_RULES else rule
    return mechanisms


def rule_files(names: Sequence[str]) -> list[Path]:
    """The Python files among names such as file.py:rule."""
    sources = (name.rpartition(":")[0] for name in names)
    return [Path(source) for source in sources if is_python_file(source)]


class StudentWithTieValues(NamedTuple):
    student: Student
    tie_values: dict[str, list[str]]  # By school, the student's value in each column that breaks ties.


def student_in(market: LargeMarket, student_id: str | None) -> StudentWithTieValues:
    """The student of a market who has this id."""
    if student_id is None:
        raise InputError("--market needs --student, to say whose data to take")
    position = NameIndex(market.students).position_of_name(student_id)
    if position < 0:
        hint = suggestion(student_id, market.students)
        raise InputError(f"the market has no student {quoted(student_id)}{hint}")
    tie_values = {}
    if column_count := len(market.ranking.columns):
        for application in (market.applicant == position).nonzero()[0]:
            school = market.school_names[market.school[application]]
            tie_values[school] = market.tie_parts(application)[:column_count]
    return StudentWithTieValues(unpack_student(market, position), tie_values)


@dataclass(frozen=True, kw_only=True)
class StudentFlags:
    """The flags of `explain` that describe a student, as they were typed."""

    student_type: str | None
    traits: FlagValues
    scores: FlagValues
    choices: FlagValues
    tie_values: FlagValues
    reserved_choices: FlagValues
    open_choices: FlagValues
    seat_choices: FlagValues

    def by_flag(self) -> dict[str, object]:
        """Each value, under its flag as a user types it."""
        return {
            "--type": self.student_type,
            "--trait": self.traits,
            "--score": self.scores,
            "--choice": self.choices,
            "--tie-value": self.tie_values,
            "--reserved-choice": self.reserved_choices,
            "--open-choice": self.open_choices,
            "--seat-choice": self.seat_choices,
        }

    def read(
        self, student_id: str | None, published: Publication, mechanism: str | None, options: ReadOptions
    ) -> StudentWithTieValues:
        """The student whom the flags describe. They must say all that the published cutoffs depend on."""
        student = self._student(student_id, options.decimal)
        has_reserves = any(cutoffs.reserved for cutoffs in (published.cutoffs or {}).values())
        if has_reserves and self.student_type is None and not self.traits:
            raise InputError(
                'seats are reserved, so give her --type or each --trait (--type "" if she has none)'
            )
        _refuse_unused_lists(student, mechanism or published.mechanism)
        if not self.tie_values:
            return StudentWithTieValues(student, {})
        values = [entered_tie_value(text, options.decimal, options.date_order) for text in self.tie_values]
        return StudentWithTieValues(student, dict.fromkeys(student.listed_schools(), values))

    def _student(self, student_id: str | None, decimal: str | None) -> Student:
        has_a_list = self.choices or self.reserved_choices or self.open_choices or self.seat_choices
        if not (self.scores and has_a_list):
            raise InputError(
                "give her --type or --trait, --score and each --choice, or give --student and --market"
            )
        seats = None if self.seat_choices is None else [_seat(text) for text in self.seat_choices]
        schools = _schools("--choice", self.choices)
        if schools is None and seats is not None:
            schools = list(dict.fromkeys(school for school, _ in seats))
        student = Student(
            id=tidy(student_id or ""),
            type=tidy(self.student_type or "") or NO_TYPE,
            score=_scores(self.scores, decimal),
            preferences=schools or (),
            reserved_preferences=_schools("--reserved-choice", self.reserved_choices),
            open_preferences=_schools("--open-choice", self.open_choices),
            seat_preferences=seats,
            traits=[trait for text in self.traits or () for trait in listed_names(tidy(text))],
        )
        for school in student.listed_schools():
            if isinstance(student.score, Mapping) and school not in student.score:
                value = shell_word(f"{school}=NUMBER")
                raise InputError(f"she lists {quoted(school)}, so give her score there: --score {value}")
        return student


def _refuse_unused_lists(student: Student, mechanism: str | None) -> None:
    """Refuse a list that the mechanism ignores, since the answer would not rest on what the student gave."""
    sequential_mechanisms = [name for name, builtin in CATALOG.items() if builtin.stage_order]
    subschool_mechanisms = [name for name, builtin in CATALOG.items() if builtin.seat_choice]
    for flag, preferences, mechanisms in (
        ("--reserved-choice", student.reserved_preferences, sequential_mechanisms),
        ("--open-choice", student.open_preferences, sequential_mechanisms),
        ("--seat-choice", student.seat_preferences, subschool_mechanisms),
    ):
        if preferences is not None and mechanism not in mechanisms:
            mechanism_phrase = f"these cutoffs are of {mechanism}" if mechanism else "no --mechanism is named"
            raise InputError(
                f"{flag} is for {and_list(mechanisms)}, but {mechanism_phrase}. Give her list with --choice"
            )


def category_scores(texts: FlagValues, decimal: str | None) -> dict[str, Score]:
    """The student's rank within each reserve, from --category-score. The key "" means every reserve."""
    pairs = [_name_and_value(text) for text in texts or ()]
    _refuse_repeats("--category-score", [tidy(reserve) or "her category" for reserve, _ in pairs])
    return {tidy(reserve): entered_number("--category-score", number, decimal) for reserve, number in pairs}


def _scores(texts: Sequence[str], decimal: str | None) -> Score | dict[str, Score]:
    """The student's one score, or her score at each school, from --score."""
    pairs = [_name_and_value(text) for text in texts]
    first_school, first_number = pairs[0]
    if len(pairs) == 1 and not first_school:
        return entered_number("--score", first_number, decimal)
    if not all(school for school, _ in pairs):
        raise InputError("give one --score, or one --score SCHOOL=NUMBER for each school")
    _refuse_repeats("--score", [tidy(school) for school, _ in pairs])
    return {tidy(school): entered_number("--score", number, decimal) for school, number in pairs}


def _seat(text: str) -> tuple[str, Seat]:
    """The school and the kind of seat in a value of --seat-choice."""
    school, word = _name_and_value(text)
    for seat in SEATS:
        if school and tidy(word).lower() == seat:
            return tidy(school), seat
    raise InputError(f"--seat-choice: write SCHOOL=open or SCHOOL=reserved, not {quoted(text)}")


def _name_and_value(text: str) -> tuple[str, str]:
    """The two sides of NAME=VALUE. The name may hold an equals sign, and is empty for a bare value."""
    name, _, value = text.rpartition("=")
    return name, value


def _schools(flag: str, texts: FlagValues) -> list[str] | None:
    """The schools that a flag lists, or None if it is left out. The value "" alone gives an empty list."""
    if texts is None:
        return None
    schools = list(filter(None, map(tidy, texts)))
    _refuse_repeats(flag, schools)
    return schools


def _refuse_repeats(flag: str, names: Sequence[str]) -> None:
    for position, name in enumerate(names):
        if name in names[:position]:
            raise InputError(f"{flag} names {quoted(name)} twice")

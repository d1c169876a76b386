"""Mechanisms and students, from what was typed on the command line."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import cast

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex, listed_names, tidy
from contracts_engine.admissions.packing import unpack_student
from contracts_engine.admissions.published import NO_TYPE
from contracts_engine.errors import InputError
from contracts_engine.files.typed import typed_number
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.mechanisms.catalog import CATALOG
from contracts_engine.model.market import SEATS, Seat, Student
from contracts_engine.model.school import Rule, Score
from contracts_engine.rules.catalog import TRAIT_RULES
from contracts_engine.wording import quoted, shell_word, some, suggestion
from proofs_check.rule_loading import is_python_file, load_rule

Words = Sequence[str] | None


def load_mechanisms(names: Sequence[str]) -> dict[str, Rule | Mechanism | None]:
    """The rule or the mechanism of each name, or None for a built-in one that runs at scale by its id."""
    _refuse_repeats("--mechanism", names)
    loaded = {name: None if name in CATALOG else cast(Rule | Mechanism, load_rule(name)) for name in names}
    return {name: None if name.partition(":")[0] in TRAIT_RULES else rule for name, rule in loaded.items()}


def rule_files(names: Sequence[str]) -> list[Path]:
    sources = (name.rpartition(":")[0] for name in names)
    return [Path(source) for source in sources if is_python_file(source)]


def typed_student(
    name: str | None,
    kind: str | None,
    scores: Words,
    choices: Words,
    reserved_choices: Words,
    open_choices: Words,
    seat_choices: Words,
    *,
    traits: Words,
    decimal: str | None,
) -> Student:
    if not (scores and (choices or reserved_choices or open_choices or seat_choices)):
        raise InputError(
            "give her --type or --trait, --score and each --choice, or give --student and --market"
        )
    seats = None if seat_choices is None else [_seat(entry) for entry in seat_choices]
    main = _schools("--choice", choices)
    if main is None and seats is not None:
        main = list(dict.fromkeys(school for school, _ in seats))
    her = Student(
        tidy(name or ""),
        tidy(kind or "") or NO_TYPE,
        _scores(scores, decimal),
        main or (),
        _schools("--reserved-choice", reserved_choices),
        _schools("--open-choice", open_choices),
        seats,
        [trait for given in traits or () for trait in listed_names(tidy(given))],
    )
    for school in her.listed_schools():
        if isinstance(her.score, Mapping) and school not in her.score:
            value = shell_word(f"{school}=NUMBER")
            raise InputError(f"she lists {quoted(school)}, so give her score there: --score {value}")
    return her


def refuse_unused_lists(her: Student, mechanism: str | None) -> None:
    """Under another mechanism she would be told the seat that a list which she did not give would earn."""
    in_stages = [name for name, known in CATALOG.items() if known.stage_order]
    over_subschools = [name for name, known in CATALOG.items() if known.seat_choice]
    lists = {
        "--reserved-choice": (her.reserved_preferences, in_stages),
        "--open-choice": (her.open_preferences, in_stages),
        "--seat-choice": (her.seat_preferences, over_subschools),
    }
    for option, (given, readers) in lists.items():
        if given is not None and mechanism not in readers:
            actual = f"these cutoffs are of {mechanism}" if mechanism else "no --mechanism is named"
            raise InputError(f"{option} is for {some(readers)}, but {actual}. Give her list with --choice")


def student_in(market: LargeMarket, name: str | None) -> tuple[Student, dict[str, list[str]]]:
    """One student of a market, and her value at each school in any column that breaks ties."""
    if name is None:
        raise InputError("--market needs --student, to say whose data to take")
    if (number := NameIndex(market.students).number(name)) < 0:
        raise InputError(f"the market has no student {quoted(name)}{suggestion(name, market.students)}")
    ties = {
        market.school_names[market.school[own]]: market.tie_parts(own)[: len(market.ranking.columns)]
        for own in (market.applicant == number).nonzero()[0]
        if market.ranking.columns
    }
    return unpack_student(market, number), ties


def category_scores(given: Words, decimal: str | None) -> dict[str, Score]:
    pairs = [text.rpartition("=")[::2] for text in given or ()]
    _refuse_repeats("--category-score", [tidy(name) or "her category" for name, _ in pairs])
    return {tidy(name): typed_number("--category-score", number, decimal) for name, number in pairs}


def _scores(given: Sequence[str], decimal: str | None) -> Score | dict[str, Score]:
    pairs = [text.rpartition("=")[::2] for text in given]
    if len(pairs) == 1 and not pairs[0][0]:
        return typed_number("--score", pairs[0][1], decimal)
    if not all(school for school, _ in pairs):
        raise InputError("give one --score, or one --score SCHOOL=NUMBER for each school")
    _refuse_repeats("--score", [tidy(school) for school, _ in pairs])
    return {tidy(school): typed_number("--score", number, decimal) for school, number in pairs}


def _seat(entry: str) -> tuple[str, Seat]:
    school, _, word = entry.rpartition("=")
    for seat in SEATS:
        if school and tidy(word).lower() == seat:
            return tidy(school), seat
    raise InputError(f"--seat-choice: write SCHOOL=open or SCHOOL=reserved, not {quoted(entry)}")


def _schools(option: str, given: Words) -> list[str] | None:
    """An empty word stands for an empty list, which is not the same as leaving the option out."""
    if given is None:
        return None
    schools = list(filter(None, map(tidy, given)))
    _refuse_repeats(option, schools)
    return schools


def _refuse_repeats(option: str, names: Sequence[str]) -> None:
    for place, name in enumerate(names):
        if name in names[:place]:
            raise InputError(f"{option} names {quoted(name)} twice")

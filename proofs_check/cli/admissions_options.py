"""The flags that `match`, `explain` and `audit` share.

Those for reading files are declared once, in `READING_FLAGS`. `with_reading_flags` adds them to a command,
which receives them as one `Reading`. A flag with the name of an option in `contracts_engine/files/options.py`
is passed on to the readers with no further code.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.files.options import ReadOptions

Command = Callable[..., None]

_READING_PANEL = "How to read the files"
_TABLES_PANEL = "Tables named one by one"
_TABLE_NAMES = ("schools", "reserves", "applications", "students")


def option(panel: str, metavar: str | None, help: str, *names: str) -> Any:
    """An option that --help shows in this panel. With no `names`, it is named after its parameter."""
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


OrderName = Annotated[
    str | None,
    typer.Option(
        metavar="ORDER", help="How seats are checked: reserve-first, open-first, or as in a,open,b."
    ),
]
Everything = Annotated[bool, option("Output", None, "Print long lists in full.", "--all")]


class _Flag(NamedTuple):
    value_type: object  # `bool` for a switch, `list[str]` for a flag that may be repeated.
    metavar: str | None
    help: str
    panel: str = _READING_PANEL


# In the order of --help. The key date_order is the flag --date-order.
READING_FLAGS = {
    "lower_is_better": _Flag(bool, None, "The scores are ranks: 1 beats 2."),
    "higher_is_better": _Flag(bool, None, "The scores are no ranks, though they look so."),
    "tie_break": _Flag(
        list[str], "HOW", "id, lottery:SEED, lowest:COLUMN or highest:COLUMN. Repeat it for a chain."
    ),
    "column": _Flag(
        list[str],
        "ROLE=HEADER",
        "A column with another header, such as score=NOTA. Repeat a role that several columns give together.",
    ),
    "ignore_column": _Flag(list[str], "HEADER", "Set a column aside. May be repeated."),
    "date_order": _Flag(str, "dmy|mdy", "Whether the day or the month comes first."),
    "skip_unreadable": _Flag(bool, None, "Leave out footers and rows with text for a number."),
    "blank_score_unacceptable": _Flag(bool, None, "A school does not accept one with no score."),
    "outcome_column": _Flag(list[str], "ROLE=HEADER", "As --column, for what was published beside a market."),
    "encoding": _Flag(str, "NAME", "Such as gbk or cp1252. Detected by default."),
    "decimal": _Flag(str, "point|comma", "The decimal mark. Detected by default."),
    "sheet": _Flag(str, "NAME", "The sheet to read, where a workbook has several."),
    "open_category": _Flag(list[str], "TEXT", "What the seat column calls an open seat. May be repeated."),
    "schools_table": _Flag(Path, "FILE", "school, capacity, reserve_TYPE...", _TABLES_PANEL),
    "reserves_table": _Flag(Path, "FILE", "school, type, seats", _TABLES_PANEL),
    "applications_table": _Flag(Path, "FILE", "student, type, choice, school, score", _TABLES_PANEL),
    "students_table": _Flag(Path, "FILE", "student, type, score, choice1, choice2...", _TABLES_PANEL),
}


@dataclass(frozen=True)
class Reading:
    """What the flags of one command say about its files."""

    options: ReadOptions
    ranking: RankingPolicy
    tables: Mapping[str, Path]  # The tables of a market that are named one by one.
    values: Mapping[str, Any]  # Each flag's value as it was parsed, by its key in `READING_FLAGS`.

    @staticmethod
    def of(values: Mapping[str, Any]) -> "Reading":
        keywords = {name: values[name] for name in ReadOptions.keyword_defaults() if values.get(name)}
        keywords["column"] = headers_by_role(values["column"])
        options = ReadOptions.from_keywords(keywords)
        ranking = RankingPolicy.of(options.lower_is_better, values["tie_break"])
        files = {name: values[f"{name}_table"] for name in _TABLE_NAMES}
        tables = {name: file for name, file in files.items() if file is not None}
        return Reading(options, ranking, tables, values)

    def by_flag(self, *names: str) -> dict[str, object]:
        """The values of these flags, keyed as a user types them."""
        return {_as_flag(name): self.values[name] for name in names}


def with_reading_flags(
    *, without: Collection[str] = (), early: Sequence[str] = ()
) -> Callable[[Command], Command]:
    """Give a command the flags for reading files. It receives them as its parameter `reading`.

    `without` names flags to leave out. In --help the flags come last, except those named in `early`, which
    stand where `reading` does among the command's parameters.
    """
    names = [name for name in READING_FLAGS if name not in without]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            reading = Reading.of({name: arguments.pop(name) for name in names})
            command(**arguments, reading=reading)

        parameters: list[Parameter] = []
        for parameter in signature(command).parameters.values():
            if parameter.name == "reading":
                parameters += map(_parameter, early)
            else:
                parameters.append(parameter)
        parameters += [_parameter(name) for name in names if name not in early]
        # Typer builds the command line from these two.
        vars(run)["__signature__"] = Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _parameter(name: str) -> Parameter:
    """The parameter from which Typer makes one of `READING_FLAGS`."""
    flag = READING_FLAGS[name]
    details = option(flag.panel, flag.metavar, flag.help, _as_flag(name))
    default = False if flag.value_type is bool else None
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[flag.value_type, details]
    )


def _as_flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def headers_by_role(pairs: Sequence[str] | None) -> dict[str, list[str]]:
    """The headers of each role, from values of --column such as score=NOTA."""
    headers: dict[str, list[str]] = {}
    for pair in pairs or ():
        role, _, header = pair.partition("=")
        if not role.strip() or not header.strip():
            raise InputError(f"{pair!r} does not name a column: write ROLE=HEADER, such as score=NOTA")
        # A role may be typed in any letter case, but the SC of reserve_SC keeps its case.
        prefix, underscore, name = role.strip().partition("_")
        headers.setdefault(prefix.lower() + underscore + name, []).append(header)
    return headers


def seats_by_type(pairs: Sequence[str] | None) -> dict[str, list[str]]:
    """What each type may hold, from values of --qualifies such as SC=OBC,EWS. The reader splits at commas."""
    seats: dict[str, list[str]] = {}
    for pair in pairs or ():
        # A category may be a sentence with a sign such as <= in it.
        student_type, *categories = re.split(r"(?<![<>])=", pair, maxsplit=1)
        if not student_type.strip() or not "".join(categories).strip():
            raise InputError(f"--qualifies: write TYPE=SEAT,SEAT, not {pair!r}")
        seats.setdefault(student_type, []).extend(categories)
    return seats


def refuse_unused(values_by_flag: Mapping[str, object], why: str) -> None:
    """Refuse any of these flags that is set. One with no effect is more likely a mistake than harmless."""
    for flag, value in values_by_flag.items():
        if value:
            raise InputError(f"{flag} {why}")

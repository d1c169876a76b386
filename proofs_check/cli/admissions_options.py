"""The flags that `match`, `explain` and `audit` share.

The flags for reading files are declared once, in `READING_FLAGS`. `with_reading_flags` adds them to a
command, which receives their values in one object. If a flag has the same name as an option in
`contracts_engine/files/options.py`, its value reaches the file readers automatically.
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
    """An option that --help shows under the heading `panel`.

    `names` are its flags, such as --out and -o. Without them, Typer makes a flag from the parameter's name.
    """
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


OrderOption = Annotated[
    str | None,
    typer.Option(
        metavar="ORDER", help="How seats are checked: reserve-first, open-first, or as in a,open,b."
    ),
]
AllFlag = Annotated[bool, option("Output", None, "Print long lists in full.", "--all")]


class _Flag(NamedTuple):
    value_type: object  # `bool` for a switch, `list[str]` for a flag that may be repeated.
    metavar: str | None
    help: str
    panel: str = _READING_PANEL


# The flags, in the order in which --help shows them. A key such as date_order becomes the flag --date-order.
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
class FileFlags:
    """How to read one command's files, according to its flags."""

    options: ReadOptions
    ranking: RankingPolicy
    tables: Mapping[str, Path]  # The market's tables that have their own flags, such as --schools-table.
    values: Mapping[str, Any]  # Each flag's value as it was parsed, by its key in `READING_FLAGS`.

    @staticmethod
    def of(values: Mapping[str, Any]) -> "FileFlags":
        keywords = {name: values[name] for name in ReadOptions.keyword_defaults() if values.get(name)}
        keywords["column"] = headers_by_role(values["column"])
        options = ReadOptions.from_keywords(keywords)
        ranking = RankingPolicy.of(options.lower_is_better, values["tie_break"])
        files = {name: values[f"{name}_table"] for name in _TABLE_NAMES}
        tables = {name: file for name, file in files.items() if file is not None}
        return FileFlags(options, ranking, tables, values)

    def by_flag(self, *names: str) -> dict[str, object]:
        """The values of these flags, keyed as a user types them."""
        return {_as_flag(name): self.values[name] for name in names}


def with_reading_flags(
    *, without: Collection[str] = (), early: Sequence[str] = ()
) -> Callable[[Command], Command]:
    """Give a command the flags for reading files. The command receives them as its parameter `file_flags`.

    `without` names flags to leave out. In --help the flags come last, except those named in `early`, which
    stand where `file_flags` does among the command's parameters.
    """
    names = [name for name in READING_FLAGS if name not in without]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            file_flags = FileFlags.of({name: arguments.pop(name) for name in names})
            command(**arguments, file_flags=file_flags)

        parameters: list[Parameter] = []
        for parameter in signature(command).parameters.values():
            if parameter.name == "file_flags":
                parameters += map(_parameter, early)
            else:
                parameters.append(parameter)
        parameters += [_parameter(name) for name in names if name not in early]
        # Typer builds the command line from a function's signature and annotations.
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
    """The headers in values of --column, by role. `score=NOTA` gives {"score": ["NOTA"]}."""
    headers: dict[str, list[str]] = {}
    for pair in pairs or ():
        role, _, header = pair.partition("=")
        if not role.strip() or not header.strip():
            raise InputError(f"{pair!r} does not name a column: write ROLE=HEADER, such as score=NOTA")
        # Lower-case the role only up to its first underscore, since the SC of reserve_SC is a type's name.
        prefix, underscore, name = role.strip().partition("_")
        headers.setdefault(prefix.lower() + underscore + name, []).append(header)
    return headers


def seat_categories_by_type(pairs: Sequence[str] | None) -> dict[str, list[str]]:
    """The categories of seat that each type may hold, from values of --qualifies such as SC=OBC,EWS.

    The commas are left in, for the file reader to split at.
    """
    seats: dict[str, list[str]] = {}
    for pair in pairs or ():
        # Split at the first = that is not part of <= or >=, which the name of a category may contain.
        student_type, *categories = re.split(r"(?<![<>])=", pair, maxsplit=1)
        if not student_type.strip() or not "".join(categories).strip():
            raise InputError(f"--qualifies: write TYPE=SEAT,SEAT, not {pair!r}")
        seats.setdefault(student_type, []).extend(categories)
    return seats


def refuse_unused(values_by_flag: Mapping[str, object], why: str) -> None:
    """Refuse any of these flags that is set, since it would have no effect. `why` ends the message."""
    for flag, value in values_by_flag.items():
        if value:
            raise InputError(f"{flag} {why}")

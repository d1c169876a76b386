"""What a user may say about how to read her files, and the version of the formats that matchproof saves.

Every reader is handed a `ReadOptions`. The public functions and the commands pass the options on as a group,
so their code need not change for a new one. To add an option, give it a field in `ReadOptions`, a key in one
of the `TypedDict`s below, a row in the docstring of `read_market`, and a flag in
`proofs_check/cli/admissions_options.py`. A test fails if any of the four is missing. An option that means
nothing for JSON also goes in `_OPTIONS_FOR_TABLES_ONLY`.
"""

import codecs
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypedDict

from contracts_engine.errors import InputError
from contracts_engine.wording import and_list

FORMAT = 1  # The version that is written into every saved file.

Headers = Mapping[str, str | Sequence[str]]  # For each role, the header or headers of its columns.

_ROLES_WITH_SEVERAL_HEADERS = ("school", "student", "seat", "type", "choice", "rank")
_OPTIONS_FOR_TABLES_ONLY = (
    "columns",
    "sheet",
    "ignore_column",
    "date_order",
    "skip_unreadable",
    "blank_score_unacceptable",
    "open_category",
)


class ReadingKeywords(TypedDict, total=False):
    """The options that every public reader takes, in the form that type checkers understand."""

    lower_is_better: bool
    higher_is_better: bool
    column: Headers | None
    ignore_column: Sequence[str]
    encoding: str | None
    decimal: str | None
    date_order: str | None
    skip_unreadable: bool


class MarketKeywords(ReadingKeywords, total=False):
    """The options for a market's files."""

    blank_score_unacceptable: bool


class OutcomeKeywords(ReadingKeywords, total=False):
    """The options for a file of assignments, cutoffs or admitted students."""

    open_category: Sequence[str]
    sheet: str | None


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a user says about her files. The docstring of `read_market` explains each option.

    Public signatures list the options in the order of these fields, so a new option goes last.
    """

    lower_is_better: bool = False
    higher_is_better: bool = False
    columns: Headers = field(default_factory=dict)  # The keyword and the flag are `column`.
    ignore_column: Sequence[str] = ()
    open_category: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    skip_unreadable: bool = False
    blank_score_unacceptable: bool = False

    def __post_init__(self) -> None:
        # A lone string would otherwise be read as a sequence of letters.
        for name in ("ignore_column", "open_category"):
            value = getattr(self, name)
            if isinstance(value, str):
                object.__setattr__(self, name, [value])
        if self.lower_is_better and self.higher_is_better:
            raise InputError("give --lower-is-better or --higher-is-better, not both")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"the date order must be 'dmy' or 'mdy', not {self.date_order!r}")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"the decimal mark must be 'point' or 'comma', not {self.decimal!r}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)  # This also fails for a codec such as hex.
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {self.encoding!r}: try utf-8, cp1252 or gbk") from None

    @staticmethod
    def from_keywords(keywords: Mapping[str, Any]) -> "ReadOptions":
        """The options that a caller gave by their public names."""
        values = dict(keywords)
        columns = values.pop("column", None) or {}
        return ReadOptions(columns=columns, **values)

    @staticmethod
    def keyword_defaults() -> dict[str, object]:
        """The public name and the default of each option, in the order of the fields."""
        defaults: dict[str, object] = {}
        for option in fields(ReadOptions):
            if option.name == "columns":
                defaults["column"] = None
            else:
                defaults[option.name] = option.default
        return defaults

    @property
    def direction_stated(self) -> bool:
        """Whether the user has said which end of the scores is better."""
        return self.lower_is_better or self.higher_is_better

    def headers_for(self, role: str) -> Sequence[str]:
        """The headers of the columns that play a role. By default, the header is the role's name."""
        headers = self.columns.get(role, role)
        return [headers] if isinstance(headers, str) else headers

    def require_roles(self, roles: Sequence[str]) -> None:
        """Refuse a column that is mapped to none of `roles`, or a role with a wrong number of headers.

        In `roles`, reserve_NAME stands for any name after reserve_, and choiceN for any number after choice.
        """
        pattern = "|".join(role.replace("_NAME", "_.+").replace("N", "[0-9]{1,9}") for role in roles)
        for role in self.columns:
            if not re.fullmatch(pattern, role):
                raise InputError(f"no column is read as {role!r} here: they are {', '.join(roles)}")
            headers = self.headers_for(role)
            if not headers or (len(headers) > 1 and role not in _ROLES_WITH_SEVERAL_HEADERS):
                exceptions = and_list(_ROLES_WITH_SEVERAL_HEADERS)
                raise InputError(f"give one header for {role}: only {exceptions} may take several")

    def refuse_for_json(self, path: Path) -> None:
        """Refuse any option that could have no effect on a JSON file."""
        for name in _OPTIONS_FOR_TABLES_ONLY:
            if getattr(self, name):
                flag = "column" if name == "columns" else name.replace("_", "-")
                raise InputError(f"{path} is read as JSON, which has no columns or sheets: drop --{flag}")


def check_format(version: object, where: str) -> None:
    """Refuse a saved file whose version is not `FORMAT`."""
    if isinstance(version, bool) or str(version) not in (str(FORMAT), f"{FORMAT}.0"):
        raise InputError(f"{where}: the format is {version!r}, but this matchproof reads format {FORMAT}")

"""The limits on users' files, and what a user may say about how to read them."""

import codecs
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from contracts_engine.errors import InputError
from contracts_engine.wording import some

FORMAT = 1

MOST_BYTES = 2_000_000_000
MOST_JSON_BYTES = 500_000_000
MOST_ROWS = 50_000_000
MOST_COLUMNS = 5_000
MOST_NESTING = 32
MOST_SEATS = 1_000_000_000
MOST_NUMBER_LENGTH = 60
MOST_TITLE_ROWS = 100
MOST_SHEET_ROWS = 1_048_576

_JOINED = ("school", "student", "seat", "type", "choice", "rank")


@dataclass(frozen=True)
class ReadOptions:
    """What a user says about her files. The commands' options of the same names explain each.

    `columns` maps what a column holds to its header, or to several that say it together.
    """

    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    sheet: str | None = None
    ignore_column: Sequence[str] = ()
    date_order: str | None = None
    skip_unreadable: bool = False
    blank_score_unacceptable: bool = False
    open_category: Sequence[str] = ()
    lower_is_better: bool = False
    higher_is_better: bool = False

    def __post_init__(self) -> None:
        for name in ("ignore_column", "open_category"):
            if isinstance(one := getattr(self, name), str):
                object.__setattr__(self, name, [one])
        if self.lower_is_better and self.higher_is_better:
            raise InputError("give --lower-is-better or --higher-is-better, not both")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"the date order must be 'dmy' or 'mdy', not {self.date_order!r}")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"the decimal mark must be 'point' or 'comma', not {self.decimal!r}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {self.encoding!r}: try utf-8, cp1252 or gbk") from None

    @property
    def direction_stated(self) -> bool:
        return self.lower_is_better or self.higher_is_better

    def require_roles(self, roles: Sequence[str]) -> None:
        """A role that ends in _NAME or N stands for all those of its kind."""
        known = "|".join(role.replace("_NAME", "_.+").replace("N", "[0-9]{1,9}") for role in roles)
        for role in self.columns:
            if not re.fullmatch(known, role):
                raise InputError(f"no column is read as {role!r} here: they are {', '.join(roles)}")
            if not self.headers_for(role) or (role not in _JOINED and len(self.headers_for(role)) > 1):
                raise InputError(f"give one header for {role}: only {some(_JOINED)} may take several")

    def refuse_for_json(self, path: object) -> None:
        for name in (
            "columns",
            "sheet",
            "ignore_column",
            "date_order",
            "skip_unreadable",
            "blank_score_unacceptable",
            "open_category",
        ):
            if getattr(self, name):
                option = name.replace("_", "-").removesuffix("s")
                raise InputError(f"{path} is read as JSON, which has no columns or sheets: drop --{option}")

    def headers_for(self, role: str) -> Sequence[str]:
        given = self.columns.get(role, role)
        return [given] if isinstance(given, str) else given


def check_format(version: object, where: str) -> None:
    if isinstance(version, bool) or str(version) not in (str(FORMAT), f"{FORMAT}.0"):
        raise InputError(f"{where}: the format is {version!r}, but this matchproof reads format {FORMAT}")

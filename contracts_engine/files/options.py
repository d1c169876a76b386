"""The limits on users' files, and what a user may say about how to read them."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from contracts_engine.errors import InputError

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


@dataclass(frozen=True)
class ReadOptions:
    """`columns` maps what a column holds to its header, or to several that identify a school together."""

    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"the decimal mark must be 'point' or 'comma', not {self.decimal!r}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {self.encoding!r}: try utf-8, cp1252 or gbk") from None

    def require_roles(self, roles: Sequence[str]) -> None:
        for role in self.columns:
            if role not in roles:
                raise InputError(f"no column is read as {role!r} here: they are {', '.join(roles)}")
            if not self.headers_for(role) or (role != "school" and len(self.headers_for(role)) > 1):
                raise InputError(f"give one header for {role}: only a school may take several")

    def headers_for(self, role: str) -> Sequence[str]:
        given = self.columns.get(role, role)
        return [given] if isinstance(given, str) else given


def check_format(version: object, where: str) -> None:
    if isinstance(version, bool) or str(version) not in (str(FORMAT), f"{FORMAT}.0"):
        raise InputError(f"{where}: the format is {version!r}, but this matchproof reads format {FORMAT}")

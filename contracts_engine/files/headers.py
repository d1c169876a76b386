"""Finding a table's header below any title, and the delimiter that reveals it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

from contracts_engine.admissions.names import tidy
from contracts_engine.errors import InputError
from contracts_engine.files.faults import Faults
from contracts_engine.files.options import MOST_COLUMNS, MOST_TITLE_ROWS, ReadOptions
from contracts_engine.files.sources import Source
from contracts_engine.wording import quoted, some

_NEARBY = 20


def folded(header: str) -> str:
    """Without case, spaces or joining marks, so that 'Choice 1' is choice1."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", tidy(header)).casefold())


def words(header: str) -> str:
    """Its words without case, accents or marks, so that 'Opção1 (final)' is 'opcao 1 final'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", header)
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare)))


@dataclass(frozen=True)
class Header:
    """`rows` is the header's one row or two. `above` holds every row before it."""

    delimiter: str | None
    above: list[list[str]]
    rows: list[list[str]]

    @property
    def names(self) -> list[str]:
        names = [tidy(" ".join(parts)) for parts in self._stacks()]
        while names and not names[-1]:
            names.pop()
        return names

    @cached_property
    def forms(self) -> list[set[str]]:
        """What each column may be called. Under two rows, that is either part, or both."""
        return [set(map(folded, ("".join(parts), *parts))) for parts in self._stacks()]

    def find(self, name: str) -> list[int]:
        wanted = folded(name)
        return [column for column, forms in enumerate(self.forms) if wanted in forms]

    def _stacks(self) -> Iterator[tuple[str, ...]]:
        """Each column's cells. A merged cell above numbered columns is saved in the first of them only."""
        merged = ""
        for top, *below in zip_longest(*self.rows, fillvalue=""):
            numbered = bool(below) and tidy(below[0]).isdecimal()
            merged = top if tidy(top) or not numbered else merged
            yield merged, *below


def find_header(
    source: Source,
    required: Sequence[str],
    options: ReadOptions,
    faults: Faults,
    optional: Sequence[str] = (),
) -> Header:
    """The first with the `required` roles. One close by with more of the `optional` ones is preferred."""
    wanted = [(role, name) for role in required for name in options.headers_for(role)]
    tops: dict[str | None, list[list[str]]] = {}
    broken: list[str] = []
    for delimiter, reading in source.readings.items():
        tops[delimiter] = []
        # A wrong delimiter can misplace a quote. Under the right one, reading the body reports it.
        try:
            tops[delimiter].extend(islice(reading(), MOST_TITLE_ROWS + 2))
        except InputError as error:
            if delimiter is None:
                raise
            broken.append(str(error))
        if max(map(len, tops[delimiter]), default=0) > MOST_COLUMNS and delimiter is not None:
            raise faults.fatal(f"{source.name} has more than the limit of {MOST_COLUMNS:,} columns")
    nearest, fewest_missing = Header(None, [], []), wanted
    hoped = [name for role in optional for name in options.headers_for(role)]
    hoped += [f"{options.headers_for('choice')[0]}1"] * ("choice1" in optional)
    complete: list[tuple[int, Header]] = []
    for height in (1, 2):
        for start in range(MOST_TITLE_ROWS + 1):
            for delimiter, top in tops.items():
                header = Header(delimiter, top[:start], top[start : start + height])
                missing = [(role, name) for role, name in wanted if not header.find(name)]
                if not missing:
                    complete.append((sum(bool(header.find(name)) for name in hoped), header))
                wider = len(missing) == len(fewest_missing) and len(header.names) > len(nearest.names)
                if height == 1 and (len(missing) < len(fewest_missing) or wider):
                    nearest, fewest_missing = header, missing
            if complete and (not hoped or start > len(complete[0][1].above) + _NEARBY):
                break
        if complete and not hoped:
            break
    if complete:
        return max(complete, key=lambda found: found[0])[1]
    if broken and len(broken) == len(tops):
        raise faults.fatal(broken[0])
    if not nearest.names:
        raise faults.fatal(f"{source.name} has no header: it needs the columns {some(required)}")
    absent = some([repr(name) for _, name in fewest_missing])
    raise faults.fatal(
        f"{source.name}, row {len(nearest.above) + 1}: no column {absent} "
        f"among {some([quoted(name) for name in nearest.names], 30)}. Rename the header, or give "
        f"--column {fewest_missing[0][0]}=HEADER"
    )

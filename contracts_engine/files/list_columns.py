"""Finding the columns that hold a ranked list: a student's of schools, or a school's of students.

Users head them in many ways, such as choice1, '2nd preference' or 'Rank them [Elm]', so both the headers
and the cells are consulted. A *place* is a position on a list, counted from 1. `lists.py` reads the columns
that are found, and `stray_choice` catches a column that looks like a choice but was not read as one.
"""

import re
from collections.abc import Sequence

from contracts_engine.admissions.names import NameIndex, spelling
from contracts_engine.files.columns import Column
from contracts_engine.files.headers import folded, words
from contracts_engine.files.numbers import is_number
from contracts_engine.files.table import PADDING, Table
from contracts_engine.wording import quoted, suggestion

CHOICE_WORD = re.compile(
    r"\b(choices?|pref\w*|options?|wish\w*|picks?|opcao|opcoes|opcion\w*|choix|v(oe|œ)ux?|\w*wunsch|\w*wahl|scelta)\b|志愿|志望"
)
_RANKING_WORD = re.compile(
    rf"\b(rank\w*|priorit\w*|students?|applicants?|candidates?)\b|{CHOICE_WORD.pattern}"
)
# Words for the places from 1 upwards, in several languages.
_ORDINALS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "one two three four five six seven eight nine ten",
    "primeira segunda terceira quarta quinta",
    "primera segunda tercera cuarta quinta",
    "premier deuxieme troisieme quatrieme cinquieme",
    "erstwunsch zweitwunsch drittwunsch",
    "一 二 三 四 五 六 七 八 九 十",
)
_PLACE_OF_WORD = {word: place for language in _ORDINALS for place, word in enumerate(language.split(), 1)}
_SEPARATORS = (";", "|", ">", ",")  # Between the names of a list in one cell, in the order they are tried.


def choice_columns(table: Table, schools: Sequence[str]) -> list[Column]:
    """Claim the columns that hold each student's list of schools, best first. There may be none."""
    return _ListFinder(table, "choice", CHOICE_WORD, schools).columns()


def ranking_columns(table: Table, students: Sequence[str]) -> list[Column]:
    """Claim the columns that hold each school's list of students, best first. There may be none."""
    return _ListFinder(table, "rank", _RANKING_WORD, students).columns()


class _ListFinder:
    """Looks for the columns of a list of `names`, from the surest sign to the least sure.

    `role` is choice or rank, and `list_word` matches the words with which people head such a list.
    """

    def __init__(self, table: Table, role: str, list_word: re.Pattern[str], names: Sequence[str]) -> None:
        self._table = table
        self._role = role
        self._list_word = list_word
        self._names = NameIndex(names)
        self._stem = folded(table.options.headers_for(role)[0])  # What comes before the 1 in choice1.
        self._by_place: dict[int, Column] = {}

    def columns(self) -> list[Column]:
        headers = self._table.options.headers_for(self._role)
        if len(headers) > 1:  # The user has named them all, in order.
            return list(map(self._table.named, headers))
        self._claim_mapped()
        self._claim_numbered()
        self._claim_loosely_headed()
        if not self._by_place:
            return self._claim_list_in_one_cell()
        self._refuse_gaps()
        return [self._by_place[place] for place in sorted(self._by_place)]

    def _claim(self, place: int, position: int) -> None:
        table = self._table
        if place in self._by_place:
            both = f"{quoted(self._by_place[place].header)} and {quoted(table.columns[position].header)}"
            table.faults.add(f"{table.where()}: two columns are named as {self._role} {place}, {both}")
        self._by_place[place] = table.claim(position)

    def _claim_mapped(self) -> None:
        """Claim the columns that the user maps one by one, as in choice2=HEADER."""
        for role in self._table.options.columns:
            if match := re.fullmatch(rf"{self._role}([0-9]{{1,9}})", folded(role)):
                self._by_place[int(match[1])] = self._table.column(role)

    def _claim_numbered(self) -> None:
        """Claim the columns that are headed by the stem and a number, as in choice2."""
        numbered = re.compile(rf"{re.escape(self._stem)}([0-9]{{1,9}})")
        for position, column in self._table.unclaimed():
            forms = sorted(self._table.header.forms[position])
            match = next(filter(None, map(numbered.fullmatch, forms)), None)
            # A school's rank2023 need not be about students, so a ranking starts at a column that names one.
            if match and (self._role == "choice" or self._by_place or names_any(column, self._names)):
                self._claim(int(match[1]), position)

    def _claim_loosely_headed(self) -> None:
        """Claim the columns that have a place in the header and mostly names below, as in '2nd wish'."""
        candidates = self._with_list_word()
        if not candidates and not self._by_place:
            # With no word for a list in any header, the cells tell: 'School 1' above names is a place too.
            candidates = [
                (position, column)
                for position, column in self._table.unclaimed()
                if place_in(column.header) and _holds_only_names(column, self._names)
            ]
        for position, column in candidates:
            place = place_in(column.header)
            if place is None or place > len(self._table.columns):  # So large a number is a year or the like.
                continue
            is_empty_duplicate = place in self._by_place and not column.filled.any()
            if _holds_mostly_names(column, self._names) and not is_empty_duplicate:
                self._claim(place, position)

    def _claim_list_in_one_cell(self) -> list[Column]:
        """If just one column has whole lists in its cells, claim it and give a column for each place."""
        candidates = []
        for position, column in self._with_list_word():
            by_place = _split(column, self._names)
            if not names_any(by_place[0], self._names):
                continue
            # A school's column of single numbers is a count, even where students have numbers for ids.
            is_count = self._role == "rank" and len(by_place) == 1 and "".join(by_place[0].texts).isdecimal()
            if not is_count:
                candidates.append((position, by_place))
        if len(candidates) != 1:
            return []
        position, by_place = candidates[0]
        self._table.claim(position)
        return by_place

    def _with_list_word(self) -> list[tuple[int, Column]]:
        """The unclaimed columns whose headers speak of a list, each with its position."""
        return [
            (position, column)
            for position, column in self._table.unclaimed()
            if self._list_word.search(words(column.header)) or self._stem in folded(column.header)
        ]

    def _refuse_gaps(self) -> None:
        last = max(self._by_place)
        expected = {1, *(place + 1 for place in self._by_place)} - {last + 1}
        if missing := expected - self._by_place.keys():
            self._table.faults.add(
                f"{self._table.where()}: there is a column {self._stem}{last} "
                f"but no {self._stem}{min(missing)}"
            )


def _split(column: Column, names: NameIndex) -> list[Column]:
    """A column with a list in each cell, as a column for each place. A cell that is one name stays whole."""

    def separates(mark: str) -> bool:
        return any(mark in text and names.number(text) < 0 for text in column.texts)

    # Tidied cells have no line end, so with no separator nothing is split.
    separator = next(filter(separates, _SEPARATORS), "\n")
    lists = [
        [text] if names.number(text) >= 0 else list(map(str.strip, text.split(separator)))
        for text in column.texts
    ]
    longest = max(map(len, lists), default=1)
    return [
        column.respelt([entries[index] if index < len(entries) else "" for entries in lists])
        for index in range(longest)
    ]


def place_in(text: str) -> int | None:
    """The one place that a header or a cell names, as in 'Choice 2', '2nd choice' or 'second'."""
    without_point_zero = re.sub(r"(?<=\d)[.,]0\b", "", text)
    places = []
    for token in re.findall(r"[0-9]{1,9}|[a-z]+|[一-十四]", words(without_point_zero)):
        if token.isdecimal():
            places.append(int(token))
        elif token in _PLACE_OF_WORD:
            places.append(_PLACE_OF_WORD[token])
    # A number in a remark, as in 'Choice 2 (up to 3)', comes after the place.
    if len(places) == 1 or (places and "(" in text):
        return places[0]
    return None


def names_any(column: Column, names: NameIndex) -> bool:
    """Whether the column's sample has one of these names in it."""
    return any(names.number(text) >= 0 for text in column.sample if text)


def _holds_only_names(column: Column, names: NameIndex) -> bool:
    """Whether it holds these names and nothing else. Numbers could be anything, so they do not count."""
    texts = _unpadded_sample(column)
    return bool(texts) and all(not is_number(text) and names.number(text) >= 0 for text in texts)


def _holds_mostly_names(column: Column, names: NameIndex) -> bool:
    texts = _unpadded_sample(column)
    return sum(names.number(text) >= 0 for text in texts) * 2 >= len(texts)


def _unpadded_sample(column: Column) -> list[str]:
    return [text for text in column.sample if text.casefold() not in PADDING]


def school_named_by(header: str, schools: NameIndex) -> int:
    """The position of the school in a header such as 'Elm', 'Rank them [Elm]' or 'Rank: Elm', or -1."""
    lead_ins = re.finditer(r"[\[(:_]|\s-\s|^rank\w*\s(of\s)?", header, re.I)
    endings = [header[lead_in.end() :] for lead_in in lead_ins]
    unbracketed = [ending[:-1] for ending in endings if ending.endswith(("]", ")"))]
    for candidate in (header, *endings, *unbracketed):
        if name := schools.nearest(candidate.strip()):
            return schools.number(name)
    return -1


def stray_choice(column: Column, schools: Sequence[str], claimed_headers: Sequence[str]) -> str | None:
    """Why an unclaimed column looks like a part of a student's list, or None if it does not."""
    index = NameIndex(schools)
    header = column.header
    if _looks_like_a_choice(column, index, claimed_headers):
        return (
            "looks like a choice, but choices must be named choice1, choice2 and so on. "
            "Map it, as in --column choice2=HEADER"
        )
    school = school_named_by(header, index)
    if school >= 0 and not schools[school].isdecimal():
        return "is named after a school. Give a score for each school in an applications table"
    has_a_column_for_each_school = any(school_named_by(other, index) >= 0 for other in claimed_headers)
    if has_a_column_for_each_school and (
        "[" in header or suggestion(header, schools) or spelling(header) in map(spelling, schools)
    ):
        return "looks like her rank of a school, but names none in the schools table. Rename it"
    return None


def _looks_like_a_choice(column: Column, schools: NameIndex, claimed_headers: Sequence[str]) -> bool:
    header = column.header
    is_misspelt = header[-1:].isdecimal() and suggestion(folded(header).rstrip("0123456789"), ["choice"])
    if is_misspelt or _holds_only_names(column, schools):
        return True
    has_choice_word = CHOICE_WORD.search(words(header))
    place = place_in(header)
    if has_choice_word and place is not None and place not in map(place_in, claimed_headers):
        return True
    if not (has_choice_word or place):
        return False
    return names_any(column, schools) and not "".join(_unpadded_sample(column)).isdecimal()

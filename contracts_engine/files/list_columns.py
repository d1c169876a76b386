"""Finding the columns that hold a ranked list: a student's list of schools, or a school's list of students.

Users give these columns many headers, such as choice1, '2nd preference' or 'Rank them [Elm]', so both the
headers and the cells are consulted. `lists.py` reads the columns that are found, and
`why_column_looks_like_a_choice` catches a column that looks like a part of a student's list but was not read.

An *ordinal* is a position on a list, counted from 1. A *choice* is one school on a student's list.
"""

import re
from collections.abc import Sequence

from contracts_engine.admissions.names import NameIndex, comparable_form
from contracts_engine.files.columns import Column
from contracts_engine.files.headers import folded_header, spaced_words
from contracts_engine.files.numbers import is_number
from contracts_engine.files.table import PADDING, Table
from contracts_engine.wording import quoted, suggestion

CHOICE_WORD = re.compile(
    r"\b(choices?|pref\w*|options?|wish\w*|picks?|opcao|opcoes|opcion\w*|choix|v(oe|œ)ux?|\w*wunsch|\w*wahl|scelta)\b|志愿|志望"
)
_RANKING_WORD = re.compile(
    rf"\b(rank\w*|priorit\w*|students?|applicants?|candidates?)\b|{CHOICE_WORD.pattern}"
)
# Words for the ordinals from 1 upwards, in several languages.
_ORDINAL_WORDS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "one two three four five six seven eight nine ten",
    "primeira segunda terceira quarta quinta",
    "primera segunda tercera cuarta quinta",
    "premier deuxieme troisieme quatrieme cinquieme",
    "erstwunsch zweitwunsch drittwunsch",
    "一 二 三 四 五 六 七 八 九 十",
)
_ORDINAL_OF_WORD = {
    word: ordinal for language in _ORDINAL_WORDS for ordinal, word in enumerate(language.split(), 1)
}
_SEPARATORS = (";", "|", ">", ",")  # Between the names of a list in one cell, in the order they are tried.


def choice_columns(table: Table, schools: Sequence[str]) -> list[Column]:
    """Claim the columns that hold each student's list of schools, best first. There may be none."""
    return _ListFinder(table, "choice", CHOICE_WORD, schools).columns()


def ranking_columns(table: Table, students: Sequence[str]) -> list[Column]:
    """Claim the columns that hold each school's list of students, best first. There may be none."""
    return _ListFinder(table, "rank", _RANKING_WORD, students).columns()


class _ListFinder:
    """Looks for the columns of a ranked list, trying the most reliable kinds of header first.

    `role` is 'choice' for a student's list, and 'rank' for a school's. `names` are the schools or students
    that may be on the list. `list_word` matches words that people put in its headers, such as 'preference'.
    """

    def __init__(self, table: Table, role: str, list_word: re.Pattern[str], names: Sequence[str]) -> None:
        self._table = table
        self._role = role
        self._list_word = list_word
        self._names = NameIndex(names)
        self._stem = folded_header(table.options.headers_for(role)[0])  # What comes before the 1 in choice1.
        self._by_ordinal: dict[int, Column] = {}

    def columns(self) -> list[Column]:
        headers = self._table.options.headers_for(self._role)
        if len(headers) > 1:  # The user has named every column, in order.
            return list(map(self._table.named, headers))
        self._claim_mapped()
        self._claim_numbered()
        self._claim_loosely_headed()
        if not self._by_ordinal:
            return self._claim_list_in_one_cell()
        self._refuse_gaps()
        return [self._by_ordinal[ordinal] for ordinal in sorted(self._by_ordinal)]

    def _claim(self, ordinal: int, position: int) -> None:
        table = self._table
        if ordinal in self._by_ordinal:
            both = f"{quoted(self._by_ordinal[ordinal].header)} and {quoted(table.columns[position].header)}"
            table.faults.add(
                f"{table.header_location()}: two columns are named as {self._role} {ordinal}, {both}"
            )
        self._by_ordinal[ordinal] = table.claim(position)

    def _claim_mapped(self) -> None:
        """Claim the columns that the user maps one by one, as in choice2=HEADER."""
        for role in self._table.options.columns:
            if match := re.fullmatch(rf"{self._role}([0-9]{{1,9}})", folded_header(role)):
                self._by_ordinal[int(match[1])] = self._table.column(role)

    def _claim_numbered(self) -> None:
        """Claim the columns that are headed by the stem and a number, as in choice2."""
        numbered = re.compile(rf"{re.escape(self._stem)}([0-9]{{1,9}})")
        for position, column in self._table.unclaimed():
            possible_names = sorted(self._table.header.possible_names[position])
            match = next(filter(None, map(numbered.fullmatch, possible_names)), None)
            # A header such as rank2023 need not be about students. So the first column to be claimed for a
            # school's ranking must hold a student's id.
            if match and (self._role == "choice" or self._by_ordinal or holds_any_name(column, self._names)):
                self._claim(int(match[1]), position)

    def _claim_loosely_headed(self) -> None:
        """Claim the columns that have an ordinal in the header, as in '2nd wish', and mostly names below."""
        candidates = self._with_list_word()
        if not candidates and not self._by_ordinal:
            # No header has a word such as 'choice'. So accept a header such as 'School 1', if its column
            # holds only names.
            candidates = [
                (position, column)
                for position, column in self._table.unclaimed()
                if ordinal_in(column.header) and _holds_only_names(column, self._names)
            ]
        for position, column in candidates:
            ordinal = ordinal_in(column.header)
            if ordinal is None or ordinal > len(self._table.columns):  # Too large: perhaps a year.
                continue
            is_empty_duplicate = ordinal in self._by_ordinal and not column.filled.any()
            if _holds_mostly_names(column, self._names) and not is_empty_duplicate:
                self._claim(ordinal, position)

    def _claim_list_in_one_cell(self) -> list[Column]:
        """If just one column has whole lists in its cells, claim it and give a column per ordinal."""
        candidates = []
        for position, column in self._with_list_word():
            by_ordinal = _split(column, self._names)
            if not holds_any_name(by_ordinal[0], self._names):
                continue
            # In the schools table, one number per cell is a count, even if students' ids are numbers.
            is_count = (
                self._role == "rank" and len(by_ordinal) == 1 and "".join(by_ordinal[0].texts).isdecimal()
            )
            if not is_count:
                candidates.append((position, by_ordinal))
        if len(candidates) != 1:
            return []
        position, by_ordinal = candidates[0]
        self._table.claim(position)
        return by_ordinal

    def _with_list_word(self) -> list[tuple[int, Column]]:
        """The unclaimed columns whose headers have the list word or the stem, each with its position."""
        return [
            (position, column)
            for position, column in self._table.unclaimed()
            if self._list_word.search(spaced_words(column.header))
            or self._stem in folded_header(column.header)
        ]

    def _refuse_gaps(self) -> None:
        last = max(self._by_ordinal)
        expected = {1, *(ordinal + 1 for ordinal in self._by_ordinal)} - {last + 1}
        if missing := expected - self._by_ordinal.keys():
            self._table.faults.add(
                f"{self._table.header_location()}: there is a column {self._stem}{last} "
                f"but no {self._stem}{min(missing)}"
            )


def _split(column: Column, names: NameIndex) -> list[Column]:
    """Split a column of whole lists into a column per ordinal. A cell that is one name stays whole."""

    def separates(mark: str) -> bool:
        return any(mark in text and names.position_of_name(text) < 0 for text in column.texts)

    # The default separator is a line end, which splits nothing because tidied cells have none.
    separator = next(filter(separates, _SEPARATORS), "\n")
    lists = [
        [text] if names.position_of_name(text) >= 0 else list(map(str.strip, text.split(separator)))
        for text in column.texts
    ]
    longest = max(map(len, lists), default=1)
    return [
        column.respelt([entries[index] if index < len(entries) else "" for entries in lists])
        for index in range(longest)
    ]


def ordinal_in(text: str) -> int | None:
    """The ordinal in 'Choice 2', '2nd choice', 'second' or the like. None if there is no single ordinal."""
    without_point_zero = re.sub(r"(?<=\d)[.,]0\b", "", text)
    ordinals = []
    for token in re.findall(r"[0-9]{1,9}|[a-z]+|[一-十四]", spaced_words(without_point_zero)):
        if token.isdecimal():
            ordinals.append(int(token))
        elif token in _ORDINAL_OF_WORD:
            ordinals.append(_ORDINAL_OF_WORD[token])
    # With a remark in brackets, as in 'Choice 2 (up to 3)', the first number is the ordinal.
    if len(ordinals) == 1 or (ordinals and "(" in text):
        return ordinals[0]
    return None


def holds_any_name(column: Column, names: NameIndex) -> bool:
    """Whether the column's sample has one of these names in it."""
    return any(names.position_of_name(text) >= 0 for text in column.sample if text)


def _holds_only_names(column: Column, names: NameIndex) -> bool:
    """Whether the column's sample has only these names. A number could mean anything, so it never counts."""
    texts = _unpadded_sample(column)
    return bool(texts) and all(not is_number(text) and names.position_of_name(text) >= 0 for text in texts)


def _holds_mostly_names(column: Column, names: NameIndex) -> bool:
    """Whether at least half of the sample's texts are these names. True for an empty column too."""
    texts = _unpadded_sample(column)
    return sum(names.position_of_name(text) >= 0 for text in texts) * 2 >= len(texts)


def _unpadded_sample(column: Column) -> list[str]:
    """The column's sample without the texts that mean "nothing", such as 0 or NA."""
    return [text for text in column.sample if text.casefold() not in PADDING]


def school_in_header(header: str, schools: NameIndex) -> int:
    """The position of the school in a header such as 'Elm', 'Rank them [Elm]' or 'Rank: Elm', or -1."""
    lead_ins = re.finditer(r"[\[(:_]|\s-\s|^rank\w*\s(of\s)?", header, re.I)
    endings = [header[lead_in.end() :] for lead_in in lead_ins]
    unbracketed = [ending[:-1] for ending in endings if ending.endswith(("]", ")"))]
    for candidate in (header, *endings, *unbracketed):
        if name := schools.nearest(candidate.strip()):
            return schools.position_of_name(name)
    return -1


def why_column_looks_like_a_choice(
    column: Column, schools: Sequence[str], claimed_headers: Sequence[str]
) -> str | None:
    """Why an unclaimed column looks like a part of a student's list, or None if it does not."""
    index = NameIndex(schools)
    header = column.header
    if _looks_like_a_choice(column, index, claimed_headers):
        return (
            "looks like a choice, but choices must be named choice1, choice2 and so on. "
            "Map it, as in --column choice2=HEADER"
        )
    school = school_in_header(header, index)
    if school >= 0 and not schools[school].isdecimal():
        return "is named after a school. Give a score for each school in an applications table"
    has_columns_named_after_schools = any(
        school_in_header(claimed_header, index) >= 0 for claimed_header in claimed_headers
    )
    if has_columns_named_after_schools and (
        "[" in header
        or suggestion(header, schools)
        or comparable_form(header) in map(comparable_form, schools)
    ):
        return "looks like her rank of a school, but names none in the schools table. Rename it"
    return None


def _looks_like_a_choice(column: Column, schools: NameIndex, claimed_headers: Sequence[str]) -> bool:
    header = column.header
    is_misspelt_choice = header[-1:].isdecimal() and suggestion(
        folded_header(header).rstrip("0123456789"), ["choice"]
    )
    if is_misspelt_choice or _holds_only_names(column, schools):
        return True
    has_choice_word = CHOICE_WORD.search(spaced_words(header))
    ordinal = ordinal_in(header)
    if has_choice_word and ordinal is not None and ordinal not in map(ordinal_in, claimed_headers):
        return True
    if not (has_choice_word or ordinal):
        return False
    return holds_any_name(column, schools) and not "".join(_unpadded_sample(column)).isdecimal()

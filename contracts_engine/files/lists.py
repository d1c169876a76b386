"""Ranked lists, however they are laid out: students' of schools, and schools' of students."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from contracts_engine.admissions.names import NameIndex, spelling
from contracts_engine.admissions.scale import Array, first_equal, pair_keys
from contracts_engine.files.columns import Column
from contracts_engine.files.headers import folded, words
from contracts_engine.files.numbers import is_number
from contracts_engine.files.table import PADDING, Table
from contracts_engine.wording import counted, quoted, suggestion

A_SCHOOL = "in the schools table"
CHOICE_WORD = re.compile(
    r"\b(choices?|pref\w*|options?|wish\w*|picks?|opcao|opcoes|opcion\w*|choix|v(oe|œ)ux?|\w*wunsch|\w*wahl|scelta)\b|志愿|志望"
)
RANKING_WORD = re.compile(
    rf"\b(rank\w*|priorit\w*|students?|applicants?|candidates?)\b|{CHOICE_WORD.pattern}"
)
_ORDINALS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "one two three four five six seven eight nine ten",
    "primeira segunda terceira quarta quinta",
    "primera segunda tercera cuarta quinta",
    "premier deuxieme troisieme quatrieme cinquieme",
    "erstwunsch zweitwunsch drittwunsch",
    "一 二 三 四 五 六 七 八 九 十",
)
_NUMBERS = {word: number for row in _ORDINALS for number, word in enumerate(row.split(), 1)}
_SEPARATORS = (";", "|", ">", ",")


def place_in(text: str) -> int | None:
    """The one place that a header or a cell names, as in 'Choice 2', '2nd choice' or 'second'."""
    tokens = re.findall(r"[0-9]{1,9}|[a-z]+|[一-十四]", words(re.sub(r"(?<=\d)[.,]0\b", "", text)))
    found = [int(token) if token.isdecimal() else _NUMBERS.get(token) for token in tokens]
    places = [place for place in found if place is not None]
    # A number in a remark, as in 'Choice 2 (up to 3)', comes after the place.
    return places[0] if len(places) == 1 or (places and "(" in text) else None


def names_any(column: Column, index: NameIndex) -> bool:
    return any(index.number(text) >= 0 for text in column.texts[:1000] if text)


def ranked_columns(table: Table, role: str, word: re.Pattern[str], names: Sequence[str]) -> list[Column]:
    """The columns that hold a list of `names`, best first. One cell may hold the whole list."""
    headers = table.options.headers_for(role)
    stem, index = folded(headers[0]), NameIndex(names)
    if len(headers) > 1:
        return list(map(table.named, headers))
    mapped = {key: re.fullmatch(rf"{role}([0-9]{{1,9}})", folded(key)) for key in table.options.columns}
    numbered = {int(found[1]): table.column(key) for key, found in mapped.items() if found}
    is_plain = re.compile(rf"{re.escape(stem)}([0-9]{{1,9}})").fullmatch

    def take(place: int, number: int) -> None:
        if place in numbered:
            both = f"{quoted(numbered[place].header)} and {quoted(table.columns[number].header)}"
            table.faults.add(f"{table.where()}: two columns are named as {role} {place}, {both}")
        numbered[place] = table.at(number)

    for number, _ in table.spare():
        found = next(filter(None, map(is_plain, sorted(table.header.forms[number]))), None)
        if found and (role == "choice" or numbered or names_any(table.columns[number], index)):
            take(int(found[1]), number)
    worded = [
        (n, own) for n, own in table.spare() if word.search(words(own.header)) or stem in folded(own.header)
    ]
    # With no such word in any header, the cells tell: 'School 1' or '2nd' above names is a place too.
    bare = (
        []
        if numbered or worded
        else [(n, own) for n, own in table.spare() if place_in(own.header) and holds_names(own, index)]
    )
    for number, column in (*worded, *bare):
        place = place_in(column.header)
        if place is not None and place > len(table.columns):  # It is a year or the like.
            continue
        if (
            place is not None
            and _mostly_names(column, index)
            and (place not in numbered or column.filled.any())
        ):
            take(place, number)
    if not numbered:
        whole = [(n, pieces) for n, own in worded if names_any((pieces := _split(own, index))[0], index)]
        # A school's column of single numbers is a count, even where students have numbers for ids.
        whole = [
            (n, own)
            for n, own in whole
            if role == "choice" or len(own) > 1 or not "".join(own[0].texts).isdecimal()
        ]
        if len(whole) == 1:
            table.at(whole[0][0])
            return whole[0][1]
    if numbered and (absent := sorted({*(n + 1 for n in numbered), 1} - {*numbered, max(numbered) + 1})):
        table.faults.add(f"{table.where()}: there is a column {stem}{max(numbered)} but no {stem}{absent[0]}")
    return [numbered[number] for number in sorted(numbered)]


def holds_names(column: Column, index: NameIndex) -> bool:
    """Whether it holds these names and nothing else. Numbers could be anything, so they do not count."""
    texts = [text for text in column.texts[:1000] if text.casefold() not in PADDING]
    return bool(texts) and all(not is_number(text) and index.number(text) >= 0 for text in texts)


def _mostly_names(column: Column, index: NameIndex) -> bool:
    texts = [text for text in column.texts[:1000] if text.casefold() not in PADDING]
    return sum(index.number(text) >= 0 for text in texts) * 2 >= len(texts)


def _split(column: Column, index: NameIndex) -> list[Column]:
    mark = next(
        (mark for mark in _SEPARATORS if any(mark in t and index.number(t) < 0 for t in column.texts)), "\n"
    )
    lists = [
        [text] if index.number(text) >= 0 else list(map(str.strip, text.split(mark))) for text in column.texts
    ]
    places = range(max(map(len, lists), default=1))
    return [column.respelt([own[place] if place < len(own) else "" for own in lists]) for place in places]


def listed(table: Table, columns: Sequence[Column], names: Sequence[str], what: str, whose: str) -> Array:
    """A row of positions in `names` for each row of the table, best first, with -1 for an empty cell."""
    grid = np.column_stack([table.references(table.unpadded(own, names), names, what) for own in columns])
    ordered = np.sort(grid, axis=1)
    if ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any():
        for place, column in enumerate(columns):
            again = (grid[:, :place] == grid[:, [place]]).any(axis=1) & (grid[:, place] >= 0)
            table.complain(column, again, f"is on {whose} list twice")
    return grid


def school_named_by(header: str, schools: NameIndex) -> int:
    """The school in a header such as 'Elm', 'Rank them [Elm]' or 'Rank: Elm', or -1."""
    ends = [header[mark.end() :] for mark in re.finditer(r"[\[(:_]|\s-\s|^rank\w*\s(of\s)?", header, re.I)]
    forms = (header, *ends, *(end[:-1] for end in ends if end.endswith(("]", ")"))))
    return next((schools.number(name) for form in forms if (name := schools.nearest(form.strip()))), -1)


def from_students(table: Table, schools: Sequence[str]) -> Array | None:
    """Each row's list of schools, from columns of choices or from a column for each school."""
    if columns := ranked_columns(table, "choice", CHOICE_WORD, schools):
        return listed(table, columns, schools, A_SCHOOL, "her")
    index, ranks = NameIndex(schools), {}
    for number, column in table.spare():
        if (school := school_named_by(column.header, index)) >= 0:
            if school in ranks:
                table.faults.add(f"{table.where()}: two columns are named after {quoted(schools[school])}")
            ranks[school] = table.at(number)
    return _from_matrix(table, ranks) if ranks else None


def _from_matrix(table: Table, columns: dict[int, Column]) -> Array:
    def place(text: str) -> int:
        if text.casefold() in PADDING:
            return 0
        return (place_in(text) if not re.search(r"^-|\d[.,]\d*[1-9]", text) else None) or -1

    grid = np.column_stack([np.array(list(map(place, own.texts)))[own.codes] for own in columns.values()])
    order = np.argsort(np.where(grid > 0, grid, grid.max() + 1), axis=1, kind="stable")
    ranks = np.take_along_axis(grid, order, axis=1)
    wrong = np.zeros(grid.shape, bool)
    np.put_along_axis(wrong, order, (ranks > 0) & (np.diff(ranks, axis=1, prepend=0) == 0), axis=1)
    for number, column in enumerate(columns.values()):
        table.complain(column, grid[:, number] < 0, "is not her rank of this school, such as 1 or 2nd")
        table.complain(column, wrong[:, number], "is her rank of another school too")
        # Ratings, of which more is better, seldom start at 1.
        table.complain(
            column, (order[:, 0] == number) & (ranks[:, 0] > 1), "is her best rank, which should be 1"
        )
    table.faults.notes.append(
        f"{table.name}: {counted(len(columns), 'column')} read as her ranks of schools, 1 the best."
    )
    return np.where(ranks > 0, np.array(list(columns), np.int32)[order], -1)


def stray_choice(column: Column, schools: Sequence[str], siblings: Sequence[str]) -> str | None:
    """Why an unused column looks like a part of her list. `siblings` are the headers that were read."""
    index, header = NameIndex(schools), column.header
    misspelt = header[-1:].isdecimal() and suggestion(folded(header).rstrip("0123456789"), ["choice"])
    texts = [text for text in column.texts[:1000] if text.casefold() not in PADDING]
    worded, place = CHOICE_WORD.search(words(header)), place_in(header)
    unread = worded and place is not None and place not in map(place_in, siblings)
    if (
        misspelt
        or holds_names(column, index)
        or unread
        or ((worded or place) and names_any(column, index) and not "".join(texts).isdecimal())
    ):
        return (
            "looks like a choice, but choices must be named choice1, choice2 and so on. "
            "Map it, as in --column choice2=HEADER"
        )
    if (school := school_named_by(header, index)) >= 0 and not schools[school].isdecimal():
        return "is named after a school. Give a score for each school in an applications table"
    in_matrix = any(school_named_by(other, index) >= 0 for other in siblings)
    if in_matrix and (
        "[" in header or suggestion(header, schools) or spelling(header) in map(spelling, schools)
    ):
        return "looks like her rank of a school, but names none in the schools table. Rename it"
    return None


def from_applications(table: Table, students: Array, schools: Sequence[str]) -> tuple[Array, Array]:
    """The row of each application, student by student and best first, and each row's school."""
    written, choices = table.ids("school", optional=True), table.column("choice")
    named = table.unpadded(written, schools)
    table.complain(written, choices.filled & ~written.filled & ~choices.where(_is_padding), "is empty")
    worded = [
        str(place_in(text) or text) if re.search(r"[^\W\d_eE]", text) else text for text in choices.texts
    ]
    choices = choices.respelt(["" if _is_padding(text) and text != "0" else text for text in worded])
    school, choice = table.references(named, schools, A_SCHOOL), table.counts(choices, named.filled)
    sound = (school >= 0) & table.column("student").filled
    ranked = pair_keys(students, choice)
    rows = np.flatnonzero(sound)
    rows = rows[np.argsort(ranked[rows], kind="stable")]
    steps = np.diff(ranked[rows])
    if not steps.all():
        numbered = sound & choices.where(lambda text: text[:1].isdecimal())
        table.refuse_repeats(choices, ranked, "is used twice in her list", numbered)
    if gaps := np.count_nonzero((steps > 1) & (np.diff(students[rows]) == 0)):
        table.faults.notes.append(f"{table.name}: the choice numbers have {counted(int(gaps), 'gap')}.")
    if not table.has("seat"):
        table.refuse_repeats(named, pair_keys(students, school), "is on her list twice", sound)
    return rows, school


def _is_padding(text: str) -> bool:
    return text.casefold() in PADDING


def with_seats(table: Table, pairs: Array, rows: Array) -> tuple[Array, dict[str, Any]]:
    """A row asks for one kind of seat, or for both. The main list has each school where it first appears."""
    seat = table.words(table.column("seat"), ("", "open", "reserved"))
    asks = np.column_stack([seat != 2, seat != 1])
    for wanted in asks.T:
        table.refuse_repeats(
            table.column("school"), pairs, "is on her list twice", table.among(rows) & wanted
        )
    first = np.arange(len(table))
    first[rows] = rows[first_equal(pairs[rows])]
    if table.has("score"):
        level = table.numbers(scores := table.column("score"), needed=False).level
        table.complain(
            scores, level != level[first], lambda row: f"is not her score in row {table.rows[first[row]]}"
        )
    kept = rows[first[rows] == rows]
    application = np.zeros(len(table), np.int32)
    application[kept] = np.arange(len(kept))
    entries = application[first[rows]]
    return kept, {
        "stage_lists": {"open": entries[asks[rows, 0]], "reserved": entries[asks[rows, 1]]},
        "seat_offers": (entries[:, None] * 2 + np.arange(2))[asks[rows]],
    }

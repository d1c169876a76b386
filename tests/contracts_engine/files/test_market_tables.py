import zipfile

import openpyxl
import pytest

from contracts_engine import InputError, audit, match, read_market
from contracts_engine.files import table_loading
from contracts_engine.files.numbers import read_numbers

SCHOOLS = "school,capacity,reserve_village\nSão João,2,1\n007,1,0\n"
STUDENTS = (
    "student,type,score,choice1,choice2\n"
    "Zoë,town,10.5,São João,007\n012,town,0,São João,007\n12,village,-3.25,São João,\nGus,town,-1,007,\n"
)
APPLICATIONS = (
    "student,type,choice,school,score\nZoë,town,2,007,10.5\n012,town,1,São João,0\n012,town,2,007,0\n"
    "12,village,1,São João,-3.25\nGus,town,1,007,-1\nZoë,town,1,São João,10.5\n"
)
EXPECTED = {
    "Zoë": ("São João", "open"),
    "012": ("007", "open"),
    "12": ("São João", "reserved"),
    "Gus": (None, None),
}


def lines(change):
    return lambda text: "\n".join(change(text.splitlines())).encode()


SAVED_AS = {
    "clean": str.encode,
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "stray spaces": lambda text: text.replace(",", " ,\u00a0").encode(),
    "a zero byte": lambda text: text.replace("João,", "João\0,", 1).encode(),
    "decomposed accents": lambda text: text.replace("ë", "e\u0308").encode(),
    "3.0 for 3": lambda text: text.replace(",2,", ",2.0,").replace(",1,", ",1.0,").encode(),
    "title": lines(lambda rows: ["Admissions, 2026", *["banner"] * 15, "", *rows]),
    "repeated header": lines(lambda rows: [*rows[:2], rows[0], *rows[2:]]),
    "blank rows": lines(lambda rows: [*rows[:2], "", ",,", *rows[2:], " "]),
    "capitals": lines(lambda rows: [rows[0].upper(), *rows[1:]]),
}


@pytest.fixture
def read(tmp_path):
    def from_tables(options=None, save=str.encode, **tables):
        for name, text in ({"schools": SCHOOLS} | tables).items():
            (tmp_path / f"{name}.csv").write_bytes(save(text))
        return read_market(tmp_path, **options or {})

    return from_tables


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "people", [{"students": STUDENTS}, {"applications": APPLICATIONS}], ids=["wide", "long"]
)
@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_however_saved_gives_the_same_outcome(way, people, read):
    result = match(read(save=SAVED_AS[way], **people), "sim-or")
    assert result.assignments == EXPECTED
    assert [cutoff.score for *_, cutoff in result.cutoffs["São João"].entries()] == [10.5, -3.25]


@pytest.mark.parametrize(
    "header",
    [
        "考生,毕业,总分,志愿,志愿\n编号,初中,成绩,1,2\n",
        "编号,初中,成绩,志愿,\n,,,1,2\n",
        "编号,初中,成绩,填报,\n,,,志愿1,志愿2\n",
    ],
)
def test_gbk_with_a_header_on_two_rows_that_comes_again(header, read):
    market = read(
        {"columns": {"student": "编号", "type": "初中", "score": "成绩", "choice": "志愿"}},
        lambda text: text.encode("gbk"),
        schools="school,capacity\n上海中学,1\n复旦附中,1\n",
        students=f"{header}01,一中,700.5,上海中学,复旦附中\n{header}02,二中,701,上海中学,\n",
    )
    assert match(market, "sim-ro").assignments == {"01": ("复旦附中", "open"), "02": ("上海中学", "open")}
    assert any("read as GBK" in note for note in market.notes)
    assert any("2 repeated header rows" in note for note in market.notes)


def test_a_long_table_of_reserves_serves_as_the_columns_do(read):
    schools, reserves = "school,capacity\nSão João,2\n007,1\n", "school,type,seats\nSão João,Village,1\n"
    assert (
        match(read(schools=schools, reserves=reserves, students=STUDENTS), "sim-or").assignments == EXPECTED
    )


def test_a_reserve_goes_to_no_other_type_with_the_same_digits(read):
    market = read(
        schools="school,capacity\ns,2\n",
        reserves="school,type,seats\ns,1-11,1\n",
        students="student,type,score,choice1\na,11-1,5,s\n",
    )
    result = match(market, "sim-ro")
    assert result.assignments["a"].seat == "open"
    assert any("no student is of such a type" in note for note in result.notes)


def test_a_seat_column_gives_the_lists_of_stages_and_subschools(read):
    rows = "student,type,choice,school,score,seat\na,village,1,007,5,open\na,village,2,São João,5,reserved\n"
    market = read(applications=rows)
    assert match(market, "seq-ro").assignments["a"] == ("São João", "reserved")
    assert match(market, "sim-sep").assignments["a"] == ("007", "open")


def test_scores_that_floats_cannot_tell_apart_do_not_tie(read):
    rows = "student,type,score,choice1\na,m,0.10000000000000000001,007\nb,m,0.10000000000000000002,007\n"
    result = match(read(students=rows), "sim-or")
    assert result.assignments["b"].school == "007"
    assert str(result.cutoffs["007"].open) == "0.10000000000000000002"


def test_one_exam_score_counts_at_a_school_that_she_did_not_list(read):
    outcome = EXPECTED | {"012": (None, None), "12": ("007", "open")}
    wronged = audit(read(students=STUDENTS), outcome).wronged
    assert {("justified-envy", "Gus", "007"), ("individual-rationality", "12", "007")} <= {
        f[:3] for f in wronged
    }
    unknown = audit(read(students=STUDENTS.replace("-3.25,São João", ",")), outcome).cannot_show
    assert "justified envy of 12" in unknown[0]


def test_a_workbook_reads_as_its_tables_do(tmp_path):
    def cells(text):
        rows = [line.split(",") for line in text.splitlines()]
        return [["Title"], [], rows[0], *([*row[:2], float(row[2]), *row[3:]] for row in rows[1:])]

    path = workbook(tmp_path / "market.xlsx", Schools=cells(SCHOOLS), Students=cells(STUDENTS))
    assert match(read_market(path), "sim-or").assignments == EXPECTED


def test_a_formula_without_a_result_is_not_read_as_empty(tmp_path):
    schools = [["school", "capacity", "reserve_m"], ["s", 2, "=1+0"]]
    path = workbook(tmp_path / "m.xlsx", schools=schools, students=[["student", "type", "score", "choice1"]])
    with pytest.raises(InputError, match="cell C2: the formula has no saved result"):
        read_market(path)


def test_a_damaged_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "market.xlsx", "w") as archive:
        archive.writestr("note.txt", "no sheets")
    with pytest.raises(InputError, match="not a workbook that can be read"):
        read_market(tmp_path / "market.xlsx")


def test_several_faults_are_reported_at_once_with_file_row_and_column(read):
    with pytest.raises(InputError) as error:
        read(students=STUDENTS + "Gus,town,123P,7,\n", schools=SCHOOLS + "East,1,2\n")
    for expected in (
        "4 faults",
        "students.csv, row 6, column 'student': 'Gus' is repeated (see row 5)",
        "students.csv, row 6, column 'score': '123P' is not a number",
        "students.csv, row 6, column 'choice1': '7' is not in the schools table (did you mean '007'?)",
        "schools.csv, row 4, column 'capacity': '1' is below the sum of East's reserves, 2",
    ):
        assert expected in str(error.value)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"students": STUDENTS + "Eli,Village,4,007,\n"}, "only in letter case or punctuation"),
        ({"students": STUDENTS + "Eli,village.,4,007,\n"}, "only in letter case or punctuation"),
        ({"students": STUDENTS + "Eli,town,4,007,007\n"}, "on her list twice"),
        ({"students": STUDENTS + "Eli,town,4,5,007,007\n"}, "has no header above it"),
        ({"students": STUDENTS + "Eli,town,,007,\n"}, "column 'score': the cell is empty"),
        ({"students": STUDENTS + "Eli,town,nan,007,\n"}, "'nan' is not a number"),
        ({"students": STUDENTS + "Eli,#N/A,4,007,\n"}, "is a spreadsheet error"),
        ({"students": STUDENTS + '"Eli,town,4,007,\n'}, "never closed"),
        ({"students": STUDENTS + '"Eli,town,4,007,\nFei",town,5,007,\n'}, "runs over several rows"),
        ({"students": "Eli,town,4,007,\n" + STUDENTS}, "looks like data, but it is above the header"),
        ({"students": STUDENTS.replace("choice2", "chioce2")}, "choices must be named"),
        ({"students": STUDENTS.replace("score", "mark")}, "--column score=HEADER"),
        ({"students": "student,type,score\na,m,1\n"}, "no column choice1"),
        ({"students": ""}, "is empty"),
        ({"students": STUDENTS, "applications": APPLICATIONS}, "both an applications table and a students"),
        ({"students": STUDENTS, "schools": SCHOOLS + "Total,3,1\n"}, "looks like a total"),
        ({"students": STUDENTS, "schools": SCHOOLS + "East,1.5,0\n"}, "is not a whole number"),
        ({"students": STUDENTS, "schools": SCHOOLS + "East,1e30,0\n"}, "above the limit"),
        ({"students": STUDENTS, "schools": SCHOOLS.replace("reserve_", "reserved_")}, "named reserve_TYPE"),
        ({"students": STUDENTS, "reserves": "school,type,seats\nSão João,village,2\n"}, "another number"),
        ({"applications": APPLICATIONS + "Gus,town,1,São João,4\n"}, "is used twice in her list"),
        ({"applications": APPLICATIONS + "Gus,village,2,São João,4\n"}, "is not her type in row 6"),
        ({"students": "," * 6000 + "\n" + STUDENTS}, "limit of 5,000 columns"),
        ({}, "no applications table and no students table"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(tables, message, read):
    with pytest.raises(InputError, match=message):
        read(**tables)


def test_scores_are_read_alike_when_too_many_differ_to_remember(read, monkeypatch):
    monkeypatch.setattr(table_loading, "_CHUNK", 1)
    monkeypatch.setattr(table_loading, "_SCORES_REMEMBERED", 0)
    assert match(read(students=STUDENTS), "sim-or").assignments == EXPECTED
    with pytest.raises(InputError, match="'Gus' and 'Eli' are tied"):
        match(read(students=STUDENTS + "Eli,town,-1,007,\n"), "sim-or")
    with pytest.raises(InputError, match="2 faults"):
        read(students=STUDENTS + "Eli,town,,007,\nFei,town,,007,\n")


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(table_loading, "MOST_ROWS", 4)
    with pytest.raises(InputError, match="more than the limit of 4 rows"):
        read(students=STUDENTS)


@pytest.mark.parametrize(
    ("texts", "delimiter", "decimal", "numbers"),
    [
        (["1,234", "5,5"], ",", None, ["1.234", "5.5"]),
        (["1,234", "5.5"], ",", None, ["1234", "5.5"]),
        (["1.234,5", "950"], ";", None, ["1234.5", "950"]),
        (["1.234", "950"], ";", "comma", ["1234", "950"]),
        (["\u22125", "1e2"], ",", None, ["-5", "1e2"]),
        (["1,234", "950"], ",", None, None),
        (["1.234", "950"], ";", None, None),
        (["1.5", "2,5"], ";", None, None),
    ],
)
def test_a_column_has_one_decimal_mark_or_is_refused(texts, delimiter, decimal, numbers):
    found, faults = read_numbers(texts, decimal, delimiter)
    assert (None if faults else found) == numbers

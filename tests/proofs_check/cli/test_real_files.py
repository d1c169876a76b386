"""Files as people who run admissions have them: each is read correctly, or refused with the remedy."""

import datetime
import json
import shlex
import sys
import warnings
import zipfile

import openpyxl
import pytest

from contracts_engine import Student, audit, explain, read_market
from contracts_engine.admissions import running
from contracts_engine.files import bulk, market_reading
from proofs_check.cli.main import main

SCHOOLS = "school,capacity\nBay,1\nHill,1\n"
RESERVED = "school,capacity,reserve_rural,reserve_deaf\nBay,3,1,1\n"
MATCH = "match . -m sim-or"


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        monkeypatch.setattr(sys, "argv", ["matchproof", *shlex.split(line)])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capfd.readouterr()
        assert stopped.value.code == status, out + err
        assert status == 2 or not err
        return err if status == 2 else json.loads(out) if "--json" in line else out

    return command


def students(header, *rows, **others):
    return {"schools": SCHOOLS, "students": "\n".join([f"student,{header}", *rows, ""]), **others}


def applications(header, *rows, **others):
    return {"schools": SCHOOLS, "applications": "\n".join([f"student,{header}", *rows, ""]), **others}


def two_choices(header):
    return students(f"score,{header}", "Jo,61,Bay,Hill", "Li,77,Bay,Hill")


def tied(header, jo, li):
    return students(f"score,choice1,choice2,{header}", f"Jo,5,Bay,Hill,{jo}", f"Li,5,Bay,Hill,{li}")


LI_AT_BAY_AND_JO_AT_HILL = [
    *(
        ("", two_choices(header))
        for header in (
            "1st choice,2nd choice",
            "Choice 1,Choice 2 (if any)",
            "First preference,Second preference",
            "Opção 1,Opção 2",
            "School 1,School 2",
            "第一志愿,第二志愿",
        )
    ),
    ("--column choice1=Dream --column choice2=Backup", two_choices("Dream,Backup")),
    ("--column choice=Dream --column choice=Backup", two_choices("Dream,Backup")),
    ("", students("score,choices", "Jo,61,Bay > Hill", "Li,77,Bay")),
    ("", students("score,choice1,choice2,choice3", "Jo,61,Bay,Hill,0", "Li,77,Bay,NA,-")),
    ("", students("score,HILL,Bay", "Jo,61,2,1", "Li,77,,1")),
    ("", students("score,Order [Hill],Order [Bay]", "Jo,61,2nd choice,1st choice", "Li,77,Second,First")),
    ("", students("type,score,choice1", "Jo,,61,Hill", "Li,town,77,Bay")),
    ("--tie-break lottery:3", students("choice1", "Jo,Hill", "Li,Bay")),
    ("--column score=Rank --lower-is-better", students("Rank,choice1,choice2", "Jo,2,Bay,Hill", "Li,1,Bay,")),
    (
        "--column score=Rank --higher-is-better",
        students("Rank,choice1,choice2", "Jo,1,Bay,Hill", "Li,2,Bay,"),
    ),
    ("--tie-break highest:art --tie-break lowest:age", tied("art,age", "3,11", "4,12")),
    ("--tie-break highest:art --tie-break lowest:age", tied("art,age", "4,12", "4,11")),
    ("--tie-break lowest:born", tied("born", "2011-02-01", "2011-01-02")),
    ("--tie-break lowest:born", tied("born", "1/2/2011", "13/1/2011")),
    ("--tie-break lowest:born", tied("born", "1 Feb 2011", '"January 2, 2011"')),
    ("--tie-break lowest:born --date-order mdy", tied("born", "2/1/2011", "1/2/2011")),
    ("--ignore-column sibling", students("score,choice1,sibling", "Jo,1,Hill,Bay", "Li,2,Bay,")),
    ("--skip-unreadable", students("score,choice1", "Jo,1,Hill", "Al,absent,Bay", "Li,2,Bay", "Page 1")),
    *(
        ("", students("choice1,choice2", "Jo,Bay,Hill", "Li,Bay,Hill", schools=schools))
        for schools in (
            "school,capacity,rank1,rank2\nBay,1,Li,Jo\nHill,1,Li,Jo\n",
            "school,capacity,ranking\nBay,2,Li\nHill,1,Li;Jo\n",
        )
    ),
    (
        "--blank-score-unacceptable",
        applications("choice,school,score", "Jo,1,Bay,", "Jo,2,Hill,4", "Li,1,Bay,-2"),
    ),
    (
        "",
        applications(
            "choice,school",
            "Jo,1st,Bay",
            "Jo,2nd,Hill",
            "Li,1st,Bay",
            students="student,type,score\nLi,a,9\nJo,b,8\n",
        ),
    ),
]


@pytest.mark.parametrize(("options", "tables"), LI_AT_BAY_AND_JO_AT_HILL)
def test_all_three_commands_read_a_layout_alike(options, tables, run):
    outcome = run(f"{MATCH} {options} --json --out saved", **tables)
    assert {row["student"]: row["school"] for row in outcome["assignments"]} == {"Jo": "Hill", "Li": "Bay"}
    assert run(f"audit . saved {options} --json")["verdict"] == "holds"
    assert run(f"explain saved --market . --student Jo {options} --json")["school"] == "Hill"


@pytest.mark.parametrize(
    ("options", "tables", "remedy"),
    [
        ("--column score=Position", students("Position,choice1", "Jo,4,Bay"), "--lower-is-better"),
        ("", students("score,choice1", *(f"s{n},{n},Bay" for n in range(1, 7))), "run 1, 2, 3"),
        ("", students("score,choice1,Backup", "Jo,4,Bay,Hill"), "--column choice2=HEADER"),
        ("", students("score,choice1,2nd wish", "Jo,4,Bay,H-17"), '--ignore-column "2nd wish"'),
        ("", students("score,Bay,Hill", "Jo,4,1,1"), "her rank of another school too"),
        ("", students("score,Bay,Hill", "Jo,4,9,7"), "should be 1"),
        ("", students("score,Rank [Bay],Rank [Hil]", "Jo,4,1,2"), "names none in the schools table"),
        ("", students("type,score,choice1", "Jo,rural;deaf,4,Bay", schools=RESERVED), "as traits"),
        ("", students("group,score,choice1", "Jo,rural,4,Bay", schools=RESERVED), "--column type=HEADER"),
        ("", students("traits,score,choice1", "Jo,rural,4,Bay", schools=RESERVED), "such as cascade"),
        ("", students("score,choice1,deaf", "Jo,4,Bay,maybe", schools=RESERVED), "should be yes or no"),
        (
            "",
            students("score,choice1", "Jo,4,Bay", schools="school,capacity,quota\nBay,2,1\n"),
            "reserve_TYPE=",
        ),
        ("", students("score,choice1", "Jo,4,Bay", "Total,4,"), "looks like a total"),
        ("", students("score,choice1,score_Bay", "Jo,4,Bay,9"), "named after a school"),
        (
            "",
            students("choice1", "Jo,Bay", schools="school,capacity,rank1,rank2\nBay,1,Jo,Mo\n"),
            "not a student",
        ),
        ("--tie-break id", students("marks,choice1", "Jo,4,Bay"), "--column score=HEADER"),
        ("--column type=Kind", students("score,choice1", "Jo,4,Bay"), "no column 'Kind'"),
        ("--tie-break lowest:born", tied("born", "2/1/2011", "1/2/2011"), "--date-order"),
        ("--tie-break id --tie-break lowest:age", tied("age", 1, 2), "settles every tie"),
        ("", applications("choice,school,score", "Jo,1,Bay,"), "--blank-score-unacceptable"),
        ("", students("score,choice1", f"{'x' * 200_000},4,Bay"), "row 2: a cell is longer than"),
    ],
)
def test_a_market_that_could_be_misread_is_refused_with_the_remedy(options, tables, remedy, run):
    assert remedy in run(f"{MATCH} {options}", 2, **tables)


@pytest.mark.parametrize(
    ("options", "tables"),
    [
        ("", students("score,choice1,traits", "A,9,Bay,", "B,8,Bay,Rural; deaf", "C,7,Bay,rural")),
        ("", students("score,choice1,rural,trait_deaf", "A,9,Bay,no,0", "B,8,Bay,Yes,1", "C,7,Bay,x,")),
        (
            "--column trait_deaf=Hearing",
            students("score,choice1,type,Hearing", "A,9,Bay,town,n", "B,8,Bay,rural,y", "C,7,Bay,rural,n"),
        ),
    ],
)
def test_traits_come_from_one_column_or_from_one_each(options, tables, run, monkeypatch):
    monkeypatch.delattr(running, "deferred_acceptance")  # It must not run literally.
    outcome = run(
        f"match . -m cascade:deaf,rural,open {options} --json --out saved", **tables | {"schools": RESERVED}
    )
    assert [row.get("reserve") for row in outcome["assignments"]] == [None, "deaf", "rural"]
    assert run(f"audit . saved {options} --report page.html --json")["verdict"] == "holds"
    assert run("audit saved/assignments.csv --json")["verdict"] == "consistent"
    found = run("explain saved --trait rural --trait deaf --score 8 --choice Bay")
    assert "a seat reserved for deaf at Bay" in found


def test_a_column_of_reserved_seats_can_be_mapped(run):
    tables = students("type,score,choice1", "A,x,9,Bay", "B,x,8,Bay", "C,SC,7,Bay")
    tables["schools"] = "school,capacity,held\nBay,2,1\n"
    outcome = run(f"{MATCH} --column reserve_SC=held --json", **tables)
    assert [row["seat"] for row in outcome["assignments"]] == ["open", None, "reserved"]


def test_a_chain_of_tie_breaks_is_published_and_settles_her_tie(run):
    run(
        f"{MATCH} --tie-break highest:art --tie-break lowest:born -o saved",
        **tied("art,born", "4,2011-05-06", "4,2011-05-04"),
    )
    her = "explain saved --score 5 --choice Bay --choice Hill --json --tie-value"
    assert run(f"{her} 5")["school"] == "Bay"
    assert run(f"{her} 4", 3)["school"] is None
    assert run(f"{her} 4 --tie-value '4 May 2011'")["school"] == "Bay"


@pytest.mark.parametrize(
    "line",
    [
        f"{MATCH} -o a --out b",
        "check sim-or --students 2 --students=3",
        "paper --jobs 1 --jobs 2",
        "explain c --type a --type b",
    ],
)
def test_an_option_with_one_value_is_refused_twice(line, run):
    assert "is given 2 times" in run(line, 2)


def test_running_out_of_memory_is_one_line(run, monkeypatch):
    monkeypatch.setattr(market_reading, "file_sources", lambda *_: bytearray(1 << 60))
    assert run(MATCH, 2, **two_choices("choice1,choice2")).splitlines() == [
        "error: out of memory. Use a smaller input or scope, or allow more memory"
    ]


def test_a_rule_that_runs_out_of_memory_is_not_called_broken(run, tmp_path):
    (tmp_path / "greedy.py").write_text("def rule(school, applicants):\n    return bytearray(1 << 60)\n")
    assert "out of memory" in run("check greedy.py:rule --axiom substitutable --students 2 --jobs 1", 2)


def test_unused_columns_and_short_rows_are_named_before_the_result(run):
    table = "school,seat,score,mean,best\nBay,open,70,75,80\nHill,open,71,77,\nHill,open,72\n"
    out = run("audit list.csv", list=table)
    assert out.index("'mean' and 'best'") < out.index("2 rows (3 and 4) end early") < out.index("Audit of")


def test_a_seat_named_by_two_columns_needs_both(run):
    table = "school,score,seat,PwD seat\nBay,90,merit,N\nBay,70,rural,N\nBay,30,merit,Y\n"
    assert "'PwD seat': this looks like a category" in run(
        "audit list.csv --open-category merit", 2, list=table
    )
    both = "--column seat=seat --column 'seat=PwD seat' --open-category 'merit / N' --order open-first"
    assert run(f"audit list.csv {both} --json")["verdict"] == "consistent"


@pytest.mark.parametrize(("who", "status"), [("12***9", 3), ("123459", 1)])
def test_a_masked_id_may_be_several_students(who, status, run):
    assert who in run(
        "audit list.csv", status, list=f"student,school,score,seat\n{who},Bay,7,open\n{who},Hill,6,open\n"
    )


def test_a_second_header_row_and_unreadable_rows_are_passed_over_aloud(run):
    table = "school,score,seat,m,m\nschool,score,seat,art,gym\nBay,9,open,1,2\nBay,8P,open,1,2\nEnd\n"
    assert "'8P' is not a number" in run("audit list.csv", 2, list=table)
    out = run("audit list.csv --skip-unreadable")
    assert (
        "1 repeated header row" in out and "2 rows (4 and 5) left out" in out and "Audit of 1 admitted" in out
    )


def test_a_list_can_be_told_who_qualifies_for_which_seats(run):
    run(
        "audit list.csv",
        3,
        list="school,score,seat,type\nBay,9,open,poor\nBay,8,public,poor\nBay,7,public,public\n",
    )
    result = audit(None, "list.csv", qualifies={"poor": ["public"]})
    assert (result.verdict, result.orders) == ("consistent", ["open-first"])
    assert "holds a seat reserved for public" in run("audit list.csv --qualifies public=poor", 1)
    by_traits = "school,score,seat,traits\nBay,9,open,\nBay,8,P+L,{}\n"
    assert run("audit list.csv --json", list=by_traits.format("P;L;M"))["verdict"] == "consistent"
    assert run("audit list.csv --json", 1, list=by_traits.format(""))["verdict"] == "refuted"


def test_cutoffs_are_read_as_an_authority_prints_them(run):
    her = "explain bars.csv --order open-first --type coast --choice Bay --choice Hill --json"
    found = run(
        f"{her} --score 55 --open-category all",
        bars="school,way,cutoff\nBay,all,70\nBay,coast,50\nHill,all,9\n",
    )
    assert (found["school"], found["seat"]) == ("Bay", "reserved")
    found = run(f"{her} --score 55", bars="school,cutoff\nBay,70\nHill,50\n")
    assert (found["school"], found["seat"]) == ("Hill", "open")
    assert "other seats" in run(
        f"{her} --score 55", 2, bars="school,cutoff,quota cutoff\nBay,70,50\nHill,9,8\n"
    )
    ranks = "school,seat,type,Closing rank\nBay,open,,400\nBay,reserved,coast,60\nHill,open,,900\n"
    her += " --column 'cutoff=Closing rank' --score 500"
    assert "--lower-is-better" in run(her, 2, bars=ranks)
    assert run(f"{her} --lower-is-better --category-score 55")["seat"] == "reserved"
    options = {"column": {"cutoff": "Closing rank"}, "lower_is_better": True, "category_score": 61}
    assert explain(Student("", "coast", 500, ["Bay", "Hill"]), "bars.csv", **options).school == "Hill"


def book(*rows, formats=(), merged=None):
    made = openpyxl.Workbook()
    for title, own in {"schools": [("school", "capacity"), ("Bay", 1)], "students": rows}.items():
        sheet = made.create_sheet(title)
        for row in own:
            sheet.append(row)
    for cell, number_format in formats:
        sheet[cell].number_format = number_format
    if merged:
        sheet.merge_cells(merged)
    made.save("m.xlsx")


HEADER = ("student", "type", "score", "choice1", "born")


def test_a_workbook_ties_where_its_numbers_look_alike(run):
    book(HEADER, ("Jo", "a", 7.000000000000001, "Bay"), ("Li", "a", 7, "Bay"))
    assert "are tied" in run("match m.xlsx -m sim-or", 2)
    born = datetime.date(2011, 1, 2), datetime.datetime(2011, 2, 1, 9)
    rows = ("Jo", "a", 70.21, "Bay", born[0]), ("Li", "a", 70.24, "Bay", born[1])
    book(HEADER, *rows, formats=[("C2", "0.0"), ("C3", "#,##0.0")])
    outcome = run("match m.xlsx -m sim-or --tie-break lowest:born --json")
    assert outcome["cutoffs"]["Bay"]["tie_break"]["open"] == "2011-01-02"
    assert "70.2 for 70.21 in cell C2" in outcome["notes"][0]


def test_a_workbook_is_read_as_it_is_shown(run):
    book(
        HEADER,
        ("Jo", "coast_x000D_\n", 0.5, "Bay"),
        ("Li", None, 0.75, "Bay"),
        merged="B2:B3",
        formats=[("C2", "0%"), ("C3", "0%")],
    )
    assert read_market("m.xlsx").types == ["coast"]
    with zipfile.ZipFile("m.xlsx") as old, zipfile.ZipFile("n.xlsx", "w") as new:
        extension = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</worksheet>", extension))
    with pytest.warns(UserWarning, match="Data Validation"):
        openpyxl.load_workbook("n.xlsx")
    with warnings.catch_warnings(action="error"):
        assert run("match n.xlsx -m sim-or --json")["cutoffs"]["Bay"]["open"] == 75
    book(HEADER, ("Jo", "#CALC!", 1, "Bay"))
    assert "is a spreadsheet error" in run("match m.xlsx -m sim-or", 2)


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda text: "\ufeffTitle\n" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r").replace(",", "|"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("Bay", '"Bay"').replace("Jo", '"Jo, ""J"""'),
        lambda text: text.replace("Jo", '"J\no"').replace(",Hill", ', "Hill"'),
        lambda text: text.replace("\nLi", "\n\nLi").replace("Al,", "Jo,"),
        lambda text: text.replace("-3", "x"),
        lambda text: text.replace("Bay,\n", "Bay\n"),
    ],
)
def test_a_large_table_is_read_as_a_small_one_is(change, run, monkeypatch):
    tables = students("score,choice1,choice2", "Jo,61.50,Bay,Hill", "Li,77,Bay,", "Al,-3,Hill,")
    tables["students"] = change(tables["students"])
    status = 2 if "x" in tables["students"] or "Al" not in tables["students"] else 0
    small = run(f"{MATCH} --json", status, **tables)
    monkeypatch.setattr(bulk, "LEAST_BYTES", 0)
    assert run(f"{MATCH} --json", status) == small


def test_a_footer_and_a_respelt_name_do_not_pass_unsaid_or_refute_an_outcome(run):
    out = run(
        MATCH,
        **students("type,score,choice1", "Jo,town,4,Bay", "Li,Town,5,Hill", "Page 1,,,", priorities="a,b"),
    )
    assert "priorities.csv was not read" in out
    assert "hold nothing else: 'Page 1'" in out and "'town' and 'Town' are counted as different" in out
    outcome = "student,school,seat\nJo,BAY,open\nLi,Hill,open\n"
    assert run("audit . out.csv --absent-unmatched --json", out=outcome)["verdict"] == "holds"

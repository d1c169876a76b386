import json
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from proofs_check.cli.main import main

EXAMPLES = Path(__file__).parents[3] / "examples/markets"
LIST_COLUMNS = ["school=INSTITUICAO", "school=CURSO", "school=TURNO", "score=NOTA", "seat=MODALIDADE"]
RULES = """
from contracts_engine import Choice
print("loading")

def merit(school, applicants):
    print("choosing")
    return Choice(open=applicants[: school.capacity])

def floor86(school, applicants):
    return Choice(open=[a for a in applicants if a.score >= 86][: school.capacity])

def within_a_tenth(school, applicants):
    return Choice(open=[a for a in applicants if a.score >= 0.9 * 94.4][: school.capacity])

def broken(school, applicants):
    return 1 / 0
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "own.py").write_text(f"# {tmp_path}\n{RULES}")
    monkeypatch.chdir(tmp_path)

    def command(line, *more, status=0):
        monkeypatch.setattr(sys, "argv", ["matchproof", *line.split(), *more])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capfd.readouterr()
        assert stopped.value.code == status, out + err
        return err if status == 2 or not out else json.loads(out) if "--json" in line else out

    return command


def test_match_prints_the_json_of_the_interface(run):
    printed = run("match small.json --mechanism sim-ro --json")
    assert printed["format"] == 1
    assert printed["assignments"][::3] == [
        {"student": "i1", "school": "s1", "seat": "reserved"},
        {"student": "i4", "school": None, "seat": None},
    ]
    assert printed["cutoffs"] == {
        "s1": {"open": 7, "reserved": {"m1": 10}},
        "s2": {"open": 6, "reserved": {}},
    }


def test_tables_may_be_named_one_by_one(run):
    tables = "--schools-table town/schools.csv --students-table town/students.csv"
    assert run(f"match {tables} -m sim-or --json --out o.json") == run("match town -m sim-or --json")
    assert run(f"audit {tables} o.json --json")["orders"] == ["open-first"]


def test_a_rule_that_prints_does_not_spoil_json(run):
    printed = run("match town -m own.py:merit --json --trace")
    assert {row["seat"] for row in printed["assignments"]} == {"open", None}
    assert printed["trace"][0]["rejected"][0] == {"student": "Eli", "school": "North", "seat": None}


def test_a_rule_that_raises_exits_1_with_its_line(run):
    for trace in ("", "--trace"):
        said = run(f"match town -m sim-or -m own.py:broken --json {trace}", status=1)
        assert "error: own.py:broken: it raised ZeroDivisionError" in said


@pytest.mark.parametrize("market", ["ties", "ties.xlsx"])
def test_a_rule_sees_the_files_scores_under_a_tie_break(run, market):
    book = openpyxl.Workbook()
    for table in Path("ties").iterdir():
        sheet = book.create_sheet(table.stem)
        for line in table.read_text().splitlines():
            sheet.append([float(cell) if cell.isdecimal() else cell for cell in line.split(",")])
    book.save("ties.xlsx")
    rules = "-m own.py:floor86 -m own.py:within_a_tenth"
    outcomes = run(f"match {market} {rules} --tie-break highest:essay --trace --json")["outcomes"]
    for outcome, due in zip(outcomes, [["Ana"], ["Ana", "Chen"]], strict=True):
        assert [row["student"] for row in outcome["assignments"] if row["school"]] == due
        assert [seat["student"] for seat in outcome["trace"][-1]["held"]] == due


def test_a_comparison_says_what_a_later_rule_sees_of_ranks(run):
    printed = run("match town -m sim-or -m own.py:merit --lower-is-better")
    assert printed.count("Note: own.py:merit sees each rank with its sign changed") == 1


def test_a_file_that_fits_no_guessed_encoding_is_refused_as_not_utf_8(run):
    Path("town/schools.csv").write_bytes(b"school,capacity\nN\x81rth,3\n")
    assert "line 2: this is not utf-8 text" in run("match town -m sim-or", status=2)


def test_mechanisms_are_compared_and_each_can_be_audited(run):
    printed = run("match town -m sim-ro -m own.py:merit -m precedence:open,village --out o --json")
    assert [row["reserved_seats"] for row in printed["comparison"]] == [2, 0, 2]
    assert run("audit town o --mechanism sim-ro --json")["verdict"] == "holds"
    wronged = run("audit town o --mechanism own.py:merit --json", status=1)["wronged"]
    assert "Hana" in {finding["student"] for finding in wronged}


def test_explain_exits_by_what_it_can_tell_her(run):
    run("match ties -m sim-or --tie-break highest:essay --out o")
    her = "explain o/cutoffs.csv --type town --score North=85 --choice North"
    assert "give her essay to settle it" in run(her, status=3)
    assert "She should have an open seat at North." in run(f"{her} --tie-value 17")
    assert "which agrees" in run("explain o --market ties --student Bo")
    assert "rule out" in run("explain o --student Bo --type town --score 99,5 --choice North", status=1)


def test_explain_takes_the_lists_of_subschools_and_stages(run):
    run("match town -m sim-flex -m seq-ro --out o")
    her = "explain o --json --type village --score 96"
    found = run(f"{her} --mechanism sim-flex --seat-choice South=reserved --seat-choice North=open")
    assert (found["school"], found["seat"]) == ("South", "reserved")
    found = run(f"{her} --mechanism seq-ro --choice North --reserved-choice", "")
    assert (found["school"], found["seat"]) == ("North", "open")


@pytest.mark.parametrize("saved", ["o", "o.json", "o.xlsx"])
@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--choice North --lower-is-better", "says that a higher score is better"),
        ("--choice North --mechanism sim-ro", "the cutoffs of sim-or, not of sim-ro"),
        ("--open-choice North", "--open-choice is for seq-ro and seq-or"),
        ("--seat-choice North=reserved", "--seat-choice is for sim-sep and sim-flex"),
        ("--choice South", "--score South=NUMBER"),
        ("--choice North --sheet 2024", "sheet"),
        ("--choice North --outcome-column cutoff=NOTA", "needs --market"),
    ],
)
def test_explain_refuses_what_does_not_fit_the_cutoffs(run, saved, options, said):
    run(f"match town -m sim-or --out {saved}")
    assert said in run(f"explain {saved} --type village --score North=80 {options}", status=2)


def test_cutoffs_that_declare_nothing_are_read_as_she_says(run):
    Path("c.csv").write_text("school,seat,cutoff\nNorth,open,50\n")
    her = "explain c.csv --json --type town --score 80 --choice North --mechanism sim-or"
    assert (run(her)["school"], run(f"{her} --lower-is-better")["school"]) == ("North", None)


def test_explain_maps_the_columns_of_a_market_and_of_its_cutoffs(run):
    run("match town -m sim-or --out o")
    for file, old, new in (("town/students.csv", "score", "NOTA"), ("o/cutoffs.csv", "cutoff", "CORTE")):
        Path(file).write_text(Path(file).read_text().replace(old, new))
    columns = "--column score=NOTA --outcome-column cutoff=CORTE"
    assert run(f"explain o --market town --student Hana {columns} --json")["seat"] == "reserved"


@pytest.mark.parametrize("audited", ["town o", "o/assignments.csv"])
def test_an_audit_says_when_it_overrules_the_direction_of_scores(run, audited):
    run("match town -m sim-or --out o")
    line = f"audit {audited} --order open-first"
    assert "says that a higher score is better" in run(f"{line} --lower-is-better", status=1)
    assert "higher score" not in run(line)


def test_audit_takes_the_direction_of_scores_from_the_outcome_but_not_its_tie_break(run):
    run("match ties -m sim-or --lower-is-better --tie-break id --out o.json")
    assert "says that a lower score is better" in run("audit ties o.json")
    run("match ties -m sim-or --tie-break id --out o.json")
    assert "--tie-break id checks that" in run("audit ties o.json")
    assert "Chen is unmatched" in run("audit ties o.json --tie-break highest:essay", status=1)


def test_a_cutoff_may_omit_its_tie_value_but_not_misstate_it(run):
    run("match ties -m sim-or --tie-break highest:essay --out o")
    for value, status in (("17", 0), ("", 0), ("14", 1)):
        Path("o/cutoffs.csv").write_text(f"school,seat,cutoff,tie_value\nNorth,open,85,{value}\n")
        run("audit ties o --tie-break highest:essay", status=status)


def test_an_outcome_may_leave_out_the_unmatched_when_the_auditor_says_so(run):
    run("match town -m sim-or --out o")
    rows = Path("o/assignments.csv").read_text().splitlines()
    Path("admitted.csv").write_text("\n".join(row for row in rows if ",,," not in row))
    assert "Fei is missing" in run("audit town admitted.csv", status=1)
    assert run("audit town admitted.csv --absent-unmatched --json")["verdict"] == "holds"


def test_a_name_that_the_terminal_cannot_show_is_escaped(run, monkeypatch):
    Path("m.json").write_text(Path("small.json").read_text().replace("i1", r"Zo\u00eb"))
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    command = [sys.executable, "-c", "from proofs_check.cli.main import main; main()"]
    assert rb"Zo\xeb" in subprocess.check_output([*command, "match", "m.json", "-m", "sim-or"])


def test_audit_of_a_list_says_what_it_cannot_show(run):
    line = "audit admitted.csv" + "".join(f" --column {column}" for column in LIST_COLUMNS)
    printed = run(line, "--open-category", "Ampla concorrência", status=3)
    assert "row 3 holds a reserved seat" in printed
    assert "cannot show" in printed
    run(line, "--open-category", "Ampla concorrência", "--order", "open-first", status=1)


def test_an_escape_code_in_a_name_does_not_reach_the_terminal(run):
    Path("m.json").write_text(Path("small.json").read_text().replace("i1", r"\u001b[2J[bold]"))
    assert r"\x1b[2J[bold]" in run("match m.json -m sim-or --trace")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("match -m sim-or", "give a market"),
        ("match absent.json -m sim-or", "cannot read absent.json"),
        ("match town/students.csv -m sim-or", "Give the folder that holds them"),
        ("match town -m simor", "did you mean 'sim-or'"),
        ("match town -m sim-or -m sim-or", "twice"),
        ("match ties -m sim-or --json", "'Bo' and 'Chen' are tied"),
        ("match ties -m sim-or --tie-break lowest:age", "no column 'age'"),
        ("match small.json -m sim-or --out small.json", "is an input"),
        ("match small.json -m sim-or --column score=mark", "has no columns"),
        ("match town -m sim-or --out o.csv", "a .json file, an .xlsx file or a folder"),
        ("match town -m sim-or --column score", "write ROLE=HEADER"),
        ("audit admitted.csv --absent-unmatched", "needs a market"),
        ("match town -m sim-or --encoding klingon", "unknown encoding"),
        ("explain small.json --type m --score 1 --choice s1", "holds no cutoffs"),
        ("audit town", "Give a market and then its outcome"),
        ("audit town town-disputed.csv --qualifies a=b", "is for a list"),
        ("audit town town-disputed.csv --order open", "must be 'reserve-first' or 'open-first'"),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_changes_nothing(line, message, run):
    def files():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    before = files()
    assert message in run(line, status=2)
    assert files() == before


def test_the_commands_load_no_heavy_library_until_they_run():
    heavy = "{'numpy', 'pydantic', 'openpyxl'} & sys.modules.keys()"
    code = f"import sys, proofs_check.cli.admissions; print({heavy})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("name", ["out", "out.json"])
def test_an_audit_checks_tie_values_by_the_column_that_the_outcome_names(name, run):
    run(f"match ties -m sim-or --tie-break highest:essay --out {name}")
    assert run(f"audit ties {name} --json")["verdict"] == "holds"

    students = Path("ties/students.csv")
    students.write_text(students.read_text().replace(",17,", ",18,"))
    assert "publishes 85 (tie-break 17)" in run(f"audit ties {name}", status=1)
    students.write_text(students.read_text().replace("essay", "notes"))
    assert run(f"audit ties {name} --json", status=3)["verdict"] == "inconclusive"


def test_tables_of_one_outcome_must_agree_on_the_tie_break(run):
    run("match ties -m sim-or --tie-break highest:essay --out out")
    cutoffs = Path("out/cutoffs.csv")
    cutoffs.write_bytes(cutoffs.read_bytes().replace(b"highest:", b"lowest:"))
    assert "the assignments and the cutoffs disagree" in run("audit ties out", status=2)


def test_a_tie_value_is_read_with_a_decimal_comma(run):
    students = Path("ties/students.csv")
    students.write_text(students.read_text().replace(",17,", ",17.5,"))
    run("match ties -m sim-or --tie-break highest:essay --out out")
    cutoffs = Path("out/cutoffs.csv")
    cutoffs.write_bytes(cutoffs.read_bytes().replace(b",", b";").replace(b"17.5", b"17,5"))
    assert run("audit ties out --json")["verdict"] == "holds"


def test_a_misnamed_table_of_cutoffs_is_not_passed_over_in_silence(run):
    run("match town -m sim-or --out out")
    Path("out/cutoffs.csv").rename("out/cutoff.csv")
    assert any("no cutoffs table was read" in note for note in run("audit town out --json")["notes"])

import csv
from pathlib import Path

import openpyxl
import pytest

from contracts_engine import InputError, Market, School, Student, audit, explain, match, read_market
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.outcome_reading import load_publication
from contracts_engine.files.outcome_writing import save_results
from contracts_engine.files.saving import save
from tests.contracts_engine.admissions.random_markets import market_data

FORMS = ["outcome.json", "outcome.xlsx", "folder"]
NAMES = ["=1+1", "+1", "-1", "@sum", "'quoted", "007", "7", "a,b", 'say "hi"', "学生"]
AWKWARD = Market(
    [Student(name, "=type", -place, ["=school"]) for place, name in enumerate(NAMES)],
    {"=school": School(9, {"=type": 2})},
)


@pytest.mark.parametrize("name", FORMS)
def test_each_of_several_saved_outcomes_is_read_back_whole(name, tmp_path):
    market = read_market(market_data(5, tied=True), tie_break="lottery:1", lower_is_better=True)
    results = [match(market, mechanism) for mechanism in ("sim-or", "seq-or")]
    save_results(results, tmp_path / name)
    for result in results:
        saved = load_publication(tmp_path / name, "cutoffs", result.mechanism, ReadOptions())
        assert (dict(saved.assignments), saved.cutoffs) == (result.assignments, result.cutoffs)
        assert (saved.mechanism, saved.ranking) == (result.mechanism, market.ranking)
    with pytest.raises(InputError, match="pick one with --mechanism"):
        audit(market, tmp_path / name)


@pytest.mark.parametrize("name", FORMS)
def test_awkward_names_come_back_as_they_were(name, tmp_path):
    save_results([match(AWKWARD, "sim-or")], tmp_path / name)
    assert audit(AWKWARD, tmp_path / name, mechanism="sim-or").verdict == "holds"


def test_a_name_never_becomes_a_formula_and_a_negative_score_stays_a_number(tmp_path):
    for name in FORMS[1:]:
        save_results([match(AWKWARD, "sim-or")], tmp_path / name)
    with (tmp_path / "folder/assignments.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file))[2][:5] == ["'+1", "'=school", "open", "'=type", "-1"]
    sheet = openpyxl.load_workbook(tmp_path / "outcome.xlsx")["assignments"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(name, "s") for name in NAMES]


def test_a_blank_cutoff_in_an_authoritys_table_means_unfilled(tmp_path):
    (tmp_path / "c.csv").write_text("School;Seat;Type;Cutoff\ns;Open;;700,5\ns;Reserved;m;\n")
    found = explain(Student("", "m", 3, ["s"]), tmp_path / "c.csv", order="open-first")
    assert (found.school, found.seat) == ("s", "reserved")


def test_a_table_of_a_later_format_is_refused_but_another_column_named_format_is_not(tmp_path):
    student = Student("", "m", 3, ["s"])
    (tmp_path / "c.csv").write_text("school,seat,cutoff,format\ns,open,2,evening\n")
    assert explain(student, tmp_path / "c.csv").school == "s"
    (tmp_path / "c.csv").write_text("school,seat,cutoff,mechanism,format\ns,open,2,sim-or,2\n")
    with pytest.raises(InputError, match="row 2, column 'format': '2' is not format 1"):
        explain(student, tmp_path / "c.csv")


def test_an_input_is_not_written_over_even_by_another_name(tmp_path):
    (tmp_path / "market.json").write_text("kept")
    (tmp_path / "link.json").hardlink_to(tmp_path / "market.json")
    with pytest.raises(InputError, match="is an input"):
        save(tmp_path, {"link.json": b"new"}, [tmp_path / "market.json"])
    assert (tmp_path / "link.json").read_text() == "kept"


@pytest.mark.parametrize("failing_move", range(4))
def test_a_failed_save_leaves_the_earlier_files(failing_move, tmp_path, monkeypatch):
    save(tmp_path, {"a.csv": b"old a", "b.csv": b"old b"})
    moves, replace = iter(range(99)), Path.replace

    def locked_once(path, target):
        if next(moves) == failing_move:
            raise PermissionError(13, "in use")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked_once)
    with pytest.raises(InputError, match="in use"):
        save(tmp_path, {"a.csv": b"new", "b.csv": b"new"})
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {
        "a.csv": "old a",
        "b.csv": "old b",
    }

import re
import shutil
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from contracts_engine import Assignment, InputError, Market, School, Student
from proofs_check import check, paper
from proofs_check.cli.main import main
from proofs_check.reports.order_diagram import order_diagram
from proofs_check.reports.page import results_html, witness_html, write_audit_report, write_report
from proofs_check.results.result import Results
from proofs_check.results.witness import Column, Witness, column
from tests.report_samples import (
    MARKUP,
    crowded_results,
    disputed,
    named,
    named_results,
    refuted,
    town,
    witness_of,
)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.attributes, self.text = source, [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data

    def values(self, attribute):
        return [value for name, value in self.attributes if name == attribute]

    def axes(self):
        """Each drawing as its rows of text from the top down. A star marks the student picked out."""
        drawn = []
        for svg in map(ElementTree.fromstring, re.findall(r'<svg class="axis".*?</svg>', self.source, re.S)):
            rows = {
                float(row.find("text").get("y")): " ".join(text.text for text in row.iter("text"))
                + " *" * ("picked" in row.get("class"))
                for row in svg.findall("g")
            }
            drawn.append([rows[y] for y in sorted(rows)])
        return drawn


@pytest.fixture
def saved(tmp_path):
    def save(results=None, **audited):
        path = tmp_path / "report.html"
        write_audit_report(path, **audited) if audited else write_report(path, results)
        return Page(path.read_text(encoding="utf-8"))

    return save


def test_students_and_cutoffs_are_drawn_in_score_order():
    students = [Student("c", "m2", -1, ["s"]), Student("a", "m1", 9, ["s"]), Student("b", "m1", 5, ["s"])]
    market = Market(students, {"s": School(2, {"m1": 1})})
    seats = {"a": Assignment("s", "open"), "b": Assignment("s", "reserved"), "c": Assignment(None, None)}
    alone = column("alone", market, {**seats, "b": Assignment(None, None)})
    alone = replace(alone, assignments={"a": seats["a"]})
    page = Page(witness_html(Witness(market, "Why.", (column("all", market, seats), alone), ("b",))))
    assert page.axes() == [
        ["9 a m1 open", "open cutoff 9", "5 b m1 reserved *", "m1 cutoff 5", "-1 c m2 rejected"],
        ["9 a m1 open", "5 b m1 absent *", "-1 c m2 absent", "open cutoff unfilled", "m1 cutoff unfilled"],
    ]
    assert len({shape for shape in page.values("d") if shape.endswith("z")}) == 2


def test_each_school_is_drawn_with_its_own_applicants_and_scores():
    students = [Student("a", "m", {"s": 1, "t": 2}, ["s", "t"]), Student("b", "m", {"s": 2}, ["s"])]
    witness = witness_of(Market(students, {"s": School(1), "t": School(1), "unlisted": School(1)}))
    page = Page(witness_html(witness))
    assert page.axes()[::2] == [
        ["2 b m open *", "open cutoff 2", "1 a m at t"],
        ["2 a m open", "open cutoff 2"],
    ]
    assert "s > t" in page.text
    only_s = Column("s chooses", witness.columns[0].assignments, {"s": witness.columns[0].cutoffs["s"]})
    assert Page(witness_html(replace(witness, columns=(only_s,)))).axes()[1] == ["2 a m"]


def test_a_crowded_witness_loses_nobody(saved):
    page = saved(crowded_results())
    assert [len(axis) for axis in page.axes()[:2]] == [45 + 9] * 2
    assert "Market 4 of 4" in page.text and "Students prefer a to b; a to c" in page.text
    assert "Not the verdict on record" in page.text and "Every verdict agrees" not in page.text


def test_better_outcomes_are_higher_and_no_edge_runs_behind_a_box():
    diagram = order_diagram([("a", "b"), ("b", "c"), ("a", "c")])
    a, b, c = diagram.boxes
    assert a.y < b.y < c.y
    passing = max(diagram.edges, key=len).split()[2]
    assert abs(float(passing.split(",")[0]) - b.x) > b.width / 2
    assert order_diagram([("a", "b"), ("b", "a")]) is None


def test_each_cell_of_the_rule_by_axiom_table_links_to_its_evidence(saved):
    results = check(["sim-ro", "sim-or"], axioms=["stable", "seat-irc"], students=3, types=1, jobs=1)
    page = saved(results)
    cells = re.findall(r'<a href="#([\w-]+)"><span class="badge (\w+)">', page.source)
    assert [verdict for _, verdict in cells] == ["holds", "holds", "holds", "refuted"]
    wanted = [results[rule, axiom] for axiom in ("stable", "seat-irc") for rule in ("sim-ro", "sim-or")]
    for (anchor, _), result in zip(cells, wanted, strict=True):
        card = Page(re.search(rf'<article id="{anchor}".*?</article>', page.source, re.S)[0])
        assert result.command in card.text and str(result.scope) in card.text
        assert bool(card.axes()) == (result.verdict == "refuted")


def test_a_claim_shows_its_statement_its_record_and_its_repair(saved):
    results = paper("backward-transfer-remark", jobs=1)
    page, claim = saved(results), results[0]
    for words in (
        claim.statement,
        claim.witness.explanation,
        claim.asked["repair"],
        "refuted, which this run confirms",
    ):
        assert words in page.text


@pytest.mark.parametrize("verdict", ["proved", "holds", "refuted", "vacuous", "inconclusive", "error"])
def test_every_verdict_has_a_card(saved, verdict):
    result = replace(
        refuted(None, note="a note", parts=(replace(refuted(None), id="a-part"),)), verdict=verdict
    )
    for page in (saved(Results("synthesize", (result,))), Page(result._repr_html_())):
        assert f"card {verdict}" in page.values("class") and "a note" in page.text and "a-part" in page.text


def test_nothing_and_nobody(saved):
    assert "Nothing was checked" in saved(Results("check", ())).text
    assert "Nobody applies." in witness_html(Witness(Market([], {"s": School(1)}), "Why."))


def test_names_stay_text_and_nothing_is_fetched(saved):
    def pages(name):
        results = named_results(name)
        return saved(results), Page(results_html(results)), saved(**disputed(named(name)), command=name)

    for hostile, harmless in zip(pages(MARKUP), pages("x" * len(MARKUP)), strict=True):
        assert hostile.tags == harmless.tags and MARKUP in hostile.text
        assert [name for name, _ in hostile.attributes if name not in ("textlength", "lengthadjust")] == [
            name for name, _ in harmless.attributes if name not in ("textlength", "lengthadjust")
        ]
        assert {link[1:] for link in hostile.values("href")} <= set(hostile.values("id"))
        assert not re.search(r"https?:|url\(|@import|<script|<link| src=", harmless.source)


def test_codes_that_cannot_be_shown_are_spelled_out(saved):
    assert r"a\x00\u202e\udc80" in saved(named_results("a\x00\u202e\udc80")).text


def test_a_fragment_styles_only_itself():
    style = re.search(r"<style>(.*)</style>", results_html(crowded_results()), re.S)[1]
    selectors = re.findall(r"([^{}]+)\{", re.sub(r"/\*.*?\*/|:is\(.*?\)", "", style))
    assert all(
        part.strip().startswith((".matchproof", "@media"))
        for selector in selectors
        for part in selector.split(",")
    )


def test_an_input_is_never_written_over(tmp_path):
    rule_file = tmp_path / "rule.html"
    rule_file.write_text("mine")
    with pytest.raises(InputError, match="is an input"):
        write_report(rule_file, crowded_results(), [rule_file])
    assert rule_file.read_text() == "mine"


def test_a_long_list_keeps_its_ends_its_cutoffs_and_the_wronged(saved):
    (axis,) = saved(**disputed(town(60, 1), every=60)).axes()
    assert axis[0].startswith("60 i0 ") and axis[1:3] == ["m0 cutoff 60", "59 i1 m1 not admitted *"]
    rows = [row for row in axis if "cutoff" not in row]
    turned_away = sum("not admitted" in row for row in rows)
    assert sum(int(row.split()[0]) if row.endswith("more") else 1 for row in rows) == 29 + turned_away
    assert len(rows) < 20


def test_the_page_of_a_large_audit_is_bounded(saved):
    page = saved(**disputed(town(6000, 500)))
    assert len(page.axes()) == 12 and "300 of 500 schools" in page.text and "This shows 100 of" in page.text
    assert len(page.source) < 250_000


@pytest.fixture
def audit_command(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[3] / "examples/markets", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["matchproof", "audit", *line.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code

    return run


def test_audit_writes_a_report_but_not_over_an_input(audit_command):
    assert audit_command("town town-disputed.csv --report out.html") == 1
    page = Page(Path("out.html").read_text(encoding="utf-8"))
    assert "matchproof audit town town-disputed.csv" in page.text
    assert any(row.endswith("*") for axis in page.axes() for row in axis)
    assert {"mark look0 out", "mark look1 out"} <= set(page.values("class"))  # the wronged are of two types
    before = Path("town/schools.csv").read_bytes()
    Path("link.html").symlink_to("town/schools.csv")
    assert audit_command("town town-disputed.csv --report link.html") == 2
    assert Path("link.html").read_bytes() == before


def test_ranks_run_upwards_and_each_category_may_have_its_own_scale(audit_command):
    Path("list.csv").write_text("school,student,score,seat\ns,a,9,open\ns,b,3,open\ns,c,5,SC\n")
    for option, axes in [
        ("", [["3 b open", "5 c SC reserved", "SC cutoff 5", "9 a open", "open cutoff 9"]]),
        (
            "--ranks-within-category",
            [["3 b open", "9 a open", "open cutoff 9"], ["5 c SC reserved", "SC cutoff 5"]],
        ),
    ]:
        assert audit_command(f"list.csv --lower-is-better --report out.html {option}") != 2
        drawn = Page(Path("out.html").read_text(encoding="utf-8")).axes()
        assert [[row.removesuffix(" *") for row in axis] for axis in drawn] == axes


@pytest.mark.parametrize(
    ("second", "heading"),
    [("b.py:floor", "merit and floor"), ("b.py:merit", "rules/a.py:merit and b.py:merit")],
)
def test_a_rule_goes_by_its_short_name_where_that_tells_it_apart(second, heading, tmp_path):
    (result,) = check("sim-or", "irc", students=2)
    names = ["rules/a.py:merit", second]
    write_report(tmp_path / "r.html", Results("check", tuple(replace(result, subject=(n,)) for n in names)))
    text = Page((tmp_path / "r.html").read_text(encoding="utf-8")).text
    assert f"Properties of {heading}" in text and all(name in text for name in names)

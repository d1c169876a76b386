"""The `synthesize` question: its solutions, conflicts and rivals, and their replay."""

import json
from itertools import combinations, product

import pytest
from typer.testing import CliRunner

from contracts_engine import InputError, Market, School, Student
from contracts_engine.files.market_json import market_to_dict
from proofs_check import replay
from proofs_check.api.synthesize import synthesis_check, synthesize
from proofs_check.cli.main import app
from proofs_check.results.asked import asked_from_dict

CYCLE = Market(
    [
        Student("Ann", "a", {"North": 30, "South": 1.5}, ["South", "North"]),
        Student("Bo {0}", "a", {"North": 20, "South": 2.5}, ["North"]),
        Student("Cy", "b", {"North": 10, "South": 3.5}, ["North", "South"]),
    ],
    {"North": School(1), "South": School(1)},
)
RESERVING = Market(
    [Student(f"i{n}", kind, 10 - n, ["s"]) for n, kind in enumerate("aba", 1)], {"s": School(2, {"a": 1})}
)
BOTH_ORDERS = ["reserve-first-verifiable", "open-first-verifiable"]
KOJIMA = ["da-stable", "da-non-bossy", "da-strategy-proof"]


def uniqueness(result):
    return [part.verdict for part in result.parts]


@pytest.mark.parametrize(
    ("axioms", "rule", "unique"),
    [
        (["reserve-first-verifiable"], "sim-ro", ["holds"]),
        (["open-first-verifiable"], "sim-or", ["refuted", "holds"]),
        (["open-first-verifiable", "seat-irc"], "sim-oro", ["refuted", "holds"]),
        (["verifiable"], "sim-ro", ["refuted", "refuted"]),
        (["verifiable", "open-first-verifiable"], "sim-or", ["refuted", "holds"]),
        (["feasible"], "sim-ro", ["refuted", "refuted"]),
    ],
)
def test_a_rule_is_found_and_said_to_be_unique_or_not(axioms, rule, unique):
    # With two seats, SimORO is the backward transfer rule.
    result = synthesize(axioms, students=3, capacity=2, jobs=1)
    assert (result.verdict, result.witness.case["rule"], uniqueness(result)) == ("holds", rule, unique)
    assert result.covered == 4 * 3**3 and not result.witness.case["departures"]


def test_the_orders_agree_where_nothing_is_reserved():
    assert uniqueness(synthesize("verifiable", students=2, capacity=1, jobs=1)) == ["holds"]


def test_a_mechanism_is_unique_in_a_scope():
    result = synthesize(["da-reserve-first-verifiable", "da-strategy-proof"], students=2, types=1, jobs=1)
    assert (result.witness.case["rule"], uniqueness(result)) == ("sim-ro", ["holds"])


def test_a_mechanism_that_no_built_in_rule_gives(tmp_path):
    result = synthesize(["da-stable", "da-non-bossy"], CYCLE, jobs=1, certificates=tmp_path)
    assert result.holds and "changed in" in result.witness.explanation
    assert [replayed.status for replayed in replay(tmp_path)] == ["confirmed"]
    check, _ = synthesis_check(asked_from_dict(result.asked))
    unchanged = {key: value for key, value in result.witness.case.items() if key != "rival"}
    assert check.witness(unchanged) is not None
    assert check.witness({**unchanged, "departures": {}}) is None


@pytest.mark.parametrize(
    ("axioms", "market", "size"), [(BOTH_ORDERS, None, 2), (BOTH_ORDERS, RESERVING, 2), (KOJIMA, CYCLE, 4)]
)
def test_a_conflict_is_real_and_minimal(axioms, market, size):
    result = synthesize(axioms, market, jobs=1)
    check, _ = synthesis_check(asked_from_dict(result.asked))
    conflict = result.witness.case["conflicts"]["axioms"]
    setting, situations = check.range.setting(conflict["setting"]), conflict["situations"]
    every = list(setting.instances(axioms, situations))
    instances = [every[number] for number in conflict["instances"]]
    tables = [dict(zip(situations, row, strict=True)) for row in product(*map(setting.options, situations))]

    def can_hold(instances):
        return any(
            all(instance.allows(*map(table.get, instance.situations)) for instance in instances)
            for table in tables
        )

    assert (result.verdict, len(instances)) == ("refuted", size)
    assert not can_hold(instances) and all(map(can_hold, combinations(instances, size - 1)))
    assert all(f"({number}) " in str(result.witness) for number in range(1, size + 1))
    for changed in (conflict["instances"][1:], [*conflict["instances"], 0]):
        assert check.witness({"conflicts": {"axioms": {**conflict, "instances": changed}}}) is None


def test_each_order_gets_a_conflict_of_its_own():
    text = " ".join(str(synthesize(["da-verifiable", *KOJIMA[1:]], CYCLE, jobs=1).witness).split())
    assert "whose order is reserve-first" in text and "whose order is open-first" in text
    assert "profile 6" in text and "for Bo {0}" in text


def edited(folder, edit):
    index = folder / "results.json"
    data = json.loads(index.read_text())
    edit(data["results"][0])
    index.write_text(json.dumps(data))


@pytest.mark.parametrize(
    "alter",
    [
        lambda folder: next(folder.glob("*.drat")).write_text(""),
        lambda folder: next(folder.glob("*.cnf")).unlink(),
        lambda folder: edited(folder, lambda saved: saved.update(verdict="refuted")),
        lambda folder: edited(folder, lambda saved: saved["scope"].update(students=9)),
        lambda folder: edited(folder, lambda saved: saved["asked"].update(axioms=["stable"])),
        lambda folder: edited(folder, lambda saved: saved["parts"].clear()),
    ],
)
def test_an_altered_answer_is_rejected(tmp_path, alter):
    synthesize("reserve-first-verifiable", RESERVING, jobs=1, certificates=tmp_path)
    assert replay(tmp_path)[0].status == "confirmed"
    alter(tmp_path)
    assert replay(tmp_path)[0].status == "rejected"


def test_running_out_of_time_is_inconclusive():
    assert synthesize("da-stable", timeout=1e-6).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("axioms", "market", "options", "message"),
    [
        ([], None, {}, "at least one axiom"),
        ("stabel", None, {}, "did you mean 'stable'"),
        (["stable", "da-stable"], None, {}, "give one kind"),
        ("stable", None, {"all_sizes": True}, "bounded scope by SAT"),
        ("stable", None, {"students": 0}, "at least one student"),
        ("stable", None, {"students": 12}, "would not fit in memory"),
        ("da-stable", None, {"students": 9}, "would not fit in memory"),
        ("stable", CYCLE, {"students": 2}, "drop --students"),
        ("stable", 7, {}, "a Market or a path"),
        ("stable", "missing.json", {}, "missing.json"),
        ("respects-improvements", CYCLE, {}, "needs a scope"),
        ("da-stable", CYCLE.with_student("Bo {0}", score={"North": 20}), {}, "no score at school 'South'"),
        ("da-stable", CYCLE.with_student("Bo {0}", score=3.5), {}, "tied at school 'South'"),
        (
            "stable",
            Market([Student(f"i{n}", "a", n, ["s"]) for n in range(40)], {"s": School(1)}),
            {},
            "40 app",
        ),
    ],
)
def test_bad_input_is_named(axioms, market, options, message):
    with pytest.raises(InputError, match=message):
        synthesize(axioms, market, **options)


@pytest.mark.parametrize(("axioms", "status"), [(BOTH_ORDERS[1:], 0), (BOTH_ORDERS, 1)])
def test_the_command(tmp_path, axioms, status):
    market, saved = tmp_path / "market.json", tmp_path / "saved.json"
    market.write_text(json.dumps(market_to_dict(RESERVING)))
    words = [word for axiom in axioms for word in ("--axiom", axiom)]
    ran = CliRunner().invoke(app, ["synthesize", *words, "--market", str(market), "--jobs", "1", "--json"])
    assert ran.exit_code == status
    saved.write_text(ran.stdout)
    # The proof that the admitted students are unique was not saved.
    assert replay(saved)[0].status == ("confirmed" if status else "unchecked")

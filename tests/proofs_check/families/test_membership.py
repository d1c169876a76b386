"""The `family` question: its verdicts, its witnesses and their replay."""

import json

import pytest
from typer.testing import CliRunner

from contracts_engine import Choice, InputError, School, precedence_order, rule, sim_ro, symmetries
from enumerators.case import market_size
from enumerators.scope import Scope, schools_in
from proofs_check import compare, family, replay
from proofs_check.cli.main import app
from tests.family_brute_force import every_id, every_list, failures, load

SMALL = {"students": 3, "types": 2, "jobs": 1}


def alternating(school, applicants):
    """One open seat, one for m2, then the rest: a precedence order written as a loop."""
    left, waiting, seats = {**school.reserves, "open": school.open_quota}, list(applicants), {0: [], 1: []}
    for kind in [
        "open",
        "m2",
        *["m1"] * school.capacity,
        *["open"] * school.capacity,
        *["m2"] * school.capacity,
    ]:
        if left[kind] and waiting:
            left[kind] -= 1
            taker = next((a for a in waiting if a.type == kind), waiting[0])
            waiting.remove(taker)
            seats[taker.type == kind].append(taker)
    return Choice(open=seats[0], reserved=seats[1])


def test_a_disguised_precedence_order_is_named():
    scope = {"students": 4, "types": 2, "jobs": 1}
    result = family(symmetries(scores=True)(alternating), "precedence", **scope)
    assert result.verdict == "holds"
    assert result.witness.case["member"] == "precedence:open*1,m2*1,m1,open,m2"
    assert compare(result.witness.case["member"], "precedence:open*1,m2*1,m1,open", **scope).holds


def test_a_disguised_transfer_scheme_is_named():
    @rule
    def only_m2_is_transferred(school, applicants):
        merit = applicants.best(school.open_quota)
        reserved = school.fill_reserves(applicants - merit)
        extra = (applicants - merit - reserved).best(school.reserves["m2"] - reserved.of_type("m2").size)
        return Choice(open=merit | extra, reserved=reserved)

    result = family(only_m2_is_transferred, "sspwct", **SMALL)
    assert result.witness.case["member"] == "sspwct:open,reserved,shadow-m2"
    assert family(only_m2_is_transferred, "precedence", **SMALL).verdict == "refuted"


def test_a_member_may_depend_on_the_quotas():
    orders = precedence_order(["reserved", "open"]), precedence_order(["open", "reserved"])

    def by_parity(school, applicants):
        return orders[school.capacity % 2](school, applicants)

    result = family(by_parity, "precedence", **SMALL)
    case, lists = result.witness.case, every_list(["m1", "m2"], 3)
    assert (result.verdict, case["member"], len(case["members"])) == ("holds", None, 10)
    for entry in case["members"]:
        assert not failures(load(entry["member"]), by_parity, School(**entry["school"]), lists, False)


@pytest.mark.parametrize("admitted_only", [False, True])
@pytest.mark.parametrize("name", ["sim-or", "sim-ro", "sspwct:reserved,open"])
def test_the_defeat_is_the_least_over_all_schools(name, admitted_only):
    sizes = []
    for school, _ in schools_in(Scope(3, 2, 3)):
        members = [load(rule_id) for rule_id in every_id("precedence", school)]
        failed = [
            failures(m, load(name), school, every_list(["m1", "m2"], 3), admitted_only) for m in members
        ]
        for students in range(4):
            for types in (["m1"], ["m2"], ["m1", "m2"]):
                if all(lists & set(every_list(types, students)) for lists in failed):
                    sizes.append((students, *market_size(types, [school])[2:]))
    result = family(name, "precedence", admitted_only=admitted_only, **SMALL)
    assert result.verdict == ("refuted" if sizes else "holds")
    if sizes:
        markets = [part.market for part in result.witness.each()]
        types = [student.type for market in markets for student in market.students]
        students = max(len(market.students) for market in markets)
        assert (students, *market_size(types, markets[0].schools.values())[2:]) == min(sizes)


def pass_mark(school, applicants):
    return Choice(open=[a for a in applicants if a.score >= 2][: school.capacity])


def test_a_rule_that_sees_scores_is_slot_specific_but_no_order():
    assert family(pass_mark, "sspwct", admitted_only=True, **SMALL).verdict == "refuted"
    result = family(pass_mark, "slot-specific", admitted_only=True, **SMALL)
    assert result.verdict == "holds"
    assert "seat 1: i1 > i2" in result.witness.explanation or "seat 1: i2 > i1" in result.witness.explanation


def test_a_rule_with_complements_is_not_slot_specific():
    def pairs_only(school, applicants):
        return Choice(open=applicants[: school.capacity] if len(applicants) > 1 else ())

    witness = family(pairs_only, "slot-specific", **SMALL).witness
    assert (len(witness.market.students), len(witness.columns)) == (2, 2)


def test_a_member_is_proved_for_all_sizes_only_if_it_stays_one():
    @rule
    def until_five_apply(school, applicants):
        return sim_ro(school, applicants.best(4))

    assert family("sim-ro", "sspwct", all_sizes=True, **SMALL).verdict == "proved"
    result = family(until_five_apply, "sspwct", all_sizes=True, **SMALL)
    assert result.verdict == "inconclusive"
    assert "differs from the rule with 5 students" in result.note


def test_a_proof_names_the_numbers_of_types_that_its_member_cannot_serve():
    @rule
    def worst_first_when_alone(school, applicants):
        if len(school.types) == 1:
            return Choice(open=applicants.worst(school.capacity))
        return precedence_order(["m2", "open", "m1"])(school, applicants)

    result = family(worst_first_when_alone, "precedence", all_sizes=True, **SMALL)
    assert result.verdict == "proved"
    assert "not defined when the number of types is 1" in result.note


def raises(school, applicants):
    return Choice(open=applicants[: 1 // (2 - len(applicants))])


@rule
def reserves_everybody(school, applicants):
    return Choice(reserved=applicants.best(school.capacity))


@pytest.mark.parametrize(("broken", "students"), [(raises, 2), (reserves_everybody, 1)])
def test_a_broken_rule_is_an_error_even_on_admitted_sets(broken, students):
    result = family(broken, "slot-specific", admitted_only=True, **SMALL)
    assert (result.verdict, len(result.witness.market.students)) == ("error", students)


def test_bad_input_names_its_cause():
    with pytest.raises(InputError, match="did you mean 'sspwct'"):
        family("sim-ro", "sspcwt")
    with pytest.raises(InputError, match="largest sensible"):
        family("sim-ro", "sspwct", students=40)


def test_running_out_of_time_is_inconclusive():
    result = family("sim-ro", "sspwct", students=10, timeout=0.01)
    assert (result.verdict, result.witness) == ("inconclusive", None)
    assert result.scope.students < 10


def run_family(*arguments):
    return CliRunner().invoke(app, ["family", *map(str, arguments), "--jobs", "1"])


def edit(path, change):
    data = json.loads(path.read_text())
    change(data["results"][0])
    path.write_text(json.dumps(data))


def test_a_defeat_is_certified_and_no_part_of_it_can_go(tmp_path):
    options = [
        "--admitted-only",
        "--students",
        4,
        "--capacity",
        3,
        "--certificates",
        tmp_path / "c",
        "--json",
    ]
    ran = run_family("sim-or", "--family", "sspwct", *options)
    assert ran.exit_code == 1
    saved = tmp_path / "saved.json"
    saved.write_text(ran.stdout)
    assert [replayed.status for path in (saved, tmp_path / "c") for replayed in replay(path)] == [
        "confirmed"
    ] * 2
    [proof] = (tmp_path / "c").glob("*.drat")
    proof.write_text("")
    edit(saved, lambda result: result["witness"]["case"]["markets"].pop())
    assert [replayed.status for path in (saved, tmp_path / "c") for replayed in replay(path)] == [
        "rejected"
    ] * 2


def test_a_member_replays_only_with_the_proof_of_its_scope(tmp_path):
    options = ["--students", 2, "--types", 2, "--method", "sat", "--certificates", tmp_path]
    ran = run_family("sim-ro", "--family", "sspwct", *options)
    assert ran.exit_code == 0
    assert "sspwct:reserved,open,shadow" in ran.stdout
    assert replay(tmp_path)[0].status == "confirmed"
    edit(tmp_path / "results.json", lambda result: result.update(verdict="proved"))
    assert replay(tmp_path)[0].status == "rejected"

from pathlib import Path

import pytest

from contracts_engine import Assignment, InputError, Student, audit, explain, match, read_market
from contracts_engine.mechanisms.catalog import CATALOG, MECHANISMS, BuiltinMechanism
from tests.command import run
from tests.contracts_engine.admissions.random_markets import both_forms

TOWN = Path(__file__).parents[3] / "examples/markets/town"


@pytest.mark.parametrize("name", CATALOG)
def test_a_mechanism_keeps_the_promises_of_its_record(name):
    record, stable, orders = CATALOG[name], True, {"reserve-first", "open-first"}
    for seed in range(60):
        market, large = both_forms(seed)
        audited = audit(large, record.run(market), mechanism=name)
        assert audited.verdict == "holds", seed
        stable &= audited.check("stable").verdict == "holds"
        orders &= set(audited.orders)
    assert (stable, orders) == (record.stable, {record.order} - {None})


def first_come(market):
    room = {name: school.capacity for name, school in market.schools.items()}
    outcome = {student.id: Assignment(None, None) for student in market.students}
    for student in reversed(market.students):
        if school := next((name for name in student.preferences if room[name]), None):
            room[school] -= 1
            outcome[student.id] = Assignment(school, "open")
    return outcome


def test_a_record_is_all_that_a_new_mechanism_needs(monkeypatch):
    for table in (CATALOG, MECHANISMS):
        monkeypatch.setitem(table, "first-come", BuiltinMechanism(first_come, "The last row picks first."))
    assert "first-come  The last row picks first." in run("list").out
    assert "first-come places 6 of 8 students" in run("match", TOWN, "-m", "first-come").out
    assert "has no trace" in run("match", TOWN, "-m", "first-come", "--trace").err
    market = read_market(TOWN)
    result = match(market, "first-come")
    assert result.assignments["Ana"].school is None
    assert [audit(market, result, mechanism=m).verdict for m in ("first-come", None)] == ["holds", "refuted"]
    assert "only if the outcome" in explain(Student("Ana", "village", 99, ["North"]), result).notes[0]
    with pytest.raises(InputError, match="did you mean 'first-come'"):
        match(market, "firstcome")

import pytest
from hypothesis import given

from contracts_engine import InputError, Market, School, Student, audit, explain, match
from contracts_engine.mechanisms.boston import boston
from contracts_engine.mechanisms.trading_cycles import ttc
from tests.contracts_engine.small_markets import markets


def schools_of(outcome):
    return {who: assignment.school for who, assignment in outcome.items()}


def naive_ttc(market):
    placed = {}
    while left := [s for s in market.students if s.id not in placed]:
        free = [name for name, s in market.schools.items() if list(placed.values()).count(name) < s.capacity]
        wants = {s.id: next((name for name in s.preferences if name in free), None) for s in left}
        if done := [who for who in wants if wants[who] is None]:
            placed |= dict.fromkeys(done)
            continue
        top = {name: max((s.score_at(name), s.id) for s in left)[1] for name in free}
        on_cycles = set(wants)
        for _ in left:
            on_cycles = {top[wants[who]] for who in on_cycles}
        placed |= {who: wants[who] for who in on_cycles}
    return placed


def naive_boston(market):
    placed = dict.fromkeys(s.id for s in market.students)
    tries = [(k, -s.score_at(n), s.id, n) for s in market.students for k, n in enumerate(s.preferences)]
    for _, _, who, name in sorted(tries):
        if placed[who] is None and list(placed.values()).count(name) < market.schools[name].capacity:
            placed[who] = name
    return placed


@given(markets(most_students=7, most_seats=2))
def test_both_equal_their_definitions(market):
    for name, run, naive in (("ttc", ttc, naive_ttc), ("boston", boston, naive_boston)):
        assert schools_of(run(market)) == schools_of(match(market, name).assignments) == naive(market)


def test_the_example_of_abdulkadiroglu_and_sonmez():
    lists = ["2134", "1234", "3214", "3412", "1342", "4123", "1234", "1243"]
    priorities = {"1": "12345678", "2": "35487216", "3": "53172864", "4": "68742351"}
    students = [
        Student(who, "m1", {name: -order.index(who) for name, order in priorities.items()}, list(schools))
        for who, schools in zip("12345678", lists, strict=True)
    ]
    schools = {"1": School(2), "2": School(2), "3": School(3), "4": School(3)}
    assert "".join(schools_of(ttc(Market(students, schools))).values()) == "21331424"


@pytest.mark.parametrize("name", ["boston", "ttc"])
def test_they_ignore_reserves_and_promise_nothing_of_cutoffs(name):
    students = [Student("i1", "m1", 9, ["s1"]), Student("i2", "m2", 4, ["s1"])]
    market = Market(students, {"s1": School(1, {"m2": 1})})
    result = match(market, name)
    assert schools_of(result.assignments) == {"i1": "s1", "i2": None}
    assert "ignores the reserves" in result.notes[-1]
    assert [audit(market, result, mechanism=m).verdict for m in (name, None)] == ["holds", "refuted"]
    with pytest.raises(InputError, match="cutoffs cannot tell her school"):
        explain(students[1], result)

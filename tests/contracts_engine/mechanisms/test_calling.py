import cloudpickle
import pytest

from contracts_engine import InputError, Market, RuleError, School, Student, match, mechanism, read_market
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.mechanisms.catalog import MECHANISMS
from tests.command import run
from tests.contracts_engine.mechanisms.test_catalog import TOWN
from tests.contracts_engine.small_markets import seats

MARKET = Market(
    [Student("i1", "m1", {"s1": 9}, ["s1"]), Student("i2", "m2", 5, ["s1"]), Student("i3", "m1", 1)],
    {"s1": School(2, {"m1": 1}), "s2": School(1)},
)


@mechanism
def answering(market, answer=None):
    return answer


@mechanism
def dictatorship(market, floor=-1000):
    room, placed = {name: school.capacity for name, school in market.schools.items()}, {}
    for student in sorted(market.students, key=lambda s: s.score, reverse=True):
        if student.score >= floor and (name := next((s for s in student.preferences if room[s]), None)):
            room[name] -= 1
            placed[student.id] = name
    return placed


def test_every_form_of_answer_and_an_unlisted_school():
    outcome = answering(MARKET, answer={"i3": ("s1", "reserved"), "i1": "s2"})
    assert outcome == seats(i1="s2 open", i2=None, i3="s1 reserved")
    assert match(MARKET, answering.given(answer=outcome)).assignments == outcome


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "returned NoneType"),
        ({"i9": "s1"}, "unknown student 'i9'"),
        ({"i1": "s9"}, "unknown school 's9'"),
        ({"i1": "s2", "i2": "s2"}, "capacity of 1"),
        ({"i2": ("s1", "reserved")}, "quota of 0"),
        ({"i1": ("s1", "front")}, "not 'front'"),
        ({"i1": 3}, "not a school's id"),
        ({"i1": (None, "open")}, "not a school's id"),
    ],
)
def test_a_wrong_outcome_names_its_cause_and_line(answer, cause):
    with pytest.raises(RuleError, match=rf"{cause}.*test_calling.py, line \d+: answering"):
        answering.given(answer=answer)(MARKET)


def test_an_exception_names_its_line():
    with pytest.raises(RuleError, match=r"no score at school 's2'.*test_calling.py, line \d+"):
        mechanism(lambda market: market.students[0].score_at("s2"))(MARKET)
    with pytest.raises(InputError, match="takes a market"):
        mechanism(lambda: {})


def test_it_pickles_and_the_built_in_ones_are_mechanisms_too():
    for each in (answering.given(answer={"i1": "s1"}), *(record.run for record in MECHANISMS.values())):
        copy = cloudpickle.loads(cloudpickle.dumps(each))
        assert isinstance(copy, Mechanism)
        assert copy(MARKET) == each(MARKET)
    assert answering.__wrapped__(MARKET, 7) == 7
    assert [answering.takes(name) for name in ("answer", "market", "other")] == [True, False, False]


@pytest.mark.parametrize("score", [60, 60.5])
@pytest.mark.parametrize("sign", [1, -1])
def test_it_sees_real_scores_and_the_tie_break(score, sign):
    students = [{"id": who, "type": "m1", "score": score, "preferences": ["s1"]} for who in "cab"]
    data = {"students": students, "schools": [{"id": "s1", "capacity": 1}]}
    market = read_market(data, tie_break="id", lower_is_better=sign < 0)
    for each in (dictatorship.given(floor=sign * score), "boston", "ttc"):
        assert match(market, each).assignments == seats(a="s1 open", b=None, c=None)
    above = dictatorship.given(floor=sign * score + 0.1)
    assert match(market, above).assignments == seats(a=None, b=None, c=None)


def test_the_command_line_takes_one_from_a_file(tmp_path):
    file = tmp_path / "own.py"
    file.write_text(
        "from contracts_engine import mechanism\n@mechanism\ndef few(market, most=1):\n"
        "    return {s.id: s.preferences[0] for s in market.students[:most]}\n"
    )
    assert "places 1 of 8" in run("match", TOWN, "-m", f"{file}:few").out
    assert "places 2 of 8" in run("match", TOWN, "-m", f"{file}:few(most=2)").out
    assert "own.py, line 2" in run("match", TOWN, "-m", f"{file}:few(most=8)").err
    assert "no trace" in run("match", TOWN, "-m", f"{file}:few", "--trace").err

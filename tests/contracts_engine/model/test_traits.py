import copy
import pickle
from itertools import product

import pytest

from contracts_engine import (
    Applicant,
    Assignment,
    Choice,
    InputError,
    Market,
    RuleError,
    School,
    Student,
    audit,
    cascade,
    cutoffs,
    deferred_acceptance,
    explain,
    match,
    mechanism,
    read_market,
    rule,
    stability_violations,
    verification_violations,
)
from contracts_engine.files.market_json import market_from_dict, market_to_dict
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.reserves import over_quota_message
from contracts_engine.rules.calling import check_choice
from contracts_engine.vocabulary.classes import over_classes
from contracts_engine.vocabulary.concrete import ConcreteReading, places
from contracts_engine.vocabulary.symbolic import SymbolicSchool
from contracts_engine.vocabulary.values import Group, term
from enumerators.kinds import Kinds

ANN = Applicant("ann", "65+", 9, ["woman", "65+"])
MARKET = Market(
    [
        Student("i1", "G", 9, ["s"], traits=["a", "b"]),
        Student("i2", "G", 7, ["s"]),
        Student("i3", "G", 1, ["s"], traits=["b"]),
        Student("i4", "G", 2, ["s"], traits=["a"]),
    ],
    {"s": School(3, {"a": 1, "b": 1})},
)


def test_who_qualifies():
    assert ANN.traits == {"woman"}
    assert all(map(ANN.qualifies, ["65+", "woman", "65++woman", "woman+65+"]))
    assert not any(map(ANN.qualifies, ["65", "65+woman", "woman+rural", ""]))
    assert [Applicant("i", "A+B", 1).qualifies(name) for name in ("A+B", "A")] == [True, False]


@pytest.mark.parametrize(
    ("extended", "plain", "field"),
    [
        (ANN, Applicant("ann", "65+", 9), {"traits": ANN.traits}),
        (Assignment("s", "reserved", "a"), Assignment("s", "reserved"), {"reserve": "a"}),
    ],
)
def test_the_extra_field_counts_everywhere_but_in_unpacking(extended, plain, field):
    assert [*extended] == [*plain]
    assert (extended == plain, plain == extended, extended != plain, plain != extended) == (
        False,
        False,
        True,
        True,
    )
    copies = (
        pickle.loads(pickle.dumps(extended)),
        copy.deepcopy(extended),
        eval(repr(extended)),
        extended._replace(),
    )
    assert {*copies, plain._replace(**field), type(plain)(**extended._asdict())} == {extended}
    assert extended._replace(**{name: getattr(plain, name) for name in field}) == plain == tuple(plain)


def test_a_choice_tells_reserves_apart_and_stays_flat():
    named = Choice(reserved={"woman": [ANN]})
    assert named.reserved == (ANN,)
    assert pickle.loads(pickle.dumps(named)) == eval(repr(named)) == named != Choice(reserved=[ANN])
    assert Choice(reserved={"65+": [ANN]}) == Choice(reserved=[ANN]) == Choice(reserved={ANN: "a key"})


@pytest.mark.parametrize("traits", ["woman", [3], ["a+b"], [""], None])
def test_bad_traits_are_refused(traits):
    with pytest.raises(InputError, match="trait"):
        Student("i", "G", 1, traits=traits)


def test_a_name_is_not_both_a_type_and_a_trait():
    with pytest.raises(InputError, match="both a type and a trait"):
        MARKET.with_student("i2", type="a")


def test_holders_fit_exactly_when_each_can_be_given_a_seat():
    names = ["P", "P+L", "P+M", "P+L+M"]
    for quotas, held in product(product(range(2), repeat=4), product(range(3), repeat=4)):
        seats = [name for name, quota in zip(names, quotas, strict=True) if quota]
        people = [name for name, count in zip(names, held, strict=True) for _ in range(count)]
        usable = [[seat for seat in seats if set(name) <= set(seat)] for name in people]
        fits = any(len(set(taken)) == len(people) for taken in product(*usable))
        counts = (dict(zip(names, numbers, strict=True)) for numbers in (held, quotas))
        assert (over_quota_message(*counts, ()) is None) == fits
    assert (
        over_quota_message({"A": 1}, {"A+B": 1}, ["A", "A+B"])
        == "gives type A 1 reserved, above its quota of 0"
    )


def test_symbolic_feasibility_over_classes_is_the_concrete_one():
    names, classes = ["a", "a+b"], Kinds(("G",), ("a", "b")).classes
    groups = {name: Group(term("unknown_group", data=name)) for name in ("open", *names)}
    symbolic = SymbolicSchool(["G"], names)
    seating = symbolic.seating(groups["open"], {name: groups[name] for name in names})
    condition = over_classes(symbolic.is_feasible(seating).term, classes)
    schools, seen = [School(2, {"a+b": 2}), School(2, {"a": 1})], set()
    for school, ranking, masks in product(schools, product(classes, repeat=2), product(range(4), repeat=3)):
        pool = tuple(
            Applicant(str(n), applicant.type, -n, applicant.traits) for n, applicant in enumerate(ranking)
        )
        held = {name: [pool[p] for p in places(mask)] for name, mask in zip(groups, masks, strict=True)}
        try:
            check_choice(school, pool, Choice(held.pop("open"), held))
            fits = True
        except RuleError:
            fits = False
        reading = ConcreteReading(school, list(map(str, ranking)), dict(zip(groups, masks, strict=True)))
        assert reading.value(condition) == fits
        seen.add(fits)
    assert seen == {True, False}


def test_a_users_symbolic_rule_names_its_reserves():
    @rule
    def women_first(school, applicants):
        return Choice(reserved={"woman": applicants.qualifying("woman").best(school.reserves["woman"])})

    pool = [Applicant("bo", "G", 10), ANN]
    assert women_first(School(1, {"woman": 1}), pool) == Choice(reserved={"woman": [ANN]})


def test_cutoffs_stability_and_verification():
    outcome = deferred_acceptance(MARKET, cascade(["a", "open", "b"]))
    assert (MARKET.types, [assignment.reserve for assignment in outcome.values()]) == (
        ("G",),
        ["a", None, "b", None],
    )
    assert cutoffs(MARKET, outcome)["s"].reserved == {"a": 9, "b": 1}
    assert verification_violations(MARKET, outcome, "a,open,b") == []
    assert [v.student for v in verification_violations(MARKET, outcome, ["b", "a", "open"])] == ["i1"]
    answer = mechanism(lambda market, seats: seats)
    unstable = answer(MARKET, seats={"i2": "s", "i3": "s", "i4": ("s", "reserved", "a")})
    unused, envy = stability_violations(MARKET, unstable)
    assert unused.reason.endswith("its reserve for b")
    assert "i3 holds an open seat" in envy.reason
    unfair = answer(MARKET, seats={"i2": "s", "i3": ("s", "reserved", "b"), "i4": ("s", "reserved", "a")})
    (envy,) = stability_violations(MARKET, unfair)
    assert "i3 holds a seat reserved for b" in envy.reason
    with pytest.raises(RuleError, match="does not qualify"):
        answer(MARKET, seats={"i2": ("s", "reserved", "a")})


def test_traits_are_saved_and_never_silently_dropped():
    data = market_to_dict(MARKET)
    assert market_from_dict(data) == MARKET
    assert [student.get("traits") for student in data["students"]] == [["a", "b"], None, ["b"], ["a"]]
    result = match(read_market(data), "cascade:a,open,b")
    assert audit(MARKET, result).verdict == "holds"
    assert explain(MARKET.students[0], result).reserve == result.assignments[MARKET.students[0].id].reserve
    for refused in (
        lambda: match(MARKET, "sim-ro"),
        lambda: MECHANISMS["seq-ro"].run(MARKET),
        lambda: MECHANISMS["sim-flex"].run(MARKET),
    ):
        with pytest.raises(InputError, match="traits"):
            refused()

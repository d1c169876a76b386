import pickle

import pytest

from contracts_engine import Applicant, Choice, RuleError, School, choose, larger, repeat, rule, smaller
from contracts_engine import precedence_order as precedence
from contracts_engine.errors import VocabularyError
from contracts_engine.rules.paper import sim_or, sim_ro
from contracts_engine.rules.symmetries import symmetries_of

SCHOOL = School(4, {"a": 1, "b": 2})
PEOPLE = tuple(Applicant(str(n), kind, 9 - n) for n, kind in enumerate("abaabb"))


def picked(text):
    choice = rule(lambda school, everyone: Choice(open=text(school, everyone)))(SCHOOL, PEOPLE)
    return "".join(applicant.id for applicant in choice.open)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (lambda s, g: g.best(2), "01"),
        (lambda s, g: g.best(-1), ""),
        (lambda s, g: g.best(9), "012345"),
        (lambda s, g: g.worst(2), "45"),
        (lambda s, g: g.of_type("b").best(s.reserves["b"]), "14"),
        (lambda s, g: g.of_type("absent"), ""),
        (lambda s, g: g.best(3) ^ g.of_type("a"), "13"),
        (lambda s, g: g.of_type("b").down_to(g.of_type("a")), "1"),
        (lambda s, g: g.down_to(g.best(0)), ""),
        (lambda s, g: s.fill_reserves(g), "014"),
        (lambda s, g: g.best(s.reserves_filled(g.best(3))), "01"),
        (lambda s, g: g.best(s.open_quota), "0"),
        (lambda s, g: g.best((s.capacity * 3 - 1) // 4), "01"),
        (lambda s, g: g.best(5 - larger(s.capacity, 2)), "0"),
        (lambda s, g: g.best(smaller(s.capacity, 2)), "01"),
        (lambda s, g: choose(s.capacity > 4, g, g.best(1)), "0"),
        (lambda s, g: choose((s.capacity >= 4) & (s.capacity < 5), g.best(2), []), "01"),
        (lambda s, g: g.best(1).when((g.best(2) <= g) & (g != g.best(5)) & (s.capacity != 3)), "0"),
        (lambda s, g: g.best(1).when((g <= g.best(2)) | (s.capacity == 3)), ""),
        (lambda s, g: g.longest_top(lambda top: top.of_type("a").size == top.of_type("b").size), "012345"),
        (lambda s, g: g.longest_top(lambda top: top.of_type("b").size <= 1), "0123"),
        (lambda s, g: g.longest_top(lambda top: top.size > 6), ""),
        (lambda s, g: g.best(repeat(lambda n: smaller(n + 1, 3), s.open_quota)), "012"),
    ],
)
def test_each_operation(text, ids):
    assert picked(text) == ids


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (lambda s, g: g[:2], "slicing"),
        (lambda s, g: g.best(len(g)), "len"),
        (lambda s, g: [a for a in g], "looping"),  # noqa: C416
        (lambda s, g: g if s.capacity > 1 else g, "if"),  # noqa: RUF034
        (lambda s, g: g.best(min(s.capacity, 2)), "min"),
        (lambda s, g: g.best(s.capacity / 2), "fraction"),
        (lambda s, g: g.best(s.capacity * s.capacity), "product"),
        (lambda s, g: g.best(1.5), "float"),
    ],
)
def test_what_is_outside_the_vocabulary_is_named(text, named):
    with pytest.raises(VocabularyError, match=named):
        picked(text)


def test_a_loop_that_cycles_is_an_error():
    with pytest.raises(RuleError, match="does not settle"):
        picked(lambda s, g: repeat(lambda part: g - part, g))


def test_symmetry_is_proved_only_of_rules_that_have_it():
    types = ("m1", "m2", "m3")
    favours_the_last = rule(lambda s, g: Choice(open=g.of_type("m3").best(1)))
    treats_two_alike = rule(lambda s, g: Choice(open=(g.of_type("m1") | g.of_type("m2")).best(1)))
    assert symmetries_of(sim_or, types).types and symmetries_of(sim_ro, types).types
    for asymmetric in (precedence(["reserved", "open"]), favours_the_last, treats_two_alike):
        assert not symmetries_of(asymmetric, types).types


def test_a_term_survives_pickling_as_the_same_object():
    term = sim_or.trace(("m1", "m2")).reserved.term
    assert pickle.loads(pickle.dumps(term)) is term

import time
from collections import Counter
from itertools import count

import pytest

from contracts_engine import Applicant, Choice, repeat, rule, symmetries
from contracts_engine.rules.literal import sim_ro
from proofs_check import check, compare
from tests import slips
from tests.wrong_rules import reserves_first


def checked(function, axioms=("feasible", "stable"), **options):
    return check(function, axioms, **{"students": 4, "types": 2, "jobs": 1} | options)


def when_three(answer):
    return lambda school, applicants: (answer if len(applicants) == 3 else sim_ro)(school, applicants)


def raises(school, applicants):
    return applicants[3]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (
            raises,
            "IndexError: tuple index out of range (test_broken_rules.py, line 23: return applicants[3])",
        ),
        (lambda s, a: exit(0), "SystemExit"),
        (lambda s, a: list(a), "returned list, not a Choice"),
        (lambda s, a: None, "returned NoneType"),
        (lambda s, a: time.sleep(60), "never returns"),
    ],
)
def test_a_rule_that_gives_no_choice_is_an_error_in_the_smallest_market(answer, message):
    for result in checked(when_three(answer), call_timeout=0.6):
        assert result.verdict == "error"
        assert message in result.witness.explanation
        assert [(s.type, s.score) for s in result.witness.market.students] == [
            ("m1", 3),
            ("m1", 2),
            ("m1", 1),
        ]
        assert result.witness.market.schools["s1"].capacity == 1


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda s, a: Choice(open=[Applicant("ghost", "m1", 1)]), "ghost, who is not an applicant"),
        (lambda s, a: Choice(open=[a[0].id]), "not one of the applicant objects"),
        (lambda s, a: Choice(open=[a[0], a[0]]), "twice"),
        (lambda s, a: Choice(open=a[: s.capacity + 1]), "above the capacity"),
        (lambda s, a: Choice(reserved=a[:1]), "above its quota"),
    ],
)
def test_an_infeasible_choice_refutes_feasibility_and_spoils_the_rest(answer, message):
    feasible, stable = checked(when_three(answer))
    assert (feasible.verdict, stable.verdict) == ("refuted", "error")
    assert message in feasible.witness.explanation
    assert len(feasible.witness.market.students) == 3


@pytest.mark.parametrize("method", ["enumeration", "sat"])
def test_nothing_holds_of_an_infeasible_symbolic_rule(method):
    feasible, acceptant = checked(slips.one_too_many, ["feasible", "acceptant"], method=method)
    assert (feasible.verdict, acceptant.verdict) == ("refuted", "error")
    assert len(feasible.witness.market.students) == 4


def test_a_rule_that_wavers_is_an_error():
    calls = count()
    result = checked(lambda s, a: Choice(open=a[: next(calls) % 2]))[0]
    assert (result.verdict, len(result.witness.market.students)) == ("error", 1)
    assert "second call" in result.note


def test_a_rule_that_reads_ids_gets_no_verdict():
    result = checked(lambda s, a: Choice(open=[x for x in a if x.id == "i1"]))[0]
    assert result.verdict == "inconclusive"
    assert "ids" in result.note


@pytest.mark.parametrize(
    ("declaration", "keeps"),
    [
        ("types", lambda a: a.type == "m1"),
        ("types", lambda a: a.type != "m3"),
        ("scores", lambda a: a.score < 3),
    ],
)
def test_a_false_declaration_is_an_error(declaration, keeps):
    declared = symmetries(**{declaration: True})(lambda s, a: Choice(open=[x for x in a[:1] if keeps(x)]))
    result = checked(declared, types=3, students=3)[0]
    assert result.verdict == "error"
    assert f"{declaration}=True" in result.note


def test_a_true_declaration_saves_calls_and_changes_no_answer():
    plain, declared = checked(sim_ro, ()), checked(symmetries(types=True, scores=True)(sim_ro), ())
    for one, other in zip(plain, declared, strict=True):
        assert (one.verdict, one.covered) == (other.verdict, other.covered)
        assert other.evaluated < one.evaluated


def test_a_rule_that_reads_no_score_is_asked_about_each_list_of_types_and_little_else():
    calls = Counter()

    def counting(school, applicants):
        if len(applicants) == 5:
            calls[school, tuple(a.type for a in applicants)] += 1
        return reserves_first(school, applicants)

    results = checked(counting, ["acceptant", "substitutable", "irc", "respects-improvements"], students=5)
    assert results.holds
    asked = [count for (school, _), count in calls.items() if set(school.reserves) == {"m1", "m2"}]
    assert len(asked) == 35 * 2**5
    assert sum(asked) < 1.7 * len(asked)


def test_a_symbolic_rule_is_told_what_is_outside_the_vocabulary_and_where():
    result = checked(rule(lambda school, applicants: Choice(open=applicants[:2])))[0]
    assert result.verdict == "error"
    assert "slicing" in result.note and "test_broken_rules.py, line" in result.note


def test_a_loop_that_never_settles_is_an_error():
    result = checked(rule(lambda s, everyone: Choice(open=repeat(lambda g: everyone - g, everyone).best(1))))[
        0
    ]
    assert (result.verdict, len(result.witness.market.students)) == ("error", 1)


def test_comparing_with_a_broken_rule_is_an_error():
    assert compare("sim-ro", when_three(raises), students=3, jobs=1).verdict == "error"

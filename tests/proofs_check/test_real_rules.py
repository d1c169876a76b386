"""Rules as their authors write them: with real scales, names and keyword arguments."""

import itertools
import json
import statistics
import sys
import threading
import time
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import pytest

from contracts_engine import Applicant, Choice, InputError, School, rule, sim_ro
from enumerators.executor import unreached_lines
from enumerators.executor.code import UserCode
from enumerators.executor.habits import Habits
from enumerators.executor.probes import AtSchool
from enumerators.scope import Scope
from examples.rules.score_floor import fixed_floor, moving_floor
from proofs_check import check, check_against, compare, family, paper, replay, save_baseline, synthesize
from proofs_check.testing import assert_holds, assert_holds_in
from tests.command import run
from tests.wrong_rules import best_of_each_type, reserves_first, rest_open

SMALL = {"students": 3, "jobs": 1}
FLOORS = Path(__file__).parents[2] / "examples" / "rules" / "score_floor.py"


def scores_in(witness):
    return [student.score for student in witness.market.students]


def admitting(test):
    return lambda school, applicants: Choice([a for a in applicants if test(a)][: school.capacity])


def test_a_margin_is_refuted_with_five_students_and_no_option():
    result = check(moving_floor, "substitutable")[0]
    assert (result.verdict, result.scope.scores) == ("refuted", "any")
    assert scores_in(result.witness) == [23, 4, 3, 2, 1]


def test_a_fixed_floor_holds_for_all_scores_and_shows_the_scope_that_its_cost_allowed():
    result = check(fixed_floor, "substitutable")[0]
    assert (result.verdict, result.scope.scores, result.scope.students) == ("holds", "any", 5)
    assert "--students widens it" in result.note


def test_two_floors_differ_between_them_and_keep_their_arguments():
    result = compare(partial(fixed_floor, floor=60), partial(fixed_floor, floor=65), jobs=1)
    assert scores_in(result.witness) == [61, 60]
    assert result.subject == ("fixed_floor(floor=60)", "fixed_floor(floor=65)")
    assert "score_floor.py:fixed_floor(floor=65)" in result.command
    with pytest.raises(AssertionError, match="fails in this market"):
        namespace = {}
        exec(result.pytest(), namespace)
        next(test for name, test in namespace.items() if name.startswith("test_"))()


@pytest.mark.parametrize(
    ("test", "score"),
    [
        (lambda a: not 59.25 < a.score < 59.75, 59.5),
        (lambda a: a.score >= 0, -1),
        (lambda a: a.score != 1_000_000, 1_000_000),
        (lambda a: Decimal("0.5") * a.score < 40, 80),
        (lambda a: Fraction(1, 3) * a.score < 7, 21),
        (lambda a: a.score < float("inf") and 100 - a.score > 1, 99),
        (lambda a: a.score <= 0 or 50 / a.score > 0.5, 100),
    ],
)
def test_a_witness_has_the_plainest_score_that_shows_the_fault(test, score):
    result = check(admitting(test), "acceptant", **SMALL)[0]
    assert (scores_in(result.witness), result.scope.scores) == ([score], "any")


def test_bounds_on_scores_are_kept_and_named():
    positive = admitting(lambda a: 0 <= a.score <= 100 and a.score * 2 != 119)
    words = [
        check(positive, "acceptant", scores=s, **SMALL)[0] for s in ("0..100", "0..100:1", (0, 100, 0.5))
    ]
    assert [(r.verdict, r.scope.scores) for r in words] == [
        ("refuted", "real numbers from 0 to 100"),
        ("holds", "whole numbers from 0 to 100"),
        ("refuted", "from 0 to 100 in steps of 0.5"),
    ]


@cache
def remembered(applicant):
    return applicant.score < 500


def swallowing(applicant):
    try:
        return round(applicant.score) < 500
    except BaseException:
        return True


def converting(applicant):
    try:
        return Decimal(applicant.score) < 500
    except TypeError:
        return True


@pytest.mark.parametrize(
    "test",
    [
        remembered,
        swallowing,
        converting,
        lambda a: type(a.score) is not int or a.score < 500,
        lambda a: statistics.mean([a.score]) < 500,
        lambda a: (500).__gt__(a.score),
        lambda a: a.score not in range(500, 503),
        lambda a: a[2] < 500,
    ],
)
def test_no_way_of_reading_a_score_hides_a_threshold(test):
    assert check(admitting(test), "acceptant", **SMALL)[0].verdict == "refuted"


def test_floats_that_round_on_a_threshold_are_run_as_floats():
    result = compare(admitting(lambda a: a.score * 1.1 > 110), admitting(lambda a: a.score > 100), **SMALL)
    assert scores_in(result.witness) == [100]


def test_a_mechanism_axiom_meets_a_floor():
    result = check(fixed_floor, "da-stable", jobs=1)[0]
    assert (result.verdict, result.scope.scores) == ("refuted", "any")
    barred = check(admitting(lambda a: a.score < 700), "da-stable", students=2, jobs=1)[0]
    assert scores_in(barred.witness) == [{"s1": 700}]


def test_commands_that_cannot_range_over_scores_say_what_they_covered():
    assert family(reserves_first, "sspwct", students=3, types=2).scope.scores == "whole numbers from 1 to 3"
    assert synthesize("stable", students=2).scope.scores == "whole numbers from 1 to 2"


def slighting(is_slighted):
    def slights(school, applicants):
        quotas = {kind: quota for kind, quota in school.reserves.items() if not is_slighted(kind)}
        return rest_open(school, applicants, best_of_each_type(quotas, applicants))

    return slights


BACKWARD = {"OBC": True}


@pytest.mark.parametrize(
    "is_slighted",
    [
        lambda kind: kind == "OBC",
        lambda group: group in {"OBC"},
        lambda group: BACKWARD.get(group),
        lambda group: group.startswith("OBC"),
        lambda group: group.upper() == "OBC",
        lambda group: group == "".join(reversed("CBO")),
        partial(lambda name, group: name == group, "OBC"),
    ],
)
def test_a_type_that_the_rule_names_joins_the_scope(is_slighted):
    result = check(slighting(is_slighted), "stable", **SMALL)[0]
    assert (result.verdict, result.scope.type_names) == ("refuted", ("OBC", "m1", "m2"))


def test_other_strings_are_no_types():
    def wordy(school, applicants, mode="soft"):
        """SimRO."""
        if mode not in ("soft", "hard"):
            raise ValueError("unknown mode")
        return reserves_first(school, applicants)

    assert check(wordy, "stable", **SMALL)[0].scope.type_names == ("m1", "m2", "m3")


def test_a_rule_that_knows_only_its_own_types_is_given_only_those():
    bonus = {"SC": 5, "GEN": 0}
    result = check(admitting(lambda a: bonus[a.type] >= 0), "acceptant", **SMALL)[0]
    assert (result.verdict, result.scope.type_names) == ("holds", ("SC", "GEN"))
    assert "raises for any type but SC and GEN" in result.note


@rule
def bars_by_of_type(school, applicants):
    return sim_ro(school, applicants - applicants.of_type("SC"))


@rule
def bars_in_python(school, applicants):
    for group in school.types:
        if group == "SC":
            applicants -= applicants.of_type(group)
    return sim_ro(school, applicants)


@pytest.mark.parametrize("bars", [bars_by_of_type, bars_in_python])
def test_a_symbolic_rule_is_not_proved_without_a_type_that_it_names(bars):
    assert check(bars, "stable", all_sizes=True)[0].verdict == "refuted"
    result = check(bars, "stable", all_sizes=True, types=2, students=3)[0]
    assert (result.verdict, result.types_left_out) == ("inconclusive", ("SC",))


def test_a_name_outside_the_given_types_is_reported():
    with pytest.warns(UserWarning) as warned:
        assert_holds(bars_in_python, "stable", types=["ST", "GEN"], students=3)
    said = " ".join(str(each.message) for each in warned)
    assert "names SC" in said and "(try --types ST,GEN,SC)" in said


@pytest.mark.parametrize(
    "command",
    [
        ["check", "sim-oro"],
        ["paper", "theorem-1-open-first"],
        ["family", "sim-ro", "--family", "precedence"],
        ["synthesize", "--axiom", "stable"],
    ],
)
def test_every_command_takes_types_by_name(command, tmp_path):
    ran = run(*command, "--types", "SC,65+", "--students", 3, "--json")
    assert {tuple(result["scope"]["type_names"]) for result in ran.results} == {("SC", "65+")}
    assert "m1" not in json.dumps(
        [result["witness"] and result["witness"]["market"] for result in ran.results]
    )
    (tmp_path / "saved.json").write_text(ran.out)
    assert "rejected" not in [each.status for each in replay(tmp_path / "saved.json")]


def with_special_cases(school, applicants, strict=False):
    if school.capacity > 40:
        applicants = applicants[1:]
    if not school.open_quota:
        applicants = applicants[2:]
    if len(applicants) > 4:
        applicants = applicants[:4]
    if strict:
        applicants = ()
    return reserves_first(school, applicants)


@pytest.mark.parametrize("given", [with_special_cases, f"{__file__}:with_special_cases"])
def test_lines_that_never_ran_come_with_the_option_that_reaches_them(given):
    result = check(given, "stable", students=3, types=2)[0]
    assert [(line.text, line.option) for line in result.unreached] == [
        ("applicants = applicants[1:]", "--capacity 41"),
        ("applicants = applicants[2:]", "--full-reserves"),
        ("applicants = applicants[:4]", "--students 5"),
        ("applicants = ()", "--param strict=False,True"),
    ]
    assert {line.file for line in result.unreached} == {__file__}
    assert "(try --full-reserves)" in repr(result)


def test_the_options_are_the_same_on_a_busy_machine(monkeypatch):
    """Other programs get the processor for 10 ms between any two trials."""
    ticks = itertools.count()
    clock = SimpleNamespace(thread_time=time.thread_time, monotonic=lambda: next(ticks) * 0.01)
    lines = {(line.file, line.number) for line in UserCode.of([with_special_cases]).lines}
    monkeypatch.setattr(unreached_lines, "time", clock)
    options = unreached_lines.reaching_options(
        [AtSchool(with_special_cases)], Scope(3, 2, 3), Habits(), lines, 3
    )
    assert "--capacity 41" in options.values() and clock.monotonic() > unreached_lines.MOST_SECONDS


def test_a_rule_whose_every_line_runs_has_none_unreached():
    assert check(moving_floor, "acceptant", full_reserves=True, **SMALL)[0].unreached == ()


@rule
def needs_an_open_seat(school, applicants):
    return sim_ro(school, applicants.when(school.open_quota > 0))


@pytest.mark.parametrize("method", ["enumeration", "sat", "arithmetic"])
def test_full_reserves_reach_a_school_with_no_open_seat(method, tmp_path):
    options = {"types": 2, "method": method, **SMALL}
    assert check(needs_an_open_seat, "acceptant", **options)[0].holds
    result = check(needs_an_open_seat, "acceptant", full_reserves=True, **options)[0]
    assert result.witness.market.schools["s1"].open_quota == 0
    held = check("sim-ro", "stable", full_reserves=True, certificates=tmp_path, **options)[0]
    assert (held.holds, held.covered) == (True, 0 if method == "arithmetic" else 19 * 15)
    assert replay(tmp_path)[0].status != "rejected"


def test_a_parameter_is_ranged_over_and_named_in_the_witness(tmp_path):
    ran = run(
        "check",
        f"{FLOORS}:moving_floor",
        "--axiom",
        "stable",
        "--param",
        "margin=5..7",
        "--students",
        3,
        "--json",
    )
    [result] = ran.results
    assert (result["witness"]["params"], len(result["parts"])) == ({"margin": 5}, 3)
    assert "--param=margin=5,6,7" in result["command"]
    (tmp_path / "saved.json").write_text(ran.out)
    assert replay(tmp_path / "saved.json")[0].status == "confirmed"


def test_one_bad_value_refutes_and_a_symbolic_rule_takes_parameters_too():
    @rule
    def keeps(school, applicants, spare):
        return Choice(open=applicants.best(school.capacity - spare))

    assert check(keeps, "acceptant", param={"spare": [0]}, all_sizes=True, types=1)[0].verdict == "proved"
    result = check(keeps, "acceptant", param={"spare": [0, 1]}, **SMALL)[0]
    assert result.witness.params == {"spare": 1}
    assert "partial(keeps, spare=1)" in result.pytest()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: check("sim-or", "stable", schools=2), "--schools has no effect"),
        (lambda: family("sim-or", "sspwct", schools=2), "--schools has no effect"),
        (lambda: paper("lemma-3", full_reserves=True), "does not take --full-reserves"),
        (lambda: check(fixed_floor, param="flor=1"), "no keyword argument of fixed_floor"),
        (lambda: check(fixed_floor, param=["floor=1", "floor=2"]), "given twice"),
        (lambda: check(fixed_floor, param="floor"), "NAME=VALUES"),
        (lambda: check("sim-or", fixed_floor), "fixed_floor is no axiom"),
        (lambda: paper(7), "not by 7"),
        (lambda: check("sim-or", types="SC,SC"), "named twice"),
        (lambda: check("sim-or", scores="100..0"), "must start below"),
        (lambda: check("sim-or", scores="0-100"), "LOW..HIGH"),
    ],
)
def test_an_option_that_cannot_be_used_is_refused(call, said):
    with pytest.raises(InputError, match=said):
        call()


def rounding(school, applicants, floor):
    return admitting(lambda a: round(a.score) >= floor)(school, applicants)


@pytest.mark.parametrize(("old", "new"), [(fixed_floor, fixed_floor), (rounding, rounding)])
def test_a_baseline_tells_one_floor_from_another(old, new, tmp_path):
    path = tmp_path / "floor.json"
    saved = save_baseline(partial(old, floor=60), path, "substitutable", **SMALL)
    same, other = (check_against(partial(new, floor=floor), path, jobs=1) for floor in (60, 65))
    assert (same.verdict, same.scope.scores) == ("holds", saved.scope.scores)
    assert (same.scope.scores == "any") == (old is fixed_floor)
    assert any(59.5 <= score < 65 for score in scores_in(other.witness))


def test_a_baseline_catches_a_change_for_a_type_that_the_saved_rule_never_named(tmp_path):
    save_baseline(reserves_first, tmp_path / "b.json", "acceptant", **SMALL)
    result = check_against(slighting(lambda kind: kind == "OBC"), tmp_path / "b.json", jobs=1)
    assert [student.type for student in result.witness.market.students] == ["OBC"]


def test_a_baseline_keeps_its_types_scores_and_parameters(tmp_path):
    path, options = tmp_path / "b.json", {"types": "SC,ST", "scores": "0..100", "param": "floor=50,60"}
    save_baseline(fixed_floor, path, "stable", **options, **SMALL)
    assert check_against(fixed_floor, path, jobs=1).holds
    capped = check_against(lambda s, a, floor: fixed_floor(s, a, min(floor, 55)), path, jobs=1)
    assert capped.witness.params == {"floor": 60}
    with pytest.raises(InputError, match="--scores"):
        check_against(fixed_floor, path, scores="0..200")


def test_a_baseline_keeps_a_fractional_parameter(tmp_path):
    path = tmp_path / "b.json"
    save_baseline(fixed_floor, path, "stable", param="floor=60.1", **SMALL)
    assert check_against(fixed_floor, path, param="floor=60.1", jobs=1).holds
    rounded = check_against(lambda s, a, floor: fixed_floor(s, a, round(floor)), path, jobs=1)
    assert rounded.witness.params == {"floor": 60.1}


def test_a_baseline_keeps_a_witness_with_a_fractional_score(tmp_path):
    def between_whole_numbers(school, applicants):
        return sim_ro(school, [each for each in applicants if not 60 < each.score < 61])

    saved = save_baseline(between_whole_numbers, tmp_path / "b.json", "stable", **SMALL)
    assert any(60 < score < 61 for score in scores_in(saved.parts[0].witness))
    assert check_against(between_whole_numbers, tmp_path / "b.json", jobs=1).holds


def test_a_result_with_a_fractional_parameter_is_replayed(tmp_path):
    check(fixed_floor, "stable", param="floor=60.1", certificates=tmp_path, **SMALL)
    [replayed] = replay(tmp_path, rules={"fixed_floor": fixed_floor})
    assert (replayed.status, replayed.result.witness.params) == ("confirmed", {"floor": 60.1})


def test_a_given_case_may_have_any_scores():
    case = School(1, {"SC": 0}), [Applicant("ann", "SC", 90.5), Applicant("bo", "SC", -2)]
    assert_holds_in(fixed_floor, "respects-improvements", case)
    with pytest.raises(AssertionError, match=r"the unused score 91\.5"):
        assert_holds_in(admitting(lambda a: a.score <= 91), "respects-improvements", case)


def test_a_small_failure_asks_the_rule_about_no_longer_list():
    lengths = set()

    def wasteful(school, applicants):
        lengths.update([len(applicants)] if len(school.reserves) == 3 else [])
        return Choice(applicants[:1])

    assert check(wasteful, "acceptant", students=6, jobs=1)[0].verdict == "refuted"
    assert max(lengths) == 2


def test_checks_on_two_threads_leave_the_output_as_it_was():
    first_is_in, second_is_in, first_is_out = (threading.Event() for _ in range(3))

    def waiting(entered, awaited):
        def waits(school, applicants):
            entered.set()
            awaited.wait(2)
            return Choice()

        return partial(check, waits, "feasible", students=1, types=1, jobs=1)

    streams = sys.stdout, sys.stderr
    first = threading.Thread(target=lambda: (waiting(first_is_in, second_is_in)(), first_is_out.set()))
    second = threading.Thread(target=lambda: (first_is_in.wait(2), waiting(second_is_in, first_is_out)()))
    for action in (threading.Thread.start, threading.Thread.join):
        action(first), action(second)
    assert first_is_out.is_set() and (sys.stdout, sys.stderr) == streams

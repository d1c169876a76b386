"""Learning about code takes few calls, stays out of libraries, and can be stopped."""

import sys
import time
from importlib import import_module

import pytest

from contracts_engine import Choice, School, rule, sim_ro
from enumerators.executor.code import UserCode
from enumerators.running import runner
from enumerators.running.shipping import pack, run_packed
from proofs_check import check
from proofs_check.api import scope_costs
from tests.wrong_rules import reserves_first


def calls_with(strings):
    calls = 0

    def holds_strings(school, applicants):
        nonlocal calls
        calls += 1
        rows = [dict.fromkeys(strings, applicant) for applicant in applicants]
        return reserves_first(school, applicants[: len(rows)])

    assert check(holds_strings, "stable", students=2, types=2, jobs=1)[0].holds
    return calls


def test_unused_strings_cost_no_more_calls():
    assert calls_with([f"column {letter}" for letter in "abcdefghijklmnopqrst"]) == calls_with([]) < 250


def test_unused_strings_cost_no_more_calls_once_python_has_warmed_to_the_code():
    def calls_of_fresh_code(strings):
        calls = []

        def copies_its_reserves(school, applicants):
            calls.append([list(strings) for _ in applicants])
            return reserves_first(School(school.capacity, dict(school.reserves)), applicants)

        # A copy of the code starts cold, however often the original has run.
        copies_its_reserves.__code__ = copies_its_reserves.__code__.replace()
        assert check(copies_its_reserves, "stable", students=2, types=2, jobs=1)[0].holds
        return len(calls)

    assert calls_of_fresh_code(list("ABCDEFGHIJKLMNOPQRST")) <= calls_of_fresh_code([]) + 2


def test_a_built_in_rule_keeps_what_it_remembers_in_a_worker_and_a_users_rule_is_copied():
    users_rule = rule(lambda school, applicants: sim_ro(school, applicants))
    sent, copied, variant = run_packed(pack(lambda: (sim_ro, users_rule, sim_ro.given())))
    assert sent is sim_ro and copied is not users_rule and variant is not sim_ro


def sleeping(seconds, chooses):
    def sleeps(school, applicants):
        time.sleep(seconds)
        return chooses(school, applicants)

    return sleeps


def test_slow_code_gets_a_small_default_scope_that_says_so(monkeypatch):
    monkeypatch.setattr(scope_costs, "SLOW_SECONDS", 0.5)
    result = check(sleeping(0.002, reserves_first), "stable", jobs=1)[0]
    assert (result.verdict, result.scope.students) == ("holds", 2)
    assert "--students widens it" in result.note


def test_a_time_out_and_the_progress_line_name_the_phase(monkeypatch):
    monkeypatch.setattr(runner, "QUIET_SECONDS", 0)
    heard = set()
    options = {"timeout": 0.3, "jobs": 1, "progress": lambda name, share: heard.add(name)}
    result = check(sleeping(0.05, reserves_first), "stable", **options)[0]
    assert (result.verdict, result.note) == ("inconclusive", "out of time while learning what the code does")
    assert heard == {"learning what the code does"}


@pytest.fixture
def tables(tmp_path, monkeypatch):
    """A library as `pip install --target` leaves it, in a folder that is not called site-packages."""
    (tmp_path / "tiny_tables").mkdir()
    (tmp_path / "tiny_tables" / "__init__.py").write_text(
        "FULL_FEES = {'abroad'}\n"
        "def head(rows, count):\n"
        "    if count > 1000:\n"
        "        raise ValueError('too many')\n"
        "    return rows[:count]\n"
        "def pays_full_fees(kind):\n"
        "    return kind in FULL_FEES\n"
    )
    (tmp_path / "tiny_tables-1.0.dist-info").mkdir()
    (tmp_path / "tiny_tables-1.0.dist-info" / "RECORD").write_text("tiny_tables/__init__.py,,\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield import_module("tiny_tables")
    del sys.modules["tiny_tables"]


def test_a_library_is_not_read_or_traced_wherever_it_is_installed(tables):
    head = tables.head

    def with_a_library(school, applicants):
        return Choice(head(applicants, school.capacity))

    assert {line.file for line in UserCode.of([with_a_library]).lines} == {__file__}
    assert check(with_a_library, "acceptant", students=2, jobs=1)[0].unreached == ()


def test_a_name_that_a_library_looks_up_is_still_found(tables):
    def bars(school, applicants):
        return Choice([a for a in applicants if not tables.pays_full_fees(a.type)][: school.capacity])

    assert check(bars, "acceptant", students=1, jobs=1)[0].witness.market.students[0].type == "abroad"

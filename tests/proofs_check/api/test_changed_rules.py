"""A verdict is about the rule as it is now, whatever was kept from an earlier run."""

from dataclasses import dataclass
from functools import partial

import pytest

from contracts_engine import Choice, InputError, rule
from proofs_check import check, check_against, replay, save_baseline

SMALL = {"students": 4, "types": 1, "jobs": 1}


def up_to(most, school, applicants):
    return Choice(open=applicants[: min(school.capacity, most)])


def closing_over(most):
    return lambda school, applicants: up_to(most, school, applicants)


def with_default(most):
    return lambda school, applicants, *, most=most: up_to(most, school, applicants)


@dataclass
class UpTo:
    most: int

    def __call__(self, school, applicants):
        return up_to(self.most, school, applicants)


def typed_in(text):
    def define(most):
        notebook = {"__name__": "notebook", "up_to": up_to, "limits": {"most": most}}
        exec(text.replace("MOST", str(most)), notebook)
        return notebook["mine"]

    return define


@pytest.mark.parametrize(
    "make",
    [
        closing_over,
        with_default,
        UpTo,
        lambda most: UpTo(most).__call__,
        lambda most: partial(up_to, most),
        typed_in("def mine(s, a): return up_to(MOST, s, a)"),
        typed_in("def mine(s, a): return up_to(min(limits[key] for key in ['most']), s, a)"),
        typed_in("class Own:\n def __call__(self, s, a): return up_to(MOST, s, a)\nmine = Own()"),
    ],
)
def test_a_checkpoint_knows_a_plain_rule_by_its_code_and_values(tmp_path, make):
    options = SMALL | {"checkpoint": tmp_path / "c.json"}
    assert check(make(4), "acceptant", **options).holds
    assert check(make(4), "acceptant", **options).holds
    assert check(make(3), "acceptant", **SMALL)[0].verdict == "refuted"
    with pytest.raises(InputError, match="another rule"):
        check(make(3), "acceptant", **options)


def test_a_checkpoint_of_a_proof_knows_the_rule_at_fewer_types(tmp_path):
    def short_by(seats):
        return rule(lambda s, everyone: Choice(open=everyone.best(s.capacity - seats * (len(s.types) == 1))))

    options = {"all_sizes": True, "types": 2, "jobs": 1, "checkpoint": tmp_path / "c.json"}
    assert check(short_by(0), "acceptant", **options)[0].verdict == "proved"
    with pytest.raises(InputError, match="another rule"):
        check(short_by(1), "acceptant", **options)


def test_a_symbolic_rule_is_read_again_after_its_settings_change(tmp_path):
    settings = {"spare": 0}
    mine = rule(lambda school, everyone: Choice(open=everyone.best(school.capacity - settings["spare"])))
    assert check(mine, "acceptant", method="sat", certificates=tmp_path / "c", **SMALL).holds
    assert save_baseline(mine, tmp_path / "b.json", "acceptant", **SMALL).holds
    for fails in (
        lambda: check(mine, "acceptant", **SMALL)[0].verdict == "refuted",
        lambda: check_against(mine, tmp_path / "b.json").verdict == "refuted",
        lambda: replay(tmp_path / "c", rules={"<lambda>": mine})[0].status == "rejected",
    ):
        settings["spare"] = 1
        assert fails()
        settings["spare"] = 0
        assert check(mine, "acceptant", **SMALL).holds


FROM_OUTSIDE = """
import os, pathlib
from contracts_engine import Choice

def mine(school, applicants):
    spare = int(os.environ.get("SPARE_SEATS", 0)) + pathlib.Path("spare").exists()
    return Choice(open=applicants[: school.capacity - spare])
"""


def test_a_warm_worker_sees_the_callers_environment_and_folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(FROM_OUTSIDE)
    (tmp_path / "spare").touch()

    def verdict():
        return check(f"{tmp_path / 'mine.py'}:mine", "acceptant", **SMALL)[0].verdict

    assert verdict() == "holds"
    monkeypatch.setenv("SPARE_SEATS", "1")
    assert verdict() == "refuted"
    monkeypatch.delenv("SPARE_SEATS")
    assert verdict() == "holds"
    monkeypatch.chdir(tmp_path)
    assert verdict() == "refuted"


def test_a_function_named_as_a_built_in_rule_does_not_hide_it():
    def regular(school, applicants):
        return up_to(9, school, applicants)

    results = check([regular, "regular"], "open-first-verifiable", students=2, jobs=1)
    assert [result.subject for result in results] == [("regular (2)",), ("regular",)]

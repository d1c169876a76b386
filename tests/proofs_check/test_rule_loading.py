import re
import sys
from pathlib import Path

import pytest

from contracts_engine import InputError
from proofs_check.parameters import param_flags, parsed_params
from proofs_check.rule_loading import load_rule

RULE = '''from contracts_engine import Choice

def merit(school, applicants):
    """Mérite."""
    return Choice(open=applicants[: school.capacity])
'''


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    loaded = set(sys.modules)
    yield
    for name in set(sys.modules) - loaded:
        if name.startswith("matchproof_rule_"):
            del sys.modules[name]


@pytest.mark.parametrize(
    ("spec", "content"),
    [
        ("own.py:merit", RULE.replace("\n", "\r\n").encode("utf-8-sig")),
        ("own.py:merit", f"# coding: cp1252\n{RULE}".encode("cp1252")),
        ("OWN.PY:merit", RULE.encode()),
        ("own.py::merit", RULE.encode()),
    ],
)
def test_a_rule_loads_as_people_save_and_name_it(spec, content):
    Path(spec.partition(":")[0]).write_bytes(content)
    assert load_rule(spec).__doc__ == "Mérite."


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ("own.py", "name the rule in it: own.py:NAME"),
        ("own.py:", "name the rule in it: own.py:NAME"),
        ("own.py:merti", "did you mean 'merit'"),
        ("own.py:rule", "defines no 'rule', only merit"),
        ("gone.py", "no such file: gone.py"),
        ("rules/own:merit", "a name that ends in .py"),
        ("own.txt:merit", "a name that ends in .py"),
        ("wide.py:merit", "Save the file as UTF-8"),
        ("imports.py:merit", "(misspelt_neighbour.py, line 2)"),
        ("waits.py:merit", "not an async one"),
    ],
)
def test_a_rule_that_cannot_load_is_told_why(spec, said):
    files = {"own.py": RULE, "own.txt": RULE, "waits.py": RULE.replace("def", "async def")}
    files |= {"imports.py": "import misspelt_neighbour", "misspelt_neighbour.py": "\ndef f(:"}
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")
    Path("wide.py").write_text(RULE, encoding="utf-16")
    with pytest.raises(InputError, match=re.escape(said)):
        load_rule(spec)


def test_a_value_that_looks_like_a_range_is_written_in_quotes():
    [flag] = param_flags({"mode": ["a..b", "", "soft"]})
    assert parsed_params(flag.removeprefix("--param=")) == {"mode": ["a..b", "", "soft"]}

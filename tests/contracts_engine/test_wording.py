"""Commands that any shell can take."""

import json
import shlex
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from contracts_engine import wording
from contracts_engine.wording import as_flag_value, command_line, shell_word

BARE = ["rules/a.py:mine", "--types=SC,65+", "--scores=0..100:0.5", "--param=x=1,-2,0.50", "SC,ST", "Zoë"]
QUOTED = ["a.py:f(floor=60, kind='SC')", "my rules.py", r"C:\rules\a.py:f", "precedence:open*1", "a#1", "@a"]
QUOTED += ["a&b|c<d>e^f;g", "a,", "~a", "50%"]
UNPORTABLE = ["$HOME", "a`b", "wow!", 'say "it"', r"\\server\a.py"]


def test_double_quotes_only_where_needed():
    assert list(map(shell_word, BARE)) == BARE
    assert list(map(shell_word, QUOTED)) == [f'"{word}"' for word in QUOTED]


def test_a_command_can_be_read_back():
    words = [*BARE, *QUOTED, *UNPORTABLE, "", "folder\\"]
    assert shlex.split(command_line(words)) == words


def test_a_hint_does_not_pass_on_control_codes():
    assert list(map(as_flag_value, ["2nd wish", "a\x1b"])) == ['"2nd wish"', r"'a\x1b'"]


def test_windows_never_gets_single_quotes(monkeypatch):
    monkeypatch.setattr(wording, "os", SimpleNamespace(name="nt"))
    assert command_line(UNPORTABLE) == r'"$HOME" "a`b" "wow!" "say \"it\"" "//server/a.py"'


@pytest.mark.parametrize("shell", [["sh", "-c"], ["pwsh", "-NoProfile", "-Command"], ["cmd", "/c"]], ids=str)
def test_a_real_shell_passes_each_word_on(shell, tmp_path):
    if not shutil.which(shell[0]) or shell_word(sys.executable).count(" "):
        pytest.skip(f"{shell[0]} cannot run Python here")
    (tmp_path / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = f"{sys.executable} {command_line(['echo.py', *BARE, *QUOTED])}"
    how = {"args": line, "shell": True} if shell[0] == "cmd" else {"args": [*shell, line]}
    done = subprocess.run(**how, cwd=tmp_path, capture_output=True, timeout=100)
    assert json.loads(done.stdout) == [*BARE, *QUOTED]

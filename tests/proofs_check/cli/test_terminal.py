"""The help, and what only a terminal is shown."""

import io
import sys

import pytest
from typer.main import get_command

from proofs_check.cli import progress
from proofs_check.cli.main import app
from tests.command import Terminal, run


@pytest.mark.parametrize("command", [[], *([name] for name in get_command(app).commands)], ids=str)
def test_the_help_shows_no_python_types(command):
    help_text = run(*command, "--help").out
    assert "--help" in help_text and "<" not in help_text


def test_the_options_are_grouped_by_purpose():
    help_text = run("check", "--help").out
    marks = ["The question", "--axiom", "Scope", "--students", "Search", "Baselines", "Long runs", "Output"]
    places = list(map(help_text.index, marks))
    assert places == sorted(places)


@pytest.mark.parametrize("out", [Terminal, io.StringIO])
@pytest.mark.parametrize("err", [Terminal, io.StringIO])
def test_progress_is_shown_only_when_nothing_is_piped(out, err, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stdout", out())
    monkeypatch.setattr(sys, "stderr", err())
    with progress.progress_display() as report:
        if report:
            report("stable", 0.5)
    assert sys.stderr.getvalue() == "\rstable: 50%\x1b[K\r\x1b[K" * (out is err is Terminal)

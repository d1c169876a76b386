"""The code in the README and the manual runs, and prints what the page shows.

Each page runs top to bottom in one namespace, in a folder that holds a copy of examples/. A `python` block
is executed, or is a doctest if it has prompts. In a `console` block, the lines below `$ matchproof ...` must
follow one another in its output, and a line `...` skips any number. A line that ends in ` ...`
need only start that way. An `sh` block is not run.
A block marked `python title="NAME"` is saved as that file, as the page tells its reader to do.
"""

import doctest
import json
import os
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from markdown_it import MarkdownIt
from nbclient import NotebookClient

from contracts_engine import match, read_market
from scripts import draw_counterexample, update_reference
from tests.command import run

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(page.relative_to(ROOT).as_posix() for page in (ROOT / "docs").rglob("*.md"))]
PRIVATE_IMPORT = re.compile(
    r"\b(?:from|import) (?!proofs_check\.(?:contracts|testing|testing\.strategies) )"
    r"(?:enumerators|(?:contracts_engine|proofs_check)\.)"
)


def tokens_of(path):
    return MarkdownIt("commonmark").enable("table").parse(path.read_text(encoding="utf-8"))


def shows(output, shown):
    """Spaces are not compared, since a column's width may depend on how long a search took."""

    def squeezed(text):
        return "".join(f"{' '.join(line.split())}\n" for line in text.splitlines() if line.strip())

    rest = "\n" + squeezed(output)
    for stretch in re.split(r"(?m)^\.\.\.\n", squeezed(shown)):
        found = re.search(re.escape("\n" + stretch).replace(re.escape(" ...\n"), " .*\n"), rest)
        if not found:
            return False
        rest = "\n" + rest[found.end() :]
    return True


def run_console(block):
    for entry in re.split(r"(?m)^\$ ", block)[1:]:
        line, _, shown = entry.partition("\n")
        program, *arguments = shlex.split(line, comments=True)
        assert Path(program).name == "matchproof", f"put `{line}` in an sh block"
        ran = run(*arguments)
        printed = ran.out + ran.err
        assert shows(printed, shown), f"$ {line}\n{printed}"
        # A command that fails or gives up must show that it does.
        assert ran.status == 0 or shown.strip(), f"$ {line}\nexited with {ran.status}\n{printed}"


def run_python(block, namespace, page, line):
    if ">>> " not in block:
        exec(compile("\n" * line + block, ROOT / page, "exec"), namespace)
        return
    examples = doctest.DocTestParser().get_doctest(block, namespace, page, page, line)
    report = []
    failed, _ = doctest.DocTestRunner().run(examples, out=report.append, clear_globs=False)
    assert not failed, "".join(report)
    namespace.update(examples.globs)


@pytest.fixture
def fresh_shell(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs_and_its_links_resolve(page, fresh_shell):
    tokens = tokens_of(ROOT / page)
    assert broken_links(ROOT / page, tokens) == []
    namespace = {"__name__": "page"}
    for token in tokens:
        if token.type == "fence" and token.info == "console":
            run_console(token.content)
        elif token.type == "fence" and token.info.startswith("python"):
            assert not PRIVATE_IMPORT.search(token.content), token.content
            if saved := re.fullmatch(r'python title="(.+)"', token.info):
                Path(saved[1]).write_text(token.content, encoding="utf-8")
            else:
                run_python(token.content, namespace, page, token.map[0] + 1)


def listed(*sections):
    ids = json.loads(run("list", "--json").out)
    return {entry["id"] for section in sections for entry in ids[section]}


def rows_with_ids(page):
    lines = (ROOT / page).read_text(encoding="utf-8").splitlines()
    return [line.strip("| ").split(" | ") for line in lines if line.startswith("| `")]


def test_every_rule_and_mechanism_has_a_row_whose_example_is_right():
    rows = [row for row in rows_with_ids("docs/reference/rules.md") if len(row) == 4]
    shown = {name.strip("`"): holders for name, _, _, holders in rows}
    assert {name.partition(":")[0] for name in shown} == listed("rules", "families", "mechanisms")
    for name, holders in shown.items():
        folder = "brazil" if "brazil" in name else "traits" if "SC" in name else "town"
        seats = match(read_market(ROOT / "examples/markets" / folder), name).assignments
        reserved = [student for student, own in seats.items() if own.seat == "reserved"]
        assert (", ".join(reserved) or "nobody") == holders, name


def test_every_axiom_has_a_row_whose_example_is_right():
    page = update_reference.PAGE.read_text(encoding="utf-8")
    assert page == update_reference.updated(page), "run `make reference`"
    shown = {row[0].strip("`") for row in rows_with_ids(update_reference.PAGE)}
    assert shown | {name.removeprefix("da-") for name in shown} == listed("axioms")


def test_the_picture_is_the_one_that_the_product_draws():
    saved = draw_counterexample.PICTURE.read_text(encoding="utf-8")
    assert saved == draw_counterexample.picture(), "run `make reference`"


def test_the_notebook_runs_and_prints_what_it_shows(tmp_path, monkeypatch):
    def printed(notebook):
        return ["".join(out.get("text", "") for out in cell.get("outputs", [])) for cell in notebook.cells]

    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "docs/tour.ipynb", as_version=4)
    shown = printed(notebook)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    assert printed(notebook) == shown
    assert {"proved", "refuted"} <= set("".join(shown).split())


def broken_links(path, tokens):
    inline = [child for token in tokens for child in token.children or ()]
    targets = [target for child in inline if (target := child.attrGet("href") or child.attrGet("src"))]
    return [target for target in targets if not resolves(path, urlsplit(target))]


def resolves(page, link):
    if link.scheme:
        return True
    target = page.parent / unquote(link.path) if link.path else page
    return target.exists() and (not link.fragment or unquote(link.fragment) in anchors(target))


def anchors(path):
    tokens = tokens_of(path)
    headings = [tokens[at + 1].content for at, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("a  1\nb", True),
        ("a ...\nb", True),
        ("b ...", False),
        ("a 1\n...\nc", True),
        ("a 1\nc", False),
        ("c\n...\nb", False),
        ("a", False),
    ],
)
def test_shown_lines_must_be_whole_and_in_order(shown, expected):
    assert shows("a 1\nb\n\nc\n", shown) is expected


def test_a_missing_page_or_heading_is_a_broken_link(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `title`\n[good](page.md#a-title) [file](gone.md) [heading](#gone)\n")
    assert broken_links(page, tokens_of(page)) == ["gone.md", "#gone"]


def test_the_picture_of_the_architecture_has_the_layers_that_are_enforced():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    enforced = [
        layer.split(" | ") for entry in contracts if "containers" in entry for layer in entry["layers"]
    ]
    picture = (ROOT / "docs/explanation/architecture.md").read_text().split("```text")[1].split("```")[0]
    rows = [line[19:] for line in picture.splitlines() if line.strip("-")]
    # A wider gap separates a row's folders from the words about them.
    drawn = [re.split(r" {3,}", row)[0].split() for row in rows]
    assert sorted(drawn) == sorted(enforced)

"""Layout as headless Chromium sees it. Run with `pytest -m browser`."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from proofs_check import check, paper
from proofs_check.reports.page import results_html, write_audit_report, write_report
from tests.report_samples import MARKUP, crowded_results, disputed, named, named_results, town

pytestmark = pytest.mark.browser

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
WIDTHS = (380, 700, 1200)
RESULTS = {
    "paper": lambda: paper(["theorem-1-open-first", "sim-oro-unverifiable"], jobs=1),
    "rules": lambda: check(["sim-ro", "sim-or", "sim-oro", "regular"], students=3, types=2, jobs=1),
    "crowded": crowded_results,
    "markup": lambda: named_results(MARKUP),
}
AUDITS = {"audit": lambda: disputed(town(2000, 20)), "markup-audit": lambda: disputed(named(MARKUP))}
PAGES = [*RESULTS, *AUDITS, "markup-fragment"]


def measure(sources, folder):
    """Frames give widths below the least that a headless window allows."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.fail("these tests need Chromium: apt-get install chromium")
    frames = "".join(
        f'<iframe name="{name} {width}" width="{width}" height="800" srcdoc="{html.escape(source)}"></iframe>'
        for name, source in sources.items()
        for width in WIDTHS
    )
    script = Path(__file__).with_name("measure.js").read_text()
    harness = folder / "harness.html"
    harness.write_text(
        f'<!doctype html><meta charset="utf-8"><pre id="measured"></pre><script>{script}</script>{frames}',
        encoding="utf-8",
    )
    flags = [*FLAGS.split(), f"--user-data-dir={folder / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    done = subprocess.run(
        [browser, *flags, "--dump-dom", harness.as_uri()], capture_output=True, encoding="utf-8", timeout=180
    )
    measured = re.search(r'<pre id="measured">(.+?)</pre>', done.stdout, re.S)
    assert measured, done.stderr
    return json.loads(html.unescape(measured[1]))


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    for name, make in RESULTS.items():
        write_report(folder / f"{name}.html", make())
    for name, make in AUDITS.items():
        write_audit_report(folder / f"{name}.html", **make())
    # Without the page's policy against scripts, so that escaping is tested on its own.
    policy = re.compile(r'<meta http-equiv="Content-Security-Policy".*?>')
    sources = {path.stem: policy.sub("", path.read_text(encoding="utf-8")) for path in folder.iterdir()}
    sources["markup-fragment"] = "<!doctype html>" + results_html(named_results(MARKUP))
    return measure(sources, folder)


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("name", PAGES)
def test_the_page_fits_and_its_labels_can_be_read(measured, name, width):
    page = measured[f"{name} {width}"]
    assert (page["overflow"], page["outside"]) == (0, [])
    assert (page["overlapping"], page["clipped"]) == ([], [])
    assert page["labels"] > 10 and page["smallest"] >= 9.5


@pytest.mark.parametrize("name", [name for name in PAGES if name.startswith("markup")])
def test_markup_in_names_is_inert(measured, name):
    page = measured[f"{name} 1200"]
    assert not page["ran"] and page["active"] == []
    assert MARKUP in page["text"]


def test_the_measurements_see_a_bad_page(tmp_path):
    labels = '<text y="20">one</text><text y="22">two</text><text x="95" y="50">three</text>'
    drawing = f'<figure><svg width="50" height="50" viewBox="0 0 100 100">{labels}</svg></figure>'
    page = measure({"bad": f'<p style="width: 500px">wide</p>{drawing}{MARKUP}'}, tmp_path)["bad 380"]
    assert all(page[fault] for fault in ("overflow", "outside", "overlapping", "clipped", "active", "ran"))
    assert page["smallest"] == 6

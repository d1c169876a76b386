"""Results and audits as one self-contained web page, or as a fragment for a notebook.

This module fills the Jinja templates in `templates/`, for `--report` and for the `_repr_html_` methods. The
templates only do the layout. `overview.py` arranges the results, and `witness_figures.py` and
`audit_figures.py` make the drawings.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from contracts_engine.admissions.findings import AuditResult
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.files.saving import save
from contracts_engine.wording import and_list, counted
from proofs_check.reports.audit_figures import audit_figures
from proofs_check.reports.json_data import version
from proofs_check.reports.labels import printable, shortened, width_of
from proofs_check.reports.overview import Overview, effort_text
from proofs_check.reports.supports import supports_text
from proofs_check.reports.text import unreached_text
from proofs_check.reports.witness_figures import witness_figures
from proofs_check.results.result import Results
from proofs_check.results.witness import Witness

# The functions that a template may call.
_TEMPLATE_HELPERS = (
    counted,
    effort_text,
    shortened,
    and_list,
    supports_text,
    unreached_text,
    version,
    width_of,
    witness_figures,
)


def write_report(path: Path, results: Results, inputs: Sequence[Path] = ()) -> None:
    """Save a page of verdicts and their evidence. It refuses to overwrite any of the files in `inputs`."""
    _write(path, _render("results_page.html", overview=Overview(results)), inputs)


def write_audit_report(
    path: Path,
    audit: AuditResult,
    inputs: Sequence[Path] = (),
    *,
    market: LargeMarket | None = None,
    ranks_within_category: bool = False,
    command: str = "",
) -> None:
    """Save an audit as a page whose size is limited, however large the market is.

    With `market`, the page also draws rejected students whom a violation names. `ranks_within_category` gives
    the open seats and each reserve a separate axis, since ranks in different categories cannot be compared.
    """
    evidence = audit.evidence
    page = _render(
        "audit_page.html",
        audit=audit,
        evidence=evidence,
        figures=audit_figures(audit, evidence, market, one_axis=not ranks_within_category),
        files=[file.name for file in inputs],
        command=command,
    )
    _write(path, page, inputs)


def results_html(results: Results) -> str:
    return _render("results_fragment.html", overview=Overview(results))


def witness_html(witness: Witness) -> str:
    return _render("witness_fragment.html", witness=witness)


def _write(path: Path, page: str, inputs: Sequence[Path]) -> None:
    save(path.parent, {path.name: page.encode()}, inputs)


def _render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("proofs_check.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Escape the control codes in users' strings too, which `autoescape` leaves alone.
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.globals.update({helper.__name__: helper for helper in _TEMPLATE_HELPERS})
    return environment

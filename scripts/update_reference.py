"""Rewrite the tables of docs/reference/axioms.md from the registry of axioms: `make reference`."""

import re
from pathlib import Path

from proofs_check import check
from proofs_check.axioms.registry import AXIOMS, Axiom
from scripts.update_findings import table

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "axioms.md"
PART = re.compile(r"(?s)(<!-- axioms (?P<group>\w+) -->\n).*?(<!-- end -->)")
STUDENTS = 3

# Each axiom's source, and the rule or mechanism of its example.
ENTRIES = {
    "feasible": ("Definition 1", "sim-or"),
    "acceptant": ("Section 4", "sspwct:open,reserved"),
    "substitutable": ("Hatfield and Milgrom (2005)", "sci-akg:C"),
    "size-monotonic": ("Hatfield and Milgrom (2005), as the law of aggregate demand", "sim-or"),
    "irc": ("Aygün and Sönmez (2013), as irrelevance of rejected contracts", "sci-akg:C"),
    "path-independent": ("Chambers and Yenmez (2017)", "sci-akg:C"),
    "seat-irc": ("This project, for Footnote 8", "sim-or"),
    "stable": ("Definition 2", "brazil-2012"),
    "reserve-first-verifiable": ("Definition 5", "sim-or"),
    "open-first-verifiable": ("Definition 5", "sim-ro"),
    "verifiable": ("Definition 5", "sim-oro"),
    "respects-improvements": ("Balinski and Sönmez (1999)", "sci-akg:C"),
    "da-stable": ("Definition 2", "boston"),
    "da-reserve-first-verifiable": ("Definition 4", "sim-or"),
    "da-open-first-verifiable": ("Definition 4", "sim-ro"),
    "da-verifiable": ("Definition 4", "sim-oro"),
    "da-verifiable-per-profile": ("Definition 3", "sim-oro"),
    "da-strategy-proof": ("Section 2", "boston"),
    "da-group-strategy-proof": ("Dubins and Freedman (1981)", "boston"),
    "da-non-bossy": ("Satterthwaite and Sonnenschein (1981)", "sim-ro"),
    "da-individually-rational": ("Definition 2", "sim-ro"),
    "da-non-wasteful": ("Definition 2", "seq-or"),
    "da-pareto-efficient": ("Abdulkadiroğlu and Sönmez (2003)", "sim-ro"),
    "no-gain-from-hiding": ("Aygün and Bó (2021)", "brazil-2012"),
    "maximal-accommodation": ("Sönmez and Yenmez (2022)", "minimum-guarantee"),
    "no-justified-envy": ("Sönmez and Yenmez (2022)", "sci-akg:C"),
    "fair": ("Aygün and Bó (2021)", "brazil-2012"),
    "verifiable-when-full": ("This project", "brazil-2024"),
}


def group_of(axiom: Axiom) -> str:
    return "market" if axiom.about_markets else "school" if axiom.surveyed else "overlap"


def row(axiom: Axiom) -> tuple[str, str, str, str]:
    source, subject = ENTRIES[axiom.id]
    [result] = check(subject, axiom.id, students=STUDENTS, jobs=1)
    assert result.verdict in ("holds", "refuted"), result
    if result.holds:
        example = f"`{subject}` has it"
    else:
        example = f"`{subject}` fails with {max(len(each.market.students) for each in result.witness.each())}"
    return f"`{axiom.id}`", axiom.summary, source, example


def updated(page: str) -> str:
    def generated(part: re.Match[str]) -> str:
        rows = [row(axiom) for axiom in AXIOMS.values() if group_of(axiom) == part["group"]]
        return f"{part[1]}\n{table([('id', 'definition', 'source', 'example'), *rows])}\n\n{part[3]}"

    return PART.sub(generated, page)


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")

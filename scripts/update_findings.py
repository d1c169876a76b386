"""Rewrite the generated parts of docs/findings.md from a run of every claim: `make findings`.

A part lies between `<!-- KIND CLAIM... -->` and `<!-- end -->`. Its kind is a key of `PARTS`.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from proofs_check import Results, Witness, paper
from proofs_check.claims.catalog import CLAIMS
from proofs_check.reports.cells import school_lines, witness_rows

PAGE = Path(__file__).parents[1] / "docs" / "findings.md"
PART = re.compile(r"(?s)(<!-- (?P<kind>\w+)(?P<claims>[\w -]*) -->\n).*?(<!-- end -->)")


def table(rows: Iterable[Sequence[str]]) -> str:
    header, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *body])


def market(witness: Witness) -> str:
    said = " ".join(school_lines(witness.market))
    return f"{said}\n\n{table(witness_rows(witness))}\n\n{literal(witness.explanation)}"


def literal(text: str) -> str:
    return re.sub(r"([*~|])", r"\\\1", text)


def witnesses(results: Results, claims: Sequence[str]) -> Iterator[str]:
    for claim in claims:
        witness = results[claim].witness
        assert witness is not None, f"{claim} has no witness"
        yield market(witness)
        if witness.others:
            yield f"`matchproof paper {claim}` also shows the other {len(witness.others)} profiles."


def repairs(results: Results, claims: Sequence[str]) -> Iterator[str]:
    for result in map(results.__getitem__, claims):
        yield f"**Repair.** {literal(result.statement)} (`{result.id}`: {result.verdict}; {result.scope}.)"


def verdicts(results: Results, claims: Sequence[str]) -> Iterator[str]:
    rows = [
        (
            f"`{r.id}`{'†' if CLAIMS[r.id].lean else ''}",
            r.verdict if r.holds else f"**{r.verdict}**",
            str(r.scope),
        )
        for r in results
    ]
    yield table([("claim", "verdict", "scope"), *rows])


PARTS = {"witness": witnesses, "repair": repairs, "verdicts": verdicts}


def generated(part: re.Match[str], results: Results) -> str:
    paragraphs = PARTS[part["kind"]](results, part["claims"].split())
    return "\n\n".join([part[1].strip(), *paragraphs, part[4]])


def main() -> None:
    results = paper(jobs=1)
    page = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(PART.sub(lambda part: generated(part, results), page), encoding="utf-8")


if __name__ == "__main__":
    main()

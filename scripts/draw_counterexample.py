"""Draw the README's picture: `make reference`.

The panels and their styles are those of an HTML report, set side by side in one SVG file.
"""

import re
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from contracts_engine import deferred_acceptance, minimum_guarantee
from proofs_check import check
from proofs_check.reports.page import witness_html
from proofs_check.results.witness import column

PICTURE = Path(__file__).parents[1] / "docs" / "counterexample.svg"
MARGIN, TOP = 16, 68


def picture() -> str:
    witness = check("sci-akg:SC", "no-justified-envy", traits="woman", students=3, jobs=1)[0].witness
    market = witness.market
    repaired = column("The repair", market, deferred_acceptance(market, minimum_guarantee(["SC"])))
    columns = (replace(witness.columns[0], label="The court's procedure"), repaired)
    html = witness_html(replace(witness, columns=columns))
    panels = re.findall(r'(?s)<svg class="axis" width="([\d.]+)" height="([\d.]+)".*?>(.*?)</svg>', html)

    [school] = market.schools.values()
    said = f"Seats: {school.capacity}. Guaranteed to women: {school.reserves['woman']}."
    drawn, left = [f'<text x="{MARGIN}" y="26">{said}</text>'], MARGIN
    for shown, (width, _, panel) in zip(columns, panels, strict=True):
        caption = f'<text y="-10" style="font-weight: 700">{shown.label}</text>'
        # A report picks the student out in every panel, but the repair does not wrong her.
        if shown is repaired:
            panel = re.sub(r'<rect class="wronged".*\n| picked(?=")|, picked out', "", panel)
        drawn.append(f'<g transform="translate({left} {TOP})">{caption}{panel}</g>')
        left += round(float(width)) + 2 * MARGIN

    width, height = left - MARGIN, TOP + round(max(float(height) for _, height, _ in panels)) + MARGIN
    styles = files("proofs_check.reports").joinpath("templates/report.css").read_text(encoding="utf-8")
    variables = re.findall(r"(?m)^  --(?:ink|mono):.*$", styles)
    rules = styles[styles.index(".matchproof text {") : styles.index("@media (max-width")].strip()
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" class="matchproof" width="{width}" height="{height}"'
            f' viewBox="0 0 {width} {height}">',
            f"<style>.matchproof {{ color: var(--ink); {''.join(variables)} }}\n{rules}</style>",
            '<rect width="100%" height="100%" rx="8" fill="#fff"/>',
            *drawn,
            "</svg>\n",
        ]
    )


if __name__ == "__main__":
    PICTURE.write_text(picture(), encoding="utf-8")

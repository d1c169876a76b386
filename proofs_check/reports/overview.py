"""A run's results, arranged for the templates of a web page.

`page.py` hands an `Overview` to the templates, which ask it for headings, links and groups of results.
`paper_summary.py` also uses `by_heading`, to group the paper's claims in the same way on a terminal.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from hashlib import sha256
from typing import NamedTuple, get_args

from contracts_engine.wording import and_list, counted
from proofs_check.reports.assumptions import coverage_sentences
from proofs_check.results.asked import ClaimAsked, asked_from_dict
from proofs_check.results.result import Result, Results, Verdict

# A count of this size or more is too long to read, and is shown as a power of ten.
HUGE_COUNT = 10**13

# The headings under which the paper's claims are listed, in order, by `Result.part`. None is for results
# other than claims.
_PART_HEADINGS = {
    "main": "The main theorems",
    "other": "The other results",
    "fails": "What fails as printed, and its repair",
    "beyond": "What goes beyond the paper",
    None: "",
}


class Entry(NamedTuple):
    """A result on a page, with the `anchor` that links lead to."""

    result: Result
    anchor: str
    title: str

    @property
    def source(self) -> str:
        """Where the paper makes this claim. Empty if the result is not about a claim."""
        asked = asked_from_dict(self.result.asked)
        return asked.source if isinstance(asked, ClaimAsked) else ""

    @property
    def repair_id(self) -> str:
        """The id of the corrected claim, if this claim is false as printed. Otherwise it is empty."""
        asked = asked_from_dict(self.result.asked)
        return asked.repair if isinstance(asked, ClaimAsked) else ""


class Overview:
    """All that a page says about the results of one run."""

    def __init__(self, results: Results) -> None:
        self.command = results.command
        # A result's subject names the rules checked: none for a claim, two for a comparison, and else one.
        self.subjects = list(dict.fromkeys(result.subject for result in results))
        names = dict.fromkeys(name for subject in self.subjects for name in subject)
        self._short_names = _short_names(names)

        prefix = _anchor_prefix(results)
        self.entries = [
            Entry(result, f"{prefix}-{number}", self._title(result))
            for number, result in enumerate(results, 1)
        ]
        self.failed = self._entries_with("refuted", "error")
        self.unsettled = self._entries_with("inconclusive", "vacuous")
        self.holding = self._entries_with("holds", "proved")
        # The entries whose verdict differs from the expected one.
        self.off_record = [
            entry for entry in self.entries if entry.result.expected and not entry.result.as_on_record
        ]

        self.coverage = coverage_sentences(results)
        counts = Counter(result.verdict for result in results)
        self.verdict_counts = {verdict: counts[verdict] for verdict in get_args(Verdict) if counts[verdict]}

    @property
    def heading(self) -> str:
        rules = and_list(list(self._short_names.values()))
        return {
            "paper": "Verifiable affirmative action: the claims, checked",
            "check": f"Properties of {rules or 'a rule'}",
            "compare": f"Comparing {rules or 'two rules'}",
            "conjecture": f"Checking {rules or 'a conjecture'}",
            "family": "Properties of a family of rules",
            "synthesize": "Does any rule or mechanism meet these axioms?",
        }[self.command]

    def subject_name(self, subject: Iterable[str]) -> str:
        return " and ".join(self._short_names[name] for name in subject)

    def entries_by_heading(self) -> dict[str, list[Entry]]:
        """The entries by heading, grouped as `by_heading` groups their results."""
        entry_of = {id(entry.result): entry for entry in self.entries}
        parts = by_heading(entry.result for entry in self.entries)
        return {heading: [entry_of[id(result)] for result in results] for heading, results in parts.items()}

    def rule_by_axiom(self) -> dict[str, list[list[Entry]]]:
        """A row for each axiom, with a cell of entries for each rule. Empty if there is only one rule."""
        if len(self.subjects) <= 1:
            return {}
        table: dict[str, list[list[Entry]]] = {}
        for entry in self.entries:
            row = table.setdefault(entry.result.id, [[] for _ in self.subjects])
            row[self.subjects.index(entry.result.subject)].append(entry)
        return table

    def repair_of(self, claim: Entry) -> Entry | None:
        """The entry that repairs a claim, if the claim has a repair and this run checked it."""
        repair_id = claim.repair_id
        if not repair_id:
            return None
        return next((entry for entry in self.entries if entry.result.id == repair_id), None)

    def _entries_with(self, *verdicts: Verdict) -> list[Entry]:
        return [entry for entry in self.entries if entry.result.verdict in verdicts]

    def _title(self, result: Result) -> str:
        if len(self.subjects) > 1 and result.subject:
            return f"{self.subject_name(result.subject)}: {result.id}"
        return result.id


def by_heading(results: Iterable[Result]) -> dict[str, list[Result]]:
    """The results by heading, such as "The main theorems". Results other than claims go under ""."""
    parts: dict[str, list[Result]] = {heading: [] for heading in _PART_HEADINGS.values()}
    for result in results:
        parts[_PART_HEADINGS[result.part]].append(result)
    return {heading: in_part for heading, in_part in parts.items() if in_part}


def effort_text(result: Result) -> str:
    """How much a search went through, in words. A solver's work is counted in formulas."""
    phrases = []
    if result.covered:
        phrases.append(f"{_count_text(result.covered, 'market')} covered")
    if result.evaluated:
        evaluated = _count_text(result.evaluated, "case" if result.method == "enumeration" else "formula")
        phrases.append(f"{evaluated} evaluated, {result.premise_met:,} with the premise met")
    return "; ".join(phrases)


def _count_text(count: int, noun: str) -> str:
    if count < HUGE_COUNT:
        return counted(count, noun)
    return f"about 10^{len(str(count)) - 1} {noun}s"


def _anchor_prefix(results: Results) -> str:
    """A prefix for the run's anchors, which differs between the outputs in one notebook.

    It is a digest, so that no string from a user gets into an anchor.
    """
    run = ascii([(result.subject, result.id, result.scope, result.seconds) for result in results])
    return "r" + sha256(run.encode()).hexdigest()[:6]


def _short_names(names: Collection[str]) -> dict[str, str]:
    """Each name without its `file.py:`, unless two rules would then have the same name."""
    short_names = {name: name.rpartition(".py:")[2] for name in names}
    uses = Counter(short_names.values())
    return {name: short if uses[short] == 1 else name for name, short in short_names.items()}

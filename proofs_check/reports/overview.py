"""Results arranged for a page: an anchor for each, the rule-by-axiom table, and counts in words."""

from collections import Counter
from collections.abc import Collection, Iterable
from hashlib import sha256
from typing import NamedTuple, get_args

from contracts_engine.wording import counted, some
from proofs_check.reports.assumptions import assumed
from proofs_check.results.result import Result, Results, Verdict

_PARTS = {
    "main": "The main theorems",
    "other": "The other results",
    "fails": "What fails as printed, and its repair",
    "beyond": "What goes beyond the paper",
    None: "",
}


def by_part(results: Iterable[Result]) -> dict[str, list[Result]]:
    """Under each heading that has any. Results that are no claims have an empty one."""
    parts: dict[str, list[Result]] = {heading: [] for heading in _PARTS.values()}
    for result in results:
        parts[_PARTS[result.part]].append(result)
    return {heading: own for heading, own in parts.items() if own}


class Entry(NamedTuple):
    result: Result
    anchor: str
    title: str


class Overview:
    def __init__(self, results: Results) -> None:
        self.command = results.command
        self.subjects = list(dict.fromkeys(result.subject for result in results))
        self._short = _short_names(dict.fromkeys(name for subject in self.subjects for name in subject))
        # Anchors are never made of users' text, and differ between the outputs of one notebook.
        run = ascii([(r.subject, r.id, r.scope, r.seconds) for r in results])
        stem = sha256(run.encode()).hexdigest()[:6]
        self.entries = [Entry(r, f"r{stem}-{n}", self._title(r)) for n, r in enumerate(results, 1)]
        self.failed = [entry for entry in self.entries if entry.result.verdict in ("refuted", "error")]
        self.held = [entry for entry in self.entries if entry.result.holds]
        self.unsettled = [e for e in self.entries if e.result.verdict in ("inconclusive", "vacuous")]
        self.off_record = [e for e in self.entries if e.result.expected and not e.result.as_on_record]
        self.assumed = assumed(results)
        counts = Counter(result.verdict for result in results)
        self.tally = [(verdict, counts[verdict]) for verdict in get_args(Verdict) if counts[verdict]]

    def called(self, subject: Iterable[str]) -> str:
        return " and ".join(self._short[name] for name in subject)

    def _title(self, result: Result) -> str:
        with_subject = len(self.subjects) > 1 and result.subject
        return f"{self.called(result.subject)}: {result.id}" if with_subject else result.id

    @property
    def heading(self) -> str:
        rules = some(list(self._short.values()))
        return {
            "paper": "Verifiable affirmative action: the claims, checked",
            "check": f"Properties of {rules or 'a rule'}",
            "compare": f"Comparing {rules or 'two rules'}",
            "conjecture": f"Checking {rules or 'a conjecture'}",
            "family": "Properties of a family of rules",
            "synthesize": "Does any rule or mechanism meet these axioms?",
        }[self.command]

    def parts(self) -> dict[str, list[Entry]]:
        entry_of = {id(entry.result): entry for entry in self.entries}
        parts = by_part(entry.result for entry in self.entries)
        return {heading: [entry_of[id(result)] for result in own] for heading, own in parts.items()}

    def rule_by_axiom(self) -> dict[str, list[list[Entry]]]:
        """For each axiom, the results of each rule. Empty unless there are several rules."""
        table: dict[str, list[list[Entry]]] = {}
        for entry in self.entries if len(self.subjects) > 1 else ():
            row = table.setdefault(entry.result.id, [[] for _ in self.subjects])
            row[self.subjects.index(entry.result.subject)].append(entry)
        return table

    def repair_of(self, result: Result) -> Entry | None:
        return next((entry for entry in self.entries if entry.result.id == result.asked.get("repair")), None)


def _short_names(names: Collection[str]) -> dict[str, str]:
    """A rule from a file goes by its function's name, unless another rule here would too."""
    short = {name: name.rpartition(".py:")[2] for name in names}
    uses = Counter(short.values())
    return {name: own if uses[own] == 1 else name for name, own in short.items()}


def effort(result: Result) -> str:
    """What the search went through. A solver's work is counted in formulas."""
    unit = "case" if result.method == "enumeration" else "formula"
    counts = [f"{_number(result.covered, 'market')} covered"] * bool(result.covered)
    if result.evaluated:
        counts.append(
            f"{_number(result.evaluated, unit)} evaluated, {result.premise_met:,} with the premise met"
        )
    return "; ".join(counts)


def _number(count: int, noun: str) -> str:
    return counted(count, noun) if count < 10**13 else f"about 10^{len(str(count)) - 1} {noun}s"

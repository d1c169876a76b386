"""What an audit returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from contracts_engine.admissions.published import SchoolCutoffs
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.model.market import Seat
from contracts_engine.model.school import Score
from contracts_engine.verification.orders import ORDERS
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted

# "consistent" is for a list of admitted students, which can contradict a property but never establish it.
AuditVerdict = Literal["holds", "consistent", "inconclusive", "refuted"]
BEST_FIRST: tuple[AuditVerdict, ...] = ("holds", "consistent", "inconclusive", "refuted")


@dataclass(frozen=True)
class AuditCheck:
    """One property. Only `required` checks decide the audit: no outcome need follow both orders."""

    id: str
    verdict: AuditVerdict
    explanation: str
    findings: Sequence[Violation] = ()
    required: bool = True


class Admitted(NamedTuple):
    """`type` or `score` is None where the files do not give it."""

    student: str
    type: str | None
    score: Score | None
    seat: Seat


@dataclass(frozen=True)
class SchoolRecord:
    """Whom a school admits, best first, and the cutoffs that follow from that."""

    id: str
    capacity: int | None
    admitted: Sequence[Admitted]
    cutoffs: SchoolCutoffs


@dataclass(frozen=True)
class AuditResult:
    """`cannot_show` says what the audited files are unable to settle."""

    subject: Literal["outcome", "admitted-list"]
    checks: Sequence[AuditCheck]
    schools: Sequence[SchoolRecord]
    ranking: RankingPolicy
    cannot_show: Sequence[str] = ()
    notes: Sequence[str] = ()

    @property
    def verdict(self) -> AuditVerdict:
        """The worst verdict among the required checks."""
        return max((check.verdict for check in self.checks if check.required), key=BEST_FIRST.index)

    @property
    def passed(self) -> bool:
        return self.verdict in ("holds", "consistent")

    @property
    def orders(self) -> list[str]:
        """The verification orders that the outcome follows, or that the list does not contradict."""
        orders = (check for check in self.checks if check.id in ORDERS or "," in check.id)
        return [check.id for check in orders if check.verdict in ("holds", "consistent")]

    @property
    def wronged(self) -> list[Violation]:
        """The findings of the required checks."""
        return [finding for check in self.checks if check.required for finding in check.findings]

    @property
    def evidence(self) -> list[Violation]:
        """The findings to show. An unsettled list has only what tells against one order or the other."""
        if self.verdict == "inconclusive" and self.subject == "admitted-list":
            return [finding for check in self.checks for finding in check.findings]
        return self.wronged

    def check(self, id: str) -> AuditCheck:
        return {check.id: check for check in self.checks}[id]


def check_of(name: str, findings: Sequence[Violation], if_none: str, *, required: bool = True) -> AuditCheck:
    if findings:
        return AuditCheck(name, "refuted", f"{counted(len(findings), 'finding')}.", findings, required)
    return AuditCheck(name, "holds", if_none, required=required)


def either_order(orders: Sequence[AuditCheck], *, required: bool, any_order: bool = False) -> AuditCheck:
    """Verifiability: one order serves everybody. If none does, the findings are those of the nearer."""
    best = min(orders, key=lambda check: (BEST_FIRST.index(check.verdict), len(check.findings)))
    fitting = " and ".join(check.id for check in orders if check.verdict == best.verdict)
    explanation = {
        "holds": f"Every student can verify her school and her seat, checking {fitting}.",
        "consistent": f"Nothing in the list contradicts {fitting}.",
        "inconclusive": f"The list cannot settle {fitting}, and supports no other order.",
        "refuted": f"{'No' if any_order else 'Neither'} order explains every student's school and seat."
        + (f" The findings are for {best.id}, which has no more than the other." if best.findings else ""),
    }[best.verdict]
    return AuditCheck("verifiable", best.verdict, explanation, best.findings, required)

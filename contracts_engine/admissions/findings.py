"""What an audit returns: a verdict on each property, and the violations behind it.

`outcome_audit.py` and `list_audit.py` each make an `AuditResult`, which the reports lay out. A check's
`findings` are its `Violation`s, and have nothing to do with the findings of a search.
"""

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
VERDICTS_BEST_FIRST: tuple[AuditVerdict, ...] = ("holds", "consistent", "inconclusive", "refuted")


@dataclass(frozen=True)
class AuditCheck:
    """The verdict on one property, such as "stable" or a verification order.

    Only `required` checks decide the audit. The two verification orders are not both required, because an
    outcome need follow only one.
    """

    id: str
    verdict: AuditVerdict
    explanation: str
    findings: Sequence[Violation] = ()
    required: bool = True


class Admitted(NamedTuple):
    """One student whom a school admits. `type` or `score` is None where the files do not give it.

    For the holder of a reserved seat, `type` may be the name of that reserve and not her own type.
    """

    student: str
    type: str | None
    score: Score | None
    seat: Seat


@dataclass(frozen=True)
class SchoolRecord:
    """Whom a school admits, best first, and the cutoffs that those admissions give."""

    id: str
    capacity: int | None
    admitted: Sequence[Admitted]
    cutoffs: SchoolCutoffs


@dataclass(frozen=True)
class AuditResult:
    """The result of an audit. `cannot_show` lists what the audited files are unable to settle."""

    subject: Literal["outcome", "admitted-list"]
    checks: Sequence[AuditCheck]
    schools: Sequence[SchoolRecord]
    ranking: RankingPolicy
    cannot_show: Sequence[str] = ()
    notes: Sequence[str] = ()

    @property
    def verdict(self) -> AuditVerdict:
        """The worst verdict among the required checks."""
        return max((check.verdict for check in self.checks if check.required), key=VERDICTS_BEST_FIRST.index)

    @property
    def passed(self) -> bool:
        return self.verdict in ("holds", "consistent")

    @property
    def orders(self) -> list[str]:
        """The verification orders that the outcome follows.

        For a list of admitted students, they are the orders that the list does not contradict.
        """
        # An order that lists kinds of seat has commas in its id.
        orders = (check for check in self.checks if check.id in ORDERS or "," in check.id)
        return [check.id for check in orders if check.verdict in ("holds", "consistent")]

    @property
    def wronged(self) -> list[Violation]:
        """The violations found by the required checks."""
        return [finding for check in self.checks if check.required for finding in check.findings]

    @property
    def evidence(self) -> list[Violation]:
        """The violations to show, which are usually those of the required checks.

        An inconclusive audit of a list of admitted students shows the violations of every check. Its only
        violations may be in the checks of the two orders, which need not be required.
        """
        if self.verdict == "inconclusive" and self.subject == "admitted-list":
            return [finding for check in self.checks for finding in check.findings]
        return self.wronged

    def check(self, id: str) -> AuditCheck:
        return {check.id: check for check in self.checks}[id]


def check_of(
    name: str, findings: Sequence[Violation], explanation_if_holds: str, *, required: bool = True
) -> AuditCheck:
    """A check that is refuted if there are any `findings`, and otherwise holds."""
    if findings:
        return AuditCheck(name, "refuted", f"{counted(len(findings), 'finding')}.", findings, required)
    return AuditCheck(name, "holds", explanation_if_holds, required=required)


def either_order(orders: Sequence[AuditCheck], *, required: bool, any_order: bool = False) -> AuditCheck:
    """The check of verifiability, which asks that one of `orders` serve everybody (Definition 3).

    If no order does, the check shows the violations of the order that has the fewest. `any_order` is whether
    every order of the kinds of seat was considered, and not just the paper's two.
    """
    best = min(orders, key=lambda check: (VERDICTS_BEST_FIRST.index(check.verdict), len(check.findings)))
    best_ids = " and ".join(check.id for check in orders if check.verdict == best.verdict)
    if best.verdict == "holds":
        explanation = f"Every student can verify her school and her seat, checking {best_ids}."
    elif best.verdict == "consistent":
        explanation = f"Nothing in the list contradicts {best_ids}."
    elif best.verdict == "inconclusive":
        explanation = f"The list cannot settle {best_ids}, and supports no other order."
    else:
        explanation = f"{'No' if any_order else 'Neither'} order explains every student's school and seat."
        if best.findings:
            explanation += f" The findings are for {best.id}, which has no more than the other."
    return AuditCheck("verifiable", best.verdict, explanation, best.findings, required)

"""Section 4.2: uniqueness among all direct mechanisms (Lemma 4 and Theorem 2).

The mechanism is the unknown here, and a SAT solver looks for a *rival*: a mechanism that has the axioms and
differs from SimRO or SimOR. There is one formula for each *frame*, which is a market without the students'
lists. Only frames in which every quota is zero or below its type's population are searched.

A formula has a variable for each profile and each feasible, individually rational and verifiable outcome
there. Each frame that has no rival gets a certificate. In a result, `covered` counts markets and `evaluated`
counts frames.

In the paper a student also ranks the schools that she finds unacceptable, but here she lists only acceptable
ones. Nothing is lost. Extend each list with one fixed ranking of the unlisted schools, and a rival on the
paper's preferences gives a rival on lists.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from contracts_engine.model.outcome import Assignment
from contracts_engine.wording import and_list, counted
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Replay, Run, decide
from proofs_check.checks.combined import AllOf, Fails
from proofs_check.claims.claim import FollowsFrom, PaperRules, claim
from proofs_check.claims.scopes import THREE_SCHOOLS, TWO_SEATS
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness
from proofs_check.synthesis.ranges import FramesInScope
from proofs_check.synthesis.setting import Design
from proofs_check.synthesis.uniqueness import Agreement, Uniqueness, same_school, same_seat

DEEP_SCOPES = replace(TWO_SEATS, students=4), THREE_SCHOOLS

# These one-school scopes are searched as well as `TWO_SEATS`, which is too small to tell similar rules apart.
# A school always has an open seat, so it needs three seats to have two reserves.
TWO_RESERVES = Scope(students=4, types=3, capacity=3)
# SimORO and SimOR admit the same students unless at least five apply.
TELLS_SIM_ORO_APART = replace(TWO_RESERVES, students=5)

# What a message calls a mechanism that has each axiom.
_ADJECTIVE_OF_AXIOM = {
    "da-strategy-proof": "strategy-proof",
    "da-reserve-first-verifiable": "reserve-first verifiable",
    "da-open-first-verifiable": "open-first verifiable",
    "da-verifiable-per-profile": "verifiable at each profile in one order or the other",
}


@dataclass(frozen=True)
class Characterization(Check):
    """Every individually rational, strategy-proof and `verifiable` mechanism agrees with one of `designs`.

    That would be vacuous if no mechanism had the axioms, so the check holds only if some mechanism has them
    in every frame. It would be weak if an axiom were not needed, so two *controls* follow. One drops
    strategy-proofness and the other verifiability, and each reports the smallest rival that then appears.
    """

    # The id of the axiom of verifiability.
    verifiable: str
    # The known mechanisms, such as SimRO, with which a rival is compared.
    designs: Sequence[Design]
    # The test of whether a student's assignments under a rival and under a design count as the same.
    agrees: Agreement

    def _uniqueness_among(self, *axioms: str) -> Uniqueness:
        """The check that the designs have no rival among individually rational mechanisms with `axioms`."""
        frames = FramesInScope([design.rule for design in self.designs], reserves_must_bind=True)
        adjectives = and_list(["individually rational", *(_ADJECTIVE_OF_AXIOM[axiom] for axiom in axioms)])
        return Uniqueness(frames, axioms, f"is {adjectives}", self.designs, self.agrees)

    @property
    def _uniqueness(self) -> Uniqueness:
        return self._uniqueness_among("da-strategy-proof", self.verifiable)

    @property
    def _controls(self) -> dict[str, Check]:
        return {
            "without-strategy-proofness": Fails(self._uniqueness_among(self.verifiable)),
            "without-verifiability": Fails(self._uniqueness_among("da-strategy-proof")),
        }

    def decide(self, scope: Scope, run: Run) -> Result:
        result = self._uniqueness.decide(scope, run)
        if not result.holds:
            return result
        # `result` holds only if some mechanism has the axioms in every frame. So a copy of it can report that
        # the axioms are satisfiable, with no further search.
        satisfiable = replace(result, id="satisfiable")
        controls = [
            decide(name, check, scope, replace(run.part(name), certificates=None))
            for name, check in self._controls.items()
        ]
        notes = [f"the axioms alone have a solution in all {counted(result.premise_met, 'frame')}"]
        notes += [_control_note(control) for control in controls]
        return replace(result, parts=(satisfiable, *controls), note="; ".join(notes))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return self._uniqueness.witness(case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self._uniqueness.require_within_reach(scope, run)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        for part in saved.parts:
            if part.holds and part.id in self._controls:
                replayed = self._controls[part.id].replay(part, run.part(part.id))
                if part.witness is None or replayed.status != "confirmed":
                    return Replay("rejected", f"{part.id}: {replayed.detail}")
        return self._uniqueness.replay_proof(saved, run)


def _control_note(control: Result) -> str:
    """What a control found, as in "without verifiability a rival appears with 1 student and 1 school"."""
    dropped = control.id.replace("-", " ", 1)
    if control.witness is None:
        return f"{dropped}, no rival was found ({control.note})"
    market = control.witness.market
    size = f"{counted(len(market.students), 'student')} and {counted(len(market.schools), 'school')}"
    return f"{dropped} a rival appears with {size}"


def _same_school_and_keeps_reserved(rival: Assignment, sim_or: Assignment) -> bool:
    return rival.school == sim_or.school and (rival.seat == "reserved" or sim_or.seat != "reserved")


def _reserve_first(rules: PaperRules, agrees: Agreement) -> Check:
    return Characterization("da-reserve-first-verifiable", [Design("SimRO", rules.sim_ro)], agrees)


def _open_first(rules: PaperRules, agrees: Agreement) -> Check:
    return Characterization("da-open-first-verifiable", [Design("SimOR", rules.sim_or)], agrees)


@claim(
    "Lemma 4",
    TWO_SEATS,
    *DEEP_SCOPES,
    lean="lemma_4",
    follows_from=FollowsFrom("lemma_4_from_premises", ("corollary-1", "well-behaved")),
    one_school_scope=TELLS_SIM_ORO_APART,
    part="main",
    brief="Theorem 2, for mechanisms that assign only schools.",
)
def lemma_4(rules: PaperRules) -> Check:
    """A standard direct mechanism is individually rational, strategy-proof and induced by a reserve-first
    (open-first) verifiable one if and only if it is induced by SimRO (SimOR)."""
    # Only the "only if" direction is searched. The "if" direction follows: in each frame some mechanism has
    # the axioms, and by "only if" that mechanism gives the same schools as SimRO (or SimOR).
    return AllOf(
        {"reserve-first": _reserve_first(rules, same_school), "open-first": _open_first(rules, same_school)}
    )


@claim(
    "Theorem 2",
    TWO_SEATS,
    *DEEP_SCOPES,
    lean="theorem_2_reserve_first",
    one_school_scope=TWO_RESERVES,
    follows_from=FollowsFrom(
        "theorem_2_reserve_first_from_premises", ("theorem-1-reserve-first", "well-behaved")
    ),
    part="main",
    brief="Only SimRO is individually rational, strategy-proof and reserve-first verifiable.",
)
def theorem_2_reserve_first(rules: PaperRules) -> Check:
    """An individually rational, strategy-proof and reserve-first verifiable direct mechanism gives SimRO's
    outcome at every profile."""
    return _reserve_first(rules, same_seat)


@claim(
    "Theorem 2",
    TWO_SEATS,
    *DEEP_SCOPES,
    lean="theorem_2_open_first",
    one_school_scope=TWO_RESERVES,
    follows_from=FollowsFrom("theorem_2_open_first_from_premises", ("lemma-3", "well-behaved")),
    part="main",
    brief="With open-first instead, every such mechanism gives SimOR's schools.",
)
def theorem_2_open_first(rules: PaperRules) -> Check:
    """An individually rational, strategy-proof and open-first verifiable direct mechanism gives SimOR's
    schools at every profile, and a reserved seat to everybody who has one under SimOR."""
    return _open_first(rules, _same_school_and_keeps_reserved)


@claim(
    "Theorem 2 and Definition 4",
    TWO_SEATS,
    expected_verdict="refuted",
    part="fails",
    brief="Theorem 2, read with an order for each profile.",
)
def theorem_2_order_per_profile(rules: PaperRules) -> Check:
    """If the verification order may change from one profile to the next, an individually rational,
    strategy-proof and verifiable mechanism still gives SimRO's schools everywhere, or SimOR's."""
    both = [Design("SimRO", rules.sim_ro), Design("SimOR", rules.sim_or)]
    return Characterization("da-verifiable-per-profile", both, same_school)

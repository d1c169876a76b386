"""Stability and verification orders of a feasible outcome, on arrays (Definitions 1 to 3, Proposition 1).

`outcome_audit.py` calls this once it has found the outcome feasible. Each check picks out the wronged
students with array operations, and only then puts their violations into words. Every comparison is strict, so
a tie that no tie-break settles is never a violation. `large_market.py` says what applications, offers and
pools are.
"""

from collections.abc import Iterator
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.findings import AuditCheck, check_of, either_order
from contracts_engine.admissions.offer_codes import application_in, offers_for
from contracts_engine.admissions.placement import NO_BAR, Placement, pick
from contracts_engine.admissions.published import seat_kinds
from contracts_engine.admissions.scale import UNREACHABLE, Array, pair_keys, pairs_in
from contracts_engine.mechanisms.catalog import CATALOG, BuiltinMechanism
from contracts_engine.model.reserves import OPEN
from contracts_engine.verification.orders import ORDERS, seats_in_order
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted


class Demands(NamedTuple):
    """What an outcome is to be judged by."""

    order: str | None  # The verification order that the outcome must follow.
    mechanism: str | None  # The built-in mechanism whose promises the outcome must keep.
    source: str | None  # The mechanism that made the outcome, according to the user or else to the file.


class PlacementAudit:
    """The checks of one feasible placement."""

    def __init__(self, placement: Placement) -> None:
        self.placement = placement
        self.market = placement.market

    def checks(self, demands: Demands) -> list[AuditCheck]:
        """The checks of stability, of verifiability and of each order. `demands` says which are required.

        If the mechanism that made the outcome reads lists of subschools or of stages, the outcome is also
        checked against those lists.
        """
        order, mechanism, source = demands
        stability = check_of(
            "stable",
            list(self._instabilities()),
            "No student has justified envy, wants a seat left unused, or has a school she did not list.",
            required=mechanism is None or CATALOG[mechanism].stable,
        )
        reserves_overlap = self.market.reserve_by_traits is not None
        order_checks = self._order_checks(order, stability, try_any_order=reserves_overlap)
        is_required = mechanism is None and order is None
        checks = [
            stability,
            either_order(order_checks, required=is_required, any_order=reserves_overlap),
            *order_checks,
        ]
        if source in CATALOG and CATALOG[source].reads_seat_lists:
            explanation_if_holds = (
                f"Each student has the first seat on her {source} lists whose cutoff she meets."
            )
            violations = list(self._seat_list_violations(CATALOG[source]))
            checks.append(
                check_of("own-lists", violations, explanation_if_holds, required=mechanism is not None)
            )
        return checks

    # Stability.

    def _preferred(self, entries: Array, owners: Array, assigned: Array) -> tuple[Array, Array]:
        """The entries that students rank above what they got, and the students who got something unlisted.

        `entries` are all students' lists end to end, as applications or as offers, and `owners` has the
        student of each entry. `assigned` has what each student got, in the same form as the entries.
        """
        assigned_position = np.full(len(assigned), UNREACHABLE)
        granted = np.flatnonzero(entries == assigned[owners])
        assigned_position[owners[granted]] = granted
        unlisted = np.flatnonzero((self.placement.school >= 0) & (assigned_position == UNREACHABLE))
        return entries[np.arange(len(entries)) < assigned_position[owners]], unlisted

    def _instabilities(self) -> Iterator[Violation]:
        """Every violation of stability (Definition 2)."""
        market, placement = self.market, self.placement
        listed = market.preferences
        preferred, unlisted = self._preferred(listed, market.applicant[listed], placement.application)
        for student in unlisted:
            who, name = market.students[student], market.school_names[placement.school[student]]
            reason = f"{who} is placed at {name}, which she did not list"
            yield Violation("individual-rationality", who, name, reason)

        # The arrays below have a row for each application to a school that the student prefers to her own.
        pools = placement.eligible_pools(preferred)
        schools, reserves = pools[:, 0], pools[:, 1:]
        has_empty_seat = (placement.admitted < market.capacity)[schools]
        is_unfilled = pick(placement.taken < placement.pools.quota, reserves, 0) > 0
        weakest_priorities = pick(placement.weakest_priority, pools, UNREACHABLE)
        has_envy = market.priority[preferred] > weakest_priorities.min(axis=1)

        for row in np.flatnonzero(has_empty_seat | is_unfilled.any(axis=1) | has_envy).tolist():
            application = preferred[row]
            student = market.applicant[application]
            who, name = self._student_and_school_names(application)
            if placement.school[student] >= 0:
                wish_phrase = f"{who} prefers {name} to {market.school_names[placement.school[student]]}"
            else:
                wish_phrase = f"{who} is unmatched and wants {name}"
            if has_empty_seat[row]:
                yield Violation("non-wastefulness", who, name, f"{wish_phrase}, which has an empty seat")
            for pool in reserves[row][is_unfilled[row]]:
                reserve = placement.names[placement.pools.type[pool]]
                reserve_phrase = f"her type, {reserve}" if self._is_for_her_type(pool, student) else reserve
                reason = f"{wish_phrase}, which has not used up its reserve for {reserve_phrase}"
                yield Violation("reserve-non-wastefulness", who, name, reason)
            if has_envy[row]:
                pool = pools[row, weakest_priorities[row].argmin()]
                rival_application = placement.weakest_application[pool]
                rival, _ = self._student_and_school_names(rival_application)
                reason = (
                    f"{wish_phrase}, where {rival} holds {self._seat_in_words(pool, student)} with "
                    f"{self._score_text(rival_application)}, behind her {self._score_text(application)}"
                )
                yield Violation("justified-envy", who, name, reason)

    # Verification orders.

    def _order_checks(
        self, demanded: str | None, stability: AuditCheck, *, try_any_order: bool
    ) -> list[AuditCheck]:
        """A check for each of the paper's two orders, and for the `demanded` order.

        If no such order holds and `try_any_order` is set, the order from `_fitting_order` is checked too.
        """
        orders: list[str] = list(ORDERS)
        if demanded is not None and demanded not in orders:
            orders.append(demanded)
        checks = [self._order_check(order, stability, required=order == demanded) for order in orders]
        if try_any_order and all(check.verdict != "holds" for check in checks):
            fitting = self._fitting_order()
            if fitting and fitting not in orders:
                checks.append(self._order_check(fitting, stability, required=False))
        return checks

    def _order_check(self, order: str, stability: AuditCheck, *, required: bool) -> AuditCheck:
        """The check that every student can verify her school and her seat in this order (Definition 3)."""
        violations = list(self._order_violations(order))
        if stability.findings and not violations:
            why = "The seats follow this order, but the schools do not: the outcome is not stable."
            return AuditCheck(order, "refuted", why, required=required)
        if order in ORDERS and not self.market.reserve_by_traits:
            first = seats_in_order(order)[0]
            explanation_if_holds = (
                f"Each admitted student who meets her school's {first} cutoff holds that kind of seat."
            )
        else:
            explanation_if_holds = (
                "Each admitted student holds the first kind of seat whose cutoff she meets."
            )
        return check_of(order, violations, explanation_if_holds, required=required)

    @cached_property
    def _other_cutoffs_beaten(self) -> tuple[Array, Array]:
        """Pairs of an admitted student and another pool of her school whose cutoff she beats.

        The students are in the first array, and the pools in the second.
        """
        placement = self.placement
        students = np.flatnonzero(placement.application >= 0)
        pools = placement.eligible_pools(placement.application[students])
        priority = self.market.priority[placement.application[students]]
        beats = priority[:, None] > pick(placement.bars(), pools, UNREACHABLE)
        rows, columns = np.nonzero(beats & (pools != placement.pool[students, None]))
        return students[rows], pools[rows, columns]

    def _fitting_order(self) -> str | None:
        """An order in which everybody holds the first kind of seat whose cutoff she beats, or None.

        A student's kind of seat must come before every other kind whose cutoff she beats. So an order is a
        topological sort of those constraints.
        """
        placement = self.placement
        students, pools = self._other_cutoffs_beaten
        # Kinds of seat are numbered one higher here, so that the open seats are 0 and not -1.
        names = ["open", *placement.names]
        graph = TopologicalSorter[str](
            {names[reserve + 1]: () for reserve in np.unique(placement.pools.type)}
        )
        constraints = np.unique(pair_keys(placement.pools.type[pools] + 1, placement.reserve[students] + 1))
        for later, earlier in pairs_in(constraints):
            graph.add(names[later], names[earlier])
        try:
            return ",".join(graph.static_order())
        except CycleError:
            return None

    def _order_violations(self, order: str) -> Iterator[Violation]:
        """The students who beat the cutoff of a kind of seat that comes before theirs in this order."""
        placement = self.placement
        students, pools = self._other_cutoffs_beaten
        turn_of_name = {name: turn for turn, name in enumerate(seat_kinds(order, placement.names))}
        # `turn` has each kind of seat's position in the order. The open seats have the number -1, so their
        # entry goes last.
        turn = np.array([turn_of_name[name] for name in (*placement.names, OPEN)])
        pairs = np.flatnonzero(turn[placement.pools.type[pools]] < turn[placement.reserve[students]])
        # Each student is reported once, for the earliest such kind.
        pairs = pairs[np.lexsort((turn[placement.pools.type[pools[pairs]]], students[pairs]))]
        pairs = pairs[np.diff(students[pairs], prepend=-1) > 0]
        bars = placement.bars()
        for student, pool in zip(students[pairs].tolist(), pools[pairs].tolist(), strict=True):
            expected = self._seat_kind_in_words(pool)
            actual = self._seat_kind_in_words(placement.pool[student])
            why_wrong = f"so checking {order} she expects her seat to be {expected}, but it is {actual}"
            yield self._cutoff_met_violation(order, placement.application[student], pool, bars, why_wrong)

    # Mechanisms in which students rank subschools, or have a list for each stage.

    def _seat_list_violations(self, mechanism: BuiltinMechanism) -> Iterator[Violation]:
        """The ways in which students do not have the first seat on their lists whose cutoff they meet."""
        market, placement = self.market, self.placement
        if mechanism.stage_order:
            offers = np.concatenate(list(map(market.stage_offers, seats_in_order(mechanism.stage_order))))
        else:
            offers = market.subschool_offers()
        assigned = offers_for(placement.application, reserved=placement.reserved)
        preferred, unlisted = self._preferred(offers, market.applicant[application_in(offers)], assigned)
        for student in unlisted:
            who, name = market.students[student], market.school_names[placement.school[student]]
            yield Violation("own-lists", who, name, f"{who} holds a seat at {name} that she did not ask for")
        if mechanism.reserves_set_aside:
            yield from self._over_open_quota()

        bars = placement.bars(reserves_set_aside=mechanism.reserves_set_aside)
        pools = market.pools_of(preferred)
        beats = market.priority[application_in(preferred)] > pick(bars, pools, UNREACHABLE)
        why_wrong = "and her lists put that seat before what she got"
        for application, pool in zip(
            application_in(preferred[beats]).tolist(), pools[beats].tolist(), strict=True
        ):
            yield self._cutoff_met_violation("own-lists", application, pool, bars, why_wrong)

    def _over_open_quota(self) -> Iterator[Violation]:
        """The schools that hand out unfilled reserved seats as open seats."""
        open_seats_taken = self.placement.taken[: len(self.market.schools)]
        for (name, school), taken in zip(self.market.schools.items(), open_seats_taken, strict=True):
            if taken > school.open_quota:
                reason = f"{name} fills {counted(taken, 'open seat')}, above its quota of {school.open_quota}"
                yield Violation("over-open-quota", None, name, reason)

    # Words for the messages.

    def _student_and_school_names(self, application: int) -> tuple[str, str]:
        market = self.market
        return market.students[market.applicant[application]], market.school_names[market.school[application]]

    def _score_text(self, application: int) -> str:
        """An application's score, with its tie value if there is a tie-break."""
        score = self.market.scores.number(application)
        tie_value = self.market.tie_value(application)
        return str(score) if tie_value is None else f"{score} (tie-break {tie_value})"

    def _is_for_her_type(self, pool: int, student: int) -> bool:
        return bool(self.placement.pools.type[pool] == self.market.type_of[student])

    def _seat_in_words(self, pool: int, student: int) -> str:
        """A seat of this pool, as it is described to the student who wants it."""
        if self._is_for_her_type(pool, student):
            return "a seat reserved for her type"
        reserve = self.placement.pools.type[pool]
        return "an open seat" if reserve < 0 else f"a seat reserved for {self.placement.names[reserve]}"

    def _seat_kind_in_words(self, pool: int) -> str:
        """The pool's kind of seat. A reserve is named only where a student may qualify for several."""
        reserve = self.placement.pools.type[pool]
        if reserve < 0:
            return "open"
        if self.market.reserve_by_traits is None:
            return "reserved"
        return f"reserved for {self.placement.names[reserve]}"

    def _cutoff_met_violation(
        self, condition: str, application: int, pool: int, bars: Array, why_wrong: str
    ) -> Violation:
        """The violation in which an application meets the cutoff of a pool whose seat it did not get."""
        who, name = self._student_and_school_names(application)
        cutoff = (
            "unfilled" if bars[pool] == NO_BAR else self._score_text(self.placement.weakest_application[pool])
        )
        seat_name = self._seat_kind_in_words(pool).removeprefix("reserved for ")
        reason = (
            f"{who} has {self._score_text(application)} at {name}, "
            f"which meets its {seat_name} cutoff ({cutoff}), {why_wrong}"
        )
        return Violation(condition, who, name, reason)

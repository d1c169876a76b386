"""A rule's choice in every problem of one school, with each problem put to it once."""

from operator import attrgetter

import numpy as np

from contracts_engine.errors import RuleError
from contracts_engine.model.school import Choice, Rule, School
from contracts_engine.rules.calling import check_choice, checked_choice, rule_error
from contracts_engine.rules.symmetries import declared
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.running.shards import Finding
from enumerators.scope import Scope
from enumerators.tables.faults import (
    Fault,
    Variant,
    fault_finding,
    fault_from,
    fault_in,
    seats_by_rank,
    variants_for,
)
from enumerators.tables.masks import Array, MasksReading, mask_type
from enumerators.tables.problems import Problems, problems_on
from enumerators.tables.watchdog import Hang, watching

# Lists this short are posed in every variant. Of longer ones, one in PROBE_EVERY is posed in one.
ALWAYS_PROBED = 2
PROBE_EVERY = 5


class BrokenRuleError(RuleError):
    """Carries the market in which a plain rule broke."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding


def tabulate(rule: Rule, school: School, scope: Scope, call_timeout: float) -> tuple[Array, Array]:
    """The masks of open and of reserved seats, by problem number. Raises BrokenRuleError."""
    problems = problems_on(scope.students, scope.types)
    if isinstance(rule, SymbolicRule):
        seating, reading = rule.trace(problems.types), MasksReading(school, problems.places, problems.members)
        return reading.value(seating.open.term) & problems.everyone, reading.value(
            seating.reserved.term
        ) & problems.everyone
    gaps = not declared(rule).scores
    numbers = problems.numbers(gaps=gaps)
    numbers = numbers[np.argsort(problems.students[numbers], kind="stable")]
    table = np.zeros((2, problems.count), mask_type(problems.places))
    table[:, numbers] = _ask(rule, school, scope, problems, numbers.tolist(), call_timeout)
    if gaps:
        return table[0], table[1]
    return problems.spread(table[0, problems.closed_up]), problems.spread(table[1, problems.closed_up])


def _ask(
    rule: Rule, school: School, scope: Scope, problems: Problems, numbers: list[int], call_timeout: float
) -> tuple[list[int], list[int]]:
    variants, capacity = variants_for(rule), school.capacity
    bit = {score: 1 << problems.places - score for score in range(1, problems.places + 1)}.__getitem__
    score, kind = attrgetter("score"), attrgetter("type")
    within_quotas: set[tuple[str, ...]] = set()
    open_masks: list[int] = []
    reserved_masks: list[int] = []
    fault, number, turn = None, 0, 0
    with watching(call_timeout) as watchdog:
        try:
            for turn, number in enumerate(numbers):
                watchdog.call = turn
                applicants = problems.applicants(number)
                choice = rule(school, applicants)
                # The quick tests pass only for a feasible choice; check_choice settles all the rest.
                try:
                    chosen = choice.open + choice.reserved
                    labels = tuple(map(kind, choice.reserved))
                    masks = sum(map(bit, map(score, choice.open))), sum(map(bit, map(score, choice.reserved)))
                    known = type(choice) is Choice and labels in within_quotas
                    sound = known and len(set(chosen).intersection(applicants)) == len(chosen) <= capacity
                except Exception:
                    sound = False
                if not sound:
                    check_choice(school, applicants, choice)
                    within_quotas.add(labels)
                open_masks.append(masks[0])
                reserved_masks.append(masks[1])
                if len(applicants) <= ALWAYS_PROBED:
                    probes = variants
                elif turn % PROBE_EVERY == 0:
                    probes = [variants[turn // PROBE_EVERY % len(variants)]]
                else:
                    continue
                if failed := _failed_probe(rule, school, problems, number, choice, probes, turn):
                    fault = fault_in(rule, school, applicants, problems.places, (turn,))
                    fault = fault or Fault("unrepeatable", variants[0].complaint)
                    fault = Fault(failed.fault, failed.complaint) if failed is variants[0] else fault
                    break
        except Hang as hang:
            fault = fault_from(hang, call_timeout)
        except (Exception, SystemExit) as error:
            fault = fault_from(rule_error(error), call_timeout)
        watchdog.call = None
    if fault:
        raise BrokenRuleError(fault_finding(scope, school, number, fault, seed=turn))
    return open_masks, reserved_masks


def _failed_probe(
    rule: Rule,
    school: School,
    problems: Problems,
    number: int,
    choice: Choice,
    probes: list[Variant],
    seed: int,
) -> Variant | None:
    applicants = problems.applicants(number)
    seats = seats_by_rank(choice, applicants)
    for probe in probes:
        other_school, others = probe.pose(school, applicants, problems.places, seed)
        try:
            if seats_by_rank(checked_choice(rule, other_school, others), others) != seats:
                return probe
        except RuleError:
            return probe
    return None

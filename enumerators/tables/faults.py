"""The ways in which a plain rule can be broken, and the smallest market that shows one."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from random import Random

import numpy as np

from contracts_engine.errors import InfeasibleChoiceError, RuleError
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.rules.calling import checked_choice, users_line
from contracts_engine.rules.symmetries import declared
from enumerators.running.shards import Finding, Tally
from enumerators.scope import Scope, schools_in
from enumerators.tables.problems import problems_on
from enumerators.tables.watchdog import Hang, watching

Applicants = tuple[Applicant, ...]


@dataclass(frozen=True)
class Variant:
    """A problem posed differently. The rule must seat the same ranks in it."""

    fault: str
    complaint: str
    pose: Callable[[School, Applicants, int, int], tuple[School, Applicants]]


def _again(school: School, applicants: Applicants, scores: int, seed: int) -> tuple[School, Applicants]:
    return school, applicants


def _other_ids(school: School, applicants: Applicants, scores: int, seed: int) -> tuple[School, Applicants]:
    return school, tuple([Applicant(f"j{a.score}", a.type, a.score) for a in applicants])


def _other_types(school: School, applicants: Applicants, scores: int, seed: int) -> tuple[School, Applicants]:
    types = list(school.reserves)
    # A swap and a rotation generate every renaming; later seeds sample the rest.
    images = [[*types[1::-1], *types[2:]], [*types[1:], *types[:1]]]
    name = dict(zip(types, images[seed] if seed < 2 else Random(seed).sample(types, len(types)), strict=True))
    renamed = School(
        school.capacity, dict.fromkeys(types, 0) | {name[m]: q for m, q in school.reserves.items()}
    )
    return renamed, tuple(a._replace(type=name[a.type]) for a in applicants)


def _other_scores(
    school: School, applicants: Applicants, scores: int, seed: int
) -> tuple[School, Applicants]:
    fresh = (
        Random(seed).sample(range(1, scores + 1), len(applicants)) if seed else range(1, len(applicants) + 1)
    )
    return school, tuple(
        a._replace(score=s) for a, s in zip(applicants, sorted(fresh, reverse=True), strict=True)
    )


def variants_for(rule: Rule) -> list[Variant]:
    variants = [
        Variant("unrepeatable", "it answers differently on a second call", _again),
        Variant("ids", "its choice changes with the students' ids, which no scope varies", _other_ids),
    ]
    if declared(rule).types:
        complaint = "it declares types=True, but renaming the types changes its choice"
        variants.append(Variant("declaration", complaint, _other_types))
    if declared(rule).scores:
        complaint = "it declares scores=True, but other scores in the same order change its choice"
        variants.append(Variant("declaration", complaint, _other_scores))
    return variants


def seats_by_rank(choice: Choice, applicants: Applicants) -> list[str | None]:
    return ["open" if a in choice.open else "reserved" if a in choice.reserved else None for a in applicants]


@dataclass(frozen=True)
class Fault:
    """`kind` is raised, infeasible, hang, unrepeatable, ids or declaration."""

    kind: str
    message: str


def fault_from(error: RuleError | Hang, seconds: float) -> Fault:
    if isinstance(error, Hang):
        return Fault("hang", f"it never returns: stopped after {seconds:g} s{users_line(error)}")
    return Fault("infeasible" if isinstance(error, InfeasibleChoiceError) else "raised", str(error))


def fault_in(
    rule: Rule, school: School, applicants: Applicants, scores: int, seeds: tuple[int, ...] = (0, 1)
) -> Fault | None:
    """Put one problem to the rule in every variant. The caller watches for a hang."""
    try:
        first = seats_by_rank(checked_choice(rule, school, applicants), applicants)
    except RuleError as error:
        return fault_from(error, 0)

    def differs(variant: Variant, seed: int) -> bool:
        other_school, others = variant.pose(school, applicants, scores, seed)
        try:
            return seats_by_rank(checked_choice(rule, other_school, others), others) != first
        except RuleError:
            return True

    variants = variants_for(rule)
    for variant, seed in product(variants, seeds):
        if differs(variant, seed):
            # A rule that answers at random fails every variant sooner or later; blame the right one.
            cause = variants[0] if any(differs(variants[0], 0) for _ in range(50)) else variant
            return Fault(cause.fault, cause.complaint)
    return None


@dataclass(frozen=True)
class LeastFault:
    """Examines the problems of a scope in the order of minimality, up to a fault already known."""

    rule: Rule
    scope: Scope
    call_timeout: float
    below: tuple[int, ...] | None = None
    seconds: float = 1.0

    def __call__(self) -> Tally:
        problems = problems_on(self.scope.students, self.scope.types)
        schools = sorted((s for s, _ in schools_in(self.scope)), key=lambda s: (s.capacity, -s.open_quota))
        sizes = product(range(self.scope.students + 1), range(self.scope.types + 1))
        with watching(self.call_timeout) as watchdog:
            for (students, types), school in product(sizes, schools):
                # Its own size is searched too: which shard met the known fault first is a matter of timing.
                size = students, 1, types, school.capacity, school.capacity - school.open_quota
                if self.below is not None and size > self.below[:5]:
                    break
                of_size = (problems.students == students) & (problems.types_in_use(school) == types)
                for number in np.flatnonzero(of_size).tolist():
                    try:
                        watchdog.call = school, number
                        fault = fault_in(self.rule, school, problems.applicants(number), self.scope.students)
                        watchdog.call = None
                    except Hang as hang:
                        watchdog.call = None
                        fault = fault_from(hang, self.call_timeout)
                    if fault:
                        return Tally(finding=fault_finding(self.scope, school, number, fault))
        return Tally()


def fault_finding(scope: Scope, school: School, number: int, fault: Fault, seed: int = 0) -> Finding:
    case = problems_on(scope.students, scope.types).case(school, number)
    return case.finding(fault=fault.kind, message=fault.message, seed=seed, scores=scope.students)

"""The ways in which a plain rule can be broken."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from random import Random

from contracts_engine.errors import InfeasibleChoiceError, RuleError
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.rules.calling import checked_choice, rule_error, users_line
from contracts_engine.rules.symmetries import declared
from enumerators.case import Case
from enumerators.executor.assertions import FAILED
from enumerators.executor.watchdog import Hang
from enumerators.kinds import classes_in
from enumerators.running.shards import Finding

# A declaration about scores is tested on others up to this one.
TOP_SCORE = 100
# A lottery on ids differs with the hash seed, so a replay must try enough draws to meet it again.
ID_DRAWS = 48
READS_IDS = "its choice changes with the students' ids, which no scope varies"

Applicants = tuple[Applicant, ...]


@dataclass(frozen=True)
class Variant:
    """A problem posed differently. The rule must seat the same ranks in it."""

    fault: str
    complaint: str
    pose: Callable[[School, Applicants, int, int], tuple[School, Applicants]]


def _again(school: School, applicants: Applicants, scores: int, seed: int) -> tuple[School, Applicants]:
    return school, applicants


def other_ids(count: int, seed: int) -> list[str]:
    """The usual ids count down to the last applicant. These count up from her or, with a seed, are drawn."""
    numbers = Random(seed).sample(range(1, 1000 + count), count) if seed else range(count, 0, -1)
    return [f"j{number}" for number in numbers]


def _other_ids(school: School, applicants: Applicants, scores: int, seed: int) -> tuple[School, Applicants]:
    ids = other_ids(len(applicants), seed)
    return school, tuple([Applicant(own, *a[1:], a.traits) for own, a in zip(ids, applicants, strict=True)])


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
    count = len(applicants)
    fresh = Random(seed).sample(range(1, max(scores, count) + 1), count) if seed else range(1, count + 1)
    return school, tuple(
        a._replace(score=s) for a, s in zip(applicants, sorted(fresh, reverse=True), strict=True)
    )


def variants_for(rule: Rule, *, overlapping: bool = False) -> list[Variant]:
    """Where reserves overlap, no search relies on a declaration about types."""
    variants = [
        Variant(UNREPEATABLE.kind, UNREPEATABLE.message, _again),
        Variant("ids", READS_IDS, _other_ids),
    ]
    if declared(rule).types and not overlapping:
        complaint = "it declares types=True, but renaming the types changes its choice"
        variants.append(Variant("declaration", complaint, _other_types))
    if declared(rule).scores:
        complaint = "it declares scores=True, but other scores in the same order change its choice"
        variants.append(Variant("declaration", complaint, _other_scores))
    return variants


def seats_by_rank(choice: Choice, applicants: Applicants) -> list[str | None]:
    def reserved(holder: Applicant) -> str:
        name = choice.reserve_of(holder)
        return "reserved" if name == holder.type else f"reserved for {sorted(parts(name))}"

    return ["open" if a in choice.open else reserved(a) if a in choice.reserved else None for a in applicants]


@dataclass(frozen=True)
class Fault:
    """`kind` is raised, infeasible, hang, unrepeatable, ids or declaration."""

    kind: str
    message: str


UNREPEATABLE = Fault("unrepeatable", "it answers differently on a second call")


def retold(error: BaseException) -> RuleError:
    """With the user's line, unless it has one already."""
    return error if isinstance(error, RuleError) and ", line " in str(error) else rule_error(error)


def fault_from(error: RuleError | Hang, seconds: float) -> Fault:
    if isinstance(error, Hang):
        return Fault("hang", f"it never returns: stopped after {seconds:g} s{users_line(error)}")
    return Fault("infeasible" if isinstance(error, InfeasibleChoiceError) else "raised", str(error))


def fault_in(
    rule: Rule,
    school: School,
    applicants: Applicants,
    scores: int = TOP_SCORE,
    seeds: tuple[int, ...] = (0, 1),
    draws: int = 0,
) -> Fault | None:
    """Put one problem to the rule in every variant, and with further `draws` of the ids.

    The caller watches for a hang.
    """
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

    variants = variants_for(rule, overlapping=any(applicant.traits for applicant in applicants))
    for variant in variants:
        tried = dict.fromkeys([*seeds, *range(draws if variant.fault == "ids" else 0)])
        if any(differs(variant, seed) for seed in tried):
            # A rule that answers at random fails every variant sooner or later; blame the right one.
            cause = variants[0] if any(differs(variants[0], 0) for _ in range(50)) else variant
            return Fault(cause.fault, cause.complaint)
    return None


def fault_of_ids(
    statement: Callable[..., object], school: School, applicants: Applicants, draws: int = 1
) -> Fault | None:
    """The usual ids follow the ranking, which hides a sort by id. The caller watches for a hang."""
    with suppress(Exception, SystemExit):  # It may look an applicant up by her usual id.
        answers = (statement(*_other_ids(school, applicants, 0, seed)) for seed in range(draws))
        if FAILED in answers and statement(school, applicants) != FAILED:
            return Fault("ids", "it fails when the students have other ids, which no scope varies")
    return None


class BrokenRuleError(RuleError):
    """Carries the market in which a plain rule broke."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding

    @classmethod
    def at(cls, school: School, applicants: Applicants, fault: Fault, seed: int = 0) -> "BrokenRuleError":
        case = Case(school, classes_in(applicants), {}, tuple(a.score for a in applicants))
        return cls(case.finding(fault=fault.kind, message=fault.message, seed=seed, scores=TOP_SCORE))

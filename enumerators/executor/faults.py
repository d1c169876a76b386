"""The ways in which a plain rule can be broken, and the tests that reveal them.

A rule may raise, hang or make an infeasible choice. It may also break an assumption of the search: that the
rule answers alike when asked again, ignores ids, and has the symmetries that it declares. Each assumption is
tested by a `Variant` of the problem. `at_school.py` runs these tests during a search, and a replay runs them
again.
"""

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

# If a rule declares that only the ranking matters, it is tested on other scores, from 1 to TOP_SCORE.
TOP_SCORE = 100
# A lottery on ids differs with the hash seed, so a replay tries this many sets of random ids to see the fault
# again.
ID_DRAWS = 48
# How often the same problem is put again, to tell a rule that answers at random from a rule with another
# fault.
_REPEATS_BEFORE_BLAME = 50
READS_IDS = "its choice changes with the students' ids, which no scope varies"

Applicants = tuple[Applicant, ...]


@dataclass(frozen=True)
class Variant:
    """A way to pose a problem differently, in which a sound rule gives the same seats to the same ranks."""

    # The kind and the message of the Fault, for a rule that fails this variant.
    fault: str
    complaint: str
    # From a school, its applicants, the top score and a seed, this makes the other problem.
    pose: Callable[[School, Applicants, int, int], tuple[School, Applicants]]


def _again(school: School, applicants: Applicants, top_score: int, seed: int) -> tuple[School, Applicants]:
    return school, applicants


def other_ids(count: int, seed: int) -> list[str]:
    """Ids to replace i1, i2 and so on. With seed 0 their numbers run backwards, and otherwise are drawn."""
    numbers = Random(seed).sample(range(1, 1000 + count), count) if seed else range(count, 0, -1)
    return [f"j{number}" for number in numbers]


def _other_ids(
    school: School, applicants: Applicants, top_score: int, seed: int
) -> tuple[School, Applicants]:
    pairs = zip(other_ids(len(applicants), seed), applicants, strict=True)
    return school, tuple([Applicant(new_id, *applicant[1:], applicant.traits) for new_id, applicant in pairs])


def _other_types(
    school: School, applicants: Applicants, top_score: int, seed: int
) -> tuple[School, Applicants]:
    """The problem with the types' names permuted, and listed in the same order as before."""
    types = list(school.reserves)
    # Seeds 0 and 1 give a swap and a rotation, which together generate every renaming. Later seeds give
    # random renamings.
    swapped = [*types[1::-1], *types[2:]]
    rotated = [*types[1:], *types[:1]]
    permuted = (swapped, rotated)[seed] if seed < 2 else Random(seed).sample(types, len(types))
    new_name = dict(zip(types, permuted, strict=True))
    quotas = {new_name[name]: quota for name, quota in school.reserves.items()}
    renamed = School(school.capacity, dict.fromkeys(types, 0) | quotas)
    return renamed, tuple(applicant._replace(type=new_name[applicant.type]) for applicant in applicants)


def _other_scores(
    school: School, applicants: Applicants, top_score: int, seed: int
) -> tuple[School, Applicants]:
    """The problem with other scores in the same ranking."""
    count = len(applicants)
    scores = Random(seed).sample(range(1, max(top_score, count) + 1), count) if seed else range(1, count + 1)
    pairs = zip(applicants, sorted(scores, reverse=True), strict=True)
    return school, tuple(applicant._replace(score=score) for applicant, score in pairs)


def variants_for(rule: Rule, *, may_rename_types: bool = True) -> list[Variant]:
    """The variants that the rule must pass. The first simply asks again.

    A declaration about types is tested only if `may_rename_types`, since no search relies on the declaration
    otherwise.
    """
    variants = [
        Variant(UNREPEATABLE.kind, UNREPEATABLE.message, _again),
        Variant("ids", READS_IDS, _other_ids),
    ]
    if declared(rule).types and may_rename_types:
        complaint = "it declares types=True, but renaming the types changes its choice"
        variants.append(Variant("declaration", complaint, _other_types))
    if declared(rule).scores:
        complaint = "it declares scores=True, but other scores in the same order change its choice"
        variants.append(Variant("declaration", complaint, _other_scores))
    return variants


def seats_by_rank(choice: Choice, applicants: Applicants) -> list[str | None]:
    """Each applicant's kind of seat, or None, in words that can be compared across variants."""
    seats: list[str | None] = []
    for applicant in applicants:
        if applicant in choice.open:
            seats.append("open")
        elif applicant in choice.reserved:
            name = choice.reserve_of(applicant)
            seats.append("reserved" if name == applicant.type else f"reserved for {sorted(parts(name))}")
        else:
            seats.append(None)
    return seats


@dataclass(frozen=True)
class Fault:
    """What is wrong with some code. `kind` is raised, infeasible, hang, unrepeatable, ids or declaration."""

    kind: str
    message: str


UNREPEATABLE = Fault("unrepeatable", "it answers differently on a second call")


def as_rule_error(error: BaseException) -> RuleError:
    """The error as a RuleError that cites the user's line, unless it is one already."""
    return error if isinstance(error, RuleError) and ", line " in str(error) else rule_error(error)


def fault_from(error: RuleError | Hang, seconds: float) -> Fault:
    """The fault of a call that failed. `seconds` is the time limit, needed only for a hang's message."""
    if isinstance(error, Hang):
        return Fault("hang", f"it never returns: stopped after {seconds:g} s{users_line(error)}")
    return Fault("infeasible" if isinstance(error, InfeasibleChoiceError) else "raised", str(error))


def fault_in(
    rule: Rule,
    school: School,
    applicants: Applicants,
    top_score: int = TOP_SCORE,
    seeds: tuple[int, ...] = (0, 1),
    draws: int = 0,
) -> Fault | None:
    """The rule's fault on one problem, if any, from posing that problem in every variant with each seed.

    A variant draws its scores from 1 to `top_score`. `draws` is the number of further seeds to try for the
    ids. The caller must watch for a hang.
    """
    try:
        usual_seats = seats_by_rank(checked_choice(rule, school, applicants), applicants)
    except RuleError as error:
        return fault_from(error, 0)

    def differs(variant: Variant, seed: int) -> bool:
        other_school, posed = variant.pose(school, applicants, top_score, seed)
        try:
            return seats_by_rank(checked_choice(rule, other_school, posed), posed) != usual_seats
        except RuleError:
            return True

    variants = variants_for(rule, may_rename_types=not any(applicant.traits for applicant in applicants))
    for variant in variants:
        further_seeds = range(draws) if variant.fault == "ids" else ()
        if any(differs(variant, seed) for seed in dict.fromkeys([*seeds, *further_seeds])):
            # A rule that answers at random fails every variant sooner or later. So ask again before blaming
            # this variant.
            again = variants[0]
            is_unrepeatable = any(differs(again, 0) for _ in range(_REPEATS_BEFORE_BLAME))
            cause = again if is_unrepeatable else variant
            return Fault(cause.fault, cause.complaint)
    return None


def fault_of_ids(
    statement: Callable[..., object], school: School, applicants: Applicants, draws: int = 1
) -> Fault | None:
    """A Fault if the statement fails only when the applicants have other ids, and otherwise None.

    The usual ids follow the ranking, which hides a sort by id. The caller must watch for a hang.
    """
    with suppress(Exception, SystemExit):  # The statement may look an applicant up by her usual id.
        answers = (statement(*_other_ids(school, applicants, 0, seed)) for seed in range(draws))
        if FAILED in answers and statement(school, applicants) != FAILED:
            return Fault("ids", "it fails when the students have other ids, which no scope varies")
    return None


class BrokenRuleError(RuleError):
    """Ends a search because a plain rule is broken. Its `finding` has the problem that shows it."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding

    @classmethod
    def at(cls, school: School, applicants: Applicants, fault: Fault, seed: int = 0) -> "BrokenRuleError":
        case = Case(school, classes_in(applicants), {}, tuple(applicant.score for applicant in applicants))
        return cls(case.finding(fault=fault.kind, message=fault.message, seed=seed, scores=TOP_SCORE))

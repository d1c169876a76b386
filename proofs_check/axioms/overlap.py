"""The axioms about applicants who qualify in several ways. None is in the default survey.

India's are those of Sönmez and Yenmez (2022), with the types as the vertical categories. `fair` is
that of Aygün and Bó (2021).
"""

from collections.abc import Iterator, Mapping
from functools import partial, reduce
from itertools import combinations

from contracts_engine.model.reserves import OPEN, parts
from contracts_engine.model.school import Rule
from contracts_engine.rules.blocks import blocks
from contracts_engine.verification.orders import ORDERS
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Count, Group, Truth, all_of, any_of, smaller, total, union
from contracts_engine.wording import some
from enumerators.kinds import traits_of, type_of
from enumerators.statement import Problem
from proofs_check.axioms.choice import require_none_of
from proofs_check.axioms.definitions import Order, unverifiable
from proofs_check.axioms.registry import AXIOMS, Axiom, axiom


def most_filled(guarantees: Mapping[str, Count], group: Group) -> Count:
    """The most of these seats that `group` can fill, one each. By König's theorem it is the least cover."""
    subsets = (own for size in range(len(guarantees) + 1) for own in combinations(guarantees, size))
    covers = (
        union(map(group.qualifying, own)).size + total(q for name, q in guarantees.items() if name not in own)
        for own in subsets
    )
    return reduce(smaller, covers)


def _reserves_of(school: SymbolicSchool, kind: str) -> list[str]:
    """Those that only a student of this type can hold."""
    return [n for n in school.reserve_names if n == kind or (n not in school.types and kind in parts(n))]


def _has_no_seats(school: SymbolicSchool, kind: str) -> Truth:
    return total(school.reserves[name] for name in _reserves_of(school, kind)) == 0


def _blocks(problem: Problem, seating: Seating) -> Iterator[tuple[str, Group, Group, Mapping[str, Count]]]:
    """Each block's name, the rejected who may enter it, its holders and its guarantees."""
    school, rejected = problem.school, problem.applicants - seating.admitted
    categories = [kind for kind in school.types if _reserves_of(school, kind)]
    held = {
        kind: union(seating.holders(n) for n in school.held_names(seating) if kind in {n, *parts(n)})
        for kind in categories
    }
    for category, _, guarantees in blocks(school, categories):
        if category is OPEN:
            yield "the open block", rejected, seating.admitted - union(held.values()), guarantees
        else:
            yield f"the block of {category}", rejected.of_type(category), held[category], guarantees


@axiom(surveyed=False)
def no_gain_from_hiding(problem: Problem, rule: Rule) -> None:
    """No rejected student gets in by dropping some of her traits, or her type for one with no reserve."""
    school, classes, hider = problem.school, problem.kinds.classes, problem.any_student("hider")
    digits = [problem.any_flag(f"digit {n}") for n in range((len(classes) - 1).bit_length())]
    poses_as = {
        kind: all_of(digit if number >> n & 1 else ~digit for n, digit in enumerate(digits))
        for number, kind in enumerate(classes)
    }
    # A type that never has a reserve is the general one. Failing that, any with no seats here will do.
    general = [kind for kind in school.types if not _reserves_of(school, kind)] or school.types

    def may_pose_as(kind: str) -> Truth:
        own, wider = type_of(kind), (str(c) for c in classes if traits_of(c) >= traits_of(kind) and c != kind)
        keeps_or_drops = (hider <= hider.of_type(own)) | (_has_no_seats(school, own) & (own in general))
        return poses_as[kind] & keeps_or_drops & (hider <= union(map(hider.of_type, wider)))

    problem.assume(any_of(map(may_pose_as, classes)))
    before = problem.choice(rule, "truthful")
    after = problem.choice_in_disguise(rule, "{hider} hides", hider, poses_as)
    problem.assume((hider & before.admitted).is_empty)
    for kind in (own for own in classes if any(traits_of(c) >= traits_of(own) and c != own for c in classes)):
        claim = [f"as {type_of(kind)}"] * (len(school.types) > 1)
        if problem.kinds.traits:
            claim.append(
                f"with only {some(sorted(traits_of(kind)), 12)}" if traits_of(kind) else "with no trait"
            )
        problem.require_nobody(
            (hider & after.admitted).when(poses_as[kind]),
            f"{{who}} is rejected, but admitted if she applies {' '.join(claim)}",
        )


@axiom(surveyed=False)
def maximal_accommodation(problem: Problem, rule: Rule) -> None:
    """No rejected student would let a block that she may enter fill one more of its guarantees."""
    student, own = problem.any_student("student"), list(_blocks(problem, problem.choice(rule, "choice")))
    problem.assume(total(quota for *_, guarantees in own for quota in guarantees.values()) > 0)
    for name, waiting, holders, guarantees in own:
        more = most_filled(guarantees, holders | student) > most_filled(guarantees, holders)
        problem.require_nobody(
            (student & waiting).when(more),
            f"{{who}} is rejected, but with her {name} could fill one more guarantee",
        )


@axiom(surveyed=False)
def no_justified_envy(problem: Problem, rule: Rule) -> None:
    """If a rejected student outscores a holder in a block open to her, a swap fills fewer guarantees."""
    student, holder = problem.any_student("student"), problem.any_student("holder")
    problem.assume(student <= student.down_to(holder) - holder)
    for name, waiting, holders, guarantees in _blocks(problem, problem.choice(rule, "choice")):
        as_many = most_filled(guarantees, (holders - holder) | student) >= most_filled(guarantees, holders)
        problem.require_nobody(
            (student & waiting).when((holder <= holders) & as_many),
            f"{{who}} is rejected and outscores {{holder}}, whose seat in {name} she could take "
            "with no fewer guarantees filled",
        )


@axiom(surveyed=False)
def fair(problem: Problem, rule: Rule) -> None:
    """No rejected student outscores an admitted one whose claim is contained in hers."""
    # A claim is her traits and, if the school reserves seats for it, her type.
    admitted, classes = problem.choice(rule, "choice").admitted, problem.kinds.classes
    rejected = problem.applicants - admitted
    for kind in classes:
        hers = union(rejected.of_type(str(own)) for own in classes if traits_of(own) >= traits_of(kind))
        hers = hers.of_type(type_of(kind)) | hers.when(_has_no_seats(problem.school, type_of(kind)))
        worst = admitted.of_type(str(kind))
        problem.require_nobody(
            hers.down_to(worst),
            "{who} is rejected although she outscores {other}, who claims nothing that she does not",
            other=worst.worst(1),
        )


def _verifiable_when_full(order: Order, problem: Problem, rule: Rule) -> None:
    seating = problem.choice(rule, "choice")
    problem.assume(seating.admitted.size >= problem.school.capacity)
    require_none_of(problem, unverifiable(problem.school, problem.applicants, seating, order))


AXIOMS["verifiable-when-full"] = Axiom(
    "verifiable-when-full",
    "One verification order serves every problem in which the rule fills every seat.",
    {f"{order}-when-full": partial(_verifiable_when_full, order) for order in ORDERS},
    surveyed=False,
    any_order=_verifiable_when_full,
)

"""The axioms about applicants who qualify for several reserves. Each is checked only if the user names it.

`maximal_accommodation` and `no_justified_envy` are the axioms of Sönmez and Yenmez (2022) for India, whose
vertical *categories* are the types here. A *block* is the open seats or one category's seats, and the block's
*guarantees* are the reserves within it. `fair` is the axiom of Aygün and Bó (2021). An applicant's *class* is
her type together with her traits.

As in `choice.py`, an axiom's docstring is printed as its statement.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial, reduce
from itertools import combinations
from typing import NamedTuple

from contracts_engine.model.reserves import OPEN, parts
from contracts_engine.model.school import Rule
from contracts_engine.rules.blocks import blocks
from contracts_engine.verification.orders import ORDERS
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Count, Group, Truth, all_of, any_of, smaller, total, union
from contracts_engine.wording import and_list
from enumerators.kinds import traits_of, type_of
from enumerators.statement import Problem
from proofs_check.axioms.choice import require_none_of
from proofs_check.axioms.definitions import Order, verifiability_objections
from proofs_check.axioms.registry import AXIOMS, Axiom, axiom

# A message names at most this many traits, and says how many more there are.
MOST_TRAITS_NAMED = 12


def most_filled(guarantees: Mapping[str, Count], group: Group) -> Count:
    """The most guaranteed seats that `group` can fill, if each student takes one for which she qualifies.

    That is a maximum matching, so by König's theorem it is the size of the smallest cover. A cover picks some
    guarantees, and counts the students who qualify for those and the seats of all the other guarantees.
    """
    cover_sizes = []
    for size in range(len(guarantees) + 1):
        for names in combinations(guarantees, size):
            students = union(group.qualifying(name) for name in names)
            other_seats = total(quota for name, quota in guarantees.items() if name not in names)
            cover_sizes.append(students.size + other_seats)
    return reduce(smaller, cover_sizes)


def _reserves_of(school: SymbolicSchool, type_name: str) -> list[str]:
    """The reserves that only a student of this type can hold."""
    return [
        name
        for name in school.reserve_names
        if name == type_name or (name not in school.types and type_name in parts(name))
    ]


def _has_no_reserved_seats(school: SymbolicSchool, type_name: str) -> Truth:
    return total(school.reserves[name] for name in _reserves_of(school, type_name)) == 0


class _BlockAfterChoice(NamedTuple):
    """A block of seats once the rule has chosen."""

    name: str  # What a message calls the block.
    waiting: Group  # The rejected students who may enter the block.
    holders: Group
    guarantees: Mapping[str, Count]


def _blocks_after_choice(problem: Problem, seating: Seating) -> Iterator[_BlockAfterChoice]:
    school = problem.school
    rejected = problem.applicants - seating.admitted
    categories = [type_name for type_name in school.types if _reserves_of(school, type_name)]
    holders = {}
    for category in categories:
        names = [name for name in school.holdable_reserves(seating) if category in {name, *parts(name)}]
        holders[category] = union(seating.holders(name) for name in names)
    for block in blocks(school, categories):
        if block.category is OPEN:
            in_no_category = seating.admitted - union(holders.values())
            yield _BlockAfterChoice("the open block", rejected, in_no_category, block.guarantees)
        else:
            name = f"the block of {block.category}"
            waiting = rejected.of_type(block.category)
            yield _BlockAfterChoice(name, waiting, holders[block.category], block.guarantees)


def _any_class(problem: Problem) -> dict[str, Truth]:
    """Range over the classes. Return, for each class, the condition that it is the class picked.

    Unknown flags spell the picked class's number in binary, so at most one condition is true.
    """
    classes = problem.kinds.classes
    digits = [problem.any_flag(f"digit {bit}") for bit in range((len(classes) - 1).bit_length())]
    return {
        kind: all_of(digit if (number >> bit) & 1 else ~digit for bit, digit in enumerate(digits))
        for number, kind in enumerate(classes)
    }


def _classes_able_to_pose_as(kind: str, classes: Sequence[str]) -> list[str]:
    """The other classes that have all the traits of `kind`."""
    return [str(other) for other in classes if traits_of(other) >= traits_of(kind) and other != kind]


def _class_in_words(problem: Problem, kind: str) -> str:
    """How a student of this class applies, as in "as SC with only woman"."""
    words = []
    if len(problem.school.types) > 1:
        words.append(f"as {type_of(kind)}")
    if problem.kinds.traits:
        traits = sorted(traits_of(kind))
        words.append(f"with only {and_list(traits, MOST_TRAITS_NAMED)}" if traits else "with no trait")
    return " ".join(words)


@axiom(surveyed=False)
def no_gain_from_hiding(problem: Problem, rule: Rule) -> None:
    """No rejected student gets in by dropping some of her traits, or her type for one with no reserve."""
    school, classes = problem.school, problem.kinds.classes
    hider = problem.any_student("hider")
    poses_as = _any_class(problem)
    # The hider may give up her type for a *general* type, which is one that never has a reserve. If there is
    # no general type, she may take any type for which this school reserves no seats.
    general_types = [name for name in school.types if not _reserves_of(school, name)] or school.types

    def may_pose_as(kind: str) -> Truth:
        new_type = type_of(kind)
        keeps_her_type = hider <= hider.of_type(new_type)
        takes_a_general_type = _has_no_reserved_seats(school, new_type) & (new_type in general_types)
        hides_something = hider <= union(map(hider.of_type, _classes_able_to_pose_as(kind, classes)))
        return poses_as[kind] & (keeps_her_type | takes_a_general_type) & hides_something

    problem.assume(any_of(map(may_pose_as, classes)))
    before = problem.choice(rule, "truthful")
    after = problem.choice_in_disguise(rule, "{hider} hides", hider, poses_as)
    problem.assume((hider & before.admitted).is_empty)
    for kind in classes:
        if _classes_able_to_pose_as(kind, classes):
            problem.require_nobody(
                (hider & after.admitted).when(poses_as[kind]),
                f"{{who}} is rejected, but admitted if she applies {_class_in_words(problem, kind)}",
            )


@axiom(surveyed=False)
def maximal_accommodation(problem: Problem, rule: Rule) -> None:
    """No rejected student would let a block that she may enter fill one more of its guarantees."""
    student = problem.any_student("student")
    seat_blocks = list(_blocks_after_choice(problem, problem.choice(rule, "choice")))
    problem.assume(total(quota for block in seat_blocks for quota in block.guarantees.values()) > 0)
    for block in seat_blocks:
        with_student = most_filled(block.guarantees, block.holders | student)
        without_student = most_filled(block.guarantees, block.holders)
        problem.require_nobody(
            (student & block.waiting).when(with_student > without_student),
            f"{{who}} is rejected, but with her {block.name} could fill one more guarantee",
        )


@axiom(surveyed=False)
def no_justified_envy(problem: Problem, rule: Rule) -> None:
    """If a rejected student outscores a holder in a block open to her, a swap fills fewer guarantees."""
    student = problem.any_student("student")
    holder = problem.any_student("holder")
    outscores_the_holder = student <= student.down_to(holder) - holder
    problem.assume(outscores_the_holder)
    for block in _blocks_after_choice(problem, problem.choice(rule, "choice")):
        after_swap = most_filled(block.guarantees, (block.holders - holder) | student)
        before_swap = most_filled(block.guarantees, block.holders)
        problem.require_nobody(
            (student & block.waiting).when((holder <= block.holders) & (after_swap >= before_swap)),
            f"{{who}} is rejected and outscores {{holder}}, whose seat in {block.name} she could take "
            "with no fewer guarantees filled",
        )


@axiom(surveyed=False)
def fair(problem: Problem, rule: Rule) -> None:
    """No rejected student outscores an admitted one whose claim is contained in hers."""
    # Here a student's *claim* is her traits and, if the school reserves seats for it, her type.
    classes = problem.kinds.classes
    admitted = problem.choice(rule, "choice").admitted
    rejected = problem.applicants - admitted
    for kind in classes:
        with_these_traits = union(
            rejected.of_type(str(other)) for other in classes if traits_of(other) >= traits_of(kind)
        )
        type_is_no_claim = _has_no_reserved_seats(problem.school, type_of(kind))
        with_this_claim = with_these_traits.of_type(type_of(kind)) | with_these_traits.when(type_is_no_claim)
        admitted_of_class = admitted.of_type(str(kind))
        problem.require_nobody(
            with_this_claim.down_to(admitted_of_class),
            "{who} is rejected although she outscores {other}, who claims nothing that she does not",
            other=admitted_of_class.worst(1),
        )


def _verifiable_when_full(order: Order, problem: Problem, rule: Rule) -> None:
    seating = problem.choice(rule, "choice")
    problem.assume(seating.admitted.size >= problem.school.capacity)
    require_none_of(problem, verifiability_objections(problem.school, problem.applicants, seating, order))


# This goes into `AXIOMS` directly, as `enter_some_order_axiom` would need each order's text to be an axiom of
# its own.
AXIOMS["verifiable-when-full"] = Axiom(
    "verifiable-when-full",
    "One verification order serves every problem in which the rule fills every seat.",
    {f"{order}-when-full": partial(_verifiable_when_full, order) for order in ORDERS},
    surveyed=False,
    any_order=_verifiable_when_full,
)

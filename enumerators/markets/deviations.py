"""What students can bring about by changing their lists, read off a table of who is admitted.

The table has a mechanism's outcome at every profile, so a misreport is just another cell of the table. The
conditions on misreports in `proofs_check.markets` call these functions.

The argument `admitted` has an array of masks of students for each school, and nobody may hold two schools.
The argument `envy` has, in the same form, the students who truly prefer that school to the one that they
have.
"""

from collections.abc import Callable, Iterator

import numpy as np

from enumerators.choice_tables.masks import Array
from enumerators.markets.profiles import Masks, Profiles, union_of_masks


def _packed(profiles: Profiles, masks: Masks) -> Array:
    """All schools' masks in one number, with the first school's mask in the lowest bits."""
    dtype = np.min_scalar_type(2 ** (profiles.students * len(masks)) - 1)
    return union_of_masks(
        [mask.astype(dtype) << (school * profiles.students) for school, mask in enumerate(masks)]
    )


def _bits_of(profiles: Profiles, student: int, schools: int) -> int:
    """A student's bits in a packed number: one for each school."""
    return sum(1 << (school * profiles.students + student) for school in range(schools))


def _split_by_student_list(profiles: Profiles, table: Array, student: int) -> Array:
    """A view of the table with three axes: earlier students' lists, this student's, and later students'."""
    return table.reshape(len(profiles.lists) ** student, len(profiles.lists), -1)


def _under_any_list(profiles: Profiles, table: Array, student: int) -> Array:
    """At each profile, the union of the table over all the lists that this student could submit."""
    union = union_of_masks(_split_by_student_list(profiles, table, student).swapaxes(0, 1))
    return np.repeat(union, len(profiles.lists), axis=0).ravel()


def gain_alone(profiles: Profiles, admitted: Masks, envy: Masks) -> Array:
    """At each profile, whether one student can change her list and get a school that she prefers."""
    matching = _packed(profiles, admitted)
    within_reach = union_of_masks(
        [
            _under_any_list(profiles, matching, student) & _bits_of(profiles, student, len(envy))
            for student in range(profiles.students)
        ]
    )
    can_gain: Array = (within_reach & _packed(profiles, envy)) != 0
    return can_gain


def gain_together(profiles: Profiles, admitted: Masks, envy: Masks) -> Array:
    """At each profile, whether some students can change their lists and all get schools that they prefer.

    An *aim* gives a school to each member of a coalition, as a packed number. The answer at a profile is yes
    if, for some aim, every member prefers her school in the aim, and the members can achieve the aim by
    changing only their own lists.
    """
    matching = _packed(profiles, admitted)
    packed_envy = _packed(profiles, envy)
    distinct_envy = np.unique(packed_envy)

    def aims_beyond(aim: int, members: tuple[int, ...]) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Each aim that extends `aim` to later students, with its coalition.

        An aim is skipped if there is no profile at which its whole coalition prefers it.
        """
        for student in range(members[-1] + 1 if members else 0, profiles.students):
            for school in range(len(envy)):
                wider_aim = aim | (1 << (school * profiles.students + student))
                if ((distinct_envy & wider_aim) == wider_aim).any():
                    yield wider_aim, (*members, student)
                    yield from aims_beyond(wider_aim, (*members, student))

    can_gain = np.zeros(profiles.count, bool)
    for aim, members in aims_beyond(0, ()):
        achievable: Array = ((matching & aim) == aim).reshape(profiles.shape)
        for member in members:
            achievable = np.logical_or.reduce(achievable, axis=member, keepdims=True)
        preferred = ((packed_envy & aim) == aim).reshape(profiles.shape)
        can_gain |= (preferred & achievable).ravel()
    return can_gain


def bossing(profiles: Profiles, admitted: Masks) -> Array:
    """At each profile, whether a student can misreport so that her school stays and another's changes."""
    matching = _packed(profiles, admitted)
    bossy = np.zeros(profiles.count, bool)
    for student in range(profiles.students):
        student_bits = _bits_of(profiles, student, len(admitted))
        matching_by_list = _split_by_student_list(profiles, matching, student)
        # Writing to this view fills in `bossy`.
        bossy_by_list = _split_by_student_list(profiles, bossy, student)
        for other_list in range(len(profiles.lists)):
            moved = matching_by_list ^ matching_by_list[:, other_list, None]
            bossy_by_list |= (moved != 0) & ((moved & student_bits) == 0)
    return bossy


def simplest_change(profiles: Profiles, truthful: int, has_effect: Callable[[Array], Array]) -> int:
    """The profile that has an effect and differs from the profile `truthful` in the fewest students' lists.

    Ties go to the shortest lists. `has_effect` is given, at each profile, the mask of the students who
    misreport. It must return true for some profile at which somebody does.
    """
    lists = np.arange(len(profiles.lists))
    misreports = [
        (lists != true_list) << student for student, true_list in enumerate(profiles.list_numbers(truthful))
    ]
    deviators = union_of_masks(np.ix_(*misreports)).ravel()
    # The size of the coalition at each profile, or 0 where its change has no effect.
    sizes = np.bitwise_count(deviators) * has_effect(deviators)
    profile = profiles.simplest(sizes == sizes[sizes > 0].min())
    assert profile is not None
    return profile

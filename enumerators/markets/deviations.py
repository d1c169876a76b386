"""What students can bring about by changing their lists, read off a table of admitted sets.

`admitted` has one array of masks for each school, in which nobody holds two schools. `envy` has, in
the same form, the students who truly prefer that school to their own.
"""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np

from enumerators.choice_tables.masks import Array
from enumerators.markets.profiles import Masks, Profiles, anywhere


def _packed(profiles: Profiles, masks: Masks) -> Array:
    """All schools' masks in one number, the first school's lowest."""
    dtype = np.min_scalar_type(2 ** (profiles.students * len(masks)) - 1)
    return anywhere([own.astype(dtype) << school * profiles.students for school, own in enumerate(masks)])


def _bits(profiles: Profiles, student: int, options: int) -> int:
    """A student's bits in a packed number."""
    return sum(1 << school * profiles.students + student for school in range(options))


def _by_list(profiles: Profiles, table: Array, student: int) -> Array:
    """A view with three axes: earlier students' lists, hers, and later students' lists."""
    return table.reshape(len(profiles.lists) ** student, len(profiles.lists), -1)


def _under_any_list(profiles: Profiles, table: Array, student: int) -> Array:
    """At each profile, the union of the table over all the lists that she could submit instead."""
    split = _by_list(profiles, table, student)
    return np.repeat(anywhere(split.swapaxes(0, 1)), len(profiles.lists), axis=0).ravel()


def gain_alone(profiles: Profiles, admitted: Masks, envy: Masks) -> Array:
    """At each profile, whether one student can change her list and get a school that she prefers."""
    matching = _packed(profiles, admitted)
    within_reach = anywhere(
        [
            _under_any_list(profiles, matching, i) & _bits(profiles, i, len(envy))
            for i in range(profiles.students)
        ]
    )
    tempted: Array = within_reach & _packed(profiles, envy) != 0
    return tempted


def gain_together(profiles: Profiles, admitted: Masks, envy: Masks) -> Array:
    """At each profile, whether some students can change their lists and all get schools that they prefer."""
    matching, wishes = _packed(profiles, admitted), _packed(profiles, envy)
    wished, tempted = np.unique(wishes), np.zeros(profiles.count, bool)

    def aims(aim: int, members: tuple[int, ...]) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Each way to give a school to each member of a coalition that, at some profile, all prefer."""
        for student in range(members[-1] + 1 if members else 0, profiles.students):
            for school in range(len(envy)):
                wider = aim | 1 << school * profiles.students + student
                if (wished & wider == wider).any():
                    yield wider, (*members, student)
                    yield from aims(wider, (*members, student))

    for aim, members in aims(0, ()):
        reached = (matching & aim == aim).reshape(profiles.shape)
        reached = reduce(lambda table, axis: table.any(axis, keepdims=True), members, reached)
        tempted |= ((wishes & aim == aim).reshape(profiles.shape) & reached).ravel()
    return tempted


def bossing(profiles: Profiles, admitted: Masks) -> Array:
    """At each profile, whether a student can change her list, keep her school or none, and move another."""
    matching = _packed(profiles, admitted)
    bossy = np.zeros(profiles.count, bool)
    for student in range(profiles.students):
        split, found = _by_list(profiles, matching, student), _by_list(profiles, bossy, student)
        for other in range(len(profiles.lists)):
            moved = split ^ split[:, other, None]
            found |= (moved != 0) & (moved & _bits(profiles, student, len(admitted)) == 0)
    return bossy


def simplest_change(profiles: Profiles, truthful: int, has_effect: Callable[[Array], Array]) -> int:
    """The simplest profile to which the fewest students can move with some effect, given that there is one.

    `has_effect` is given, at each profile, the students whose list is not their truthful one.
    """
    numbers = np.arange(len(profiles.lists))
    axes = np.ix_(*((numbers != own) << student for student, own in enumerate(profiles.digits(truthful))))
    changed = anywhere(axes).ravel()
    sizes = np.bitwise_count(changed) * has_effect(changed)
    deviating = profiles.simplest(sizes == sizes[sizes > 0].min())
    assert deviating is not None
    return deviating

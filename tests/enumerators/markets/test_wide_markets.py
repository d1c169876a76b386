"""Markets with three schools: more lists, more frames, and packed masks that no longer fit in a byte."""

from dataclasses import replace

import numpy as np
import pytest

from contracts_engine import sim_or
from enumerators.markets import frame_search
from enumerators.markets.deviations import gain_alone, gain_together
from enumerators.markets.frames import FrameSpace
from enumerators.markets.profiles import Profiles, list_count
from enumerators.running.runner import Runner
from enumerators.running.shards import Tally
from enumerators.scope import Scope
from proofs_check.checks.base import Run
from tests.axiom_texts import check_of


@pytest.mark.parametrize("gain", [gain_alone, gain_together])
def test_the_last_student_is_seen_to_gain_at_the_last_school(gain):
    profiles = Profiles(3, 3)
    asks_for_it_alone = np.indices(profiles.shape)[2].ravel() == profiles.lists.index((2,))
    nobody = np.zeros(profiles.count, np.int8)
    admitted = [nobody, nobody, asks_for_it_alone.astype(np.int8) << 2]
    found = gain(profiles, admitted, profiles.who_prefers(admitted))
    # She gains exactly where she lists the last school, but not alone.
    assert found.tolist() == [2 in own and own != (2,) for own in profiles.lists] * len(profiles.lists) ** 2


@pytest.mark.parametrize(
    ("kind", "counts"),
    [("schools", [2, 5, 16]), ("seats", [5, 65, 1957]), ("consistent", [3, 13, 79]), ("default", [2, 5, 16])],
)
def test_every_list_is_there_once(kind, counts):
    for schools, count in enumerate(counts, 1):
        profiles = Profiles(1, schools, kind)
        assert len(set(profiles.lists)) == profiles.count == list_count(schools, kind) == count
        assert set().union(*profiles.lists) == set(range(profiles.options))


def test_a_space_starts_at_one_student_and_assumes_nothing_about_types():
    space = FrameSpace(Scope(2, 2, 1, 3))
    assert list(space.sizes()) == [(n, k) for n in (1, 2) for k in (1, 2, 3)]
    assert {frame.types for frame, _ in space.frames(1, 3)} == {("m1",), ("m2",)}


def test_shards_that_split_a_block_skip_no_frame():
    space = FrameSpace(Scope(2, 2, 1, 3))
    slow = frame_search.MICROSECONDS_A_SHARD // 2
    check = check_of("da-stable", sim_or).search._search(space.scope, Run(Runner(jobs=1)))
    frames = replace(
        check, space=space, judge=lambda *_: lambda frame: Tally(1), microseconds=lambda *_: slow
    )
    shards = list(frames.levels()[-1].shards())
    assert len(shards) > 1
    assert sum(shard().covered for shard in shards) == space.count(2, 3)

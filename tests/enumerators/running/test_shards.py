"""A finding survives every way in which tallies are added, saved and read back."""

import json
from dataclasses import asdict, dataclass

import pytest

from enumerators.running.runner import Runner, SearchSummary
from enumerators.running.shards import Finding, Level, Tally

FOUND = Finding((2, 1), {"where": "here"})


def test_a_tally_comes_back_whole_from_json():
    tally = Tally(1, 2, 3, FOUND, {"a": Tally(4, 5, 6), "b": Tally(7, 8, 9, FOUND)})
    assert Tally.from_dict(json.loads(json.dumps(asdict(tally)))) == tally


def test_a_sum_keeps_the_parts_and_findings_of_both_sides():
    one, other = Tally(1, 2, 3, None, {"a": Tally(1)}), Tally(4, 5, 6, FOUND, {"b": Tally(finding=FOUND)})
    assert one + other == other + one == Tally(5, 7, 9, FOUND, {**one.parts, **other.parts})
    assert Tally() == Tally(0, 0, 0, None, {})


@dataclass(frozen=True)
class Counts:
    finding: Finding | None = None
    seconds: float = 0.0

    def __call__(self):
        return Tally(1, 1, 1, self.finding)


@pytest.mark.parametrize("stops", [False, True])
def test_every_shard_of_every_level_is_run_until_there_is_a_finding(stops):
    shards = [[Counts()] * 3, [Counts(), Counts(), Counts(FOUND)], [Counts()]]
    levels = [
        Level(n, level_shards.copy, 0, first_finding_stops=stops) for n, level_shards in enumerate(shards)
    ]
    assert Runner(jobs=1).search("it", levels) == SearchSummary(Tally(6, 6, 6, FOUND), levels[1])

"""Results, certificates and a checkpoint in format 1, as the first release wrote them.

Every later release must replay the first two. They were made in tests/compatibility/results/ by:

    matchproof paper theorem-1-open-first lemma-2 example-1 --json > paper.json
    matchproof check sim-or --axiom stable --axiom seat-irc --students 3 --types 1 --method sat \\
        --certificates sat
    matchproof check sim-ro --axiom acceptant --types 1 --all-sizes --certificates arithmetic
    matchproof paper lemma-3 --students 3 --types 2 --method enumeration --checkpoint checkpoint.json
"""

import json
import shutil
from pathlib import Path

import pytest

from contracts_engine import InputError
from enumerators.lanes.lane_search import LanesShard
from proofs_check import paper, replay
from proofs_check.api import identity

SAMPLES = Path(__file__).parent / "results"
CHECKPOINTED = {"students": 3, "types": 2, "method": "enumeration", "jobs": 1}


@pytest.mark.parametrize(
    ("name", "verdicts"),
    [("paper.json", ["refuted"] * 3), ("sat", ["holds", "refuted"]), ("arithmetic", ["proved"])],
)
def test_saved_results_are_still_confirmed(name, verdicts):
    replayed = replay(SAMPLES / name)
    assert [each.result.verdict for each in replayed] == verdicts
    assert [each.detail for each in replayed if each.status != "confirmed"] == []


@pytest.fixture
def checkpoint(tmp_path):
    return Path(shutil.copy(SAMPLES / "checkpoint.json", tmp_path))


def test_a_checkpoint_resumes_under_the_release_that_wrote_it(checkpoint, monkeypatch):
    [searched] = paper("lemma-3", **CHECKPOINTED)
    written_by = json.loads(checkpoint.read_bytes())["identity"]["version"]
    monkeypatch.setattr(identity, "release_and_digest", lambda: written_by)
    monkeypatch.setattr(LanesShard, "__call__", lambda shard: pytest.fail("a finished shard ran again"))
    [resumed] = paper("lemma-3", checkpoint=checkpoint, **CHECKPOINTED)
    assert (resumed.verdict, resumed.covered) == ("holds", searched.covered)


def test_another_release_refuses_it_and_leaves_it_as_it_is(checkpoint, monkeypatch):
    monkeypatch.setattr(identity, "release_and_digest", lambda: "99")
    with pytest.raises(InputError, match="another version"):
        paper("lemma-3", checkpoint=checkpoint, **CHECKPOINTED)
    assert checkpoint.read_bytes() == (SAMPLES / "checkpoint.json").read_bytes()

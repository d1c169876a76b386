"""A student left with two schools refutes an axiom about outcomes, even if no condition names anybody."""

from types import SimpleNamespace

import numpy as np

from contracts_engine import School, sim_or
from enumerators.markets.frames import Frame
from enumerators.markets.outcomes import Outcomes
from enumerators.markets.profiles import Profiles
from proofs_check.axioms.mechanism import Stable


class WrongsNobody(Stable):
    def wronged(self, frame, profiles, outcomes):
        return np.zeros(profiles.count, np.int8)


def test_the_profile_with_two_schools_for_one_student_is_the_finding():
    profiles = Profiles(1, 2)
    held = np.array([ranking == (1, 0) for ranking in profiles.lists], np.int8)
    tables = SimpleNamespace(profiles=profiles, of=lambda frame: Outcomes(1, [held] * 2, [0 * held] * 2))
    frame = Frame(("m1",), (School(1, {"m1": 0}),) * 2, ((1,), (1,)))
    finding = WrongsNobody(sim_or).judge_with(tables)(frame).finding
    assert finding.data["reports"] == [{"preferences": ["s2", "s1"]}]

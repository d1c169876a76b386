"""A student left with two schools refutes an axiom about outcomes, even if no condition names anybody."""

from types import SimpleNamespace

import numpy as np

from contracts_engine import School, sim_or
from enumerators.markets.frames import Frame
from enumerators.markets.outcomes import OutcomeArrays
from enumerators.markets.profiles import Profiles
from proofs_check.axioms.mechanism_conditions import Agree
from proofs_check.markets.problem import MarketStatement


def wrongs_nobody(problem):
    outcome = problem.outcome(sim_or)
    problem.require(Agree(outcome, outcome, seats=True))


def test_the_profile_with_two_schools_for_one_student_is_the_finding():
    profiles = Profiles(1, 2)
    held = np.array([ranking == (1, 0) for ranking in profiles.lists], np.int8)
    tables = SimpleNamespace(profiles=profiles, of=lambda frame: OutcomeArrays(1, [held] * 2, [0 * held] * 2))
    frame = Frame(("m1",), (School(1, {"m1": 0}),) * 2, ((1,), (1,)))
    statement = MarketStatement(wrongs_nobody)
    [(_, case)] = statement.search(frame, profiles, {statement.shown[0]: tables}).cases
    assert case["reports"] == [{"preferences": ["s2", "s1"]}]

"""The per-school tables of stability and verifiability equal the engine's tests of a whole market."""

from functools import partial
from random import Random

import numpy as np
import pytest

from contracts_engine.verification.orders import ORDERS, verification_violations
from contracts_engine.verification.stability import stability_violations
from enumerators.markets.frames import FrameSpace
from enumerators.markets.outcomes import all_outcomes
from enumerators.markets.profiles import profiles_of
from enumerators.scope import Scope
from proofs_check.axioms.mechanism_conditions import UNVERIFIABLE, unstable

PAIRS = [(unstable, stability_violations)]
PAIRS += [(UNVERIFIABLE[order], partial(verification_violations, order=order)) for order in ORDERS]


@pytest.mark.parametrize(("condition", "violations"), PAIRS)
@pytest.mark.parametrize("size", [(4, 1), (3, 2), (2, 3)])
def test_tables_equal_the_engine(condition, violations, size):
    random, profiles = Random(0), profiles_of(*size)
    for frame, _ in random.sample(list(FrameSpace(Scope(4, 2, 3, 3), rename_types=True).frames(*size)), 15):
        outcomes = all_outcomes(frame)
        counts = np.bitwise_count(outcomes.wronged(condition, frame, profiles))
        # Most outcomes wrong everybody, so those that pass or nearly pass are sampled on their own.
        for cells in (np.argwhere(counts == 0), np.argwhere(counts == 1), np.argwhere(counts > 1)):
            for outcome, profile in random.sample(cells.tolist(), min(8, len(cells))):
                found = violations(frame.market(profiles.reports(profile)), outcomes.at((outcome, 0)))
                assert bool(found) == bool(counts[outcome, profile])

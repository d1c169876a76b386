"""Each condition's table equals the engine's test of a whole market."""

from functools import partial
from random import Random

import numpy as np
import pytest

from contracts_engine.verification.orders import ORDERS
from enumerators.markets.frames import FrameSpace
from enumerators.markets.profiles import profiles_of
from enumerators.scope import Scope
from proofs_check.axioms.mechanism_conditions import BestAchievableSchools, non_wasteful, stable, verifiable
from proofs_check.markets.outcomes import AnyOutcome
from proofs_check.markets.terms import LiteralReading, TableReading

CONDITIONS = [stable, partial(stable, waived="justified-envy"), non_wasteful, BestAchievableSchools]
CONDITIONS += [partial(verifiable, order=order) for order in ORDERS]
CONDITIONS += [lambda term: non_wasteful(term).implies(~verifiable(term, "open-first") | ~stable(term))]


@pytest.mark.parametrize("condition_of", CONDITIONS)
@pytest.mark.parametrize("size", [(4, 1), (3, 2), (2, 3)])
def test_tables_equal_the_engine(condition_of, size):
    random, profiles, outcome = Random(0), profiles_of(*size), AnyOutcome("outcome")
    condition, seen = condition_of(outcome), set()
    for frame, _ in random.sample(list(FrameSpace(Scope(4, 2, 3, 3), rename_types=True).frames(*size)), 15):
        tables = TableReading(frame, profiles, {})
        fails, rational = tables.of(condition), tables.of(outcome).unlisted(profiles) == 0
        # Most outcomes give somebody a school that she did not list, so the rest are sampled on their own.
        for cells in map(np.argwhere, (~fails, fails & rational, fails & ~rational)):
            for row, profile in random.sample(cells.tolist(), min(8, len(cells))):
                case = {"outcome": tables.of(outcome).at((row, 0))}
                failure = condition.failure(
                    LiteralReading(frame.market(profiles.fields_of_profile(profile)), case)
                )
                assert (failure is not None) == fails[row, profile]
                seen.add(failure is None)
    assert seen == {True, False}

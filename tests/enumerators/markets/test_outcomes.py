"""The tables of outcomes equal the literal engine's, profile by profile."""

from math import comb
from random import Random

import numpy as np
import pytest

from contracts_engine import Choice
from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.mechanisms.simultaneous import forgetful_deferred_acceptance
from contracts_engine.model.school import School
from contracts_engine.rules import paper
from contracts_engine.rules.catalog import builtin_rule
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.mechanisms import OutcomeTables, engine_function, seat_tables, space_for
from enumerators.markets.outcomes import all_outcomes, rule_outcomes, seat_outcomes, sequential_outcomes
from enumerators.markets.profiles import profiles_of
from enumerators.scope import Scope, schools_in

SCOPE = Scope(students=5, types=2, capacity=3, schools=3)
SIZES = [(1, 1), (1, 3), (4, 1), (3, 2), (4, 2), (5, 2), (3, 3)]


def by_parity(school, applicants):
    """Sees scores, and takes back students whom it rejected."""
    ranked = applicants if sum(a.score for a in applicants) % 2 else applicants[::-1]
    return Choice(open=ranked[: min(2, school.capacity)])


def sampled_frames(space, students, schools, count=6):
    random, kinds = Random(students * 10 + schools), [school for school, _ in schools_in(space.scope)]
    scores = range(1, 2 * students + 1)
    for _ in range(count):
        types = tuple(random.choices(space.scope.type_names, k=students))
        ranks = tuple(tuple(random.sample(scores, students)) for _ in range(schools))
        yield Frame(types, tuple(random.choices(kinds, k=schools)), ranks)


def sampled_profiles(profiles, seed=0, count=12):
    return Random(seed).sample(range(profiles.count), min(count, profiles.count))


@pytest.mark.parametrize(
    "mechanism",
    [
        paper.sim_or,
        builtin_rule("precedence:m2,open,m1"),
        by_parity,
        "sim-sep",
        "sim-flex",
        "seq-ro",
        "seq-or",
    ],
)
def test_tables_equal_the_engine(mechanism):
    space, twice = space_for([mechanism], SCOPE), 0
    for size in SIZES:
        tables = OutcomeTables(mechanism, space, *size)
        for seed, frame in enumerate(sampled_frames(space, *size)):
            outcomes = tables.of(frame)
            for number in [
                *np.flatnonzero(outcomes.held_twice)[:3],
                *sampled_profiles(tables.profiles, seed),
            ]:
                market = frame.market(tables.profiles.fields_of_profile(number))
                if outcomes.held_twice[number]:
                    twice += 1
                    with pytest.raises(DoubleAssignmentError):
                        engine_function(mechanism)(market)
                else:
                    assert outcomes.at(number) == engine_function(mechanism)(market)
    assert bool(twice) == (mechanism is by_parity)


@pytest.mark.parametrize("rule", [paper.sim_or, by_parity])
def test_forgetful_tables_equal_the_engine(rule):
    space, differences = space_for([rule], SCOPE), 0
    for size in SIZES:
        tables = OutcomeTables(rule, space, *size)
        for seed, frame in enumerate(sampled_frames(space, *size)):
            outcomes = rule_outcomes(tables.choices(frame), tables.profiles, forgetful=True)
            differing = np.flatnonzero(np.not_equal(outcomes.seats, tables.of(frame).seats).any(axis=0))
            differences += differing.size
            for number in [*differing[:3], *sampled_profiles(tables.profiles, seed, 6)]:
                market = frame.market(tables.profiles.fields_of_profile(number))
                assert outcomes.at(number) == forgetful_deferred_acceptance(market, rule)
    assert differences


@pytest.mark.parametrize("mechanism", ["sim-sep", "sim-flex"])
@pytest.mark.parametrize(("size", "kind"), [((3, 2), "seats"), ((4, 1), "seats"), ((4, 2), "consistent")])
def test_tables_on_lists_of_seats_equal_the_engine(mechanism, size, kind):
    profiles = profiles_of(*size, kind)
    for seed, frame in enumerate(sampled_frames(FrameSpace(SCOPE), *size)):
        outcomes = seat_outcomes(seat_tables(mechanism, frame), profiles)
        for number in sampled_profiles(profiles, seed, 30):
            assert outcomes.at(number) == engine_function(mechanism)(
                frame.market(profiles.fields_of_profile(number))
            )


@pytest.mark.parametrize("mechanism", ["seq-ro", "seq-or"])
@pytest.mark.parametrize("size", [(4, 1), (3, 2), (4, 2), (2, 3)])
def test_tables_on_two_lists_equal_the_engine(mechanism, size):
    profiles = profiles_of(*size)
    fields = ["reserved_preferences", "open_preferences"][:: 1 if mechanism == "seq-ro" else -1]
    for seed, frame in enumerate(sampled_frames(FrameSpace(SCOPE), *size)):
        outcomes = sequential_outcomes(frame, MECHANISMS[mechanism].stage_order, profiles, two_lists=True)
        for both in zip(sampled_profiles(profiles, seed), sampled_profiles(profiles, seed + 9), strict=True):
            reports = [
                {field: report["preferences"] for field, report in zip(fields, own, strict=True)}
                for own in zip(*map(profiles.fields_of_profile, both), strict=True)
            ]
            assert outcomes.at(both) == engine_function(mechanism)(frame.market(reports))


def test_all_outcomes_are_counted():
    """The second school takes nobody or one of three; the first takes any k, with at most one reserved."""
    frame = Frame(("m1",) * 3, (School(3, {"m1": 1}), School(1, {"m1": 0})), ((3, 2, 1),) * 2)
    at_first = [sum(comb(free, k) * (1 + k) for k in range(free + 1)) for free in (3, 2)]
    assert (
        len({tuple(seats) for seats in np.hstack(all_outcomes(frame).seats)}) == at_first[0] + 3 * at_first[1]
    )

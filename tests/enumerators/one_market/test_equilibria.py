"""The tables of equilibria, against running the engine's mechanism at every profile of strategies."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from contracts_engine import InputError, Market, MarketError, School, Student, read_market
from contracts_engine.files.market_json import market_to_dict
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.market import one_school_market
from enumerators.markets.frames import Frame
from enumerators.markets.outcomes import all_outcomes
from enumerators.markets.profiles import profiles_of
from enumerators.one_market.equilibria import (
    Strategy,
    nash_equilibria,
    profitable_deviation,
    stage_order,
    strategies_of,
    with_strategies,
)
from enumerators.one_market.game import Game
from tests.contracts_engine.small_markets import markets, ranked, seats

both = pytest.mark.parametrize("mechanism", ["seq-ro", "seq-or"])


def by_definition(market, mechanism):
    """Each equilibrium with its outcome, from one run of the engine's mechanism for every profile."""
    names, options = [s.id for s in market.students], [strategies_of(market, s) for s in market.students]
    run = MECHANISMS[mechanism][0]
    table = {p: run(with_strategies(market, dict(zip(names, p, strict=True)))) for p in product(*options)}

    def content(profile, n, student):
        school = table[profile][student.id].school
        reach = {table[(*profile[:n], other, *profile[n + 1 :])][student.id].school for other in options[n]}
        return school in (None, *student.preferences) and not reach.intersection(student.prefers(school))

    return {p: table[p] for p in table if all(content(p, *player) for player in enumerate(market.students))}


def by_tables(market, mechanism):
    groups = nash_equilibria(market, mechanism)
    profiles = {tuple(profile.values()): group.outcome for group in groups for profile in group.profiles()}
    assert len(profiles) == sum(group.count for group in groups)
    return profiles


@both
@pytest.mark.parametrize("size", [(4, 1), (2, 2)])
def test_the_equilibria_are_those_of_the_definition(mechanism, size):
    @settings(max_examples=6)
    @given(markets(*size))
    def agree(market):
        assert by_tables(market, mechanism) == by_definition(market, mechanism)

    agree()


@both
def test_a_student_lists_only_schools_where_she_has_a_score(mechanism):
    students = [
        Student("ann", "x", {"west": -1.5}, ["west"]),
        Student("bo", "x", {"east": 0, "west": 2}, ["west", "east"]),
        Student("cy", "y", {"east": 7}, ["east"]),
    ]
    market = Market(students, {"west": School(1), "east": School(2, {"x": 1})})
    assert by_tables(market, mechanism) == by_definition(market, mechanism) != {}
    assert by_tables(read_market(market_to_dict(market)), mechanism) == by_tables(market, mechanism)


@both
@pytest.mark.parametrize("options", [{}, {"tie_break": "id"}])
def test_in_a_market_read_from_a_file_she_may_list_a_school_that_she_would_refuse(mechanism, options):
    students = [Student("ann", "x", 2, ["west"]), Student("bo", "x", {"east": 1, "west": 1}, ["east"])]
    market = Market(students, {"west": School(1), "east": School(2, {"x": 1})})
    read = read_market(market_to_dict(market), **options)
    assert by_tables(read, mechanism) == by_definition(market, mechanism)


@both
def test_the_table_over_all_preferences_agrees_with_each_market(mechanism):
    schools = School(2, {"m1": 1, "m2": 0}), School(1, {"m1": 0, "m2": 0})
    frame = Frame(("m1", "m2", "m1"), schools, ((3, 2, 1), (1, 2, 3)))
    outcomes, profiles = all_outcomes(frame), profiles_of(3, 2)
    supported = Game(frame, stage_order(mechanism)).supported(outcomes)
    for profile in range(profiles.count):
        expected = [
            group.outcome
            for group in nash_equilibria(frame.market(profiles.fields_of_profile(profile)), mechanism)
        ]
        rows = np.flatnonzero(supported[:, profile])
        assert len(rows) == len(expected) and all(outcomes.at((row, 0)) in expected for row in rows)


def test_the_shortest_lists_come_first():
    (group,) = nash_equilibria(one_school_market(School(1), ranked("m1", "m1")), "seq-or")
    assert (group.outcome, group.count) == (seats(i1="s1 open", i2=None), 8)
    assert next(group.profiles()) == {"i1": Strategy(reserved=(), open=("s1",)), "i2": Strategy((), ())}


def test_a_profitable_deviation_is_named():
    market = Market([Student("i1", "m1", 1, ["s1", "s2"])], {"s1": School(1), "s2": School(2, {"m1": 1})})
    assert profitable_deviation(market, "seq-ro") == ("i1", Strategy(reserved=(), open=("s1",)))
    assert profitable_deviation(market, "seq-or") is None


def test_leaving_an_unacceptable_school_is_profitable():
    market = Market([Student("i1", "m1", 1, [], open_preferences=["s1"])], {"s1": School(1)})
    assert profitable_deviation(market, "seq-ro") == ("i1", Strategy((), ()))


@pytest.mark.parametrize(
    ("students", "schools", "message"),
    [
        (11, 1, "11 students, and the limit is 10"),
        (6, 2, "6 students and 2 schools give over 18,000,000"),
        (1, 900, "too large"),
        (0, 1, "at least one student and one school"),
        (1, 0, "at least one student and one school"),
    ],
)
def test_a_game_that_cannot_be_tabulated_is_refused(students, schools, message):
    market = Market(
        [Student(f"i{n}", "m1", n) for n in range(students)], {f"s{n}": School(1) for n in range(schools)}
    )
    with pytest.raises(InputError, match=message):
        nash_equilibria(market, "seq-ro")


def test_other_mechanisms_and_ties_at_unlisted_schools_are_refused():
    market = Market([Student("i1", "m1", 5, ["s1"]), Student("i2", "m1", 5)], {"s1": School(1)})
    with pytest.raises(InputError, match="seq-ro and seq-or, not for 'sim-or'"):
        nash_equilibria(market, "sim-or")
    with pytest.raises(MarketError, match="are tied"):
        nash_equilibria(market, "seq-ro")

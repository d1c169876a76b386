"""Symbolic rules with one slip each, for showing that a claim or a search can fail."""

from contracts_engine import Choice, cascade, choose, rule, sim_or, sim_oro, sim_ro
from contracts_engine.vocabulary.symbolic import Seating


@rule
def reserves_for_the_worst(school, applicants):
    reserved = applicants - applicants
    for kind, quota in school.reserves.items():
        reserved |= applicants.of_type(kind).worst(quota)
    return Choice(reserved=reserved, open=(applicants - reserved).best(school.capacity - reserved.size))


@rule
def never_transfers(school, applicants):
    merit = applicants.best(school.open_quota)
    return Choice(open=merit, reserved=school.fill_reserves(applicants - merit))


@rule
def switches_when_crowded(school, applicants):
    crowded = applicants.size > school.capacity + 1
    late, early = sim_or(school, applicants), sim_ro(school, applicants)
    return Choice(
        open=choose(crowded, late.open, early.open), reserved=choose(crowded, late.reserved, early.reserved)
    )


@rule
def slips_for_the_third_type(school, applicants):
    odd = applicants.of_type(school.types[-1]).size > 2
    right, wrong = sim_or(school, applicants), sim_oro(school, applicants)
    return Choice(
        open=choose(odd, wrong.open, right.open), reserved=choose(odd, wrong.reserved, right.reserved)
    )


@rule
def shrinks_when_crowded(school, applicants):
    return Choice(open=applicants.best(school.capacity - choose(applicants.size > school.capacity + 1, 1, 0)))


@rule
def merit_only(school, applicants):
    return Choice(open=applicants.best(school.capacity))


@rule
def one_too_many(school, applicants):
    return Choice(open=applicants.best(school.capacity + choose(applicants.size > 3, 1, 0)))


def c_star_that_ignores_open_first(school, open_first, reserved_first):
    reserved = school.fill_reserves(reserved_first)
    everyone = open_first | reserved_first
    return Seating(open=(everyone - reserved).best(school.capacity - reserved.size), reserved=reserved)


def as_plain(symbolic):
    """The same choices, from a function that the checker cannot see into."""
    return lambda school, applicants: symbolic(school, applicants)


@rule
def seats_twice(school, applicants):
    return Choice(open=applicants.best(school.open_quota), reserved=school.fill_reserves(applicants))


def table_shards(search):
    """Every shard of a search of plain rules, with no statement dropped once it is refuted."""
    return [s for n in range(search.scope.students + 1) for s in search._shards(n, search.statements, 0)]


def cascade_with_reserves_reversed(order):
    """The open seats keep their place, and b is tried before a."""
    return cascade([{"a": "b", "b": "a"}.get(step, step) for step in order])

"""The axioms where applicants have traits, stated naively and tried on every market in order of size.

It shares nothing with proofs_check or enumerators.
"""

from functools import cache
from itertools import permutations, product

from contracts_engine import (
    Applicant,
    Market,
    School,
    Student,
    deferred_acceptance,
    stability_violations,
    verification_violations,
)
from tests.brute_force import ranked, subsets


def problems(students, capacity, reserves):
    """One type, the traits a and b, and reserves that may take every seat."""
    for count in range(students + 1):
        for seats in range(1, capacity + 1):
            for quotas in filter(
                lambda own: sum(own) <= seats, product(range(seats + 1), repeat=len(reserves))
            ):
                school = School(seats, {**dict(zip(reserves, quotas, strict=True)), "m1": 0})
                for traits in product(subsets(frozenset("ab")), repeat=count):
                    yield (
                        school,
                        frozenset(Applicant(f"i{n}", "m1", count - n, own) for n, own in enumerate(traits)),
                    )


def filled(school, group):
    """The most reserved seats that the group can fill, by trying every way to hand them out."""
    names = [name for name, quota in school.reserves.items() if quota]
    ways = product(*([None, *filter(each.qualifies, names)] for each in group))
    fitting = (way for way in ways if all(way.count(name) <= school.reserves[name] for name in names))
    return max(len(way) - way.count(None) for way in fitting)


def substitutable(admitted, school, whole):
    return all(admitted(whole) & part <= admitted(part) for part in subsets(whole))


def no_gain_from_hiding(admitted, school, whole):
    disguises = ((j, j._replace(traits=own)) for j in whole - admitted(whole) for own in subsets(j.traits))
    return not any(hidden in admitted(whole - {j} | {hidden}) for j, hidden in disguises)


def maximal_accommodation(admitted, school, whole):
    return filled(school, admitted(whole)) == filled(school, whole)


def no_justified_envy(admitted, school, whole):
    chosen = admitted(whole)
    envious = ((i, j) for i in chosen for j in whole - chosen if j.score > i.score)
    return all(filled(school, chosen - {i} | {j}) < filled(school, chosen) for i, j in envious)


def fair(admitted, school, whole):
    return not any(
        j.score > i.score and i.traits <= j.traits for i in admitted(whole) for j in whole - admitted(whole)
    )


OF_ADMITTED = substitutable, no_gain_from_hiding, maximal_accommodation, no_justified_envy, fair


def fewest_students(rule, students, capacity, reserves):
    """For each axiom, the fewest students with which it fails, or None."""
    choice = cache(lambda school, whole: rule(school, ranked(whole)))
    names = {axiom: axiom.__name__.replace("_", "-") for axiom in OF_ADMITTED}
    found, orders = {}, list(permutations([*reserves, "open"]))
    for school, whole in problems(students, capacity, reserves):
        admitted = cache(lambda part, school=school: choice(school, part).admitted)
        failed = [
            name for axiom, name in names.items() if name not in found and not axiom(admitted, school, whole)
        ]
        market = Market([Student(*a, ["s"], traits=a.traits) for a in whole], {"s": school})
        outcome = deferred_acceptance(market, lambda _, own, school=school: choice(school, frozenset(own)))
        orders = [order for order in orders if not verification_violations(market, outcome, order)]
        failed += ["stable"] * bool(stability_violations(market, outcome)) + ["verifiable"] * (not orders)
        found = dict.fromkeys(failed, len(whole)) | found
    return {name: found.get(name) for name in (*names.values(), "stable", "verifiable")}

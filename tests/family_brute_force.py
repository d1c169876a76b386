"""Every member of a family at a small school, written out as a RULE id or as slots."""

from functools import cache
from itertools import combinations, permutations, product

from contracts_engine import Applicant, Slot, slot_specific
from contracts_engine.rules.catalog import builtin_rule


def every_id(family, school):
    originals = ["open*1"] * school.open_quota + [
        f"{m}*1" for m, q in school.reserves.items() for _ in range(q)
    ]
    shadows = [(m, n) for m, q in school.reserves.items() for n in range(1, q + 1) if family == "sspwct"]
    ids = set()
    for chosen in subsets(shadows):
        for order in permutations([*originals, *chosen]):
            if all(order[: order.index((m, n))].count(f"{m}*1") >= n for m, n in chosen):
                steps = (step if isinstance(step, str) else f"shadow-{step[0]}#{step[1]}" for step in order)
                ids.add(f"{family}:{','.join(steps)}")
    return sorted(ids)


load = cache(builtin_rule)


def every_slot_rule(school, population):
    ids = [applicant.id for applicant in population]
    lists = [order for size in range(len(ids) + 1) for order in permutations(ids, size)]
    kinds = [None] * school.open_quota + [m for m, q in school.reserves.items() for _ in range(q)]
    for order, priorities in product(set(permutations(kinds)), product(lists, repeat=school.capacity)):
        yield slot_specific(list(map(Slot, priorities, order)))


def subsets(items):
    return [subset for size in range(len(items) + 1) for subset in combinations(items, size)]


def ranked(types):
    return tuple(Applicant(f"i{place + 1}", kind, len(types) - place) for place, kind in enumerate(types))


def every_list(types, students):
    return [ranked(kinds) for size in range(students + 1) for kinds in product(types, repeat=size)]


def failures(member, rule, school, lists, admitted_only):
    """The lists on which the two choose differently."""
    pairs = ((applicants, member(school, applicants), rule(school, applicants)) for applicants in lists)
    return {
        a for a, one, other in pairs if (one.admitted != other.admitted if admitted_only else one != other)
    }


def fewest_markets(failure_sets):
    """How few markets hold a failure of every member, or None if some member never fails."""
    if not all(failure_sets):
        return None
    markets = set().union(*failure_sets)
    kinds = {frozenset(n for n, failed in enumerate(failure_sets) if market in failed) for market in markets}
    for size in range(1, len(kinds) + 1):
        if any(len(frozenset().union(*chosen)) == len(failure_sets) for chosen in combinations(kinds, size)):
            return size

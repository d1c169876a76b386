"""Rules that are almost SimRO or SimOR. Each has one slip, which costs it an axiom that they have."""

from typing import NamedTuple

from contracts_engine import Choice, choose, rule, sim_or, sim_ro, smaller, union


class Wrong(NamedTuple):
    """`mended` has the axiom. The scope is one that shows the slip."""

    rule: object
    axiom: str
    students: int
    types: int
    mended: object


WRONG_RULES = {}


def lacks(axiom, *, students=4, types=2, mended=sim_ro):
    def register(wrong):
        WRONG_RULES[wrong.__name__] = Wrong(wrong, axiom, students, types, mended)
        return wrong

    return register


def best_of_each_type(quotas, applicants):
    return [a for kind, quota in quotas.items() for a in [b for b in applicants if b.type == kind][:quota]]


def rest_open(school, applicants, reserved, seats=None):
    seats = school.capacity - len(reserved) if seats is None else seats
    return Choice(open=[a for a in applicants if a not in reserved][:seats], reserved=reserved)


def reserves_first(school, applicants):
    """SimRO as a plain rule, with no slip."""
    return rest_open(school, applicants, best_of_each_type(school.reserves, applicants))


@lacks("feasible")
def counts_types_for_seats(school, applicants):
    reserved = best_of_each_type(school.reserves, applicants)
    return rest_open(school, applicants, reserved, school.capacity - len({a.type for a in reserved}))


@lacks("acceptant")
def transfers_one_seat_at_most(school, applicants):
    reserved = best_of_each_type(school.reserves, applicants)
    seats = min(school.capacity - len(reserved), school.open_quota + 1)
    return rest_open(school, applicants, reserved, seats)


@lacks("respects-improvements")
def reserves_from_the_bottom(school, applicants):
    return rest_open(school, applicants, best_of_each_type(school.reserves, applicants[::-1]))


@lacks("respects-improvements")
def high_scorers_lose_the_reserve(school, applicants):
    eligible = [a for a in applicants if a.score <= 2]
    return rest_open(school, applicants, best_of_each_type(school.reserves, eligible))


@lacks("stable", types=3)
def knows_two_types(school, applicants):
    quotas = dict(list(school.reserves.items())[:2])
    return rest_open(school, applicants, best_of_each_type(quotas, applicants))


@lacks("stable")
def near_tie_goes_to_m2(school, applicants):
    by_bonus = sorted(applicants, key=lambda a: -(a.score + 1.5 * (a.type == "m2")))
    return rest_open(school, by_bonus, best_of_each_type(school.reserves, applicants))


@lacks("stable", students=5)
def reads_a_shortlist(school, applicants):
    return reserves_first(school, applicants[: 2 * school.capacity])


@lacks("substitutable")
def reserve_needs_a_contest(school, applicants):
    contested = {m: q for m, q in school.reserves.items() if sum(a.type == m for a in applicants) > q}
    return rest_open(school, applicants, best_of_each_type(contested, applicants))


@lacks("substitutable", students=6)
def floor_follows_the_best_score(school, applicants):
    eligible = [a for a in applicants if a.score >= applicants[0].score - 3]
    return rest_open(school, applicants, best_of_each_type(school.reserves, eligible))


@lacks("irc")
def reserves_skip_the_last_applicant(school, applicants):
    eligible = applicants[:-1] if len(applicants) > school.capacity + 1 else applicants
    return rest_open(school, applicants, best_of_each_type(school.reserves, eligible))


@lacks("size-monotonic", students=5)
def keeps_a_seat_for_appeals(school, applicants):
    reserved = best_of_each_type(school.reserves, applicants)
    kept = school.capacity > 1 and len(applicants) > 2 * school.capacity
    return rest_open(school, applicants, reserved, school.capacity - len(reserved) - kept)


@lacks("seat-irc")
def all_open_when_all_fit(school, applicants):
    return (
        Choice(open=applicants) if len(applicants) <= school.capacity else reserves_first(school, applicants)
    )


@lacks("open-first-verifiable", students=5, mended=sim_or)
def transfers_back_twice(school, applicants):
    seats = school.open_quota
    for _ in range(2):
        seats = school.capacity - len(best_of_each_type(school.reserves, applicants[seats:]))
    return rest_open(school, applicants, best_of_each_type(school.reserves, applicants[seats:]))


@lacks("open-first-verifiable", students=5, mended=sim_or)
@rule
def leaves_room_for_whole_quotas(school, applicants):
    def fits(top):
        wanted = (choose((applicants - top).of_type(m).is_empty, 0, q) for m, q in school.reserves.items())
        return top.size + sum(wanted) <= school.capacity

    reserved = school.fill_reserves(applicants - applicants.longest_top(fits))
    return Choice(open=(applicants - reserved).best(school.capacity - reserved.size), reserved=reserved)


def symbolic_rest_open(school, applicants, quota_of):
    reserved = union(applicants.of_type(kind).best(quota_of(kind)) for kind in school.types)
    return Choice(open=(applicants - reserved).best(school.capacity - reserved.size), reserved=reserved)


@lacks("reserve-first-verifiable")
@rule
def caps_a_reserve_at_half_the_seats(school, applicants):
    return symbolic_rest_open(school, applicants, lambda m: smaller(school.reserves[m], school.capacity // 2))


@lacks("path-independent")
@rule
def caps_a_reserve_at_half_of_the_type(school, applicants):
    return symbolic_rest_open(
        school, applicants, lambda m: smaller(school.reserves[m], applicants.of_type(m).size // 2)
    )


@lacks("verifiable")
@rule
def changes_order_when_crowded(school, applicants):
    crowded = applicants.size > school.capacity + 1
    one, other = sim_or(school, applicants), sim_ro(school, applicants)
    return Choice(choose(crowded, one.open, other.open), choose(crowded, one.reserved, other.reserved))

"""The choice axioms as the textbooks state them, tried on every market in order of size.

It shares nothing with proofs_check or enumerators. Where the checker withdraws one student or moves
her one step, this ranges over all subsets and all improvements.
"""

from functools import cache
from itertools import combinations, product

from contracts_engine import (
    Applicant,
    Assignment,
    Market,
    School,
    Student,
    stability_violations,
    verification_violations,
)


def size_of(school, applicants):
    """Students, types in use, seats, reserved seats: the order in which a witness is least."""
    used = {a.type for a in applicants} | {kind for kind, quota in school.reserves.items() if quota}
    return len(applicants), len(used), school.capacity, sum(school.reserves.values())


def witness_size(witness):
    (school,) = witness.market.schools.values()
    return size_of(school, witness.market.students)


def ranked(applicants):
    return tuple(sorted(applicants, key=lambda a: -a.score))


@cache
def problems(students, types, scores=None, full_reserves=False):
    """Every school with every applicant list, smallest first. An applicant is named after her score."""
    names = [f"m{number}" for number in range(1, types + 1)] if isinstance(types, int) else types
    schools = [
        School(capacity, dict(zip(names, quotas, strict=True)))
        for capacity in range(1, students + 1)
        for quotas in product(range(capacity + 1), repeat=len(names))
        if sum(quotas) < capacity + full_reserves
    ]
    lists = [
        frozenset(Applicant(f"a{score}", kind, score) for score, kind in zip(held, kinds, strict=True))
        for count in range(students + 1)
        for held in combinations(scores or range(1, students + 1), count)
        for kinds in product(names, repeat=count)
    ]
    return sorted(product(schools, lists), key=lambda problem: size_of(*problem))


@cache
def subsets(whole):
    return [frozenset(part) for count in range(len(whole) + 1) for part in combinations(whole, count)]


class Chooser:
    """A rule at one school, as a function of sets."""

    def __init__(self, rule, school, scores):
        self.school, self.scores = school, scores
        self.seats = cache(lambda applicants: rule(school, ranked(applicants)))
        self.admitted = cache(lambda applicants: self.seats(applicants).admitted)

    def market_and_outcome(self, applicants):
        choice = self.seats(applicants)
        outcome = {a.id: Assignment(None, None) for a in applicants}
        outcome |= {a.id: Assignment("s", "open") for a in choice.open}
        outcome |= {a.id: Assignment("s", "reserved") for a in choice.reserved}
        return Market([Student(*a, ["s"]) for a in applicants], {"s": self.school}), outcome


def feasible(c, whole):
    choice = c.seats(whole)
    seated = [*choice.open, *choice.reserved]
    quotas = c.school.reserves.items()
    within_quotas = all(sum(a.type == kind for a in choice.reserved) <= quota for kind, quota in quotas)
    return within_quotas and len(whole.intersection(seated)) == len(seated) <= c.school.capacity


def acceptant(c, whole):
    return len(c.admitted(whole)) == min(len(whole), c.school.capacity)


def substitutable(c, whole):
    return all(c.admitted(whole) & part <= c.admitted(part) for part in subsets(whole))


def size_monotonic(c, whole):
    return all(len(c.admitted(part)) <= len(c.admitted(whole)) for part in subsets(whole))


def irc(c, whole):
    return all(c.admitted(part) == c.admitted(whole) for part in subsets(whole) if c.admitted(whole) <= part)


def seat_irc(c, whole):
    return all(c.seats(part) == c.seats(whole) for part in subsets(whole) if c.admitted(whole) <= part)


def path_independent(c, whole):
    pairs = ((first, whole - first | shared) for first in subsets(whole) for shared in subsets(first))
    return all(c.admitted(c.admitted(first) | second) == c.admitted(whole) for first, second in pairs)


def stable(c, whole):
    return not stability_violations(*c.market_and_outcome(whole))


def reserve_first_verifiable(c, whole):
    return not verification_violations(*c.market_and_outcome(whole), "reserve-first")


def open_first_verifiable(c, whole):
    return not verification_violations(*c.market_and_outcome(whole), "open-first")


def improvements(whole, riser, scores):
    """Each list in which she has any higher score, and nobody else has risen."""
    others = ranked(whole - {riser})
    held = sorted(a.score for a in whole)
    for score in (score for score in scores if score > riser.score):
        if score not in held:
            yield frozenset([*others, riser._replace(score=score)])
        else:
            # She takes the score, and those whom she passes each move down to the next one held.
            rest = [other for other in reversed(held) if other != score]
            moved = [a._replace(score=new) for a, new in zip(others, rest, strict=True)]
            yield frozenset([*moved, riser._replace(score=score)])


def respects_improvements(c, whole):
    return all(
        riser.id in {a.id for a in c.admitted(after)}
        for riser in c.admitted(whole)
        for after in improvements(whole, riser, c.scores)
    )


AXIOMS = {
    axiom.__name__.replace("_", "-"): axiom
    for axiom in (
        feasible,
        acceptant,
        substitutable,
        size_monotonic,
        irc,
        path_independent,
        seat_irc,
        stable,
        reserve_first_verifiable,
        open_first_verifiable,
        respects_improvements,
    )
}


class BruteForce:
    def __init__(self, rule, students, types, scores=None, full_reserves=False):
        self._problems = problems(students, types, scores, full_reserves)
        self._chooser = cache(lambda school: Chooser(rule, school, scores or range(1, students + 1)))
        self.least_failure = cache(self._least_failure)

    def _least_failure(self, axiom):
        """The size of the least market in which the axiom fails, or None."""
        if axiom == "verifiable":
            sizes = [self.least_failure(f"{first}-first-verifiable") for first in ("reserve", "open")]
            return max(sizes) if all(sizes) else None
        holds = AXIOMS[axiom]
        failing = (problem for problem in self._problems if not holds(self._chooser(problem[0]), problem[1]))
        return next((size_of(*problem) for problem in failing), None)


def least_difference(first, second, students, types, scores=None):
    """The size of the least market in which two rules choose differently, or None."""
    for school, applicants in problems(students, types, scores):
        if first(school, ranked(applicants)) != second(school, ranked(applicants)):
            return size_of(school, applicants)
    return None

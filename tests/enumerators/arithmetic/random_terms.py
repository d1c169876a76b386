"""Seeded random expressions of the vocabulary, and markets to read them in."""

from contracts_engine.model.school import School
from contracts_engine.vocabulary.values import choose, smaller
from enumerators.case import Case
from enumerators.scope import type_names
from enumerators.statement import Problem


class Expressions:
    """Each operation's arguments are themselves random expressions, one level shallower."""

    def __init__(self, random, types):
        self.random, self.types = random, type_names(types)
        self.problem = problem = Problem(self.types)
        self.atoms = [problem.applicants, problem.applicants, problem.any_subset("some")]
        if random.random() < 0.3:
            self.atoms.append(problem.any_student("one"))
        self.flag = problem.any_flag("flag")
        self.unknowns = problem.statement().unknowns

    def group(self, depth):
        if depth:
            return self.random.choice([*GROUPS.values()])(self, depth - 1)
        atom = self.random.choice(self.atoms)
        return atom.of_type(self.kind()) if self.random.random() < 0.3 else atom

    def count(self, depth):
        if depth:
            return self.random.choice([*COUNTS.values()])(self, depth - 1)
        school = self.problem.school
        counts = [school.capacity, school.reserves[self.kind()], school.open_quota, self.group(0).size]
        return self.random.choice(counts) + self.random.choice([0, 0, 1, -1, -2])

    def truth(self, depth):
        if depth:
            return self.random.choice([*TRUTHS.values()])(self, depth - 1)
        return self.random.choice([self.flag, self.count(0) <= self.count(0), self.group(0).is_empty])

    def kind(self):
        return self.random.choice(self.types)

    def monotone_top(self, depth):
        counted, limit = self.group(depth), self.count(depth)
        return self.group(depth).longest_top(lambda top: (top & counted).size <= limit)

    def case(self):
        random = self.random
        ranking = tuple(random.choices(self.types, k=random.randint(1, 6)))
        quotas = {kind: random.randint(0, 2) for kind in self.types}
        masks = {
            "some": random.getrandbits(len(ranking)),
            "one": 1 << random.randrange(len(ranking)),
            "flag": random.getrandbits(1),
        }
        unknowns = {name: masks[name] for unknown in self.unknowns for name in unknown.names}
        return Case(School(sum(quotas.values()) + random.randint(1, 3), quotas), ranking, unknowns)


GROUPS = {
    "members": lambda e, d: e.group(d).of_type(e.kind()),
    "union": lambda e, d: e.group(d) | e.group(d),
    "meet": lambda e, d: e.group(d) & e.group(d),
    "minus": lambda e, d: e.group(0) - e.group(d),
    "best": lambda e, d: e.group(d).best(e.count(d)),
    "worst": lambda e, d: e.group(d).worst(e.count(0)),
    "down_to": lambda e, d: e.group(d).down_to(e.group(d)),
    "down_to within a type": lambda e, d: e.group(d).of_type("m1").down_to(e.group(d).of_type("m1")),
    "when": lambda e, d: e.group(d).when(e.truth(d)),
    "longest_top": Expressions.monotone_top,
}
COUNTS = {
    "size": lambda e, d: e.group(d + 1).size,
    "total": lambda e, d: e.count(d) + e.count(0),
    "scale": lambda e, d: e.count(d) * e.random.randint(-2, 3),
    "divide": lambda e, d: (e.count(d) - 2) // e.random.randint(1, 3),
    "minimum": lambda e, d: smaller(e.count(d), e.count(d)),
    "pick": lambda e, d: choose(e.truth(d), e.count(d), e.count(0)),
}
TRUTHS = {
    "at_most": lambda e, d: e.count(d) <= e.count(d),
    "is_empty": lambda e, d: e.group(d + 1).is_empty,
    "negation": lambda e, d: ~e.truth(d),
    "conjunction": lambda e, d: e.truth(d) & e.truth(d) & True,
}
OPERATIONS = GROUPS | COUNTS | TRUTHS

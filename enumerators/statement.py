"""Statements about one school: written once in the vocabulary, then handed to any search."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, product
from math import prod
from typing import Literal

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule
from contracts_engine.rules.symmetries import declared
from contracts_engine.vocabulary.classes import belongs, over_classes
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.terms import EVERYONE, Term, is_symmetric, substitute, subterms, term
from contracts_engine.vocabulary.values import Group, Truth, Value, any_of, as_truth
from enumerators.executor.watchdog import traced
from enumerators.kinds import Kinds

ENDS_WITH_A_REQUIREMENT = "a symbolic statement must end with problem.require(...), after whatever it assumes"
_OF_APPLICANTS = frozenset({"everyone", "members", "unknown_group", "unknown_flag"})


@dataclass(frozen=True)
class Unknown:
    """Something that a statement ranges over, besides the market.

    A `student` is one applicant. A `place` is one score, held or not. A `split` puts each
    applicant into one of its named groups or into none. A `flag` is true or false.
    """

    kind: Literal["student", "place", "split", "flag"]
    names: tuple[str, ...]

    def count(self, places: int) -> int:
        return int({"flag": 2, "split": (len(self.names) + 1) ** places}.get(self.kind, places))

    def values(self, places: int) -> Iterator[tuple[int, ...]]:
        """Each assignment, as one bit mask for each name."""
        if self.kind == "split":
            for labels in product(range(len(self.names) + 1), repeat=places):
                yield tuple(
                    sum(1 << place for place, label in enumerate(labels) if label == part + 1)
                    for part in range(len(self.names))
                )
        elif self.kind == "flag":
            yield from [(0,), (1,)]
        else:
            yield from ((1 << place,) for place in range(places))


@dataclass(frozen=True)
class Requirement:
    """A way to fail, with a message whose fields are filled from the values of `mentions`.

    Each of those is a term with the kind of its value: a group, a count or a truth.
    """

    failure: Term
    message: str
    mentions: Mapping[str, tuple[type[Value], Term]]


@dataclass(frozen=True)
class Shown:
    """A choice that a witness displays. `moved` says that some scores differ from the market's."""

    label: str
    among: Term
    open: Term
    reserved: Term
    moved: bool = False
    named: Mapping[str, Term] | None = None

    @classmethod
    def of(cls, label: str, among: Term, seating: Seating, moved: bool = False) -> Shown:
        named = None if seating.named is None else {name: own.term for name, own in seating.named.items()}
        return cls(label, among, seating.open.term, seating.reserved.term, moved, named)

    @property
    def seating(self) -> Seating:
        named = None if self.named is None else {name: Group(own) for name, own in self.named.items()}
        return Seating(Group(self.open), Group(self.reserved), named=named)


@dataclass(frozen=True)
class Statement:
    """No market in which `schools` holds meets any requirement's failure, whatever the unknowns.

    A school has an open seat, unless `full_reserves` lets its reserves take every seat. Its terms know
    applicants by class alone, and `left_out` are the names in its text for which nobody qualifies.
    """

    kinds: Kinds
    unknowns: tuple[Unknown, ...]
    schools: Term
    premise: Term
    requirements: tuple[Requirement, ...]
    shown: tuple[Shown, ...]
    plain_rules: tuple[Rule, ...]
    full_reserves: bool = False
    left_out: tuple[str, ...] = ()

    @property
    def types(self) -> tuple[str, ...]:
        return self.kinds.types

    @property
    def classes(self) -> tuple[str, ...]:
        return self.kinds.classes

    @cached_property
    def failure(self) -> Term:
        return (Truth(self.schools) & any_of(Truth(r.failure) for r in self.requirements)).term

    @cached_property
    def symmetric(self) -> bool:
        """Whether it is proved to treat all types alike, given what its plain rules declare."""
        if not self.kinds.types_interchangeable:
            return False
        parts = self.failure, self.premise, self.schools
        return all(is_symmetric(part, self.types) for part in parts) and all(
            declared(rule).types for rule in self.plain_rules
        )

    def case_count(self, places: int) -> int:
        return prod(unknown.count(places) for unknown in self.unknowns)

    def cases(self, places: int) -> list[dict[str, int]]:
        """Every assignment of the unknowns."""
        names = [name for unknown in self.unknowns for name in unknown.names]
        return [
            dict(zip(names, (mask for part in parts for mask in part), strict=True))
            for parts in product(*(unknown.values(places) for unknown in self.unknowns))
        ]


class Problem:
    """Any school with any applicants. A symbolic statement is a function that asks things of one.

    `school` and `applicants` are those of a symbolic rule. The statement must hold for every value of
    each unknown that it asks for.
    """

    def __init__(self, types: Sequence[str] | Kinds) -> None:
        self.kinds = Kinds.of(types)
        self.school: SymbolicSchool = self.kinds.symbolic_school()
        self._names: set[str] = set()
        self.applicants = Group(EVERYONE)
        self._unknowns: list[Unknown] = []
        self._schools = as_truth(True)
        self._premise = as_truth(True)
        self._requirements: list[Requirement] = []
        self._shown: list[Shown] = []
        self._plain_rules: list[Rule] = []
        self._ends_in_a_requirement = False

    def any_student(self, name: str) -> Group:
        return self._groups("student", name)[0]

    def any_place(self, name: str) -> Group:
        """A place in the ranking: an applicant's or, for a rule that sees scores, an unused score."""
        return self._groups("place", name)[0]

    def any_subset(self, name: str) -> Group:
        return self._groups("split", name)[0]

    def any_flag(self, name: str) -> Truth:
        return Truth(term("unknown_flag", data=self._fresh("flag", name)[0]))

    def any_outcome(self, label: str = "outcome") -> Seating:
        """Any seating that respects the capacity and the quotas, whether or not a rule gives it."""
        seating = self.kinds.seating(*self._groups("split", *self.kinds.seat_labels))
        self.assume(self.is_feasible(seating))
        return self.show(label, seating)

    def _groups(self, kind: Literal["student", "place", "split"], *names: str) -> list[Group]:
        return [Group(term("unknown_group", data=name)) for name in self._fresh(kind, *names)]

    def _fresh(self, kind: Literal["student", "place", "split", "flag"], *names: str) -> tuple[str, ...]:
        """Terms with one name are one term, so a name that is taken gets a number."""
        taken = {name for unknown in self._unknowns for name in unknown.names}
        numbered = (tuple(f"{name} {number}" for name in names) for number in count(2))
        fresh = next(own for own in chain([names], numbered) if taken.isdisjoint(own))
        self._unknowns.append(Unknown(kind, fresh))
        return fresh

    def is_feasible(self, seating: Seating) -> Truth:
        return self.school.is_feasible(seating)

    def choice(self, rule: Rule, label: str = "choice", among: Group | None = None) -> Seating:
        """The rule's choice from all applicants, or from `among`.

        A choice from all applicants must also be feasible, so that nothing holds of a broken rule.
        """
        seating = self.show(label, self._apply(rule, self.applicants if among is None else among), among)
        if among is None and isinstance(rule, SymbolicRule):
            self._requirements.insert(0, Requirement((~self.is_feasible(seating)).term, "", {}))
        return seating

    def choice_after_exchange(self, rule: Rule, label: str, one: Group, other: Group) -> Seating:
        """The rule's choice when the occupants of two places trade scores, in terms of their old places."""

        def exchanged(group: Group) -> Group:
            return (group - one - other) | one.when(other <= group) | other.when(one <= group)

        members = [Group(term("members", data=str(kind))) for kind in self.kinds.classes]
        moved = {group.term: exchanged(group).term for group in members}
        if not isinstance(rule, SymbolicRule):
            moved[EVERYONE] = exchanged(self.applicants).term
        after = self._apply_with(rule, moved).mapped(exchanged)
        self._shown.append(Shown.of(label, EVERYONE, after, moved=True))
        return after

    def choice_in_disguise(
        self, rule: Rule, label: str, student: Group, as_class: Mapping[str, Truth]
    ) -> Seating:
        """The rule's choice when `student` applies in the one class whose condition is true."""
        members = {term("members", data=str(kind)): as_class[kind] for kind in self.kinds.classes}
        moved = {own: ((Group(own) - student) | student.when(hers)).term for own, hers in members.items()}
        after = self._apply_with(rule, moved)
        self._shown.append(Shown.of(label, EVERYONE, after, moved=True))
        return after

    def _apply_with(self, rule: Rule, moved: Mapping[Term, Term]) -> Seating:
        seating = self._apply(rule, self.applicants)
        return seating.mapped(lambda group: Group(substitute(self._by_class(group.term), moved)))

    def _by_class(self, root: Term) -> Term:
        if self.kinds.traits:
            self._names.update(node.data for node in subterms([root]) if node.op == "members")
        return over_classes(root, self.kinds.classes)

    def _apply(self, rule: Rule, among: Group) -> Seating:
        if isinstance(rule, SymbolicRule):
            self.kinds.require_suited_to(rule)
            seats, pool = traced(rule, self.kinds), {EVERYONE: among.term}
            return seats.mapped(lambda group: Group(substitute(group.term, pool)))
        if rule not in self._plain_rules:
            self._plain_rules.append(rule)
        # A plain rule is looked up by the number of its problem: one digit for each score.
        classes = map(str, self.kinds.classes)
        digits = (term("coded", among.of_type(m).term, term("digit", data=m)) for m in classes)
        both = term("plain_choice", term("total", *digits), data=self._plain_rules.index(rule))
        names = self.kinds.holder_names
        open_seats, reserved, *held = (Group(term("item", both, data=n)) for n in range(2 + len(names)))
        return Seating(open_seats, reserved, named=dict(zip(names, held, strict=True)) or None)

    def show(self, label: str, seating: Seating, among: Group | None = None) -> Seating:
        pool = EVERYONE if among is None else among.term
        self._shown.append(Shown.of(label, pool, seating))
        return seating

    def only_schools(self, condition: Truth) -> None:
        """Confine the whole statement to the schools whose capacity and quotas meet `condition`."""
        if not _OF_APPLICANTS.isdisjoint(node.op for node in subterms([_closed(condition).term])):
            raise InputError("only_schools takes a condition on seats alone: use assume for the applicants")
        self._schools &= condition

    def assume(self, condition: Truth) -> None:
        """Add to the premise of the requirements that follow."""
        self._premise &= _closed(condition)
        self._ends_in_a_requirement = False

    def require(self, condition: Truth, message: str = "It fails here", **mentions: Value) -> None:
        """In the message, a name in braces stands for an unknown, or for one of `mentions`."""
        self._ends_in_a_requirement = True
        terms = {name: (type(value), value.term) for name, value in mentions.items()}
        self._requirements.append(
            Requirement((self._premise & ~_closed(condition)).term, message or "It fails here", terms)
        )

    def require_nobody(self, group: Group, message: str = "It fails for {who}", **mentions: Value) -> None:
        """Require `group` to be empty. In the message, `{who}` is its best member."""
        self.require(group.is_empty, message, who=group.best(1), **mentions)

    def require_a_conclusion(self) -> None:
        """Refuse a text that could only hold by default."""
        if not self._ends_in_a_requirement:
            raise InputError(ENDS_WITH_A_REQUIREMENT)

    def statement(self) -> Statement:
        def requirement(own: Requirement) -> Requirement:
            mentions = {name: (kind, self._by_class(value)) for name, (kind, value) in own.mentions.items()}
            return Requirement(self._by_class(own.failure), own.message, mentions)

        def shown(own: Shown) -> Shown:
            seating = own.seating.mapped(lambda group: Group(self._by_class(group.term)))
            return Shown.of(own.label, self._by_class(own.among), seating, own.moved)

        made = Statement(
            self.kinds,
            tuple(self._unknowns),
            self._schools.term,
            self._by_class(self._premise.term),
            tuple(map(requirement, self._requirements)),
            tuple(map(shown, self._shown)),
            tuple(self._plain_rules),
        )
        unmet = (name for name in self._names if not any(belongs(kind, name) for kind in made.classes))
        return replace(made, left_out=tuple(sorted(unmet)))


def _closed(condition: object) -> Truth:
    if not isinstance(condition, Truth):
        raise InputError(
            f"a condition must be about the problem, not a Python {type(condition).__name__}: "
            "compare counts or groups, and combine conditions with &, | and ~"
        )
    if condition.term.free:
        raise InputError("a value made inside longest_top() or repeat() is used outside it")
    return condition


Text = Callable[[Problem], None]


def state(text: Text, types: Sequence[str] | Kinds, full_reserves: bool = False) -> Statement:
    problem = Problem(types)
    text(problem)
    return replace(problem.statement(), full_reserves=full_reserves)

"""Statements about one school: written once in the vocabulary, then handed to any search.

The *text* of a statement is a function that asks things of a `Problem`. `state` runs it once, and keeps
what it asked as a `Statement`, whose terms each search method reads in its own way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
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
# The operations whose value depends on the applicants, and not on the school alone.
_APPLICANT_OPERATIONS = frozenset({"everyone", "members", "unknown_group", "unknown_flag"})

UnknownKind = Literal["student", "place", "split", "flag"]


@dataclass(frozen=True)
class Unknown:
    """Something that a statement ranges over, besides the market.

    A `student` is one applicant. A `place` is one score, held or not. A `split` puts each
    applicant into one of its named groups or into none. A `flag` is true or false.
    """

    kind: UnknownKind
    names: tuple[str, ...]

    def count(self, places: int) -> int:
        """How many values it can take in a ranking of this length."""
        if self.kind == "split":
            return int((len(self.names) + 1) ** places)
        return 2 if self.kind == "flag" else places

    def values(self, places: int) -> Iterator[tuple[int, ...]]:
        """Each value that it can take, as one bit mask for each name."""
        if self.kind == "split":
            # A place's label is the number of its group, from 1, or 0 if it is in none.
            for labels in product(range(len(self.names) + 1), repeat=places):
                yield tuple(
                    sum(1 << place for place, label in enumerate(labels) if label == group)
                    for group in range(1, len(self.names) + 1)
                )
        elif self.kind == "flag":
            yield from [(0,), (1,)]
        else:
            yield from ((1 << place,) for place in range(places))


@dataclass(frozen=True)
class Requirement:
    """One way in which a statement can fail, and the message that then explains it."""

    failure: Term
    message: str
    # For each field of the message, the kind of its value (a group, a count or a truth) and its term.
    mentions: Mapping[str, tuple[type[Value], Term]]


@dataclass(frozen=True)
class Shown:
    """A seating that a witness displays, as terms."""

    label: str
    # The applicants from whom it was chosen.
    among: Term
    open: Term
    reserved: Term
    # Whether it was chosen after some applicants' scores or classes were changed.
    applicants_altered: bool = False
    # The holders of each reserve, if the seating names them.
    named: Mapping[str, Term] | None = None

    @classmethod
    def of(cls, label: str, among: Term, seating: Seating, applicants_altered: bool = False) -> Shown:
        named = None
        if seating.named is not None:
            named = {name: holders.term for name, holders in seating.named.items()}
        return cls(label, among, seating.open.term, seating.reserved.term, applicants_altered, named)

    @property
    def seating(self) -> Seating:
        named = None
        if self.named is not None:
            named = {name: Group(holders) for name, holders in self.named.items()}
        return Seating(Group(self.open), Group(self.reserved), named=named)


@dataclass(frozen=True)
class Statement:
    """The claim that no requirement fails, for any school, applicants and values of the unknowns.

    Its terms know applicants by their class alone.
    """

    kinds: Kinds
    unknowns: tuple[Unknown, ...]
    # A condition on capacity and quotas. The statement says nothing of schools that miss it.
    school_condition: Term
    # All that the text assumed. If no case meets it, the statement is vacuous.
    premise: Term
    requirements: tuple[Requirement, ...]
    shown: tuple[Shown, ...]
    # The plain rules that its terms call, by their number here.
    plain_rules: tuple[Rule, ...]
    # Whether reserves may take every seat. Otherwise each school has an open seat.
    full_reserves: bool = False
    # The names in the text for which no class qualifies.
    left_out: tuple[str, ...] = ()

    @property
    def types(self) -> tuple[str, ...]:
        return self.kinds.types

    @property
    def classes(self) -> tuple[str, ...]:
        return self.kinds.classes

    @cached_property
    def failure(self) -> Term:
        """The condition under which a case refutes the statement."""
        failures = (Truth(requirement.failure) for requirement in self.requirements)
        return (Truth(self.school_condition) & any_of(failures)).term

    @cached_property
    def symmetric(self) -> bool:
        """Whether it is proved to treat all types alike, given what its plain rules declare."""
        if not self.kinds.types_interchangeable:
            return False
        if not all(
            is_symmetric(part, self.types) for part in (self.failure, self.premise, self.school_condition)
        ):
            return False
        return all(declared(rule).types for rule in self.plain_rules)

    def valuation_count(self, places: int) -> int:
        """The length of `valuations(places)`."""
        return prod(unknown.count(places) for unknown in self.unknowns)

    def valuations(self, places: int) -> list[dict[str, int]]:
        """Every way to give the unknowns values in a ranking of this length, as a bit mask for each name."""
        names = [name for unknown in self.unknowns for name in unknown.names]
        return [
            dict(zip(names, (mask for masks in values for mask in masks), strict=True))
            for values in product(*(unknown.values(places) for unknown in self.unknowns))
        ]


class Problem:
    """Any school with any applicants. A symbolic statement is a function that asks things of one.

    `school` and `applicants` are those of a symbolic rule. The statement must hold for every value of
    each unknown that it asks for. A school and its applicants are those of the paper's model, unless the
    scope has traits or named reserves.

    >>> from contracts_engine.rules.paper import sim_or
    >>> def admits_the_best(problem):
    ...     admitted = problem.choice(sim_or).admitted
    ...     problem.require_nobody(problem.applicants.best(1) - admitted, "{who} is the best, yet rejected")
    >>> state(admits_the_best, ["m1", "m2"]).symmetric
    True
    """

    def __init__(self, types: Sequence[str] | Kinds) -> None:
        self.kinds = Kinds.of(types)
        self.school: SymbolicSchool = self.kinds.symbolic_school()
        self.applicants = Group(EVERYONE)
        self._names_mentioned: set[str] = set()
        self._unknowns: list[Unknown] = []
        self._schools = as_truth(True)
        self._premise = as_truth(True)
        self._requirements: list[Requirement] = []
        self._shown: list[Shown] = []
        self._plain_rules: list[Rule] = []
        self._ends_in_a_requirement = False

    def any_student(self, name: str) -> Group:
        """Any one applicant, as a group of one."""
        return self._groups("student", name)[0]

    def any_place(self, name: str) -> Group:
        """A place in the ranking: an applicant's or, for a rule that sees scores, an unused score."""
        return self._groups("place", name)[0]

    def any_subset(self, name: str) -> Group:
        """Any group of the applicants."""
        return self._groups("split", name)[0]

    def any_flag(self, name: str) -> Truth:
        """A condition that may be true or false."""
        return Truth(term("unknown_flag", data=self._new_unknown("flag", name)[0]))

    def any_outcome(self, label: str = "outcome") -> Seating:
        """Any seating that respects the capacity and the quotas, whether or not a rule gives it."""
        seating = self.kinds.seating(*self._groups("split", *self.kinds.seat_labels))
        self.assume(self.is_feasible(seating))
        return self.show(label, seating)

    def _groups(self, kind: UnknownKind, *names: str) -> list[Group]:
        """The groups of a new unknown."""
        return [Group(term("unknown_group", data=name)) for name in self._new_unknown(kind, *names)]

    def _new_unknown(self, kind: UnknownKind, *names: str) -> tuple[str, ...]:
        """Add an unknown, and return the names that it got."""
        # Terms with one name are one term, so a name that is taken gets a number.
        taken = {name for unknown in self._unknowns for name in unknown.names}
        fresh, number = names, 1
        while not taken.isdisjoint(fresh):
            number += 1
            fresh = tuple(f"{name} {number}" for name in names)
        self._unknowns.append(Unknown(kind, fresh))
        return fresh

    def is_feasible(self, seating: Seating) -> Truth:
        """Whether the seating respects the capacity and the quotas, and seats nobody twice or wrongly."""
        return self.school.is_feasible(seating)

    def choice(self, rule: Rule, label: str = "choice", among: Group | None = None) -> Seating:
        """The rule's choice from all applicants, or from `among`.

        A choice from all applicants must also be feasible, so that nothing holds of a broken rule.
        """
        pool = self.applicants if among is None else among
        seating = self.show(label, self._apply(rule, pool), among)
        if among is None and isinstance(rule, SymbolicRule):
            self._requirements.insert(0, Requirement((~self.is_feasible(seating)).term, "", {}))
        return seating

    def choice_after_exchange(self, rule: Rule, label: str, one: Group, other: Group) -> Seating:
        """The rule's choice when the occupants of two places trade scores, in terms of their old places."""

        def exchanged(group: Group) -> Group:
            return (group - one - other) | one.when(other <= group) | other.when(one <= group)

        members = [Group(term("members", data=str(kind))) for kind in self.kinds.classes]
        replacements = {group.term: exchanged(group).term for group in members}
        if not isinstance(rule, SymbolicRule):
            # A plain rule sees scores, so one of the two places may be empty.
            replacements[EVERYONE] = exchanged(self.applicants).term
        after = self._apply_with(rule, replacements).mapped(exchanged)
        self._shown.append(Shown.of(label, EVERYONE, after, applicants_altered=True))
        return after

    def choice_in_disguise(
        self, rule: Rule, label: str, student: Group, as_class: Mapping[str, Truth]
    ) -> Seating:
        """The rule's choice when `student` applies in the one class whose condition is true."""
        replacements = {}
        for kind in self.kinds.classes:
            members = Group(term("members", data=str(kind)))
            replacements[members.term] = ((members - student) | student.when(as_class[kind])).term
        after = self._apply_with(rule, replacements)
        self._shown.append(Shown.of(label, EVERYONE, after, applicants_altered=True))
        return after

    def _apply_with(self, rule: Rule, replacements: Mapping[Term, Term]) -> Seating:
        """The rule's choice from all applicants, with some groups (such as a class's members) replaced."""
        seating = self._apply(rule, self.applicants)
        return seating.mapped(lambda group: Group(substitute(self._by_class(group.term), replacements)))

    def _by_class(self, root: Term) -> Term:
        """The term with each name spelt out as the classes that qualify. The names are noted on the way."""
        if self.kinds.traits:
            self._names_mentioned.update(node.data for node in subterms([root]) if node.op == "members")
        return over_classes(root, self.kinds.classes)

    def _apply(self, rule: Rule, among: Group) -> Seating:
        """The rule's choice from `among`, as terms."""
        if not isinstance(rule, SymbolicRule):
            return self._call_of_plain_rule(rule, among)
        self.kinds.require_suited_to(rule)
        seating = traced(rule, self.kinds)
        return seating.mapped(lambda group: Group(substitute(group.term, {EVERYONE: among.term})))

    def _call_of_plain_rule(self, rule: Rule, among: Group) -> Seating:
        """Terms that look up a plain rule's choice, by a number with one digit for each place."""
        if rule not in self._plain_rules:
            self._plain_rules.append(rule)
        classes = map(str, self.kinds.classes)
        digits = (term("coded", among.of_type(kind).term, term("digit", data=kind)) for kind in classes)
        call = term("plain_choice", term("total", *digits), data=self._plain_rules.index(rule))
        # The value of the call is the masks of a choice, in the order of `seat_masks.masks_of`.
        names = self.kinds.holder_names
        masks = (Group(term("item", call, data=index)) for index in range(2 + len(names)))
        open_seats, reserved, *holders = masks
        return Seating(open_seats, reserved, named=dict(zip(names, holders, strict=True)) or None)

    def show(self, label: str, seating: Seating, among: Group | None = None) -> Seating:
        """Have a witness display the seating under `label`, and return the seating."""
        pool = EVERYONE if among is None else among.term
        self._shown.append(Shown.of(label, pool, seating))
        return seating

    def only_schools(self, condition: Truth) -> None:
        """Confine the whole statement to the schools whose capacity and quotas meet `condition`."""
        operations = (node.op for node in subterms([_checked(condition).term]))
        if not _APPLICANT_OPERATIONS.isdisjoint(operations):
            raise InputError("only_schools takes a condition on seats alone: use assume for the applicants")
        self._schools &= condition

    def assume(self, condition: Truth) -> None:
        """Add to the premise of the requirements that follow."""
        self._premise &= _checked(condition)
        self._ends_in_a_requirement = False

    def require(self, condition: Truth, message: str = "It fails here", **mentions: Value) -> None:
        """Require `condition` wherever the premise so far holds.

        In the message, a name in braces stands for an unknown, or for one of `mentions`.
        """
        self._ends_in_a_requirement = True
        terms = {name: (type(value), value.term) for name, value in mentions.items()}
        failure = self._premise & ~_checked(condition)
        self._requirements.append(Requirement(failure.term, message or "It fails here", terms))

    def require_nobody(self, group: Group, message: str = "It fails for {who}", **mentions: Value) -> None:
        """Require `group` to be empty. In the message, `{who}` is its best member."""
        self.require(group.is_empty, message, who=group.best(1), **mentions)

    def require_a_conclusion(self) -> None:
        """Refuse a text that requires nothing after its last assumption, and so could hold by default."""
        if not self._ends_in_a_requirement:
            raise InputError(ENDS_WITH_A_REQUIREMENT)

    def statement(self) -> Statement:
        """All that has been asked of this problem, with applicants known by their class alone."""
        premise = self._by_class(self._premise.term)
        requirements = tuple(map(self._requirement_by_class, self._requirements))
        shown = tuple(map(self._shown_by_class, self._shown))
        classes = self.kinds.classes
        left_out = [
            name for name in self._names_mentioned if not any(belongs(kind, name) for kind in classes)
        ]
        return Statement(
            self.kinds,
            tuple(self._unknowns),
            self._schools.term,
            premise,
            requirements,
            shown,
            tuple(self._plain_rules),
            left_out=tuple(sorted(left_out)),
        )

    def _requirement_by_class(self, requirement: Requirement) -> Requirement:
        mentions = {
            name: (kind, self._by_class(value)) for name, (kind, value) in requirement.mentions.items()
        }
        return Requirement(self._by_class(requirement.failure), requirement.message, mentions)

    def _shown_by_class(self, shown: Shown) -> Shown:
        seating = shown.seating.mapped(lambda group: Group(self._by_class(group.term)))
        return Shown.of(shown.label, self._by_class(shown.among), seating, shown.applicants_altered)


def _checked(condition: object) -> Truth:
    """The condition, once it is known to be symbolic and not to have escaped from a loop."""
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
    """The statement that `text` makes about schools and applicants of these types or kinds."""
    problem = Problem(types)
    text(problem)
    return replace(problem.statement(), full_reserves=full_reserves)

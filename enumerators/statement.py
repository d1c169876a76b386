"""Statements about one school: written once in the vocabulary, then handed to any search.

The *text* of a statement is a function that takes a `Problem` and calls its methods, such as `assume` and
`require`. `state` runs the text once, and records those calls as a `Statement`. Each search method then
evaluates the statement's terms.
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

    There are four kinds. A `student` is one applicant. A `place` is one position in the ranking, which may be
    empty. A `split` puts each applicant into one of several groups, or into none. A `flag` is true or false.
    """

    kind: UnknownKind
    # A split has a name for each of its groups. Any other unknown has one name.
    names: tuple[str, ...]

    def count(self, places: int) -> int:
        """How many values the unknown can take in a ranking with this many places."""
        if self.kind == "split":
            return int((len(self.names) + 1) ** places)
        return 2 if self.kind == "flag" else places

    def values(self, places: int) -> Iterator[tuple[int, ...]]:
        """Each value that the unknown can take, as one bit mask for each name."""
        if self.kind == "split":
            # Each place is labelled with the number of its group, from 1. The label 0 means no group.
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

    # The condition under which the requirement fails.
    failure: Term
    message: str
    # For each name in braces in the message, its value's Python type (Group, Count or Truth) and term.
    mentions: Mapping[str, tuple[type[Value], Term]]


@dataclass(frozen=True)
class Shown:
    """A seating that a witness displays, as terms."""

    label: str
    # The applicants from whom the seating was chosen.
    among: Term
    open: Term
    reserved: Term
    # Whether the seating was chosen after some applicants' scores or classes were changed.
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
    """The assertion that no requirement fails, for any school, applicants and values of the unknowns.

    Its terms select applicants by class. Where the text named a type, a trait or a reserve, the terms have
    the union of the classes that qualify for that name.
    """

    kinds: Kinds
    unknowns: tuple[Unknown, ...]
    # A condition on capacity and quotas. The statement says nothing of schools that do not meet it.
    school_condition: Term
    # All the text's assumptions together. If no case meets the premise, the statement is vacuous.
    premise: Term
    requirements: tuple[Requirement, ...]
    shown: tuple[Shown, ...]
    # The plain rules that the terms call. A term refers to a rule by its index in this tuple.
    plain_rules: tuple[Rule, ...]
    # Whether reserves may take every seat. Otherwise each school has an open seat.
    full_reserves: bool = False
    # The types, traits and reserves that the text mentions but that match no applicant in the scope, such as
    # a trait that the scope lacks. They are recorded only if the scope has traits.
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
        """Whether the statement provably treats all types alike, trusting what its plain rules declare."""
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
    """Any school with any applicants. A symbolic statement is a function that takes a `Problem`.

    `school` and `applicants` are the same symbolic values that a symbolic rule is given. Each `any_` method
    adds an unknown, and the statement must hold for every value of its unknowns. Applicants have types and
    each type has one reserve, as in the paper, unless the scope has traits or named reserves.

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
        self._school_condition = as_truth(True)
        self._premise = as_truth(True)
        self._requirements: list[Requirement] = []
        self._shown: list[Shown] = []
        self._plain_rules: list[Rule] = []
        self._ends_in_a_requirement = False

    def any_student(self, name: str) -> Group:
        """Any one applicant, as a group of one."""
        return self._groups("student", name)[0]

    def any_place(self, name: str) -> Group:
        """Any one place in the ranking. If the rule is plain, and so sees scores, the place may be empty."""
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
        """Add an unknown, and return a group for each of its names."""
        return [Group(term("unknown_group", data=name)) for name in self._new_unknown(kind, *names)]

    def _new_unknown(self, kind: UnknownKind, *names: str) -> tuple[str, ...]:
        """Add an unknown, and return its names, which may have been changed to make them unique."""
        # Two unknowns with the same name would be the same term, so a number is added to a repeated name.
        taken_names = {name for unknown in self._unknowns for name in unknown.names}
        fresh_names, number = names, 1
        while not taken_names.isdisjoint(fresh_names):
            number += 1
            fresh_names = tuple(f"{name} {number}" for name in names)
        self._unknowns.append(Unknown(kind, fresh_names))
        return fresh_names

    def is_feasible(self, seating: Seating) -> Truth:
        """Whether the seating respects the capacity and the quotas.

        Nobody may hold two seats, or a seat in a reserve for which she does not qualify.
        """
        return self.school.is_feasible(seating)

    def choice(self, rule: Rule, label: str = "choice", among: Group | None = None) -> Seating:
        """The rule's choice from all applicants, or from `among`.

        If the rule is symbolic and chooses from all applicants, this also requires the choice to be feasible.
        A rule that overfills the school, for example, then fails the statement whatever else is required.
        """
        pool = self.applicants if among is None else among
        seating = self.show(label, self._apply(rule, pool), among)
        if among is None and isinstance(rule, SymbolicRule):
            self._requirements.insert(0, Requirement((~self.is_feasible(seating)).term, "", {}))
        return seating

    def choice_after_exchange(self, rule: Rule, label: str, one: Group, other: Group) -> Seating:
        """The rule's choice after the applicants at the places `one` and `other` trade scores.

        In the seating that is returned, both applicants are back at their original places.
        """

        def exchanged(group: Group) -> Group:
            return (group - one - other) | one.when(other <= group) | other.when(one <= group)

        class_groups = [Group(term("members", data=str(kind))) for kind in self.kinds.classes]
        replacements = {group.term: exchanged(group).term for group in class_groups}
        if not isinstance(rule, SymbolicRule):
            # A plain rule sees scores, so one of the two places may be empty.
            replacements[EVERYONE] = exchanged(self.applicants).term
        after = self._apply_with(rule, replacements).mapped(exchanged)
        self._shown.append(Shown.of(label, EVERYONE, after, applicants_altered=True))
        return after

    def choice_in_disguise(
        self, rule: Rule, label: str, student: Group, as_class: Mapping[str, Truth]
    ) -> Seating:
        """The rule's choice when `student` applies as if she were of another class.

        `as_class` has a condition for each class. Exactly one must be true, and she applies in that class.
        """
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
        return seating.mapped(lambda group: Group(substitute(self._over_classes(group.term), replacements)))

    def _over_classes(self, root: Term) -> Term:
        """The term with each type, trait or reserve replaced by the union of the classes that qualify.

        With traits, the names in the term are recorded, so that `statement()` can fill in
        `Statement.left_out`.
        """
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
        """Terms that stand for a plain rule's choice from `among`.

        The applicants are passed to the rule as one number, with a digit for each place in the ranking. The
        digit is 0 for an empty place, 1 for an applicant of the first class, 2 for the second, and so on.
        """
        if rule not in self._plain_rules:
            self._plain_rules.append(rule)
        classes = map(str, self.kinds.classes)
        digits = (term("coded", among.of_type(kind).term, term("digit", data=kind)) for kind in classes)
        call = term("plain_choice", term("total", *digits), data=self._plain_rules.index(rule))
        # The call gives a tuple of masks, in the order of `seat_masks.masks_of`.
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
        operations = (node.op for node in subterms([_valid_condition(condition).term]))
        if not _APPLICANT_OPERATIONS.isdisjoint(operations):
            raise InputError("only_schools takes a condition on seats alone: use assume for the applicants")
        self._school_condition &= condition

    def assume(self, condition: Truth) -> None:
        """Add to the premise of the requirements that follow."""
        self._premise &= _valid_condition(condition)
        self._ends_in_a_requirement = False

    def require(self, condition: Truth, message: str = "It fails here", **mentions: Value) -> None:
        """Require `condition` wherever the premise so far holds.

        In the message, a name in braces stands for an unknown, or for one of `mentions`.
        """
        self._ends_in_a_requirement = True
        terms = {name: (type(value), value.term) for name, value in mentions.items()}
        failure = self._premise & ~_valid_condition(condition)
        self._requirements.append(Requirement(failure.term, message or "It fails here", terms))

    def require_nobody(self, group: Group, message: str = "It fails for {who}", **mentions: Value) -> None:
        """Require `group` to be empty. In the message, `{who}` is the best applicant in the group."""
        self.require(group.is_empty, message, who=group.best(1), **mentions)

    def require_a_conclusion(self) -> None:
        """Check that the text has called `require` since its last `assume`, or else raise an InputError.

        This validates the text, and adds no requirement. A text that ends with an assumption, or that
        requires nothing at all, could hold without testing what its author meant.
        """
        if not self._ends_in_a_requirement:
            raise InputError(ENDS_WITH_A_REQUIREMENT)

    def statement(self) -> Statement:
        """The `Statement` made of the unknowns, assumptions and requirements so far."""
        premise = self._over_classes(self._premise.term)
        requirements = tuple(map(self._requirement_over_classes, self._requirements))
        shown = tuple(map(self._shown_over_classes, self._shown))
        classes = self.kinds.classes
        names_left_out = [
            name for name in self._names_mentioned if not any(belongs(kind, name) for kind in classes)
        ]
        return Statement(
            self.kinds,
            tuple(self._unknowns),
            self._school_condition.term,
            premise,
            requirements,
            shown,
            tuple(self._plain_rules),
            left_out=tuple(sorted(names_left_out)),
        )

    def _requirement_over_classes(self, requirement: Requirement) -> Requirement:
        mentions = {
            name: (value_type, self._over_classes(value))
            for name, (value_type, value) in requirement.mentions.items()
        }
        return Requirement(self._over_classes(requirement.failure), requirement.message, mentions)

    def _shown_over_classes(self, shown: Shown) -> Shown:
        seating = shown.seating.mapped(lambda group: Group(self._over_classes(group.term)))
        return Shown.of(shown.label, self._over_classes(shown.among), seating, shown.applicants_altered)


def _valid_condition(condition: object) -> Truth:
    """Return the condition. Raise an InputError if it is not symbolic, or uses a loop's variable."""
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
    """The statement that `text` makes about one school. `types` is a list of types, or a `Kinds`."""
    problem = Problem(types)
    text(problem)
    return replace(problem.statement(), full_reserves=full_reserves)

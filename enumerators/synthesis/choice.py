"""An unknown choice rule at one school. Its clauses come from the axioms' own texts.

An axiom is stated of a plain rule, which leaves one lookup in the statement for each problem put to
the rule. Reading the statement with each candidate in place of each lookup shows what it forbids.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from math import prod

import numpy as np

from contracts_engine.errors import InputError
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.vocabulary.terms import Term, substitute, subterms, term
from enumerators.choice_tables.masks import Array, MasksReading, mask_type
from enumerators.statement import Problem, Statement, state
from enumerators.synthesis.constraints import Constraints, refuse_if_huge

ROWS_AT_ONCE = 200_000
REJECTED, OPEN, RESERVED = range(3)


def _unknown_rule(school: School, applicants: tuple[Applicant, ...]) -> Choice:
    raise AssertionError("the unknown rule is only ever looked up")


def of_unknown_rule(axiom: Callable[[Problem, Rule], None], types: Sequence[str]) -> Statement:
    statement = state(lambda problem: axiom(problem, _unknown_rule), types)
    lookups = lookups_in(statement)
    if statement.plain_rules != (_unknown_rule,) and statement.plain_rules:
        raise InputError("an axiom for synthesis may call no plain rule but the one that it is given")
    if any(node.op == "plain_choice" for lookup in lookups for node in subterms(lookup.args)):
        raise InputError("an axiom for synthesis may not apply the rule to its own choice")
    if not lookups and statement.requirements:
        raise InputError("an axiom for synthesis must require something of the rule's choice")
    return statement


def lookups_in(statement: Statement) -> list[Term]:
    """The terms that put a problem to the rule."""
    return [node for node in subterms([statement.failure]) if node.op == "plain_choice"]


class ChoiceProblems:
    """Every problem in which each place in the ranking is empty or has one of the types given for it."""

    def __init__(self, school: School, places: Sequence[Sequence[str]]) -> None:
        self._school, self._places, self._types = school, len(places), tuple(school.reserves)
        self._options = [sorted(self._types.index(kind) + 1 for kind in kinds) for kinds in places]
        refuse_if_huge(self._places * prod(1 + 3 * len(kinds) for kinds in places))
        refuse_if_huge((len(self._types) + 1) ** self._places // 100)
        self._digits = _product([[0, *digits] for digits in self._options])
        self._place_values = (len(self._types) + 1) ** np.arange(self._places - 1, -1, -1)
        self._numbers = self._digits @ self._place_values
        self._members = {kind: self._masks(self._digits == d) for d, kind in enumerate(self._types, 1)}

    @cached_property
    def rankings(self) -> list[tuple[str | None, ...]]:
        """The type at each place of each problem."""
        names = (None, *self._types)
        return [tuple(names[digit] for digit in digits) for digits in self._digits.tolist()]

    def constraints(self, statements: Iterable[Statement]) -> Constraints:
        """An axiom about one problem strikes candidates out, and one about several gives clauses."""
        constraints = self._feasible_choices()
        for statement in sorted(statements, key=lambda statement: len(lookups_in(statement))):
            failures = self._failures(constraints, statement) if lookups_in(statement) else []
            if len(failures) == 1:
                kept = np.delete(np.arange(len(constraints.situation)), failures[0])
                constraints = Constraints(
                    len(self._digits), constraints.situation[kept], constraints.answers[kept]
                )
            elif failures:
                constraints.forbid(*failures)
        return constraints

    def _feasible_choices(self) -> Constraints:
        seats = (REJECTED, OPEN, RESERVED)
        both = _product([[0, *(3 * d + seat for d in digits for seat in seats)] for digits in self._options])
        situation, answers = np.searchsorted(self._numbers, both // 3 @ self._place_values), both % 3

        def any_outcome(problem: Problem) -> None:
            problem.any_outcome("")

        unknowns = {"open": self._masks(answers == OPEN), "reserved": self._masks(answers == RESERVED)}
        kept = np.flatnonzero(self._value(state(any_outcome, self._types).premise, situation, unknowns))
        kept = kept[np.argsort(situation[kept], kind="stable")]
        return Constraints(len(self._digits), situation[kept], answers[kept])

    def _failures(self, constraints: Constraints, statement: Statement) -> list[Array]:
        """The candidates that together break the statement: one array for each of its lookups."""
        problem, unknowns = self._instances(statement)
        lookups = lookups_in(statement)
        asked = [np.searchsorted(self._numbers, self._value(n.args[0], problem, unknowns)) for n in lookups]
        row, picked = constraints.combinations(*asked)
        seats = [self._masks(constraints.answers == seat) for seat in (OPEN, RESERVED)]
        sides = {f"{k}.{side}": (k, side) for k in range(len(lookups)) for side in range(2)}
        answered = {
            term("item", lookups[k], data=side): term("unknown_group", data=name)
            for name, (k, side) in sides.items()
        }
        failure, fails = substitute(statement.failure, answered), np.zeros(len(row), bool)
        for start in range(0, len(row), ROWS_AT_ONCE):
            chunk = slice(start, start + ROWS_AT_ONCE)
            known = {name: masks[row[chunk]] for name, masks in unknowns.items()}
            known |= {name: seats[side][picked[k][chunk]] for name, (k, side) in sides.items()}
            fails[chunk] = self._value(failure, problem[row[chunk]], known)
        return [column[fails] for column in picked]

    def _instances(self, statement: Statement) -> tuple[Array, dict[str, Array]]:
        """Each problem with each value of the statement's unknowns that speaks of its applicants."""
        cases = statement.cases(self._places)
        problem, case = np.indices((len(self._digits), len(cases))).reshape(2, -1)
        unknowns, absent = {}, ~self._masks(self._digits > 0)[problem]
        real = np.ones(len(problem), bool)
        for unknown in statement.unknowns:
            for name in unknown.names:
                unknowns[name] = np.array([each[name] for each in cases], absent.dtype)[case]
                if unknown.kind in ("student", "split"):
                    real &= unknowns[name] & absent == 0
        return problem[real], {name: masks[real] for name, masks in unknowns.items()}

    def _value(self, root: Term, problems: Array, unknowns: dict[str, Array]) -> Array:
        members = {kind: masks[problems] for kind, masks in self._members.items()}
        value = MasksReading(self._school, self._places, members, unknowns).value(root)
        return np.broadcast_to(value, problems.shape)

    def _masks(self, held: Array) -> Array:
        masks: Array = held @ (1 << np.arange(self._places)).astype(mask_type(self._places))
        return masks


def _product(options: Sequence[Sequence[int]]) -> Array:
    """Every row with one option from each list, in the order of `itertools.product`."""
    rows = np.zeros((1, 0), np.int16)
    for own in options:
        last = np.tile(np.array(own, np.int16), len(rows))
        rows = np.column_stack([np.repeat(rows, len(own), axis=0), last])
    return rows

"""An unknown choice rule at one school, as constraints that come from the axioms' own texts.

An axiom's text is traced with a placeholder as its plain rule. Each call of the placeholder leaves a term in
the statement, called a *lookup*. Evaluating the statement with each candidate choice in place of each lookup
shows which combinations of choices the axiom forbids. `proofs_check.synthesis.school_setting` uses these
constraints, and `constraints.py` defines *situation*, *answer* and *candidate*.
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

# A statement is evaluated on this many combinations of candidates at a time, to bound the memory.
ROWS_AT_ONCE = 200_000
# An answer gives the applicant at each place one of these *fates*. An empty place gets REJECTED.
REJECTED, OPEN, RESERVED = range(3)
FATES = (REJECTED, OPEN, RESERVED)


def _unknown_rule(school: School, applicants: tuple[Applicant, ...]) -> Choice:
    raise AssertionError("the unknown rule is only ever looked up")


def of_unknown_rule(axiom: Callable[[Problem, Rule], None], types: Sequence[str]) -> Statement:
    """An axiom's statement about the unknown rule. Raises an InputError if synthesis cannot use it."""
    statement = state(lambda problem: axiom(problem, _unknown_rule), types)
    lookups = lookups_in(statement)
    if statement.plain_rules and statement.plain_rules != (_unknown_rule,):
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
    """Every problem in which each place in the ranking is empty or has one of the types listed for it.

    A problem has a digit for each place: 0 if it is empty, and otherwise its type, counted from 1. Read as
    one number, the digits are its *code*, by which a lookup names it. The problems are listed by rising code,
    and a problem's index in that list is its situation in the `Constraints`.
    """

    def __init__(self, school: School, types_by_place: Sequence[Sequence[str]]) -> None:
        self._school = school
        self._places = len(types_by_place)
        self._types = tuple(school.reserves)
        self._type_digits = [
            sorted(self._types.index(kind) + 1 for kind in kinds) for kinds in types_by_place
        ]
        base = len(self._types) + 1
        # The first limit is on the array that pairs every problem with every answer. The second keeps a code
        # within 32 bits.
        refuse_if_huge(self._places * prod(1 + len(FATES) * len(kinds) for kinds in types_by_place))
        refuse_if_huge(base**self._places // 100)

        self._digits = _product([[0, *digits] for digits in self._type_digits])
        self._place_values = base ** np.arange(self._places - 1, -1, -1)
        self._codes = self._digits @ self._place_values
        self._by_type = {
            kind: self._masks(self._digits == digit) for digit, kind in enumerate(self._types, 1)
        }

    @cached_property
    def rankings(self) -> list[tuple[str | None, ...]]:
        """The type at each place of each problem."""
        names = (None, *self._types)
        return [tuple(names[digit] for digit in digits) for digits in self._digits.tolist()]

    def constraints(self, statements: Iterable[Statement]) -> Constraints:
        """The constraints on a rule that meets all the statements.

        A statement with one lookup just removes the candidates that break it. A statement with several
        lookups adds clauses. Removing candidates renumbers the others, so the statements with one lookup come
        first.
        """
        constraints = self._feasible_choices()
        for statement in sorted(statements, key=lambda statement: len(lookups_in(statement))):
            if not lookups_in(statement):
                continue
            failures = self._failures(constraints, statement)
            if len(failures) == 1:
                kept = np.delete(np.arange(len(constraints.situation)), failures[0])
                constraints = Constraints(
                    len(self._digits), constraints.situation[kept], constraints.answers[kept]
                )
            else:
                constraints.forbid(*failures)
        return constraints

    def _feasible_choices(self) -> Constraints:
        """Constraints whose candidates are all the choices that respect the capacity and the quotas."""
        # Each entry packs a place's digit and its fate into one number. The product over the places then
        # lists every problem with every answer.
        entries_by_place = [
            [0, *(len(FATES) * digit + fate for digit in digits for fate in FATES)]
            for digits in self._type_digits
        ]
        digits, answers = np.divmod(_product(entries_by_place), len(FATES))
        situation = np.searchsorted(self._codes, digits @ self._place_values)

        def about_any_outcome(problem: Problem) -> None:
            problem.any_outcome("")

        # `any_outcome` assumes that its outcome is feasible, so this statement's premise tests feasibility.
        feasibility = state(about_any_outcome, self._types).premise
        unknowns = {"open": self._masks(answers == OPEN), "reserved": self._masks(answers == RESERVED)}
        kept = np.flatnonzero(self._value(feasibility, situation, unknowns))
        kept = kept[np.argsort(situation[kept], kind="stable")]
        return Constraints(len(self._digits), situation[kept], answers[kept])

    def _failures(self, constraints: Constraints, statement: Statement) -> list[Array]:
        """The combinations of candidates that break the statement, as one array for each of its lookups."""
        problems, unknowns = self._cases(statement)
        lookups = lookups_in(statement)
        situations = [
            np.searchsorted(self._codes, self._value(lookup.args[0], problems, unknowns))
            for lookup in lookups
        ]
        case_indices, candidates = constraints.combinations(*situations)

        # A lookup's value is a pair: the holders of open seats, and of reserved ones. Each half becomes an
        # unknown group, whose value is then read from a candidate.
        holders = [self._masks(constraints.answers == fate) for fate in (OPEN, RESERVED)]
        halves = {f"{k}.{half}": (k, half) for k in range(len(lookups)) for half in range(2)}
        replacements = {
            term("item", lookups[k], data=half): term("unknown_group", data=name)
            for name, (k, half) in halves.items()
        }
        failure = substitute(statement.failure, replacements)

        fails = np.zeros(len(case_indices), bool)
        for start in range(0, len(case_indices), ROWS_AT_ONCE):
            chunk = slice(start, start + ROWS_AT_ONCE)
            values = {name: masks[case_indices[chunk]] for name, masks in unknowns.items()}
            values |= {name: holders[half][candidates[k][chunk]] for name, (k, half) in halves.items()}
            fails[chunk] = self._value(failure, problems[case_indices[chunk]], values)
        return [column[fails] for column in candidates]

    def _cases(self, statement: Statement) -> tuple[Array, dict[str, Array]]:
        """Each problem with each value of the statement's unknowns, as parallel arrays.

        A value that names a student at an empty place is left out.
        """
        valuations = statement.valuations(self._places)
        problems, indices = np.indices((len(self._digits), len(valuations))).reshape(2, -1)
        empty_places = ~self._masks(self._digits > 0)[problems]
        unknowns = {}
        kept = np.ones(len(problems), bool)
        for unknown in statement.unknowns:
            for name in unknown.names:
                unknowns[name] = np.array([values[name] for values in valuations], empty_places.dtype)[
                    indices
                ]
                if unknown.kind in ("student", "split"):
                    kept &= (unknowns[name] & empty_places) == 0
        return problems[kept], {name: masks[kept] for name, masks in unknowns.items()}

    def _value(self, root: Term, problems: Array, unknowns: dict[str, Array]) -> Array:
        """A term's value in each of the problems with these indices."""
        by_type = {kind: masks[problems] for kind, masks in self._by_type.items()}
        value = MasksReading(self._school, self._places, by_type, unknowns).value(root)
        return np.broadcast_to(value, problems.shape)

    def _masks(self, flags: Array) -> Array:
        """Each row of flags, one for each place, as a bit mask."""
        masks: Array = flags @ (1 << np.arange(self._places)).astype(mask_type(self._places))
        return masks


def _product(options_by_column: Sequence[Sequence[int]]) -> Array:
    """Every row with one option from each list, in the order of `itertools.product`."""
    rows = np.zeros((1, 0), np.int16)
    for options in options_by_column:
        new_column = np.tile(np.array(options, np.int16), len(rows))
        rows = np.column_stack([np.repeat(rows, len(options), axis=0), new_column])
    return rows

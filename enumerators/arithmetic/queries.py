"""A statement as a few arithmetic queries: each is refuted, or gives its least market."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from contracts_engine.vocabulary.terms import Term, subterms
from contracts_engine.vocabulary.values import Truth
from enumerators.arithmetic.formula import Formula
from enumerators.arithmetic.solvers import is_soon_refuted, is_unsatisfiable
from enumerators.arithmetic.theory import Model
from enumerators.arithmetic.withdrawal import with_lemmas
from enumerators.case import CaseReading
from enumerators.running.shards import Finding, Tally, least
from enumerators.sat.certificates import certificate_path, read_certificate, write_certificate
from enumerators.scope import BeyondMethodError
from enumerators.statement import Statement

# A longer reach is tried only after a model that its market does not confirm.
REACHES = (1, 2, 8)
BETWEEN_SCRIPTS = "(reset)\n"
UNCONFIRMED = (
    "the formula has a model that its market does not confirm, "
    "as can happen when the condition of a longest_top() fails and later holds again"
)


def doubt(reason: str) -> Tally:
    """A tally's `parts` are named after the reasons why something was left open."""
    return Tally(parts={reason: Tally()})


@dataclass(frozen=True)
class Query:
    """Is `condition` true in some market? With `most_students`, only in markets up to that size.

    A finding has been confirmed by the concrete reading. With no finding and no doubt, there is none.
    It is the least one, unless `any_market` will do.
    """

    statement: Statement
    name: str
    condition: Term
    stem: Path | None = None
    most_students: int | None = None
    any_market: bool = False
    seconds = 1.0

    def formulas(self, is_refuted: Callable[[str], bool] = lambda script: False) -> Iterator[Formula]:
        """Ever tighter formulas. Every market in which the condition is true satisfies each of them.

        They assume the lemmas whose negations `is_refuted` accepts.
        """
        stated = self.statement
        condition = with_lemmas(stated, self.condition, is_refuted)
        has_loop = any(node.op == "longest_top" for node in subterms([condition]))
        for reach in REACHES if has_loop else REACHES[:1]:
            yield Formula(stated.kinds, stated.unknowns, condition, reach, stated.full_reserves)

    def __call__(self) -> Tally:
        larger: Finding | None = None
        lemmas: list[str] = []

        def is_refuted(script: str) -> bool:
            lemmas.extend([script] * is_soon_refuted(script))
            return script in lemmas

        try:
            for formula in self.formulas(is_refuted):
                first = formula.model(self.most_students)
                if first is None:
                    if self.stem and self.most_students is None:
                        scripts = BETWEEN_SCRIPTS.join([*lemmas, formula.script])
                        write_certificate(certificate_path(self.stem, self.name, "smt2"), scripts)
                    return Tally(evaluated=1)
                if (
                    self.any_market
                    and formula.can_replay(first)
                    and (found := self._confirmed(formula, first))
                ):
                    return Tally(evaluated=1, finding=found)
                smallest, obstacle = formula.least(first)
                if finding := self._confirmed(formula, smallest):
                    return Tally(evaluated=1, finding=finding) + (doubt(obstacle) if obstacle else Tally())
                if formula.can_replay(first):
                    larger = least([larger, self._confirmed(formula, first)])
        except BeyondMethodError as error:
            return Tally(finding=larger) + doubt(str(error))
        return Tally(finding=larger) + doubt(UNCONFIRMED)

    def _confirmed(self, formula: Formula, model: Model) -> Finding | None:
        case = formula.case(model)
        return case.finding() if CaseReading(case).value(self.condition) else None


@dataclass(frozen=True)
class Recheck:
    """Checks a query's certificate. A fault is a doubt; a solver that gives up raises BeyondMethodError."""

    query: Query
    stem: Path
    solver: str
    seconds = 1.0

    def __call__(self) -> Tally:
        path = certificate_path(self.stem, self.query.name, "smt2")
        saved = read_certificate(path)
        if saved is None:
            return doubt(f"{path.name} is missing")
        *lemmas, last = scripts = saved.split(BETWEEN_SCRIPTS)
        if all(last != formula.script for formula in self.query.formulas(lemmas.__contains__)):
            return doubt(f"{path.name} is not the formula that the claim compiles to")
        if not all(is_unsatisfiable(script, self.solver) for script in scripts):
            return doubt(f"{self.solver} finds {path.name} satisfiable")
        return Tally(evaluated=1)


def failure_queries(
    statement: Statement, stem: Path | None = None, most_students: int | None = None
) -> list[Query]:
    """One query for each way to fail. The statement holds exactly if none has a market."""
    schools = Truth(statement.schools)
    failures = dict.fromkeys((schools & Truth(r.failure)).term for r in statement.requirements)
    return [
        Query(statement, f"t{len(statement.types)}-r{number}", failure, stem, most_students)
        for number, failure in enumerate(failures, 1)
    ]


def premise_query(statement: Statement) -> Query:
    met = Truth(statement.schools) & Truth(statement.premise)
    return Query(statement, "premise", met.term, any_market=True)

"""A statement as a few arithmetic queries: each is refuted, or gives its least market."""

from dataclasses import dataclass
from pathlib import Path

from contracts_engine.vocabulary.terms import Term, subterms
from contracts_engine.vocabulary.values import Truth
from enumerators.arithmetic.formula import Formula
from enumerators.arithmetic.solvers import is_unsatisfiable
from enumerators.case import CaseReading
from enumerators.running.shards import Tally
from enumerators.sat.certificates import certificate_path, read_certificate, write_certificate
from enumerators.scope import BeyondMethodError
from enumerators.statement import Statement

UNCONFIRMED = (
    "the formula has a model that no real market confirms, "
    "as can happen when the condition of a longest_top() fails and later holds again"
)


def refuse_if_inexpressible(statement: Statement) -> None:
    if statement.plain_rules:
        raise BeyondMethodError("a plain rule has no arithmetic reading; write it with @rule")
    if any(node.op == "repeat" for node in subterms([statement.failure, statement.premise])):
        raise BeyondMethodError("repeat() has no closed form in arithmetic; longest_top() has one")


def doubt(reason: str) -> Tally:
    """A tally whose `parts` are named after the reasons why something was left open."""
    return Tally(parts={reason: Tally()})


@dataclass(frozen=True)
class Query:
    """Is `condition` true in some market? With `most_students`, only in markets up to that size."""

    statement: Statement
    name: str
    condition: Term
    stem: Path | None = None
    most_students: int | None = None
    seconds = 1.0

    def __call__(self) -> Tally:
        try:
            return Tally(evaluated=1) + self._decide()
        except BeyondMethodError as error:
            return doubt(str(error))

    def _decide(self) -> Tally:
        formula = Formula(self.statement, self.condition)
        model = formula.model(self.most_students)
        if model is None:
            if self.stem and self.most_students is None:
                write_certificate(certificate_path(self.stem, self.name, "smt2"), formula.script())
            return Tally()
        model, minimal = formula.least(model)
        case = formula.case(model)
        if not CaseReading(case).value(self.condition):
            return doubt(UNCONFIRMED)
        return Tally(finding=case.finding()) + (Tally() if minimal else doubt("Z3 reached its limit of work"))


@dataclass(frozen=True)
class Recheck:
    """Checks a query's certificate. A fault is the name of a part of the tally."""

    query: Query
    path: Path
    solver: str
    seconds = 1.0

    def __call__(self) -> Tally:
        saved = read_certificate(self.path)
        if saved is None:
            return doubt(f"{self.path.name} is missing")
        if saved != Formula(self.query.statement, self.query.condition).script():
            return doubt(f"{self.path.name} is not the formula that the claim compiles to")
        if not is_unsatisfiable(saved, self.solver):
            return doubt(f"{self.solver} finds {self.path.name} satisfiable")
        return Tally(evaluated=1)


def failure_queries(statement: Statement, stem: Path | None = None) -> list[Query]:
    """One query for each way to fail. The statement holds exactly if none has a market."""
    failures = dict.fromkeys(
        (Truth(statement.schools) & Truth(r.failure)).term for r in statement.requirements
    )
    return [
        Query(statement, f"t{len(statement.types)}-r{number}", failure, stem)
        for number, failure in enumerate(failures, 1)
    ]


def premise_query(statement: Statement) -> Query:
    return Query(statement, "premise", (Truth(statement.schools) & Truth(statement.premise)).term)

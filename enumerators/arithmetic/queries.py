"""A statement as a few arithmetic queries, each of which asks whether some market meets a condition.

The arithmetic method of `proofs_check` runs each query as a shard, a part of a search that can run by itself.
A query has one of three results: there is no such market, or this is the least such market, or the question
is undecided for a stated reason. In the first case it can save a certificate. `Recheck` checks a saved
certificate.
"""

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

# The `reach` of each `Formula` in turn. The next is tried only if the condition turns out to be false in the
# market that a model describes.
REACHES = (1, 2, 8)
# A certificate is the lemmas' scripts and then the formula's script, joined by this separator.
BETWEEN_SCRIPTS = "(reset)\n"
UNCONFIRMED = (
    "the formula has a model that its market does not confirm, "
    "as can happen when the condition of a longest_top() fails and later holds again"
)


def doubt(reason: str) -> Tally:
    """A tally which says that a question was left undecided. Its `parts` has `reason` as the only key."""
    return Tally(parts={reason: Tally()})


@dataclass(frozen=True)
class Query:
    """Is `condition` true in some market? With `most_students`, only in markets up to that size.

    Calling the query gives a tally. Its finding is a market that the concrete reading has confirmed. That
    market is the least, unless `any_market` is set or the tally has a `doubt`. A tally with no finding and no
    doubt means that there is no such market. A certificate is then saved if there is a `stem`, in a file
    named after `stem` and `name`.
    """

    statement: Statement
    name: str
    condition: Term
    stem: Path | None = None
    most_students: int | None = None
    any_market: bool = False
    seconds = 1.0  # The estimate of its running time that every shard gives.

    def formulas(self, is_refuted: Callable[[str], bool] = lambda script: False) -> Iterator[Formula]:
        """Ever tighter formulas. Every market in which the condition is true satisfies each of them.

        A lemma from `withdrawal.py` is assumed only if `is_refuted` accepts the script of its negation.
        """
        statement = self.statement
        condition = with_lemmas(statement, self.condition, is_refuted)
        has_longest_top = any(node.op == "longest_top" for node in subterms([condition]))
        reaches = REACHES if has_longest_top else REACHES[:1]
        for reach in reaches:
            yield Formula(statement.kinds, statement.unknowns, condition, reach, statement.full_reserves)

    def __call__(self) -> Tally:
        # A confirmed market that may not be the least, to report if no formula settles the query.
        fallback: Finding | None = None
        lemma_scripts: list[str] = []

        def is_refuted(script: str) -> bool:
            if is_soon_refuted(script):
                lemma_scripts.append(script)
            return script in lemma_scripts

        try:
            for formula in self.formulas(is_refuted):
                model = formula.model(self.most_students)
                if model is None:
                    self._save_certificate([*lemma_scripts, formula.script])
                    return Tally(evaluated=1)
                tally = self._tally_if_confirmed(formula, model)
                if tally is not None:
                    return tally
                if formula.can_replay(model):
                    fallback = least([fallback, self._confirmed_finding(formula, model)])
        except BeyondMethodError as error:
            return Tally(finding=fallback) + doubt(str(error))
        return Tally(finding=fallback) + doubt(UNCONFIRMED)

    def _save_certificate(self, scripts: list[str]) -> None:
        # A query with `most_students` saves nothing. The script lacks that bound, so it may be satisfiable.
        if self.stem and self.most_students is None:
            write_certificate(certificate_path(self.stem, self.name, "smt2"), BETWEEN_SCRIPTS.join(scripts))

    def _tally_if_confirmed(self, formula: Formula, model: Model) -> Tally | None:
        """The answer from a formula that has this model, or None if its least model is not confirmed."""
        if self.any_market and formula.can_replay(model):
            finding = self._confirmed_finding(formula, model)
            if finding:
                return Tally(evaluated=1, finding=finding)
        least_model, obstacle = formula.least(model)
        finding = self._confirmed_finding(formula, least_model)
        if not finding:
            return None
        tally = Tally(evaluated=1, finding=finding)
        return tally + doubt(obstacle) if obstacle else tally

    def _confirmed_finding(self, formula: Formula, model: Model) -> Finding | None:
        """A model's market as a finding, if the concrete reading agrees that it meets the condition."""
        case = formula.case(model)
        return case.finding() if CaseReading(case).value(self.condition) else None


@dataclass(frozen=True)
class Recheck:
    """Checks a query's certificate: it must be the query's own formula, and `solver` must refute it.

    A fault in the certificate is returned as a doubt. A solver that gives up raises BeyondMethodError.
    """

    query: Query
    stem: Path
    solver: str
    seconds = 1.0  # The estimate of its running time that every shard gives.

    def __call__(self) -> Tally:
        path = certificate_path(self.stem, self.query.name, "smt2")
        certificate = read_certificate(path)
        if certificate is None:
            return doubt(f"{path.name} is missing")
        scripts = certificate.split(BETWEEN_SCRIPTS)
        *lemma_scripts, main_script = scripts
        # The saved lemmas are taken on trust here, and are refuted below with the main script.
        formulas = self.query.formulas(is_refuted=lambda script: script in lemma_scripts)
        if all(formula.script != main_script for formula in formulas):
            return doubt(f"{path.name} is not the formula that the claim compiles to")
        if not all(is_unsatisfiable(script, self.solver) for script in scripts):
            return doubt(f"{self.solver} finds {path.name} satisfiable")
        return Tally(evaluated=1)


def failure_queries(
    statement: Statement, stem: Path | None = None, most_students: int | None = None
) -> list[Query]:
    """One query for each way to fail. The statement holds exactly if no query finds a market."""
    school_condition = Truth(statement.school_condition)
    failures = [
        (school_condition & Truth(requirement.failure)).term for requirement in statement.requirements
    ]
    return [
        Query(statement, f"t{len(statement.types)}-r{number}", failure, stem, most_students)
        for number, failure in enumerate(dict.fromkeys(failures), 1)
    ]


def premise_query(statement: Statement) -> Query:
    """The query for any market that meets the statement's premise. If none does, the statement is vacuous."""
    premise_met = Truth(statement.school_condition) & Truth(statement.premise)
    return Query(statement, "premise", premise_met.term, any_market=True)

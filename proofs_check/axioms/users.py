"""A user's axiom or conjecture as a check, and as functions on which a scope can be fitted."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from contracts_engine.errors import InputError, MatchproofError, RuleError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.school import Rule
from contracts_engine.rules.calling import users_line
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.values import Group, Truth, union
from enumerators.choice_tables.faults import fault_from, retold
from enumerators.inspection.probes import OnMarkets
from enumerators.markets.answered import Running
from enumerators.markets.mechanisms import is_rule
from enumerators.scope import type_names
from enumerators.statement import Problem, Text, state
from enumerators.user_code.assertions import Assertion, PremiseUnmet
from enumerators.user_code.watchdog import TRACE_TIMEOUT, Hang, one_call
from proofs_check.asserted.checks import AtOneSchool, InMarkets
from proofs_check.asserted.subject import Subject
from proofs_check.checks.base import Check
from proofs_check.checks.one_school import OneSchool
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketStatement
from proofs_check.stated import Stated


def check_of(stated: Stated, *subject: Any) -> Check:
    """An axiom is given its `subject`, and a conjecture has none."""
    if stated.form == "problem":
        return OneSchool(symbolic_text(stated, *subject))
    if stated.form == "market problem":
        return EveryMarket(MarketStatement(symbolic_text(stated, *subject)))
    kind = InMarkets if stated.about_markets else AtOneSchool
    return kind(assertion_of(stated, *subject), [*filter(is_rule, subject)])


def assertion_of(stated: Stated, *subject: Any) -> Assertion:
    if stated.about_markets:
        subject = tuple(
            Subject(own, getattr(own, "__name__", own if isinstance(own, str) else "rule")) for own in subject
        )
    return Assertion(stated.__wrapped__, subject)


def symbolic_text(stated: Stated, *subject: Any) -> Callable[[Any], None]:
    return partial(_guarded, stated.__wrapped__, subject)


def _guarded(function: Callable[..., object], subject: tuple[Any, ...], problem: Any) -> None:
    try:
        with one_call(TRACE_TIMEOUT):
            answer = function(problem, *subject)
    except InputError as error:
        raise InputError(f"{error}{users_line(error) * (', line ' not in str(error))}") from error
    except Hang as hang:
        raise RuleError(fault_from(hang, TRACE_TIMEOUT).message) from None
    except PremiseUnmet as error:
        raise InputError(f"a symbolic statement assumes by problem.assume(...){users_line(error)}") from None
    except (Exception, SystemExit) as error:
        raise retold(error) from error
    if answer is not None:
        raise InputError("what a symbolic statement returns is not checked: pass it to problem.require(...)")
    if isinstance(problem, Problem):
        problem.require_a_conclusion()


def probes_of(subject: Any) -> Iterator[Rule]:
    """A rule, a mechanism or a conjecture, as functions that trials can call as they call a rule."""
    if isinstance(subject, Stated):
        yield from statement_probes(subject)
    elif isinstance(subject, Mechanism):
        yield OnMarkets(Running([subject]))  # type: ignore[misc]
    elif not isinstance(subject, str):
        yield subject


def statement_probes(stated: Stated, *subject: Any) -> Iterator[Any]:
    if stated.form in ("school", "market"):
        assertion = assertion_of(stated, *subject)
        yield OnMarkets(assertion) if stated.about_markets else assertion
        return
    text = symbolic_text(stated, *subject)
    yield SymbolicRule(partial(_as_rule, text, stated.about_markets))
    # Its search will say what is wrong with it.
    with suppress(MatchproofError):
        if stated.about_markets:
            inner = [term.mechanism for term in MarketStatement(text).mechanisms]
        else:
            inner = list(state(text, type_names(3)).plain_rules)
        yield from (probe for own in inner if own not in subject for probe in probes_of(own))


def _as_rule(text: Text, about_markets: bool, school: SymbolicSchool, applicants: Group) -> Seating:
    """A trace that names the same types as the statement."""
    if not about_markets:
        return Seating(applicants.when(Truth(state(text, school.types).failure)), union([]))
    kinds = (getattr(term, "kind", None) for term in MarketStatement(text).terms)
    return Seating(union(applicants.of_type(kind) for kind in kinds if kind), union([]))

"""A user's axiom or conjecture as a check, and as probes from which its habits can be learnt."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from contracts_engine.errors import InputError, MatchproofError, RuleError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.rules.calling import users_line
from contracts_engine.rules.catalog import RULES
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.vocabulary.terms import EVERYONE, substitute, term
from contracts_engine.vocabulary.values import Group
from enumerators.executor.assertions import Assertion, PremiseUnmet
from enumerators.executor.faults import fault_from, retold
from enumerators.executor.probes import AtSchool, InMarket, Probe, Terms, Traced, forget_traces
from enumerators.executor.watchdog import TRACE_TIMEOUT, Hang, one_call
from enumerators.kinds import Kinds
from enumerators.markets.answered import Running
from enumerators.markets.mechanisms import is_rule
from enumerators.scope import type_names
from enumerators.statement import Problem, Text, state
from proofs_check.asserted.checks import AtOneSchool, InMarkets
from proofs_check.asserted.subject import Subject
from proofs_check.checks.base import Check
from proofs_check.checks.one_school import OneSchool
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketStatement
from proofs_check.user_statements import UserStatement


def check_of(stated: UserStatement, *subject: Any) -> Check:
    """An axiom is given its `subject`, and a conjecture has none."""
    if stated.form == "problem":
        return OneSchool(symbolic_text(stated, *subject))
    if stated.form == "market problem":
        return EveryMarket(MarketStatement(symbolic_text(stated, *subject)))
    kind = InMarkets if stated.about_markets else AtOneSchool
    return kind(assertion_of(stated, *subject), [*filter(is_rule, subject)])


def assertion_of(stated: UserStatement, *subject: Any) -> Assertion:
    if stated.about_markets:
        subject = tuple(
            Subject(own, getattr(own, "__name__", own if isinstance(own, str) else "rule")) for own in subject
        )
    return Assertion(stated.__wrapped__, subject)


def symbolic_text(stated: UserStatement, *subject: Any) -> Callable[[Any], None]:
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


def probes_of(subject: Any) -> list[Probe]:
    """A rule, a mechanism or a conjecture, in the form that trials take. What is built in needs none."""
    if isinstance(subject, UserStatement):
        return statement_probes(subject)
    if isinstance(subject, Mechanism):
        return [InMarket(Running([subject]))]
    if isinstance(subject, str) or any(subject is rule for rule, _ in RULES.values()):
        return []
    return [Traced.of_rule(subject) if isinstance(subject, SymbolicRule) else AtSchool(subject)]


def statement_probes(stated: UserStatement, *subject: Any) -> list[Probe]:
    if stated.form in ("school", "market"):
        assertion = assertion_of(stated, *subject)
        return [InMarket(assertion) if stated.about_markets else AtSchool(assertion)]
    text = symbolic_text(stated, *subject)
    probes: list[Probe] = [
        Traced(text, partial(_market_terms if stated.about_markets else _school_terms, text))
    ]
    inner: list[Any] = []
    # Its search will say what is wrong with it.
    with suppress(MatchproofError):
        if stated.about_markets:
            inner += [term.mechanism for term in MarketStatement(text).mechanisms]
        else:
            inner += state(text, type_names(3)).plain_rules
    return probes + [probe for own in inner if own not in subject for probe in probes_of(own)]


def naming(names: Sequence[str]) -> Probe:
    """Code that does nothing but single out these types or traits."""
    return Traced(tuple(names), partial(_members, names))


def _members(names: Sequence[str], kinds: Kinds) -> Terms:
    return {("members", name): Group(EVERYONE).of_type(name).term for name in names}


def _market_terms(text: Callable[[Any], None], kinds: Kinds) -> Terms:
    """A statement about markets never sees a listing. It can only name a type."""
    named = (getattr(own, "kind", None) for own in MarketStatement(text).terms)
    return _members([kind for kind in named if kind], kinds)


def _school_terms(text: Text, kinds: Kinds) -> Terms:
    """Its unknowns are numbered, since it may have called them after the types."""
    forget_traces(text)
    statement = state(text, kinds)
    names = (name for unknown in statement.unknowns for name in unknown.names)
    numbered = {
        term(op, data=name): term(op, data=number)
        for number, name in enumerate(names)
        for op in ("unknown_group", "unknown_flag")
    }
    return {part: substitute(getattr(statement, part), numbered) for part in ("failure", "premise")}

"""A user's axiom or conjecture, in the two forms that the checker needs.

A *check* searches a scope for a counterexample. Which check is used depends on whether the statement is plain
or symbolic, and about one school or about markets. A *probe* lets the executor run the statement in trials
before the search, to learn which names of types or traits it treats specially.

An axiom takes the rule or mechanism under test as its `subject`, and a conjecture takes none. So `*subject`
below has one element or none.
"""

from collections.abc import Callable, Sequence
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
from enumerators.executor.faults import as_rule_error, fault_from
from enumerators.executor.probes import AtSchool, InMarket, Probe, Terms, Traced, forget_traces
from enumerators.executor.watchdog import TRACE_TIMEOUT, Hang, one_call
from enumerators.kinds import Kinds
from enumerators.markets.answered import MechanismAnswers
from enumerators.markets.mechanisms import AnyMechanism, is_rule
from enumerators.scope import type_names
from enumerators.statement import Problem, Text, state
from proofs_check.asserted.checks import AtOneSchool, InMarkets
from proofs_check.asserted.subject import MechanismUnderTest
from proofs_check.checks.base import Check
from proofs_check.checks.one_school import OneSchool
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketProblem, MarketStatement
from proofs_check.subjects import Subject
from proofs_check.user_statements import UserStatement

# A symbolic statement with its subject filled in. Its one argument is a Problem or a MarketProblem.
SymbolicText = Callable[[Any], None]
# A symbolic statement is traced with this many types, to find the plain rules that it calls.
TYPES_TO_FIND_RULES = 3


def check_of(statement: UserStatement, *subject: AnyMechanism) -> Check:
    if statement.form == "problem":
        return OneSchool(symbolic_text(statement, *subject))
    if statement.form == "market problem":
        return EveryMarket(MarketStatement(symbolic_text(statement, *subject)))
    assertion = assertion_of(statement, *subject)
    rules = [rule for rule in subject if is_rule(rule)]
    return InMarkets(assertion, rules) if statement.about_markets else AtOneSchool(assertion, rules)


def assertion_of(statement: UserStatement, *subject: AnyMechanism) -> Assertion:
    """A plain statement, ready to be called on a case.

    A statement about markets is handed its subject as a mechanism, so a rule runs under deferred acceptance.
    """
    if not statement.about_markets:
        return Assertion(statement.__wrapped__, subject)
    mechanisms = tuple(MechanismUnderTest(code, _name_of(code)) for code in subject)
    return Assertion(statement.__wrapped__, mechanisms)


def _name_of(subject: AnyMechanism) -> str:
    return subject if isinstance(subject, str) else getattr(subject, "__name__", "rule")


def symbolic_text(statement: UserStatement, *subject: AnyMechanism) -> SymbolicText:
    """A symbolic statement as a function of the problem alone."""
    return partial(_state_with_clear_errors, statement.__wrapped__, subject)


def _state_with_clear_errors(
    function: Callable[..., object], subject: tuple[AnyMechanism, ...], problem: Problem | MarketProblem
) -> None:
    """Run a symbolic statement's text, and turn each way in which it can go wrong into a clear error."""
    try:
        with one_call(TRACE_TIMEOUT):
            answer = function(problem, *subject)
    except InputError as error:
        line = "" if ", line " in str(error) else users_line(error)
        raise InputError(f"{error}{line}") from error
    except Hang as hang:
        raise RuleError(fault_from(hang, TRACE_TIMEOUT).message) from None
    except PremiseUnmet as error:
        raise InputError(f"a symbolic statement assumes by problem.assume(...){users_line(error)}") from None
    except (Exception, SystemExit) as error:
        raise as_rule_error(error) from error
    if answer is not None:
        raise InputError("what a symbolic statement returns is not checked: pass it to problem.require(...)")
    if isinstance(problem, Problem):
        problem.require_a_conclusion()


def probes_of(subject: Subject) -> list[Probe]:
    """The probes of a rule, a mechanism or a conjecture. A built-in rule or mechanism has none."""
    if isinstance(subject, UserStatement):
        return statement_probes(subject)
    if isinstance(subject, Mechanism):
        return [InMarket(MechanismAnswers([subject]))]
    if isinstance(subject, str) or any(subject is rule for rule, _ in RULES.values()):
        return []
    return [Traced.of_rule(subject) if isinstance(subject, SymbolicRule) else AtSchool(subject)]


def statement_probes(statement: UserStatement, *subject: AnyMechanism) -> list[Probe]:
    """A probe of the statement itself.

    A symbolic statement also gets the probes of each rule or mechanism that it calls, except for `subject`.
    """
    if statement.is_plain:
        assertion = assertion_of(statement, *subject)
        return [InMarket(assertion) if statement.about_markets else AtSchool(assertion)]
    text = symbolic_text(statement, *subject)
    terms_of = _market_terms if statement.about_markets else _school_terms
    probes: list[Probe] = [Traced(text, partial(terms_of, text))]
    for code in _code_called_by(text, statement.about_markets):
        if code not in subject:
            probes += probes_of(code)
    return probes


def _code_called_by(text: SymbolicText, about_markets: bool) -> Sequence[AnyMechanism]:
    try:
        if about_markets:
            return [outcome.mechanism for outcome in MarketStatement(text).mechanisms]
        return state(text, type_names(TYPES_TO_FIND_RULES)).plain_rules
    except MatchproofError:
        return []  # The search will report the same error.


def probe_naming(types: Sequence[str]) -> Probe:
    """A probe that does nothing but single out these types, so that a default scope includes them."""
    return Traced(tuple(types), partial(_terms_naming, types))


def _terms_naming(types: Sequence[str], kinds: Kinds) -> Terms:
    """For each of `types`, the term for the applicants of that type."""
    return {("members", name): Group(EVERYONE).of_type(name).term for name in types}


def _market_terms(text: SymbolicText, kinds: Kinds) -> Terms:
    """A term for each type or trait that a symbolic statement about markets names.

    Such a statement never sees the list of types, so it can single one out only by naming it.
    """
    names = [name for condition in MarketStatement(text).terms for name in condition.named_groups()]
    return _terms_naming(names, kinds)


def _school_terms(text: Text, kinds: Kinds) -> Terms:
    """The terms of a one-school statement.

    Numbers replace the unknowns' names, because the statement may have named an unknown after a type.
    """
    forget_traces(text)
    statement = state(text, kinds)
    names = [name for unknown in statement.unknowns for name in unknown.names]
    numbered = {}
    for number, name in enumerate(names):
        numbered[term("unknown_group", data=name)] = term("unknown_group", data=number)
        numbered[term("unknown_flag", data=name)] = term("unknown_flag", data=number)
    return {
        "failure": substitute(statement.failure, numbered),
        "premise": substitute(statement.premise, numbered),
    }

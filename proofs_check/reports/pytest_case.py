"""Witnesses as the source of a pytest file, for `--pytest` and `Result.pytest`.

Each counterexample becomes a test that fails until the rule is mended. Most tests rebuild the witness's
market, with code from `market_source.py`, and pass the market to an assertion of `proofs_check.testing`.
Where no market can show the fault, the test repeats the search.

A result's *subjects* are the rules that were checked. A *spec* is the string that loads a rule or an axiom on
the command line, such as `sim-ro` or `file.py:name`.
"""

import keyword
import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from contracts_engine.vocabulary.concrete import places
from enumerators.case import Case
from proofs_check.parameters import arguments_text
from proofs_check.reports.market_source import literal, source_of_market
from proofs_check.reports.text import result_text
from proofs_check.results.asked import (
    Asked,
    BaselineAsked,
    ComparisonAsked,
    ConjectureAsked,
    FamilyAsked,
    UserAxiomAsked,
    asked_from_dict,
)
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

# The names that a test may call, by the module from which it imports them.
_NAMES_BY_MODULE = {
    "functools": ["partial"],
    "contracts_engine": ["Applicant", "Market", "School", "Student"],
    "proofs_check": ["paper"],
    "proofs_check.testing": [
        "assert_compares_in",
        "assert_holds",
        "assert_holds_in",
        "assert_same_choice",
        "assert_same_choice_in",
        "assert_unchanged",
    ],
}
# A rule may answer one problem in two ways, or declare a symmetry that it lacks. These faults show only
# across several calls, which a single market does not record.
_FAULTS_THAT_NEED_A_SEARCH = ("unrepeatable", "declaration")


class _Argument(NamedTuple):
    """A rule or an axiom, as a test passes it to an assertion."""

    source: str
    # The name of the function that the user must import. It is empty if `source` is a quoted spec.
    to_import: str = ""


class _Assertion(NamedTuple):
    """The call that ends a test, without its markets or its scope."""

    # The name of the assertion that checks given markets.
    in_markets: str
    # The name of the corresponding assertion that searches a scope, or None if there is no such assertion.
    in_scope: str | None
    # The source of the keyword arguments that both assertions take.
    keywords: list[str]


def pytest_source(results: Iterable[Result]) -> str:
    """A test file with a test for each result that has a counterexample."""
    tests: dict[str, str] = {}
    code_lines: list[str] = []
    for result in results:
        if result.witness is None or result.holds or not _can_be_tested(result):
            continue
        name = _test_name(result, taken=tests)
        comments = [f"# {line}".rstrip() for line in result_text(result).splitlines()]
        body = list(_rule_test(result, result.witness) if result.subject else _claim_test(result))
        tests[name] = "\n    ".join([f"def test_{name}():", *comments, *body])
        code_lines += body
    if not tests:
        return "# There is no counterexample to turn into a test."
    return "\n\n\n".join(["\n".join(_imports(code_lines)), *tests.values()])


def _can_be_tested(result: Result) -> bool:
    """Whether the result is about one of the paper's claims, or about a rule and not from `family`."""
    if not result.subject:
        return bool(result.expected)
    return not isinstance(asked_from_dict(result.asked), FamilyAsked)


def _test_name(result: Result, taken: Collection[str]) -> str:
    words = [*(subject.rpartition(":")[2] for subject in result.subject), result.id]
    name = re.sub(r"[^a-z0-9]+", "_", "_".join(words).lower()).strip("_")
    return f"{name}_{len(taken) + 1}" if name in taken else name


def _imports(code_lines: Sequence[str]) -> Iterator[str]:
    for module, names in _NAMES_BY_MODULE.items():
        called = [name for name in names if any(f"{name}(" in line for line in code_lines)]
        if called:
            yield f"from {module} import {', '.join(called)}"


def _claim_test(result: Result) -> Iterator[str]:
    """The body of a test that checks one of the paper's claims again."""
    claim = literal(result.id)
    # A claim about traits chooses its own traits and reserves, so the test passes no scope.
    scope = [] if result.scope.reserves else _scope_keywords(result.scope)
    yield f"result = {_call('paper', claim, *scope)}[{claim}]"
    yield "assert result.holds, repr(result)"


def _rule_test(result: Result, witness: Witness) -> Iterator[str]:
    """The body of a test of a rule, a mechanism, a conjecture or a comparison."""
    asked = asked_from_dict(result.asked)
    baseline_path = asked.path if isinstance(asked, BaselineAsked) else ""
    rules = _rule_arguments(result, asked, params={} if baseline_path else witness.params)
    axioms = _axiom_arguments(result, asked)

    to_import = dict.fromkeys(argument.to_import for argument in (*rules, *axioms) if argument.to_import)
    if to_import:
        yield f"# Import {', '.join(to_import)} at the top of this file."
    if baseline_path:
        yield _call("assert_unchanged", *(rule.source for rule in rules), literal(baseline_path))
        return

    arguments = [argument.source for argument in (*rules, *axioms)]
    assertion = _assertion_for(asked)
    case = _innermost_case(witness.case)
    if assertion.in_scope and case.get("fault") in _FAULTS_THAT_NEED_A_SEARCH:
        yield _call(assertion.in_scope, *arguments, *assertion.keywords, *_scope_keywords(result.scope))
        return

    for number, one_market in enumerate(witness.each(), 1):
        source = source_of_market(one_market.market, suffix="" if number == 1 else f"_{number}")
        yield from source.lines
        arguments.append(source.expression)
    yield _call(assertion.in_markets, *arguments, *assertion.keywords, *_top_score_keyword(case))


def _assertion_for(asked: Asked) -> _Assertion:
    if not isinstance(asked, ComparisonAsked):
        return _Assertion("assert_holds_in", "assert_holds", [])
    keywords = ["admitted_only=True"] if asked.admitted_only else []
    if not asked.of_outcomes:
        return _Assertion("assert_same_choice_in", "assert_same_choice", keywords)
    if asked.dominates:
        keywords.append("dominates=True")
    if asked.for_type is not None:
        keywords.append(f"for_={literal(asked.for_type)}")
    return _Assertion("assert_compares_in", None, keywords)


def _axiom_arguments(result: Result, asked: Asked) -> list[_Argument]:
    """The axiom to pass, if the question has one."""
    if isinstance(asked, ConjectureAsked | ComparisonAsked):
        return []
    if not isinstance(asked, UserAxiomAsked):
        return [_Argument(literal(result.id))]
    if ":" in asked.axiom:
        return [_Argument(literal(asked.axiom))]
    function = _function_name(asked.axiom)
    return [_Argument(function, to_import=function)]


def _rule_arguments(result: Result, asked: Asked, params: Mapping[str, Any]) -> list[_Argument]:
    """The result's subjects, each with the keyword arguments from `params` that the subject takes."""
    params_by_rule = [params for _ in result.subject]
    if isinstance(asked, ComparisonAsked) and asked.params_taken:
        params_by_rule = [{name: params[name] for name in names} for names in asked.params_taken]
    return [
        _rule_argument(name, spec, rule_params)
        for name, spec, rule_params in zip(result.subject, _specs(result), params_by_rule, strict=False)
    ]


def _specs(result: Result) -> list[str]:
    """Each subject's spec, or "" for a subject that was passed as a function. Other words may follow."""
    # In the result's command, the specs follow "matchproof COMMAND".
    words = shlex.split(result.command)[2:]
    if words:
        return words
    # With no command, go by the names. A spec has a dash or a colon before any "(", and a function does not.
    return [name if re.match(r"[^(]*[:-]", name) else "" for name in result.subject]


def _rule_argument(name: str, spec: str, params: Mapping[str, Any]) -> _Argument:
    """A rule as its quoted spec or, if `spec` is empty, as a function that the user must import.

    `params` are added after any arguments that the spec or the name already has.
    """
    call = re.fullmatch(r"(.*?\w)\((.*)\)", spec or name, re.DOTALL)
    bare_spec, fixed_arguments = call.groups() if call else (spec, "")
    arguments = ", ".join(filter(None, [fixed_arguments, arguments_text((), params)]))
    if spec:
        return _Argument(literal(f"{bare_spec}({arguments})" if arguments else bare_spec))
    function = _function_name(name)
    return _Argument(f"partial({function}, {arguments})" if arguments else function, to_import=function)


def _function_name(name: str) -> str:
    """The name without its arguments, or a placeholder if the name cannot be imported, as for a lambda."""
    name = name.partition("(")[0].strip()
    return name if name.isidentifier() and not keyword.iskeyword(name) else "your_rule"


def _innermost_case(case: Mapping[str, Any]) -> Mapping[str, Any]:
    """The case as a search reported it. A check made of parts wraps it as {"part": ..., "case": ...}."""
    while "part" in case:
        case = case["case"]
    return case


def _top_score_keyword(case: Mapping[str, Any]) -> list[str]:
    """If the witness raises a student's score, the argument that lets the test raise it just as high."""
    if "place" not in case.get("unknowns", ()):
        return []
    new_place = next(places(case["unknowns"]["place"]))
    return [f"top_score={Case.from_dict(case).place_scores[new_place]}"]


def _scope_keywords(scope: Bounds) -> list[str]:
    """The keyword arguments that ask for this scope."""
    options = {
        "students": scope.students,
        "types": list(scope.names) or scope.types,
        "capacity": scope.capacity,
        "schools": None if scope.schools == 1 else scope.schools,
        "full_reserves": scope.full_reserves,
        "scores": scope.score_range,
        "traits": list(scope.traits),
        "reserves": list(scope.reserves),
    }
    return [f"{name}={value!r}" for name, value in options.items() if value]


def _call(function: str, *arguments: str) -> str:
    return f"{function}({', '.join(arguments)})"

"""Witnesses as a pytest file, whose tests fail for as long as the fault stands."""

import json
import keyword
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Applicant, School
from contracts_engine.vocabulary.concrete import places
from enumerators.case import Case
from proofs_check.parameters import arguments_text
from proofs_check.reports.text import result_text
from proofs_check.results.result import Result

_HOMES = {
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
# These show only when the rule is asked again in some way that one market does not record.
_FAULTS_OF_A_SCOPE = ("unrepeatable", "declaration")


def pytest_source(results: Iterable[Result]) -> str:
    """A test for each result that a witness speaks against."""
    tests: dict[str, str] = {}
    code: list[str] = []
    for result in results:
        if result.witness is None or result.holds or not _has_a_test(result):
            continue
        words = [*(subject.rpartition(":")[2] for subject in result.subject), result.id]
        name = re.sub(r"[^a-z0-9]+", "_", "_".join(words).lower()).strip("_")
        name += f"_{len(tests) + 1}" * (name in tests)
        body = list(_body(result))
        comments = [f"# {line}".rstrip() for line in result_text(result).splitlines()]
        tests[name] = "\n    ".join([f"def test_{name}():", *comments, *body])
        code += body
    if not tests:
        return "# There is no counterexample to turn into a test."
    used = {
        home: [n for n in names if any(f"{n}(" in line for line in code)] for home, names in _HOMES.items()
    }
    imports = "\n".join(f"from {home} import {', '.join(names)}" for home, names in used.items() if names)
    return "\n\n\n".join([imports, *tests.values()])


def _has_a_test(result: Result) -> bool:
    """Whether it is one of the paper's claims, or about a rule that somebody can mend."""
    return "family" not in result.asked if result.subject else bool(result.expected)


def _body(result: Result) -> Iterator[str]:
    assert result.witness is not None
    if not result.subject:
        scope = "" if result.scope.reserves else _scope(result)  # A claim has its own traits.
        yield f"result = paper({_text(result.id)}{scope})[{_text(result.id)}]"
        yield "assert result.holds, repr(result)"
        return
    specs = shlex.split(result.command)[2:] or [
        name * bool(re.match(r"[^(]*[:-]", name)) for name in result.subject
    ]
    subjects = list(zip(result.subject, specs, _own_params(result), strict=False))
    rules = ", ".join(_rule(*subject) for subject in subjects)
    functions = [name for name, spec, _ in subjects if not spec] + [
        own for own in _axiom(result) if own[0] not in "\"'"
    ]
    if functions:
        yield f"# Import {', '.join(dict.fromkeys(map(_function, functions)))} at the top of this file."
    if "baseline" in result.asked:
        yield f"assert_unchanged({rules}, {_text(result.asked['baseline'])})"
        return
    if len(result.subject) == 2:
        helper, subject = "assert_same_choice", rules
        more = ", admitted_only=True" * bool(result.asked.get("admitted_only"))
    else:
        helper, subject, more = "assert_holds", ", ".join([rules, *_axiom(result)]), ""
    if result.asked.get("outcomes"):
        helper, more = "assert_compares", more + ", dominates=True" * result.asked["dominates"]
        more += "".join(f", for_={_text(kind)}" for kind in result.asked["for"])
    case = _innermost(result.witness.case)
    if case.get("fault") in _FAULTS_OF_A_SCOPE and helper != "assert_compares":
        yield f"{helper}({subject}{more}{_scope(result)})"
        return
    markets = [each.market for each in result.witness.each()]
    cases = []
    for suffix, market in zip(["", *(f"_{n}" for n in range(2, len(markets) + 1))], markets, strict=True):
        if any(isinstance(student.score, Mapping) for student in market.students):
            yield from _whole_market(market, suffix)
            cases.append(f"market{suffix}")
        else:
            yield from _one_school(market, suffix)
            cases.append(f"(school{suffix}, applicants{suffix})")
    if "place" in case.get("unknowns", ()):
        more += f", top_score={Case.from_dict(case).place_scores[next(places(case['unknowns']['place']))]}"
    yield f"{helper}_in({subject}, {', '.join(cases)}{more})"


def _axiom(result: Result) -> list[str]:
    """A conjecture has none, and a user's own is loaded from its file or imported."""
    if own := result.asked.get("axiom"):
        return [_text(own) if ":" in own else _function(own)]
    return [] if result.asked.get("conjecture") else [_text(result.id)]


def _innermost(case: Mapping[str, Any]) -> Mapping[str, Any]:
    return _innermost(case["case"]) if "part" in case else case


def _own_params(result: Result) -> Iterator[str]:
    """For each rule, those keyword arguments of the witness that it takes."""
    assert result.witness is not None
    params = {} if "baseline" in result.asked else result.witness.params
    for names in result.asked.get("takes", [params] * len(result.subject)):
        yield arguments_text((), {name: params[name] for name in names})


def _function(name: str) -> str:
    name = name.partition("(")[0].strip()
    return name if name.isidentifier() and not keyword.iskeyword(name) else "your_rule"


def _rule(name: str, spec: str, params: str) -> str:
    """A spec is the rule as the command line takes it. Either may end in its arguments."""
    called = re.fullmatch(r"(.*?\w)\((.*)\)", spec or name, re.DOTALL)
    head, own = called.groups() if called else (spec, "")
    arguments = ", ".join(filter(None, [own, params]))
    if spec:
        return _text(f"{head}({arguments})" if arguments else head)
    return f"partial({_function(name)}, {arguments})" if arguments else _function(name)


def _scope(result: Result) -> str:
    bounds = result.scope._asdict() | {"types": list(result.scope.names) or result.scope.types}
    bounds |= {"full_reserves": result.scope.full_reserves, "scores": result.scope.score_range}
    bounds |= {"traits": list(result.scope.traits), "reserves": list(result.scope.reserves)}
    given = (name for name, bound in bounds.items() if bound and (name, bound) != ("schools", 1))
    return "".join(f", {name}={bounds[name]!r}" for name in given)


def _one_school(market: Market, suffix: str) -> Iterator[str]:
    ((name, school),) = market.schools.items()
    yield f"school{suffix} = {_school(school, market)}"
    yield f"applicants{suffix} = ["
    yield from (
        f"    Applicant({_text(a.id)}, {_text(a.type)}, {a.score}{_traits(a)}),"
        for a in market.applicants(name)
    )
    yield "]"


def _whole_market(market: Market, suffix: str) -> Iterator[str]:
    yield f"students{suffix} = ["
    yield from (f"    {_student(student)}," for student in market.students)
    yield "]"
    yield f"schools{suffix} = {{"
    for name, school in market.schools.items():
        yield f"    {_text(name)}: {_school(school, market)},"
    yield "}"
    yield f"market{suffix} = Market(students{suffix}, schools{suffix})"


def _school(school: School, market: Market) -> str:
    """A trait that nobody here has would be read as a type, unless the school says otherwise."""
    unheld = sorted(school.by_traits - set(market.traits))
    by_traits = f", by_traits={{{_text(unheld)[1:-1]}}}" if unheld else ""
    return f"School({school.capacity}, {_text(dict(school.reserves))}{by_traits})"


def _student(student: Student) -> str:
    score = dict(student.score) if isinstance(student.score, Mapping) else student.score
    fields = map(_text, (student.id, student.type, score, student.preferences))
    return f"Student({', '.join(fields)}{_traits(student)})"


def _traits(own: Applicant | Student) -> str:
    return f", traits={_text(sorted(own.traits))}" * bool(own.traits)


def _text(value: object) -> str:
    """A Python literal. JSON's form has the usual double quotes, and serves wherever the text is ASCII."""
    written = json.dumps(value)
    return ascii(value) if "\\u" in written else written

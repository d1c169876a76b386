"""Results and audits that are hard to lay out, for the tests of the web page."""

from dataclasses import replace

from contracts_engine import Market, School, Student, audit, deferred_acceptance, match, sim_or, sim_ro
from contracts_engine.admissions.packing import as_large
from contracts_engine.model.outcome import UNMATCHED
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result, Results
from proofs_check.results.witness import Witness, column

MARKUP = """"'></title></style></svg><script>top.ran=1</script><img src=x onerror="top.ran=1">{{7*7}}"""


def witness_of(market, **fields):
    columns = [column(rule.__name__, market, deferred_acceptance(market, rule)) for rule in (sim_ro, sim_or)]
    return Witness(market, "The two rules differ.", tuple(columns), (market.students[1].id,), **fields)


def one_school(size=45, types=8):
    students = [Student(f"i{n + 1}", f"m{n * 5 % types + 1}", size - n, ["s1"]) for n in range(size)]
    return Market(students, {"s1": School(size * 2 // 3, {f"m{m + 1}": 1 + m % 3 for m in range(types)})})


def named(name):
    """Two schools, with `name` in everything that a user can name."""
    north, south, kind = f"{name} north", f"{name} south", f"{name} type"
    lists = [[north, south], [north, south], [south, north], [north], [south]]
    students = [
        Student(f"{name} {n}", kind if n % 2 else "other", {north: 750.25 - n, south: -n * 1e-9}, preferences)
        for n, preferences in enumerate(lists)
    ]
    return Market(students, {north: School(2, {kind: 1}), south: School(1)})


def refuted(witness, **fields):
    return Result("stable", "refuted", "enumeration", Bounds(6, 3, 6), 90, 30, 20, witness, **fields)


def named_results(name):
    base = witness_of(named(name))
    columns = tuple(replace(outcome, label=f"{name} {n}") for n, outcome in enumerate(base.columns))
    witness = replace(base, explanation=name, columns=columns, order=((columns[0].label, columns[1].label),))
    texts = {
        "note": f"{name}.",
        "statement": name,
        "command": name,
        "asked": {"source": name, "repair": name},
    }
    first = replace(
        refuted(witness, subject=(name,), parts=(replace(refuted(base), id=name),), **texts), id=name
    )
    return Results("check", (first, replace(first, subject=("sim-ro",), verdict="holds", witness=None)))


def crowded_results():
    order = (
        ("a", "b"),
        ("a", "c"),
        ("b", "d"),
        ("c", "d"),
        ("d", "the worst"),
        ("a", "e"),
        ("e", "the worst"),
    )
    others = (
        witness_of(named("上海市第一中学")),
        witness_of(named("W" * 40)),
        Witness(one_school(3, 1), "No outcome."),
    )
    return Results(
        "paper", (refuted(witness_of(one_school(), order=order, others=others), expected="holds"),)
    )


def town(size, schools):
    """Each student lists one school, and half of them find a seat."""
    names = [f"s{n}" for n in range(schools)]
    students = [Student(f"i{n}", f"m{n // schools % 3}", size - n, [names[n % schools]]) for n in range(size)]
    return Market(students, dict.fromkeys(names, School(size // schools // 2, {"m0": 1, "m1": 1})))


def disputed(market, every=7):
    """The arguments for the page of an audit in which some students have lost their seats."""
    fair = match(market, "sim-ro").assignments
    outcome = {who: UNMATCHED if n % every == 1 else seat for n, (who, seat) in enumerate(fair.items())}
    return {"audit": audit(market, outcome), "market": as_large(market)}

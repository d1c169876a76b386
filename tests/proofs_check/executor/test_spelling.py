"""Only what code does decides a verdict or a caveat. How it is spelt decides nothing."""

import json
from random import Random

import pytest

from proofs_check import check

HEAD = """\
import json, logging, pathlib
from contracts_engine import Choice, rule, sim_ro, union
log = logging.getLogger("admissions")
"""
# Each has the same blanks: its variables, its constants, and a place for lines that do nothing.
RULES = {
    "bonus": """
def subject(school, applicants):
    {noise}
    {x} = sorted(applicants, key=lambda {a}: -{a}.score - {BONUS}.get({a}.type, 0))
    return Choice({x}[: {seats}])
""",
    "rounded floor": """
def subject(school, applicants):
    {noise}
    return Choice([{a} for {a} in applicants if round({a}.score) != {FLOOR}][: {seats}])
""",
    "share of the seats": """
def subject(school, applicants):
    {noise}
    {x} = {seats} - {seats} // {FLOOR}
    return Choice(applicants[:{x}])
""",
    "trait": """
def subject(school, applicants):
    {noise}
    {x} = [{a} for {a} in applicants if {a}.qualifies({TRAIT})]
    return Choice(({x} + [{a} for {a} in applicants if {a} not in {x}])[: {seats}])
""",
    "symbolic and sound": """
@rule
def subject(school, applicants, {x}={MODE}):
    {noise}
    return sim_ro(school, applicants.when({x} == {MODE}))
""",
    "symbolic with a name": """
@rule
def subject(school, applicants):
    {noise}
    {x} = union(applicants.of_type({a}) for {a} in school.types if {a} not in {BONUS})
    return Choice({x}.best({seats}))
""",
}
CONSTANTS = {"BONUS": {"island": 4}, "FLOOR": 730, "TRAIT": "orphan", "MODE": "soft"}
VARIABLES = ["kind", "category", "traits", "capacity", "group", "v"]
NOISE = [
    'columns = ["name", "SC", "woman", "score", "type"]',
    'label = "SC/ST reservation, phase 2"',
    'log.debug("%d apply for %s", 3, dict.fromkeys(school.reserves))',
    "log.debug(f'types: {list(school.reserves)}')",
    'print("types:", ", ".join(school.reserves))',
    "print(type(school).__name__, id(school))",
    "log.debug(f'{school} considers {applicants}')",
]


def spelt(text, random, folder):
    """With no `random`, it is spelt as plainly as can be."""
    blanks = {name: repr(value) for name, value in CONSTANTS.items()}
    blanks |= {"a": "a", "x": "x", "seats": "school.capacity", "noise": "pass"}
    head = HEAD
    if random:
        blanks["a"], blanks["x"] = random.sample(VARIABLES, 2)
        blanks["seats"] = "room"
        blanks["noise"] = "; ".join(["room = school.capacity", *random.sample(NOISE, 3)])
        (folder / "constants.json").write_text(json.dumps(CONSTANTS))
        read = f"json.loads(pathlib.Path({str(folder / 'constants.json')!r}).read_text())"
        for name in CONSTANTS:
            head += f"{name} = {read}[{name!r}]\n"
            head += f"def read_{name}(): return {read}.pop({name!r})\n"
            blanks[name] = random.choice([name, f"read_{name}()"])
    namespace = {"__name__": "rules"}
    exec(head + text.format(**blanks), namespace)
    return namespace["subject"]


def answers(subject, is_symbolic):
    """In the default names, and in names that leave out the rule's own."""
    options = {"students": 2, "all_sizes": is_symbolic, "jobs": 1}
    results = [
        *check(subject, ["acceptant", "irc"], **options),
        *check(subject, "acceptant", types=1, **options),
    ]
    return [
        (result.verdict, result.scope.kinds, [(caveat.kind, caveat.option) for caveat in result.caveats])
        for result in results
    ]


@pytest.mark.parametrize("name", RULES)
def test_no_verdict_or_caveat_depends_on_the_spelling(name, tmp_path):
    is_symbolic = name.startswith("symbolic")
    expected = answers(spelt(RULES[name], None, tmp_path), is_symbolic)
    for seed in range(3):
        assert answers(spelt(RULES[name], Random(f"{name} {seed}"), tmp_path), is_symbolic) == expected, seed

"""The public names, their signatures and each command's flags are those in compatibility/public_api.txt.

What is listed there must keep working. To list a deliberate addition, run `python -m tests.test_public_api`.
"""

import inspect
from importlib import import_module
from pathlib import Path

from typer.main import get_command

from proofs_check.api.options import Options
from proofs_check.cli.main import app

PINNED = Path(__file__).parent / "compatibility" / "public_api.txt"
MODULES = [
    "contracts_engine",
    "proofs_check",
    "proofs_check.conditions",
    "proofs_check.contracts",
    "proofs_check.testing",
    "proofs_check.testing.strategies",
]


def signature(function):
    """Without annotations, which name private types and print differently in each version of Python."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([each.replace(annotation=each.empty) for each in parameters])


def described(name, value):
    if isinstance(value, type) and issubclass(value, Exception):
        yield f"{name} < {', '.join(base.__name__ for base in value.__bases__)}"
        return
    yield f"{name}{signature(value)}"
    if isinstance(value, type):
        fields = inspect.signature(value).parameters
        for attribute, member in sorted(inspect.getmembers_static(value)):
            if not attribute.startswith("_") and attribute not in (*fields, *dir(tuple)):
                yield f"{name}.{attribute}{signature(member) if inspect.isfunction(member) else ''}"


def public_api():
    for module in map(import_module, MODULES):
        for name in sorted(module.__all__):
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    yield from (f"**options: {name}" for name in sorted(Options.__annotations__))
    for name, command in sorted(get_command(app).commands.items()):
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield " ".join(["matchproof", name, *(each.name.upper() for each in arguments)])
        options = [each for each in command.params if each not in arguments]
        flags = [flag + " VALUE" * (not each.is_flag) for each in options for flag in each.opts]
        yield from (f"matchproof {name} {flag}" for flag in sorted(flags))


def keeps(pinned, current):
    """Whether a call written for one line works with the other: it may have gained optional parameters."""
    if pinned.endswith(", **options)") and current.endswith(", **options)"):
        return keeps(*(line.replace(", **options)", ")") for line in (pinned, current)))
    if pinned != current and "=None" in current and keeps(pinned, current.replace("=None", "", 1)):
        return True
    if not (pinned.endswith(")") and current.startswith(pinned[:-1] + ", ")):
        return pinned == current
    added = current[len(pinned) + 1 : -1].split(", ")
    return all("=" in parameter or parameter.startswith("*") for parameter in added)


def test_everything_pinned_is_still_offered():
    current = list(public_api())
    lines = PINNED.read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if not any(keeps(line, each) for each in current)] == []


def test_everything_offered_is_pinned():
    assert set(public_api()) - set(PINNED.read_text(encoding="utf-8").splitlines()) == set()


def test_a_new_parameter_must_be_optional():
    assert [keeps("f(a)", each) for each in ("f(a, b=1)", "f(a, b)", "f(b)", "f()")] == [
        True,
        False,
        False,
        False,
    ]


def test_a_parameter_may_become_optional_beside_a_new_one():
    assert [keeps("f(a)", each) for each in ("f(a=None, *, b=None)", "f(a=None, *, b)")] == [True, False]


if __name__ == "__main__":
    known = PINNED.read_text(encoding="utf-8").splitlines()
    PINNED.write_text(
        "".join(f"{line}\n" for line in dict.fromkeys([*known, *public_api()])), encoding="utf-8"
    )

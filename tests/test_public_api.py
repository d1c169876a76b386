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
        for attribute, member in sorted(vars(value).items()):
            if not attribute.startswith("_") and attribute not in fields:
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


def test_the_public_api_is_the_one_pinned():
    assert list(public_api()) == PINNED.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in public_api()), encoding="utf-8")

"""What MkDocs adds to the manual: the commands' help, and every public name's docstring."""

import re
from collections.abc import Iterator
from html import escape
from importlib import import_module
from typing import Any

from griffe import Extension, Object
from typer.main import get_command

from proofs_check.cli.main import app


class FenceExamples(Extension):
    """Markdown would read a docstring's `>>>` as a quotation."""

    def on_instance(self, *, obj: Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", obj.docstring.value)


def commands() -> Iterator[str]:
    for name, command in get_command(app).commands.items():
        yield f"## matchproof {name}\n\n{command.help}\n\n| argument or option | meaning |\n|---|---|"
        for option in command.params:
            names = option.opts if option.param_type_name == "option" else [option.name.upper()]
            meaning = escape(option.help or "", quote=False).replace("|", "&#124;")
            yield f"| {', '.join(f'`{each}`' for each in names)} | {meaning} |"
        yield ""


def api(modules: list[str]) -> Iterator[str]:
    for module in modules:
        yield f"## {module}"
        yield from (f"::: {module}.{name}" for name in import_module(module).__all__)


def on_page_markdown(markdown: str, **_: Any) -> str:
    markdown = re.sub(r"<!-- commands -->", lambda _: "\n".join(commands()), markdown)
    return re.sub(r"<!-- api (.*) -->", lambda found: "\n\n".join(api(found[1].split())), markdown)

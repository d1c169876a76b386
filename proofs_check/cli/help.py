"""How the help is laid out: options in panels by their purpose, and no Python types.

A *panel* is a box of options under one heading. `main.py` gives the classes here to Typer. Contexts and
parameters are annotated as Any, because Typer does not export their classes.
"""

from typing import Any

from typer.core import TyperCommand, TyperGroup

# The order of the panels. None stands for any panel that is particular to one command, such as "Baselines".
_PANEL_ORDER = ("The question", "Scope", "Search", None, "Long runs", "Output")


class ProgramHelp(TyperGroup):
    """The help of `matchproof` itself."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters = super().get_params(ctx)
        _hide_types(parameters)
        return parameters


class CommandHelp(TyperCommand):
    """The help of one command, whose panels come in the order in which a user needs them."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)
        _hide_types(parameters)
        arguments = [parameter for parameter in parameters if parameter.param_type_name == "argument"]
        options = [parameter for parameter in parameters if parameter not in arguments]
        for option in options:
            if not getattr(option, "rich_help_panel", None):
                option.rich_help_panel = "Output" if option.name == "help" else "The question"
        options.sort(key=lambda option: _panel_position(option.rich_help_panel))
        return [*arguments, *options]


def _panel_position(panel: str) -> int:
    return _PANEL_ORDER.index(panel if panel in _PANEL_ORDER else None)


def _hide_types(parameters: list[Any]) -> None:
    """Stop Typer from showing <bool> beside a flag and <list[str]> beside an argument.

    Typer has no setting for this, so the method that shows the type is replaced.
    """
    for parameter in parameters:
        if parameter.param_type_name == "argument" or parameter.is_flag:
            parameter.display_type_rich = lambda ctx: None

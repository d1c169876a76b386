"""How a command lays out its help."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_FIRST, _LAST = ("The question", "Scope", "Search"), ("Long runs", "Output")


def _place(panel: str) -> int:
    """A panel of a command's own goes in the middle."""
    if panel in _FIRST:
        return _FIRST.index(panel) - len(_FIRST)
    return _LAST.index(panel) + 1 if panel in _LAST else 0


def _untyped(parameters: list[Any]) -> list[Any]:
    """Typer shows <bool> beside a flag and <list[str]> beside an argument, and has no setting for that."""
    for each in parameters:
        if each.param_type_name == "argument" or each.is_flag:
            each.display_type_rich = lambda ctx: None
    return parameters


class TopHelp(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _untyped(super().get_params(ctx))


class GroupedHelp(TyperCommand):
    """Its panels come in the order in which they are needed, and show no Python types."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = _untyped(super().get_params(ctx))
        arguments = [each for each in parameters if each.param_type_name == "argument"]
        options = [each for each in parameters if each not in arguments]
        for option in options:
            usual = "Output" if option.name == "help" else "The question"
            option.rich_help_panel = getattr(option, "rich_help_panel", None) or usual
        return [*arguments, *sorted(options, key=lambda option: _place(option.rich_help_panel))]

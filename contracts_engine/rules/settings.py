"""The markets that a built-in rule for overlapping reserves is meant for, so that a check can reach it."""

from typing import NamedTuple, TypeVar

Marked = TypeVar("Marked")


class Setting(NamedTuple):
    """`named` are traits or types that the rule names, and `usual_traits` serve where none is given.

    Each of `categories` is a type with a block of its own. `reserves` are those that the rule knows
    of, and a law may give them `every_seat`.
    """

    named: tuple[str, ...] = ()
    usual_traits: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    reserves: tuple[str, ...] = ()
    every_seat: bool = False


def meant_for(setting: Setting, rule: Marked) -> Marked:
    vars(rule)["_setting"] = setting
    return rule


def setting_of(rule: object) -> Setting | None:
    setting = getattr(rule, "__dict__", {}).get("_setting")
    return setting if isinstance(setting, Setting) else None

"""The markets that a built-in rule for overlapping reserves is meant for.

Such a rule does nothing of interest unless a market has the traits and reserves that it knows. So the rule
carries a `Setting`, and a check fits its scope to that.
"""

from typing import NamedTuple, TypeVar

AnyRule = TypeVar("AnyRule")


class Setting(NamedTuple):
    """What a check must put in its markets to exercise a rule."""

    # The traits or types that the rule mentions by name.
    named: tuple[str, ...] = ()
    # The traits to search if the user gives none.
    usual_traits: tuple[str, ...] = ()
    # The types that have a block of seats to themselves, as India's vertical categories do.
    categories: tuple[str, ...] = ()
    # The reserves that the rule knows of.
    reserves: tuple[str, ...] = ()
    # Whether the law behind the rule lets the reserves take up every seat of a school.
    every_seat: bool = False


def meant_for(setting: Setting, rule: AnyRule) -> AnyRule:
    """Mark a rule with its setting, and return the rule."""
    vars(rule)["_setting"] = setting
    return rule


def setting_of(rule: object) -> Setting | None:
    """The setting with which a rule is marked, if it has one."""
    setting = getattr(rule, "__dict__", {}).get("_setting")
    return setting if isinstance(setting, Setting) else None

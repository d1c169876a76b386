"""The markets that a built-in rule for overlapping reserves is meant for.

Such a rule does nothing of interest unless a market has the traits and reserves that it knows. So the rule
carries its `IntendedMarkets`, and a check builds its default scope from that record.
"""

from typing import NamedTuple, TypeVar

AnyRule = TypeVar("AnyRule")


class IntendedMarkets(NamedTuple):
    """What a check must put in its markets to exercise a rule."""

    # The traits or types that the rule mentions by name.
    names_mentioned: tuple[str, ...] = ()
    # The traits to search if the user gives none.
    usual_traits: tuple[str, ...] = ()
    # The types that each have a separate share of a school's seats, as India's vertical categories do.
    categories: tuple[str, ...] = ()
    # The reserves that the rule knows of.
    reserves: tuple[str, ...] = ()
    # Whether the law behind the rule lets the reserves take up every seat of a school.
    full_reserves: bool = False


def meant_for(markets: IntendedMarkets, rule: AnyRule) -> AnyRule:
    """Mark a rule with the markets that it is meant for, and return the rule."""
    vars(rule)["_intended_markets"] = markets
    return rule


def intended_markets_of(rule: object) -> IntendedMarkets | None:
    """The markets that `meant_for` recorded on a rule, or None if the rule is unmarked."""
    markets = getattr(rule, "__dict__", {}).get("_intended_markets")
    return markets if isinstance(markets, IntendedMarkets) else None

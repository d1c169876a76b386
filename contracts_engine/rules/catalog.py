"""The built-in rules, by the ids that the command line and the API accept.

An id is a name such as `sim-ro`, or a family with settings after a colon, such as `precedence:open*1,m1`.
The descriptions in these tables are printed by `matchproof list`.
"""

from collections.abc import Callable, Sequence

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule
from contracts_engine.rules import brazil, families, india, paper
from contracts_engine.rules.cascade import cascade
from contracts_engine.vocabulary.symbolic import SymbolicRule

# The rules for disjoint types that take no settings, each with its description.
RULES: dict[str, tuple[SymbolicRule, str]] = {
    "sim-ro": (paper.sim_ro, "Reserved seats first; every seat left over is open."),
    "sim-or": (paper.sim_or, "Open seats first; a seat is reserved only where merit does not reach."),
    "sim-oro": (paper.sim_oro, "The open quota, then the reserves, then unfilled reserves as open seats."),
    "backward-transfer": (paper.backward_transfer, "Unfilled reserves join the open quota, repeatedly."),
    "regular": (
        families.regular,
        "The reserves-and-quotas rule in which each type tries its own seats first.",
    ),
}

# The families of rules for disjoint types. A member's id is the family's name, a colon and settings.
FAMILIES = {
    "precedence": "Seats filled in a fixed order, such as precedence:open*1,m1,open.",
    "sspwct": "A fixed order with capacity transfers, such as sspwct:open,m1,shadow-m1,m2.",
    "reserves-and-quotas": "Subschools tried in any order, such as reserves-and-quotas:m1=open/own,max-m2=3.",
}

# The rules for reserves that overlap, each with its description.
TRAIT_RULES = {
    "cascade": "Everybody tries the kinds of seat in one order, such as cascade:a,open,b.",
    "minimum-guarantee": "India: each trait's guarantee in turn, then merit, as in minimum-guarantee:SC,ST.",
    "meritorious-horizontal": "India: as minimum-guarantee, but as many guarantees as can be are filled.",
    "sci-akg": "India: as minimum-guarantee, but a category's member gets an open seat only on merit.",
    "brazil-2012": "Brazil: each kind of seat is for those who claim exactly that.",
    "brazil-2024": "Brazil: open seats first, then ever narrower reserves for all who qualify.",
}
# For each of the `TRAIT_RULES` that takes settings, the function that makes the rule from its settings.
_TRAIT_RULE_MAKERS: dict[str, Callable[[Sequence[str]], Rule]] = {
    "cascade": cascade,
    "minimum-guarantee": india.minimum_guarantee,
    "meritorious-horizontal": india.meritorious_horizontal,
    "sci-akg": india.sci_akg,
}


def builtin_rule(name: str) -> Rule | None:
    """The built-in rule with this id, or None if the id names no built-in rule or family."""
    if name in RULES:
        return RULES[name][0]
    family, _, settings = name.partition(":")
    if family in TRAIT_RULES:
        return _trait_rule(family, [step.strip() for step in settings.split(",")] if settings else [])
    if family not in FAMILIES:
        return None
    if not settings:
        raise InputError(f"{family} is a family of rules and needs settings. {FAMILIES[family]}")
    if family == "precedence":
        return families.precedence_order(settings.split(","))
    if family == "sspwct":
        return families.sspwct(settings.split(","))
    return _reserves_and_quotas(settings.split(","))


def _trait_rule(family: str, settings: list[str]) -> Rule:
    if family == "cascade" and not settings:
        raise InputError(f"cascade is a family of rules and needs settings. {TRAIT_RULES[family]}")
    if family in _TRAIT_RULE_MAKERS:
        return _TRAIT_RULE_MAKERS[family](settings)
    if settings:
        raise InputError(f"{family} takes no settings")
    return brazil.brazil_2012 if family == "brazil-2012" else brazil.brazil_2024


def _reserves_and_quotas(settings: list[str]) -> SymbolicRule:
    """The rule with these settings. `m1=open/own` orders m1's subschools, and `max-m2=3` caps type m2."""
    orders: dict[str, list[str]] = {}
    upper_bounds: dict[str, int] = {}
    for setting in settings:
        key, _, value = setting.strip().partition("=")
        if not value or (key.startswith("max-") and not value.isdecimal()):
            raise InputError(f"{setting!r} is not a setting: write m1=open/own or max-m1=3")
        if key.startswith("max-"):
            upper_bounds[key.removeprefix("max-")] = int(value)
        else:
            orders[key] = value.split("/")
    return families.reserves_and_quotas(orders, upper_bounds)

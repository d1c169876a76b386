"""The built-in rules by id."""

from contracts_engine.errors import InputError
from contracts_engine.rules import families, paper
from contracts_engine.vocabulary.symbolic import SymbolicRule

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

FAMILIES = {
    "precedence": "Seats filled in a fixed order, such as precedence:open*1,m1,open.",
    "sspwct": "A fixed order with capacity transfers, such as sspwct:open,m1,shadow-m1,m2.",
    "reserves-and-quotas": "Subschools tried in any order, such as reserves-and-quotas:m1=open/own,max-m2=3.",
}


def builtin_rule(name: str) -> SymbolicRule | None:
    """The built-in rule with this id, or None if the id names no built-in rule or family."""
    if name in RULES:
        return RULES[name][0]
    family, _, settings = name.partition(":")
    if family not in FAMILIES:
        return None
    if not settings:
        raise InputError(f"{family} is a family of rules and needs settings. {FAMILIES[family]}")
    if family == "precedence":
        return families.precedence_order(settings.split(","))
    if family == "sspwct":
        return families.sspwct(settings.split(","))
    return _reserves_and_quotas(settings.split(","))


def _reserves_and_quotas(settings: list[str]) -> SymbolicRule:
    orders, bounds = {}, {}
    for setting in settings:
        key, _, value = setting.strip().partition("=")
        if not value or (key.startswith("max-") and not value.isdecimal()):
            raise InputError(f"{setting!r} is not a setting: write m1=open/own or max-m1=3")
        if key.startswith("max-"):
            bounds[key.removeprefix("max-")] = int(value)
        else:
            orders[key] = value.split("/")
    return families.reserves_and_quotas(orders, bounds)

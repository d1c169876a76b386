"""The `list` command, which shows the ids of the built-in rules, mechanisms, axioms and claims."""

from collections.abc import Mapping

from proofs_check.cli.shared import JsonFlag

# One section of the list, which maps each id to its description.
Section = Mapping[str, str]

# The sections' headings, by key. A section that is missing here is headed by its key, capitalised.
_HEADINGS = {
    "families": "Families of rules",
    "mechanisms": "Mechanisms, besides any rule under deferred acceptance",
}


def list_ids(as_json: JsonFlag = False) -> None:
    """List the rules, mechanisms, axioms and claims, a line each."""
    from contracts_engine.files.options import FORMAT
    from proofs_check.cli.streams import print_json

    sections = _sections()
    if as_json:
        data = {key: _section_data(section) for key, section in sections.items()}
        print_json({"format": FORMAT, **data})
    else:
        print("\n\n".join(_section_text(key, section) for key, section in sections.items() if section))


def _sections() -> dict[str, Section]:
    """The sections of the list, under the keys that they have in JSON."""
    from contracts_engine.mechanisms.catalog import MECHANISMS
    from contracts_engine.rules.catalog import FAMILIES, RULES, TRAIT_RULES
    from proofs_check.claims.catalog import CLAIMS

    return {
        "rules": {name: description for name, (_, description) in RULES.items()} | TRAIT_RULES,
        "families": FAMILIES,
        "mechanisms": {name: mechanism.description for name, mechanism in MECHANISMS.items()},
        "axioms": _axioms(),
        # The JSON format requires this key. It is empty, since "axioms" has all that `synthesize` takes.
        "synthesis_axioms": {},
        "claims": {name: f"{claim.source}: {claim.statement}" for name, claim in CLAIMS.items()},
    }


def _axioms() -> Section:
    """The axioms, and then their aliases. An id may drop its prefix `da-` if no other axiom has that name."""
    from proofs_check.axioms.registry import AXIOMS

    descriptions = {name: axiom.summary for name, axiom in AXIOMS.items()}
    for name in AXIOMS:
        short_name = name.removeprefix("da-")
        if short_name not in AXIOMS:
            descriptions[short_name] = f"The same as {name}."
    return descriptions


def _section_data(section: Section) -> list[dict[str, str]]:
    return [{"id": name, "description": description} for name, description in section.items()]


def _section_text(key: str, section: Section) -> str:
    width = max(map(len, section))
    lines = [f"  {name:<{width}}  {description}" for name, description in section.items()]
    return "\n".join([_HEADINGS.get(key, key.capitalize()), *lines])

"""The command that lists every id."""

from proofs_check.cli.shared import JsonFlag


def list_ids(as_json: JsonFlag = False) -> None:
    """List the rules, mechanisms, axioms and claims, a line each."""
    from contracts_engine.files.options import FORMAT
    from contracts_engine.mechanisms.catalog import MECHANISMS
    from contracts_engine.rules.catalog import FAMILIES, RULES, TRAIT_RULES
    from proofs_check.axioms.registry import AXIOMS
    from proofs_check.claims.catalog import CLAIMS
    from proofs_check.cli.streams import print_json

    sections = {
        "rules": {name: said for name, (_, said) in RULES.items()} | TRAIT_RULES,
        "families": FAMILIES,
        "mechanisms": {name: mechanism.description for name, mechanism in MECHANISMS.items()},
        "axioms": {name: own.said for name, own in AXIOMS.items()}
        | {
            name[3:]: f"The same as {name}."
            for name in AXIOMS
            if name[:3] == "da-" and name[3:] not in AXIOMS
        },
        "synthesis_axioms": {},  # A released key: `check` now takes every axiom that `synthesize` does.
        "claims": {name: f"{claim.source}: {claim.statement}" for name, claim in CLAIMS.items()},
    }
    if as_json:
        listed = {
            title: [{"id": name, "description": said} for name, said in entries.items()]
            for title, entries in sections.items()
        }
        print_json({"format": FORMAT, **listed})
        return
    titles = {
        "families": "Families of rules",
        "mechanisms": "Mechanisms, besides any rule under deferred acceptance",
    }
    blocks = []
    for title, entries in filter(lambda section: section[1], sections.items()):
        width = max(map(len, entries))
        lines = (f"  {name:<{width}}  {said}" for name, said in entries.items())
        blocks.append("\n".join([titles.get(title, title.capitalize()), *lines]))
    print("\n\n".join(blocks))

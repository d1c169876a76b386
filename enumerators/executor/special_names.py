"""The names that code has been seen to single out, and each name's *role*: as a type or as a trait.

`learning.py` adds to a `SpecialNames` as the evidence comes in, and asks it for the scope of the next trials.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from contracts_engine.model.reserves import parts
from enumerators.executor.candidates import possible_names
from enumerators.executor.habits import Role
from enumerators.executor.made_up_names import made_up_names
from enumerators.executor.sightings import Sightings, Use
from enumerators.executor.trials import Trial
from enumerators.scope import Scope

# The most special types, and traits, in one trial. No search could take more, and in a trial with more each
# name would hardly occur.
MOST_TYPES_TRIED = 16
MOST_TRAITS_TRIED = 6

_USES_OF_NAMES: tuple[Use, ...] = ("type", "of_type", "qualifying", "trait", "reserve")


@dataclass
class SpecialNames:
    """The evidence so far: the strings that the code used as names, and those that experiments confirmed.

    A trial's market lists the special names found so far. It also lists `unnamed_types` and `unnamed_traits`,
    which are made-up names that stand for every name that the code does not single out.
    """

    sightings: Sightings
    unnamed_types: tuple[str, ...] = field(default_factory=lambda: made_up_names(2))
    unnamed_traits: tuple[str, ...] = ()
    # The names that were seen to change an answer, each with the role that it had then.
    confirmed_roles: dict[str, Role] = field(default_factory=dict)
    # For a name, the trials in which the code is known to look that name up.
    trials_that_look_up: dict[str, list[Trial]] = field(default_factory=dict)
    # The names that a market must list: the code raised a KeyError for each when it was absent.
    required_names: dict[str, None] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Every name for which there is any evidence."""
        met = (name for use in _USES_OF_NAMES for name in self.sightings.met[use])
        return possible_names([*self.required_names, *met, *self.confirmed_roles])

    def was_met(self, name: str, *uses: Use) -> bool:
        """Whether the code was seen to use the name in any of these ways."""
        return any(name in self.sightings.met[use] for use in uses)

    def has_evident_role(self, name: str) -> bool:
        """Whether the way in which the code used the name suggests a role.

        It does not if the name was used only for a reserve, since a reserve may be for a type or a trait.
        """
        return self.was_met(name, "type", "of_type", "qualifying", "trait")

    def roles(self, name: str) -> tuple[Role, ...]:
        """The name's possible roles, the usual role first. `qualifies` takes a type as well as a trait."""
        if self.was_met(name, "type"):
            return ("type", "trait") if self.was_met(name, "trait") else ("type",)
        if self.was_met(name, "trait"):
            return ("trait",)
        if self.was_met(name, "of_type"):
            return "type", "trait"
        if self.was_met(name, "qualifying"):
            return "trait", "type"
        return (self.confirmed_roles.get(name, "type"),)

    def names_usually_in_role(self, role: Role) -> list[str]:
        """The names whose usual role is this one."""
        return [name for name in self.names if self.roles(name)[0] == role]

    def confirm(self, names: Iterable[str], role: Role) -> None:
        """Record that an experiment has shown these names to matter in this role."""
        for name in names:
            self.confirmed_roles.setdefault(name, role)

    def scope(self, sizes: Scope) -> Scope:
        """Markets of these sizes with all the special names, each in its usual role."""
        return self.scope_of(sizes, {name: self.roles(name)[0] for name in self.names})

    def scope_with_only(self, sizes: Scope, name: str, role: Role) -> Scope:
        """Markets with this name, and with no other special names but those that the code requires."""
        needed = {other: self.roles(other)[0] for other in self.required_names if other != name}
        return self.scope_of(sizes, {name: role, **needed})

    def scope_of(self, sizes: Scope, roles: dict[str, Role]) -> Scope:
        """Markets of these sizes, with each name in its given role, and the unnamed types and traits."""
        named_types = [name for name, role in roles.items() if role == "type"][:MOST_TYPES_TRIED]
        types = (*named_types, *self.unnamed_types) or made_up_names(1)
        by_traits = [name for name, role in roles.items() if role == "trait"][:MOST_TRAITS_TRIED]
        by_traits += self.unnamed_traits
        traits = dict.fromkeys(
            word for name in by_traits for word in sorted(parts(name)) if word not in types
        )
        reserves = (*by_traits, *types) if traits else ()
        return replace(sizes, types=len(types), names=types, traits=tuple(traits), reserves=reserves)

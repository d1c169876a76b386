"""The names that code has been seen to single out, and whether each is a type or a trait to it.

`learning` adds to a `SpecialNames` as the evidence comes in, and asks it for the scope of the next trials.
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

# The most special types, and traits, in one trial. No search could take more, and a trial with more would
# hardly try any one of them.
MOST_TYPES_TRIED = 16
MOST_TRAITS_TRIED = 6

_USES_OF_NAMES: tuple[Use, ...] = ("type", "of_type", "qualifying", "trait", "reserve")


@dataclass
class SpecialNames:
    """The evidence so far: what stand-ins have met, and what experiments have shown.

    Trials have these names, beside some `unnamed_types` and `unnamed_traits` that stand for all others.
    """

    sightings: Sightings
    unnamed_types: tuple[str, ...] = field(default_factory=lambda: made_up_names(2))
    unnamed_traits: tuple[str, ...] = ()
    # The names that were seen to change an answer, each with the role in which it did.
    shown: dict[str, Role] = field(default_factory=dict)
    # For some names, trials in which the code is known to look them up.
    reached_in: dict[str, list[Trial]] = field(default_factory=dict)
    # The code raised a KeyError for each of these while it was not listed.
    missed: dict[str, None] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Every name for which there is any evidence."""
        met = (name for use in _USES_OF_NAMES for name in self.sightings.met[use])
        return possible_names([*self.missed, *met, *self.shown])

    def was_met(self, name: str, *uses: Use) -> bool:
        return any(name in self.sightings.met[use] for use in uses)

    def has_plain_role(self, name: str) -> bool:
        """Whether the name's use shows its role. A reserve's name alone may be a type or a trait."""
        return self.was_met(name, "type", "of_type", "qualifying", "trait")

    def roles(self, name: str) -> tuple[Role, ...]:
        """The name's possible roles, the usual one first. `qualifies` takes a type as well as a trait."""
        if self.was_met(name, "type"):
            return ("type", "trait") if self.was_met(name, "trait") else ("type",)
        if self.was_met(name, "trait"):
            return ("trait",)
        if self.was_met(name, "of_type"):
            return "type", "trait"
        if self.was_met(name, "qualifying"):
            return "trait", "type"
        return (self.shown.get(name, "type"),)

    def usually(self, role: Role) -> list[str]:
        """The names whose usual role is this one."""
        return [name for name in self.names if self.roles(name)[0] == role]

    def show(self, names: Iterable[str], role: Role) -> None:
        """Record that an experiment has shown these names to matter in this role."""
        for name in names:
            self.shown.setdefault(name, role)

    def scope(self, sizes: Scope) -> Scope:
        """Markets of these sizes with all the special names, each in its usual role."""
        return self.scope_of(sizes, {name: self.roles(name)[0] for name in self.names})

    def scope_with_only(self, sizes: Scope, name: str, role: Role) -> Scope:
        """Markets with this name, and with no other but those that the code cannot do without."""
        needed = {other: self.roles(other)[0] for other in self.missed if other != name}
        return self.scope_of(sizes, {name: role, **needed})

    def scope_of(self, sizes: Scope, roles: dict[str, Role]) -> Scope:
        """Markets of these sizes, with each name in the role that is given, beside the unnamed ones."""
        named_types = [name for name, role in roles.items() if role == "type"][:MOST_TYPES_TRIED]
        types = (*named_types, *self.unnamed_types) or made_up_names(1)
        by_traits = [name for name, role in roles.items() if role == "trait"][:MOST_TRAITS_TRIED]
        by_traits += self.unnamed_traits
        traits = dict.fromkeys(
            word for name in by_traits for word in sorted(parts(name)) if word not in types
        )
        reserves = (*by_traits, *types) if traits else ()
        return replace(sizes, types=len(types), names=types, traits=tuple(traits), reserves=reserves)

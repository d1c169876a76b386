"""Strategy-proof mechanisms for any problem in which agents rank what they may get."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np

from contracts_engine.errors import InputError, MatchproofError
from enumerators.synthesis.constraints import Constraints
from enumerators.synthesis.incentives import Domain, strategy_proof
from proofs_check.synthesis.instances import Instance, can_all_hold

MOST_PROFILES = 1_000_000

PreferenceList = tuple[Any, ...]
Profile = tuple[PreferenceList, ...]
Allocation = Mapping[Any, Any]


@dataclass(frozen=True)
class MechanismSearch:
    """Either a mechanism, as an outcome for each profile, or a minimal set of profiles that rule one out.

    A profile is a tuple of rankings, in the order in which the agents were given.
    """

    mechanism: Mapping[Profile, Allocation] | None
    conflict: tuple[Profile, ...] = ()

    def __repr__(self) -> str:
        if self.mechanism is None:
            return f"<no such mechanism: {len(self.conflict):,} profiles conflict>"
        return f"<a mechanism on {len(self.mechanism):,} profiles>"


def find_mechanism(
    rankings: Mapping[Any, Iterable[Sequence[Hashable]]],
    outcomes: Callable[[dict[Any, PreferenceList]], Iterable[Allocation]],
    *,
    strategy_proof_for: Iterable[Any],
) -> MechanismSearch:
    """Pick one of `outcomes(profile)` at every profile so that none of the named agents gains by lying.

    `rankings` has each agent's possible rankings, best first. An outcome says what each agent gets.
    Whatever a ranking leaves out is worse than all that it names.

    >>> both = [("tea", "coffee"), ("coffee", "tea")]
    >>> def worst(profile):
    ...     return [{"ann": profile["ann"][-1]}]
    >>> find_mechanism({"ann": both}, worst, strategy_proof_for=["ann"])
    <no such mechanism: 2 profiles conflict>
    """
    domain = {agent: list(dict.fromkeys(map(tuple, own))) for agent, own in rankings.items()}
    honest = _positions(domain, list(strategy_proof_for))
    profiles = list(product(*domain.values()))
    options = [
        [_shares(outcome, domain) for outcome in outcomes(dict(zip(domain, profile, strict=True)))]
        for profile in profiles
    ]
    things: dict[Hashable, int] = {}
    rows = [[things.setdefault(t, len(things)) for t in shares] for own in options for shares in own]
    gets = np.array(rows, int).reshape(-1, len(domain))
    constraints = Constraints(
        len(profiles), np.repeat(np.arange(len(profiles)), list(map(len, options))), gets
    )
    ranks = [np.array([[_rank(r, t) for t in things] for r in own], int) for own in domain.values()]
    reports = np.indices([len(own) for own in ranks]).reshape(len(domain), -1).T
    strategy_proof(constraints, Domain(reports, ranks), gets, honest)
    table = constraints.solution()
    if table is None:
        clashing = {profiles[n]: options[n] for n in constraints.clashing_situations(range(len(profiles)))}
        _confirm_conflict(clashing, honest)
        return MechanismSearch(None, tuple(clashing))
    names = list(things)
    picked = {p: tuple(names[t] for t in row) for p, row in zip(profiles, table.tolist(), strict=True)}
    _confirm_mechanism(picked, options, honest)
    return MechanismSearch({p: dict(zip(domain, shares, strict=True)) for p, shares in picked.items()})


def _positions(domain: Mapping[Any, list[PreferenceList]], agents: list[Any]) -> list[int]:
    if not domain or not all(domain.values()):
        raise InputError("there must be at least one agent, and each needs at least one ranking")
    if (count := prod(map(len, domain.values()))) > MOST_PROFILES:
        raise InputError(f"there are {count:,} profiles, and {MOST_PROFILES:,} is the most that fit")
    if strangers := [agent for agent in agents if agent not in domain]:
        raise InputError(f"strategy_proof_for names {strangers[0]!r}, who has no rankings")
    return [position for position, agent in enumerate(domain) if agent in agents]


def _shares(outcome: Allocation, agents: Iterable[Any]) -> tuple[Hashable, ...]:
    try:
        return tuple([outcome[agent] for agent in agents])
    except (LookupError, TypeError) as error:
        raise InputError(f"an outcome must map every agent to what she gets, unlike {outcome!r}") from error


def _rank(ranking: PreferenceList, thing: Hashable) -> int:
    return ranking.index(thing) if thing in ranking else len(ranking)


def _confirm_mechanism(
    picked: Mapping[Profile, tuple[Any, ...]], options: Sequence[Sequence[object]], honest: list[int]
) -> None:
    sound = all(shares in own for shares, own in zip(picked.values(), options, strict=True))
    for agent in honest:
        lines: dict[Profile, dict[PreferenceList, Hashable]] = {}
        for profile, shares in picked.items():
            lines.setdefault(profile[:agent] + profile[agent + 1 :], {})[profile[agent]] = shares[agent]
        for line in lines.values():
            reachable = set(line.values())
            sound &= all(reachable.isdisjoint(truth[: _rank(truth, own)]) for truth, own in line.items())
    if not sound:
        raise MatchproofError("the solver's mechanism fails when it is checked directly")


def _confirm_conflict(options: Mapping[Profile, Sequence[tuple[Any, ...]]], honest: list[int]) -> None:
    def no_gain(agent: int, truth: Profile, lie: Profile) -> Instance:
        own = truth[agent]
        return Instance("", (truth, lie), lambda a, b: _rank(own, a[agent]) <= _rank(own, b[agent]), str)

    instances = [
        no_gain(agent, truth, lie)
        for truth, lie in product(options, repeat=2)
        for agent in honest
        if truth != lie and truth[:agent] + truth[agent + 1 :] == lie[:agent] + lie[agent + 1 :]
    ]
    if can_all_hold(instances, options):
        raise MatchproofError("the solver's conflict is none when it is checked directly")

"""Searching for a strategy-proof mechanism in any model where agents rank what they may get.

`find_mechanism` is public, and knows nothing of schools. It numbers the caller's profiles and *prizes*, the
things that agents get, for the encoding that `synthesize` uses. Whatever the solver answers is then checked
directly, on the caller's own values.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations, product
from math import prod
from typing import Any

import numpy as np

from contracts_engine.errors import InputError, MatchproofError
from enumerators.synthesis.constraints import Constraints
from enumerators.synthesis.incentives import Domain, strategy_proof
from proofs_check.synthesis.instances import Instance, can_all_hold

MOST_PROFILES = 1_000_000

# Agents and prizes are the caller's own values, and may be of any hashable type.
PreferenceList = tuple[Any, ...]
Profile = tuple[PreferenceList, ...]
# An outcome as the caller gives it, with a prize for each agent.
Allocation = Mapping[Any, Any]
# An outcome as a tuple of prizes, in the order of the agents.
Prizes = tuple[Hashable, ...]


@dataclass(frozen=True)
class MechanismSearch:
    """The answer of `find_mechanism`: a mechanism, or a minimal `conflict` of profiles that rules one out.

    A mechanism maps each profile to an outcome.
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
    domain = {agent: list(dict.fromkeys(map(tuple, lists))) for agent, lists in rankings.items()}
    named_agents = list(strategy_proof_for)
    _check_domain(domain, named_agents)
    # From here on, an agent is identified by her position in a profile.
    strategy_proof_agents = [position for position, agent in enumerate(domain) if agent in named_agents]
    options: dict[Profile, list[Prizes]] = {}
    for profile in product(*domain.values()):
        allowed = outcomes(dict(zip(domain, profile, strict=True)))
        options[profile] = [_prizes_in(outcome, domain) for outcome in allowed]
    profiles = list(options)

    constraints, prizes = _encode(list(domain.values()), list(options.values()), strategy_proof_agents)
    table = constraints.solution()
    if table is None:
        conflict = tuple(profiles[index] for index in constraints.clashing_situations(range(len(profiles))))
        _confirm_conflict({profile: options[profile] for profile in conflict}, strategy_proof_agents)
        return MechanismSearch(None, conflict)

    picked = {
        profile: tuple(prizes[number] for number in answer)
        for profile, answer in zip(profiles, table.tolist(), strict=True)
    }
    _confirm_mechanism(picked, options, strategy_proof_agents)
    mechanism = {profile: dict(zip(domain, outcome, strict=True)) for profile, outcome in picked.items()}
    return MechanismSearch(mechanism)


def _check_domain(domain: Mapping[Any, list[PreferenceList]], named_agents: Sequence[Any]) -> None:
    """Raise an InputError if there are no profiles or too many, or if a named agent has no rankings."""
    if not domain or not all(domain.values()):
        raise InputError("there must be at least one agent, and each needs at least one ranking")
    count = prod(map(len, domain.values()))
    if count > MOST_PROFILES:
        raise InputError(f"there are {count:,} profiles, and {MOST_PROFILES:,} is the most that fit")
    for agent in named_agents:
        if agent not in domain:
            raise InputError(f"strategy_proof_for names {agent!r}, who has no rankings")


def _prizes_in(outcome: Allocation, agents: Iterable[Any]) -> Prizes:
    try:
        return tuple([outcome[agent] for agent in agents])
    except (LookupError, TypeError) as error:
        raise InputError(f"an outcome must map every agent to what she gets, unlike {outcome!r}") from error


def _encode(
    rankings_by_agent: Sequence[Sequence[PreferenceList]],
    options_by_profile: Sequence[Sequence[Prizes]],
    strategy_proof_agents: Sequence[int],
) -> tuple[Constraints, list[Hashable]]:
    """The constraints on a strategy-proof mechanism, and the prize that each number stands for."""
    agent_count = len(rankings_by_agent)
    profile_count = len(options_by_profile)
    prize_numbers: dict[Hashable, int] = {}
    answers = []
    for options in options_by_profile:
        for outcome in options:
            answers.append([prize_numbers.setdefault(prize, len(prize_numbers)) for prize in outcome])
    gets = np.array(answers, int).reshape(-1, agent_count)
    situation = np.repeat(np.arange(profile_count), [len(options) for options in options_by_profile])
    constraints = Constraints(profile_count, situation, gets)

    prizes = list(prize_numbers)
    ranks = [
        np.array([[_rank(ranking, prize) for prize in prizes] for ranking in rankings], int)
        for rankings in rankings_by_agent
    ]
    reports = np.indices([len(rankings) for rankings in rankings_by_agent]).reshape(agent_count, -1).T
    strategy_proof(constraints, Domain(reports, ranks), gets, strategy_proof_agents)
    return constraints, prizes


def _rank(ranking: PreferenceList, prize: Hashable) -> int:
    """The prize's position in the ranking. The prizes that it leaves out all rank just below its end."""
    return ranking.index(prize) if prize in ranking else len(ranking)


def _without(agent: int, profile: Profile) -> Profile:
    """The reports of the other agents."""
    return profile[:agent] + profile[agent + 1 :]


def _confirm_mechanism(
    picked: Mapping[Profile, Prizes],
    options: Mapping[Profile, Sequence[Prizes]],
    strategy_proof_agents: Sequence[int],
) -> None:
    """Raise unless the mechanism picks only allowed outcomes, and none of these agents can gain by lying."""
    all_picks_are_allowed = all(
        outcome in allowed for outcome, allowed in zip(picked.values(), options.values(), strict=True)
    )
    if not all_picks_are_allowed or any(_can_gain(agent, picked) for agent in strategy_proof_agents):
        raise MatchproofError("the solver's mechanism fails when it is checked directly")


def _can_gain(agent: int, picked: Mapping[Profile, Prizes]) -> bool:
    # Once the others' reports are fixed, the agent faces a menu with a prize for each of her reports.
    menus: dict[Profile, dict[PreferenceList, Hashable]] = {}
    for profile, outcome in picked.items():
        menus.setdefault(_without(agent, profile), {})[profile[agent]] = outcome[agent]
    for menu in menus.values():
        reachable = set(menu.values())
        for truth, prize in menu.items():
            preferred = truth[: _rank(truth, prize)]
            if not reachable.isdisjoint(preferred):
                return True
    return False


def _confirm_conflict(
    options: Mapping[Profile, Sequence[Prizes]], strategy_proof_agents: Sequence[int]
) -> None:
    """Raise if outcomes can be picked at these profiles so that none of these agents gains by lying."""

    def no_gain(agent: int, truth: Profile, lie: Profile) -> Instance:
        ranking = truth[agent]

        def allows(if_truthful: Prizes, if_lying: Prizes) -> bool:
            return _rank(ranking, if_truthful[agent]) <= _rank(ranking, if_lying[agent])

        # The instance is never shown, so it needs neither a name nor words.
        return Instance(axiom="", situations=(truth, lie), allows=allows, words=str)

    instances = [
        no_gain(agent, truth, lie)
        for truth, lie in permutations(options, 2)
        for agent in strategy_proof_agents
        if _without(agent, truth) == _without(agent, lie)
    ]
    if can_all_hold(instances, options):
        raise MatchproofError("the solver's conflict is none when it is checked directly")

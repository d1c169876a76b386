"""Clauses that tie a mechanism's outcomes at different profiles together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from enumerators.choice_tables.masks import Array
from enumerators.synthesis.constraints import Constraints, refuse_if_huge


@dataclass(frozen=True)
class Domain:
    """`reports[profile, agent]` is a row of `ranks[agent]`, which ranks each thing she may get, 0 first."""

    reports: Array
    ranks: Sequence[Array]

    def others(self, agent: int) -> Array:
        """For each profile, a number that stands for the reports of everybody else."""
        sizes = [1 if other == agent else len(ranks) for other, ranks in enumerate(self.ranks)]
        return np.asarray(np.ravel_multi_index(tuple(self.reports.T), sizes, mode="clip"))

    def own_ranks(self, agent: int, profiles: Array) -> Array:
        ranks: Array = self.ranks[agent][self.reports[profiles, agent]]
        return ranks


def strategy_proof(constraints: Constraints, domain: Domain, gets: Array, agents: Iterable[int]) -> None:
    """Whatever the others report, an agent gets the best thing that some report of hers can reach.

    `gets[candidate, agent]` is what she gets.
    """
    for agent in agents:
        others, things = domain.others(agent), domain.ranks[agent].shape[1]
        reach = constraints.fresh((int(others.max()) + 1) * things) + others[constraints.situation] * things
        ranks, own = domain.own_ranks(agent, constraints.situation), gets[:, agent]
        constraints.add(-constraints.variable, reach + own)
        candidate, better = np.nonzero(ranks < np.take_along_axis(ranks, own[:, None], axis=1))
        constraints.add(-constraints.variable[candidate], -(reach[candidate] + better))


def non_bossy(constraints: Constraints, domain: Domain, gets: Array) -> None:
    """A report that leaves an agent with the same thing leaves everybody with the same."""
    for agent, ranks in enumerate(domain.ranks):
        lines = np.argsort(domain.others(agent), kind="stable").reshape(-1, len(ranks))
        pairs = (lines[:, side].ravel() for side in np.triu_indices(len(ranks), 1))
        _, (one, other) = constraints.combinations(*pairs)
        bossy = (gets[one, agent] == gets[other, agent]) & (gets[one] != gets[other]).any(axis=1)
        constraints.forbid(one[bossy], other[bossy])


def group_strategy_proof(constraints: Constraints, domain: Domain, gets: Array) -> None:
    """No group can misreport so that every member gains."""
    candidates = len(constraints.situation)
    refuse_if_huge(candidates**2 // 4)
    reports = domain.reports[constraints.situation]
    all_gain = constraints.situation[:, None] != constraints.situation
    for agent in range(len(domain.ranks)):
        ranks, own = domain.own_ranks(agent, constraints.situation), gets[:, agent]
        better = ranks < np.take_along_axis(ranks, own[:, None], axis=1)
        all_gain &= better[:, own] | (reports[:, agent, None] == reports[:, agent])
    constraints.forbid(*np.nonzero(all_gain))

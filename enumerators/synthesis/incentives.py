"""Incentive axioms, as clauses that tie together a mechanism's outcomes at different profiles.

Each function adds one axiom to some `Constraints` whose situations are profiles. Nothing here is about
schools: agents report rankings of numbered *prizes*, and `gets[candidate, agent]` is the agent's prize under
a candidate outcome. So `synthesize` and the general `find_mechanism` both use this module.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from enumerators.choice_tables.masks import Array
from enumerators.synthesis.constraints import Constraints, refuse_if_huge


@dataclass(frozen=True)
class Domain:
    """The rankings that each agent can report, and what she reports at each profile."""

    # At [profile, agent], the index of the agent's report among those that she can make.
    reports: Array
    # For each agent, at [report, prize], the rank that the report gives the prize, with 0 for the best.
    ranks: Sequence[Array]

    def others_reports(self, agent: int) -> Array:
        """For each profile, a number that stands for the reports of everybody but this agent."""
        # The agent's own axis gets the size 1, so clipping turns each of her reports into 0.
        sizes = [1 if other == agent else len(ranks) for other, ranks in enumerate(self.ranks)]
        return np.asarray(np.ravel_multi_index(tuple(self.reports.T), sizes, mode="clip"))

    def reported_ranks(self, agent: int, profiles: Array) -> Array:
        """For each of these profiles, the rank that the agent's report gives each prize."""
        ranks: Array = self.ranks[agent][self.reports[profiles, agent]]
        return ranks


def strategy_proof(constraints: Constraints, domain: Domain, gets: Array, agents: Iterable[int]) -> None:
    """Require that none of these agents can gain by misreporting.

    Whatever the others report, an agent must get the best prize that any of her reports would get her. A new
    variable for each prize says that she can reach it. That avoids a clause for each pair of her reports.
    """
    for agent in agents:
        others = domain.others_reports(agent)
        prize_count = domain.ranks[agent].shape[1]
        first_variable = constraints.fresh((int(others.max()) + 1) * prize_count)
        # Variable `reach[candidate] + prize` says that the agent can reach the prize at that candidate's
        # profile.
        reach = first_variable + others[constraints.situation] * prize_count
        prize = gets[:, agent]
        constraints.add(-constraints.variable, reach + prize)
        candidate, better_prize = np.nonzero(_prefers(constraints, domain, agent, prize))
        constraints.add(-constraints.variable[candidate], -(reach[candidate] + better_prize))


def non_bossy(constraints: Constraints, domain: Domain, gets: Array) -> None:
    """Require that a change of report which leaves an agent's prize alone leaves everybody's alone."""
    for agent, ranks in enumerate(domain.ranks):
        # Each row holds the profiles that differ only in this agent's report.
        neighbours = np.argsort(domain.others_reports(agent), kind="stable").reshape(-1, len(ranks))
        one_report, other_report = np.triu_indices(len(ranks), 1)
        pairs = neighbours[:, one_report].ravel(), neighbours[:, other_report].ravel()
        _, (one, other) = constraints.combinations(*pairs)
        bossy = (gets[one, agent] == gets[other, agent]) & (gets[one] != gets[other]).any(axis=1)
        constraints.forbid(one[bossy], other[bossy])


def group_strategy_proof(constraints: Constraints, domain: Domain, gets: Array) -> None:
    """Require that no group can misreport so that everybody in it gains."""
    candidate_count = len(constraints.situation)
    # A pair of candidates needs only one Boolean, so four pairs count as one row towards the memory limit.
    refuse_if_huge(candidate_count**2 // 4)
    reports = domain.reports[constraints.situation]
    # At [truthful candidate, other candidate], whether the profiles differ, and every agent whose report
    # differs gains.
    all_gain = constraints.situation[:, None] != constraints.situation
    for agent in range(len(domain.ranks)):
        prize = gets[:, agent]
        gains = _prefers(constraints, domain, agent, prize)[:, prize]
        all_gain &= gains | (reports[:, agent, None] == reports[:, agent])
    constraints.forbid(*np.nonzero(all_gain))


def _prefers(constraints: Constraints, domain: Domain, agent: int, own_prize: Array) -> Array:
    """At [candidate, prize], whether the agent ranks that prize above what the candidate gives her."""
    ranks = domain.reported_ranks(agent, constraints.situation)
    prefers: Array = ranks < np.take_along_axis(ranks, own_prize[:, None], axis=1)
    return prefers

"""Everything that can happen in one small market: its outcomes, the stable ones, and its equilibria."""

from enumerators.outcomes.equilibria import Equilibria, Strategy, nash_equilibria
from enumerators.outcomes.listing import all_outcomes, stable_outcome_graph, stable_outcomes

__all__ = [
    "Equilibria",
    "Strategy",
    "all_outcomes",
    "nash_equilibria",
    "stable_outcome_graph",
    "stable_outcomes",
]

"""The rules that the claims speak of. Tests swap in wrong ones, to see each claim fail."""

from collections.abc import Callable
from dataclasses import dataclass

from contracts_engine.model.school import Rule
from contracts_engine.rules import families, paper
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group


@dataclass(frozen=True)
class Subjects:
    sim_ro: Rule = paper.sim_ro
    sim_or: Rule = paper.sim_or
    sim_oro: Rule = paper.sim_oro
    backward_transfer: Rule = paper.backward_transfer
    regular: Rule = families.regular
    c_star: Callable[[SymbolicSchool, Group, Group], Seating] = paper.c_star
    sim_sep: str = "sim-sep"
    sim_flex: str = "sim-flex"
    seq_ro: str = "seq-ro"
    seq_or: str = "seq-or"
    waived_from_stability: str | None = None

"""India's blocks of seats, and how many of a block's guarantees a set of applicants can fill.

A *block* is either the open seats or the seats of one vertical category, such as SC. A block's *guarantees*
are the horizontal reserves among its seats, such as SC+woman. The rules in `india.py` fill one block after
another, and the axioms about those rules divide a school's seats into the same blocks.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import OPEN, parts
from contracts_engine.model.school import Applicant, School
from contracts_engine.vocabulary.symbolic import SymbolicSchool
from contracts_engine.wording import and_list, suggestion

# The names of the guarantees that one applicant can use. Applicants with the same eligibility are
# interchangeable when they are matched to guaranteed seats, so they need only be counted.
Eligibility = tuple[str, ...]


class Block(NamedTuple):
    """The open seats (`category` is OPEN) or one vertical category's seats, with their guarantees.

    `seats` counts all the block's seats, guaranteed or not. `guarantees` has each guarantee's quota. The
    numbers are typed `Any` because they are ints for a `School` and counts for a `SymbolicSchool`.
    """

    category: str | None
    seats: Any
    guarantees: Mapping[str, Any]


def blocks(school: School | SymbolicSchool, categories: Sequence[str]) -> list[Block]:
    """The school's open block, and then each category's. A block's guarantees are sorted by name."""
    _require_among_reserves(categories, school.reserves)
    names = school.reserve_names if isinstance(school, SymbolicSchool) else school.reserves
    quotas_by_block: dict[str | None, dict[str, Any]] = {category: {} for category in (OPEN, *categories)}
    for name in sorted(names):
        quotas_by_block[_category_of(name, categories)][name] = school.reserves[name]

    school_blocks = []
    for category, quotas in quotas_by_block.items():
        seats = sum(quotas.values(), school.open_quota if category is OPEN else 0)
        guarantees = {name: quota for name, quota in quotas.items() if name != category}
        school_blocks.append(Block(category, seats, guarantees))
    return school_blocks


def _category_of(reserve: str, categories: Sequence[str]) -> str | None:
    """The vertical category in a reserve's name, or OPEN if it has none."""
    mentioned = [category for category in categories if category == reserve or category in parts(reserve)]
    if len(mentioned) > 1:
        raise InputError(f"the reserve {reserve!r} joins two vertical categories, {and_list(mentioned)}")
    return mentioned[0] if mentioned else OPEN


def _require_among_reserves(categories: Sequence[str], reserves: Collection[str]) -> None:
    """Refuse a category that is neither a reserve nor a part of a reserve's name."""
    names = sorted({*reserves, *(part for name in reserves for part in parts(name))})
    for category in categories:
        if category not in names:
            raise InputError(
                f"the rule names the category {category!r}{suggestion(category, names)}, "
                f"but the reserves are {and_list(list(reserves), 12) or 'none'}"
            )


def eligibility_of(applicant: Applicant, guarantees: Mapping[str, int]) -> Eligibility:
    """The guarantees that have seats and for which the applicant qualifies."""
    return tuple(name for name, quota in guarantees.items() if quota and applicant.qualifies(name))


def most_matched(guarantees: Mapping[str, int], headcounts: Mapping[Eligibility, int]) -> int:
    """The most guaranteed seats that some applicants can fill, one each: the size of a maximum matching.

    `headcounts` has the number of applicants with each eligibility.
    """
    eligible = frozenset((names, count) for names, count in headcounts.items() if names and count)
    return _largest_flow(frozenset(guarantees.items()), eligible) if eligible else 0


@lru_cache(maxsize=2**16)
def _largest_flow(quotas: frozenset[tuple[str, int]], headcounts: frozenset[tuple[Eligibility, int]]) -> int:
    """A maximum matching's size, as the largest flow along source -> eligibility -> guarantee -> sink."""
    import networkx as nx

    source, sink = 0, 1
    graph = nx.DiGraph()
    graph.add_edges_from((name, sink, {"capacity": quota}) for name, quota in quotas)
    for eligibility, count in headcounts:
        graph.add_edge(source, eligibility, capacity=count)
        graph.add_edges_from((eligibility, name) for name in eligibility)
    return int(nx.maximum_flow_value(graph, source, sink))

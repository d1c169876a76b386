"""India's blocks of seats, and how many of a block's guarantees a set of applicants can fill."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import OPEN, parts
from contracts_engine.model.school import Applicant, School
from contracts_engine.vocabulary.symbolic import SymbolicSchool
from contracts_engine.wording import some, suggestion


class Block(NamedTuple):
    """The open seats (`category` is OPEN) or one vertical category's, with the guarantees among them.

    The numbers are ints for a `School` and counts for a `SymbolicSchool`.
    """

    category: str | None
    seats: Any
    guarantees: Mapping[str, Any]


def blocks(school: School | SymbolicSchool, categories: Sequence[str]) -> list[Block]:
    """The open block, then each category's. Guarantees are in the order of their names."""
    _require_known(categories, school.reserves)
    own: dict[str | None, dict[str, Any]] = {category: {} for category in (OPEN, *categories)}
    for name in sorted(school.reserve_names if isinstance(school, SymbolicSchool) else school.reserves):
        named = [category for category in categories if category == name or category in parts(name)]
        if len(named) > 1:
            raise InputError(f"the reserve {name!r} joins two vertical categories, {some(named)}")
        own[named[0] if named else OPEN][name] = school.reserves[name]
    return [
        Block(
            category,
            sum(quotas.values(), school.open_quota if category is OPEN else 0),
            {name: quota for name, quota in quotas.items() if name != category},
        )
        for category, quotas in own.items()
    ]


def _require_known(categories: Sequence[str], reserves: Collection[str]) -> None:
    known = sorted({*reserves, *(part for name in reserves for part in parts(name))})
    for category in categories:
        if category not in known:
            raise InputError(
                f"the rule names the category {category!r}{suggestion(category, known)}, "
                f"but the reserves are {some(list(reserves), 12) or 'none'}"
            )


def most_filled(guarantees: Mapping[str, int], applicants: Iterable[Applicant]) -> int:
    """The most guaranteed seats that `applicants` can fill, one each: a maximum matching."""
    return most_matched(guarantees, Counter(usable(guarantees, applicant) for applicant in applicants))


def usable(guarantees: Mapping[str, int], applicant: Applicant) -> tuple[str, ...]:
    return tuple(name for name, quota in guarantees.items() if quota and applicant.qualifies(name))


def most_matched(guarantees: Mapping[str, int], people: Mapping[tuple[str, ...], int]) -> int:
    """`people` counts the applicants by the guarantees that they can use."""
    counts = frozenset((names, count) for names, count in people.items() if names and count)
    return _largest_flow(frozenset(guarantees.items()), counts) if counts else 0


@lru_cache(maxsize=1 << 16)
def _largest_flow(quotas: frozenset[tuple[str, int]], people: frozenset[tuple[tuple[str, ...], int]]) -> int:
    import networkx as nx

    source, sink = 0, 1
    graph: Any = nx.DiGraph()
    graph.add_edges_from((name, sink, {"capacity": quota}) for name, quota in quotas)
    for names, count in people:
        graph.add_edge(source, names, capacity=count)
        graph.add_edges_from((names, name) for name in names)
    return int(nx.maximum_flow_value(graph, source, sink))

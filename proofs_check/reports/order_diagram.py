"""The geometry of a Hasse diagram: outcomes in layers, those that students prefer on top."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from proofs_check.reports.labels import shortened, width_of

LAYER, BOX, SPACE = 58, 26, 12


class Node(NamedTuple):
    x: float
    y: int
    width: float
    label: str
    full: str


class Diagram(NamedTuple):
    width: int
    height: int
    nodes: list[Node]
    edges: list[str]


def order_diagram(order: Sequence[tuple[str, str]]) -> Diagram | None:
    """None if there are no pairs, or if they are not an order."""
    if not order:
        return None
    import networkx

    graph = networkx.DiGraph(list(order))
    if not networkx.is_directed_acyclic_graph(graph):
        return None
    layers: list[list[Hashable]] = [list(layer) for layer in networkx.topological_generations(graph)]
    depth = {label: level for level, layer in enumerate(layers) for label in layer}
    # An edge takes a place in each layer that it passes, so that it runs behind no box.
    paths: list[list[Hashable]] = []
    for better, worse in graph.edges:
        passed = [(better, worse, level) for level in range(depth[better] + 1, depth[worse])]
        for stop in passed:
            layers[stop[2]].append(stop)
        paths.append([better, *passed, worse])
    widths = {label: width_of(shortened(label, 20)) + 16 for label in graph}
    spans = [sum(widths.get(each, 0) + SPACE for each in layer) for layer in layers]
    steps = [step for path in paths for step in pairwise(path)]
    at: dict[Hashable, tuple[float, int]] = {}
    for level, (layer, span) in enumerate(zip(layers, spans, strict=True)):
        left = (max(spans) - span) / 2
        for each in sorted(layer, key=lambda node: fmean([at[a][0] for a, b in steps if b == node] or [0])):
            room = widths.get(each, 0) + SPACE
            at[each] = round(left + room / 2, 1), level * LAYER + BOX // 2 + 2
            left += room
    nodes = [
        Node(*at[label], round(width, 1), shortened(label, 20), label) for label, width in widths.items()
    ]
    edges = [
        " ".join(f"{at[each][0]},{at[each][1] + side}" for each in path for side in (-BOX // 2, BOX // 2))
        for path in paths
    ]
    return Diagram(round(max(spans)), (len(layers) - 1) * LAYER + BOX + 4, nodes, edges)

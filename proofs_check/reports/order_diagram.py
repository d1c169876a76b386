"""The geometry of a Hasse diagram, which shows how students rank the outcomes of a witness.

Each outcome is a box, and the boxes stand in layers with the preferred outcomes on top. The layers are laid
out from the top down. Within a layer, boxes are sorted by the mean x of their parents in the layer above, so
that few edges cross. `witness_figures.py` asks for the diagram, and `figures.html` draws it. Lengths are in
pixels.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from proofs_check.reports.labels import shortened, width_of

# The distance from one layer to the next.
LAYER_HEIGHT = 58
BOX_HEIGHT = 26
# How much wider a box is than its label.
BOX_PADDING = 16
# The gap between neighbours in a layer.
GAP = 12
# The room above the first layer, and below the last.
MARGIN = 2
# The longest label in a box, in character cells.
LABEL_CELLS = 20


class Box(NamedTuple):
    """An outcome in the diagram, with its centre at `x` and `y`."""

    x: float
    y: int
    width: float
    label: str
    full_label: str


class Diagram(NamedTuple):
    width: int
    height: int
    boxes: list[Box]
    # Each edge, as the points of an SVG polyline.
    edges: list[str]


class _Waypoint(NamedTuple):
    """A point at which an edge passes through a layer. It takes room, so that no box covers the edge."""

    better: str
    worse: str
    level: int


class _Point(NamedTuple):
    x: float
    y: int


# What takes room in a layer: a waypoint, or a box, which is identified by its outcome's label.
_Node = str | _Waypoint


def order_diagram(order: Sequence[tuple[str, str]]) -> Diagram | None:
    """The diagram of pairs (better, worse), or None if there are no pairs or they form a cycle."""
    if not order:
        return None
    import networkx

    graph = networkx.DiGraph(list(order))
    if not networkx.is_directed_acyclic_graph(graph):
        return None
    layers: list[list[_Node]] = [list(layer) for layer in networkx.topological_generations(graph)]
    level_of = {label: level for level, layer in enumerate(layers) for label in layer}

    paths: list[list[_Node]] = []
    for better, worse in graph.edges:
        levels_between = range(level_of[better] + 1, level_of[worse])
        waypoints = [_Waypoint(better, worse, level) for level in levels_between]
        for waypoint in waypoints:
            layers[waypoint.level].append(waypoint)
        paths.append([better, *waypoints, worse])

    widths = {label: width_of(shortened(label, LABEL_CELLS)) + BOX_PADDING for label in graph}
    room = {node: widths.get(node, 0) + GAP for layer in layers for node in layer}
    width = max(sum(room[node] for node in layer) for layer in layers)
    height = (len(layers) - 1) * LAYER_HEIGHT + BOX_HEIGHT + 2 * MARGIN
    centres = _centres(layers, paths, room, width)

    boxes = [
        Box(*centres[label], round(widths[label], 1), shortened(label, LABEL_CELLS), label) for label in graph
    ]
    edges = [_polyline([centres[node] for node in path]) for path in paths]
    return Diagram(round(width), height, boxes, edges)


def _centres(
    layers: Sequence[Sequence[_Node]],
    paths: Sequence[Sequence[_Node]],
    room: Mapping[_Node, float],
    width: float,
) -> dict[_Node, _Point]:
    """The centre of each node. `room` has each node's width plus `GAP`. Layers are centred in `width`."""
    steps = [step for path in paths for step in pairwise(path)]
    centres: dict[_Node, _Point] = {}

    def mean_x_of_parents(node: _Node) -> float:
        return fmean([centres[parent].x for parent, child in steps if child == node] or [0])

    for level, layer in enumerate(layers):
        y = MARGIN + level * LAYER_HEIGHT + BOX_HEIGHT // 2
        left = (width - sum(room[node] for node in layer)) / 2
        for node in sorted(layer, key=mean_x_of_parents):
            centres[node] = _Point(round(left + room[node] / 2, 1), y)
            left += room[node]
    return centres


def _polyline(centres: Sequence[_Point]) -> str:
    """An edge that runs straight down through each layer, and slants only between layers."""
    half = BOX_HEIGHT // 2
    return " ".join(f"{x},{y - half} {x},{y + half}" for x, y in centres)

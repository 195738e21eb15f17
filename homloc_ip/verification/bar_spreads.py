"""The radius or the diameter of many cycles, each in the graph at its bar's birth.

A search ends with the last vertex of its cycle, so a small cycle costs little in a large graph.
"""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, as_int64
from homloc_ip.common.tolerances import ROUNDING
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.jit.kernel import scalar_kernel
from homloc_ip.persistence.barcode import Barcode
from homloc_ip.persistence.diagram import Diagram
from homloc_ip.persistence.images.source import ImageSource
from homloc_ip.persistence.source import Source
from homloc_ip.topology.dijkstra import pop, push
from homloc_ip.topology.metric import Metric

# A longer cycle is worth a `Metric` of its own, between whose searches Ctrl-C is heard.
_MOST_VERTICES = 300


class _Search(NamedTuple):
    """A graph whose arcs rise by edge at each vertex, and room for one search at a time.

    The first `touched_count[0]` of `touched` have a `distance`. `wanted` marks the cycle.
    """

    starts: Ints
    heads: Ints
    edges: Ints
    lengths: Floats
    distance: Floats
    touched: Ints
    touched_count: Ints
    wanted: Ints
    keys: Floats
    items: Ints


def spreads(
    source: Source, barcode: Diagram, objective: str, births: Floats, owners: Ints, corners: Ints
) -> list[float]:
    """Measure a cycle for each birth. `corners` has the labels of the cells that `owners` have."""
    labels, ends, lengths, arrivals = _edges(source, barcode, births.max())
    order, count = np.argsort(labels), len(labels)
    keys = np.unique(owners[:, None] * count + order[np.searchsorted(labels[order], corners)])
    cycles = np.split(keys % count, np.searchsorted(keys, count * np.arange(1, len(births))))
    metric = Metric(Z2Matrix.from_table(ends, count), lengths)
    search = _Search(
        *metric.graph,
        metric.arc_lengths,
        np.full(count, np.inf),
        np.empty(count, np.int64),
        np.zeros(1, np.int64),
        np.zeros(count, np.int8),
        np.empty(ends.size + 1),
        np.empty(ends.size + 1, np.int32),
    )

    def spread(vertices: Ints, present: int) -> float:
        if len(vertices) <= _MOST_VERTICES:
            return _spread(search, present, vertices, objective == "radius")
        early = Metric(Z2Matrix.from_table(ends[:present], count), lengths[:present])
        return (early.radius if objective == "radius" else early.diameter)(vertices).value

    return list(map(spread, cycles, np.searchsorted(arrivals, births, "right").tolist()))


def _edges(source: Source, barcode: Diagram, last: float) -> tuple[Ints, Ints, Floats, Floats]:
    """Return the vertices' labels, and the ends, lengths and rising values of edges to `last`."""
    if isinstance(barcode, Barcode):
        filtration = barcode.filtration
        early = slice(filtration.count_by(1, last))
        ends, values = filtration.faces[1][early], filtration.values[1][early]
        return filtration.labels, ends, filtration.lengths[early], values
    assert isinstance(source, ImageSource)
    grid = source.grid
    places = np.flatnonzero((values := grid.cell_values(source.levels, 1, np.inf)) <= last)
    places = places[np.argsort(values[places])]
    labels = grid.labels(np.arange(grid.size))
    return labels, grid.corners(1, places), grid.volumes(1, places), values[places]


@scalar_kernel
def _farthest(search: _Search, present: int, source: int, missing: int, limit: float) -> int:
    """Search until `missing` wanted vertices are settled, and return the last; -1 past `limit`."""
    starts, heads, edges, lengths, distance, touched, touched_count, wanted, keys, items = search
    for at in range(touched_count[0]):
        distance[touched[at]] = np.inf
    distance[source], touched[0], touched_count[0] = 0.0, source, 1
    size = push(keys, items, as_int64(0), 0.0, source)
    while size and keys[0] <= limit:
        here, vertex = keys[0], as_int64(items[0])
        size = pop(keys, items, size)
        if here > distance[vertex]:
            continue
        if wanted[vertex]:
            missing -= 1
            if not missing:
                return vertex
        for arc in range(starts[vertex], starts[vertex + 1]):
            if edges[arc] >= present:
                break
            head, there = as_int64(heads[arc]), here + lengths[arc]
            if there < distance[head]:
                if distance[head] == np.inf:
                    touched[touched_count[0]] = head
                    touched_count[0] += 1
                distance[head] = there
                size = push(keys, items, size, there, head)
    return -1


@scalar_kernel
def _spread(search: _Search, present: int, vertices: Ints, is_radius: bool) -> float:
    """Search from candidates until each has been tried, or has a bound that rules it out.

    For the radius they are the centres, each at least as far out as it is from any vertex of the
    cycle. For the diameter they are the cycle's vertices, and ecc(v) ≤ dist(v, p) + ecc(p).
    """
    if not len(vertices):
        return 0.0
    distance, wanted = search.distance, search.wanted
    for at in range(len(vertices)):
        wanted[vertices[at]] = 1
    source, is_outlier = vertices[0], True
    far = _farthest(search, present, source, len(vertices), np.inf)
    best = np.inf if far < 0 else distance[far]
    count = 0 if far < 0 else search.touched_count[0] if is_radius else len(vertices)
    candidates, bounds = np.empty(count, np.int64), np.full(count, 0.0 if is_radius else np.inf)
    for at in range(count):
        candidates[at] = search.touched[at] if is_radius else vertices[at]
    while count:
        reach, kept, likeliest = np.inf if far < 0 else distance[far], 0, 0
        best = min(best, reach) if is_radius else max(best, reach)
        for at in range(count):
            vertex, bound = candidates[at], bounds[at]
            if is_radius:
                bound = max(bound, distance[vertex]) if wanted[source] else bound
                is_open = bound < best * (1 - ROUNDING)
            else:
                bound = min(bound, distance[vertex] + reach)
                is_open = bound > best * (1 + ROUNDING)
            if is_open and vertex != source:
                candidates[kept], bounds[kept] = vertex, bound
                likeliest = kept if bound < bounds[likeliest] else likeliest
                kept += 1
        count, is_outlier = kept, is_radius and not is_outlier
        if count:
            source = far if is_outlier else candidates[likeliest]
            far = _farthest(search, present, source, len(vertices), best if is_outlier else np.inf)
    for at in range(len(vertices)):
        wanted[vertices[at]] = 0
    return best

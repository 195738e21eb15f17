"""The least wall of a bar, where no cell has over two cofaces: a minimum cut near its void.

A cycle that bounds by the bar's death is the wall of a set of cofaces, none of which arrives
later. The flow starts in the bar's void, and ends at the nearest voids that outlive it.
"""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask, as_int64
from homloc_ip.jit.kernel import kernel, scalar_kernel
from homloc_ip.methods.maxcut.local_flow import (
    REACHED,
    LocalFlow,
    Sinks,
    Voids,
    add_flow,
    peak_of,
    start_flow,
)
from homloc_ip.persistence.generators import RISING, Generators, Sum, add, drain
from homloc_ip.topology.metric import Adjacency

# Past this, a bar is left to the general methods.
_WORK_PER_COFACE, _LEAST_WORK = 100, 1_000_000


class DualGraph(NamedTuple):
    """The cofaces, and then the outside, as nodes.

    A long bar's flow crosses most of them many times, so neighbours lie together in memory.

    Attributes:
        sides: The two nodes of each cell.
        filled: For each bar, the number of cofaces at its death.
    """

    voids: Voids
    sides: Ints
    filled: Ints

    @classmethod
    def of(cls, faces: Ints, sides: Ints, cost: Floats, filled: Ints, corners: Ints) -> "DualGraph":
        """Take the tables in the filtration's order. No bar needs a cell past those of `cost`.

        The nodes follow `corners`, which has a vertex of each coface.
        """
        outside, width = faces.shape
        beside = (sides[:, 0] ^ sides[:, 1])[faces] ^ np.arange(outside, dtype=np.int32)[:, None]
        starts = width * np.arange(outside + 1)
        order = np.sort(corners.astype(np.int64) << 32 | np.arange(outside)).astype(np.int32)
        arrival, node = np.append(order, outside).astype(np.int32), np.empty(outside + 1, np.int32)
        node[arrival] = np.arange(outside + 1)
        elder, seal = merge_tree(sides, outside + 1)
        graph = Adjacency(starts, node[beside.take(order, 0)].ravel(), faces.take(order, 0).ravel())
        voids = Voids.of(graph, cost, node[elder[arrival]], seal[arrival], arrival)
        return cls(voids, node[sides], filled)


@scalar_kernel
def merge_tree(sides: Ints, nodes: int) -> tuple[Ints, Ints]:
    """Return `elder` and `seal`, by union-find from the last cell to the first."""
    root, elder = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    seal = np.full(nodes, -1, np.int32)
    for node in range(nodes):
        root[node] = elder[node] = node
    for cell in range(len(sides) - 1, -1, -1):
        low, high = nodes, -1
        for side in range(2):
            node = sides[cell, side]
            while root[node] != node:
                root[node] = root[root[node]]
                node = root[node]
            low, high = min(low, node), max(high, node)
        if low != high:
            root[low], elder[low], seal[low] = high, high, cell
    return elder, seal


class VoidSearch(NamedTuple):
    """The graph, and one thread's workspace."""

    graph: DualGraph
    flow: LocalFlow

    @classmethod
    def of(cls, graph: DualGraph) -> "VoidSearch":
        return cls(graph, LocalFlow.of(graph.voids))


@kernel
def least_wall(
    search: VoidSearch, basis: Generators, bar: int, odd: int, terms: Sum, cells: Ints, stop: Mask
) -> tuple[int, float]:
    """Replace the `odd` cells of a cocycle in `cells` by the least wall that is odd on it.

    Returns its size, or 0 on giving up, and the proved bound.
    """
    (graph, sides, filled), local = search
    present = as_int64(basis.present[bar])
    keys, items, parity = terms
    size = as_int64(0)
    for at in range(2 * odd):
        peak = peak_of(graph.elder, graph.seal, sides[cells[at // 2], at % 2], present)
        if graph.arrival[peak] < filled[bar]:
            size = add(keys, items, parity, size, peak, RISING)
    # The wall must hold an odd number of these peaks: of two, one or the other.
    count = drain(terms, size, local.queue)
    if count > 2 or basis.deaths[bar] == np.inf:
        return 0, 0.0
    one, other = local.queue[0], local.queue[count - 1]
    if graph.arrival[one] > graph.arrival[other]:
        one, other = other, one
    size, bound = 0, np.inf
    for _ in range(count):
        sinks = Sinks(as_int64(other), as_int64(filled[bar]), bar + 1)
        found, flow = _cut(local, present, as_int64(one), sinks, bound, terms, stop)
        if flow < 0:
            return 0, 0.0
        if flow < bound:
            size, bound = drain(terms, found, cells), flow
        one, other = other, one
    if count == 1:
        local.least[one], local.least_for[one] = bound, bar + 1
    return size, bound


@kernel
def _cut(
    search: LocalFlow,
    present: int,
    source: int,
    sinks: Sinks,
    enough: float,
    terms: Sum,
    stop: Mask,
) -> tuple[int, float]:
    """Add to `terms` the least wall round the void `source`.

    Returns the size of `terms` and the flow, which is negative on giving up. A flow of `enough` or
    more comes with no wall.
    """
    starts, heads, cells = search.graph[:3]
    total, size, work = 0.0, as_int64(0), _LEAST_WORK + _WORK_PER_COFACE * len(starts)
    start_flow(search, present, source)
    while total < enough:
        sent = add_flow(search, present, sinks)
        if not sent:
            break
        total, work = total + sent, work - search.counts[REACHED]
        if work < 0 or stop[0]:
            return size, -1.0
    keys, items, parity = terms
    for node in search.queue[: search.counts[REACHED] if total < enough else 0]:
        for arc in range(starts[node], starts[node + 1]):
            if not search.level[heads[arc]]:
                size = add(keys, items, parity, size, cells[arc], RISING)
    return size, total

"""Shortest paths in a graph held as adjacency arrays."""

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.kernels.heap import pop, push
from homloc_ip.kernels.jit import scalar_kernel


@scalar_kernel
def dijkstra(
    starts: Ints, heads: Ints, lengths: Floats, sources: Ints, limit: float
) -> tuple[Ints, Floats, Ints]:
    """Search from the nearest of the distinct `sources` out to `limit`, inclusive.

    Returns the vertices reached, nearest first; every vertex's distance, infinite if it was not
    reached; and the arc by which each reached vertex was entered, -1 for a source.
    """
    count = len(starts) - 1
    distance = np.full(count, np.inf)
    entered_by = np.empty(count, np.int64)
    order = np.empty(count, np.int64)
    keys = np.empty(len(heads) + len(sources))
    items = np.empty(len(keys), np.int32)
    size = reached = 0
    for source in sources:
        distance[source] = 0.0
        entered_by[source] = -1
        size = push(keys, items, size, 0.0, source)
    while size:
        here, vertex = keys[0], items[0]
        size = pop(keys, items, size)
        if here > distance[vertex]:
            continue
        order[reached] = vertex
        reached += 1
        for arc in range(starts[vertex], starts[vertex + 1]):
            head, there = heads[arc], here + lengths[arc]
            if there < distance[head] and there <= limit:
                distance[head] = there
                entered_by[head] = arc
                size = push(keys, items, size, there, head)
    return order[:reached], distance, entered_by

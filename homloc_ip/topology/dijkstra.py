"""Shortest paths in a graph held as adjacency arrays, and the queues that searches share."""

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.jit.kernel import kernel, scalar_kernel

# Masking an index with this shows the compiler that it is not negative, which spares a test.
INDEX = (1 << 31) - 1
_WORTH_A_PASS = 16  # entries that a pass over a list may read for each one that it removes


@kernel
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add an item and return the new size."""
    hole = size & INDEX
    while hole > 0:
        parent = (hole - 1) >> 1 & INDEX
        if keys[parent] <= key:
            break
        keys[hole] = keys[parent]
        items[hole] = items[parent]
        hole = parent
    keys[hole] = key
    items[hole] = item
    return size + 1


@kernel
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Drop the least item, which stands at position 0, and return the new size."""
    size = size - 1 & INDEX
    key, item = keys[size], items[size]
    hole, child = 0, 1
    while child < size:
        # Position `size` still holds the moving item, so the second child may always be read.
        child = child + (keys[child + 1] < keys[child]) & INDEX
        if key <= keys[child]:
            break
        keys[hole] = keys[child]
        items[hole] = items[child]
        hole = child
        child = 2 * hole + 1 & INDEX
    keys[hole] = key
    items[hole] = item
    return size


@kernel
def settle(
    keys: Floats,
    items: Ints,
    heaped: int,
    size: int,
    distance: Floats,
    last_step: Floats,
    order: Ints,
    count: int,
) -> tuple[int, int, int, float]:
    """Move the items whose distances are final from a queue to `order`, which holds `count`.

    No arc into an item is shorter than its `last_step`, so it is final once it lies within that of
    the least key (Crauser, Mehlhorn, Meyer and Sanders). On a mesh that settles half of the queue
    in one pass with no branch, which is three times as fast as a heap. Where a pass gains little,
    the entries go into a heap after all.

    The queue is a heap of `heaped` entries, and then a list up to `size`, to which a search
    appends. `order` needs one spare place. Returns the three new counts, and the least key.
    """
    least = np.inf
    for at in range(heaped & INDEX, size & INDEX):
        least = keys[at] if keys[at] < least else least
    if heaped and keys[0] < least:
        least = keys[0]
    while heaped and keys[0] <= least + last_step[items[0]]:
        key, item = keys[0], items[0]
        heaped = pop(keys, items, heaped)
        keys[heaped], items[heaped] = key, item
    kept = heaped
    for at in range(heaped & INDEX, size & INDEX):
        key, item = keys[at], items[at] & INDEX
        is_live, final = key <= distance[item], least + last_step[item]
        order[count & INDEX] = items[kept & INDEX] = item
        keys[kept & INDEX] = key
        count += is_live & (key <= final)
        kept += is_live & (key > final)
    if kept - heaped > _WORTH_A_PASS * (size - kept):
        for at in range(heaped, kept):
            heaped = push(keys, items, heaped, keys[at], items[at])
    return heaped, kept, count, least


@kernel
def relax(
    heads: Ints,
    lengths: Floats,
    begin: int,
    end: int,
    here: float,
    limit: float,
    distance: Floats,
    keys: Floats,
    items: Ints,
    size: int,
) -> int:
    """Follow the arcs out of a vertex at the distance `here`, and return the queue's new size."""
    for arc in range(begin & INDEX, end & INDEX):
        head, there = heads[arc] & INDEX, here + lengths[arc]
        if there <= limit:  # what follows has no branch to mispredict
            known = distance[head]
            distance[head] = there if there < known else known
            keys[size & INDEX], items[size & INDEX] = there, head
            size += there < known
    return size


def shortest_arcs(starts: Ints, lengths: Floats) -> Floats:
    """Return the `last_step` of each vertex of an undirected graph."""
    return np.minimum.reduceat(np.append(lengths, np.inf), starts[:-1])


@scalar_kernel
def dijkstra(
    starts: Ints, heads: Ints, lengths: Floats, last_step: Floats, sources: Ints, limit: float
) -> tuple[Ints, Floats]:
    """Search from the nearest of the distinct `sources` out to `limit`, inclusive.

    Returns the vertices reached, each after those on its path, and every vertex's distance, which
    is infinite if it was not reached.
    """
    distance, order = np.full(len(last_step), np.inf), np.empty(len(starts), np.int64)
    keys = np.empty(len(heads) + len(sources) + 1)
    items = np.empty(len(keys), np.int32)
    heaped = size = reached = 0
    for source in sources:
        distance[source] = keys[size] = 0.0
        items[size] = source
        size += 1
    while size:
        first = reached
        heaped, size, reached, _ = settle(
            keys, items, heaped, size, distance, last_step, order, reached
        )
        for at in range(first & INDEX, reached & INDEX):
            vertex = order[at] & INDEX
            here, begin, end = distance[vertex], starts[vertex], starts[vertex + 1]
            size = relax(heads, lengths, begin, end, here, limit, distance, keys, items, size)
    return order[:reached], distance


@scalar_kernel
def last_arcs(starts: Ints, heads: Ints, lengths: Floats, source: int, goal: int) -> Ints:
    """Return the arc by which a shortest path to `goal` enters each of its vertices, or -1.

    This search keeps to the heap. Its order picks among equal paths, and so decides which class a
    sketched loop names.
    """
    distance, entered_by = np.full(len(starts), np.inf), np.full(len(starts), -1, np.int64)
    keys, items = np.empty(len(heads) + 1), np.empty(len(heads) + 1, np.int32)
    distance[source], keys[0], items[0], size = 0.0, 0.0, source, 1
    while size and items[0] != goal:
        here, vertex = keys[0], items[0]
        size = pop(keys, items, size)
        if here > distance[vertex]:
            continue
        for arc in range(starts[vertex], starts[vertex + 1]):
            head, there = heads[arc], here + lengths[arc]
            if there < distance[head]:
                distance[head], entered_by[head] = there, arc
                size = push(keys, items, size, there, head)
    return entered_by

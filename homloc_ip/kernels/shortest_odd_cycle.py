"""The shortest loop that crosses a set of odd edges an odd number of times."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.kernels.heap import pop, push
from homloc_ip.kernels.jit import kernel, scalar_kernel

# Searching this much farther than needed pays: it rules out the source's neighbours.
_OVERSHOOT = 1.3


class WeightedGraph(NamedTuple):
    """Adjacency arrays with each arc's length, then each edge's ends and cost."""

    starts: Ints
    heads: Ints
    edges: Ints
    lengths: Floats
    ends: Ints
    costs: Floats


class Workspace(NamedTuple):
    """What one call leaves to the next: each vertex's distance, and room for a heap."""

    distance: Floats
    keys: Floats
    items: Ints


@scalar_kernel
def search_odd_loops(
    graph: WeightedGraph, odd: Mask, queue: Ints, best: float, work: int, workspace: Workspace
) -> tuple[int, float, Ints]:
    """Search from an end of each odd edge of `queue`, until about `work` vertices are settled.

    Returns the number of queue entries done, the least length, and a loop of that length if it
    beats `best`. `distance` is infinite for live vertices and NaN for those that no shorter loop
    passes, which are then left out of every later search. The shortest odd walk through a vertex
    is 2-Lipschitz in that vertex, so one search rules out a whole ball.
    """
    starts, heads, edges, lengths, ends, costs = graph
    distance, keys, items = workspace
    count = len(distance)
    parity = np.empty(count, np.bool_)
    entered_by = np.empty(count, np.int32)
    labelled = np.empty(count, np.int32)
    loop = np.empty(0, np.int64)
    done, lead = 0, -1
    while done < len(queue) and work > 0:
        edge = lead if lead >= 0 else queue[done]
        done += lead < 0
        lead = -1
        source = ends[edge, 0]
        if np.isnan(distance[source]) or np.isnan(distance[ends[edge, 1]]):
            continue
        distance[source], parity[source] = 0.0, False
        labelled[0], labelled_count = source, 1
        size = push(keys, items, 0, 0.0, source)
        through, closing = _OVERSHOOT * best, -1
        while size and 2 * keys[0] < through:
            here, vertex = keys[0], items[0]
            size = pop(keys, items, size)
            if here > distance[vertex]:
                continue
            work -= 1
            for arc in range(starts[vertex], starts[vertex + 1]):
                head, there = heads[arc], here + lengths[arc]
                known = distance[head]
                if there < known:
                    if known == np.inf:
                        labelled[labelled_count] = head
                        labelled_count += 1
                    distance[head] = there
                    parity[head] = parity[vertex] ^ odd[edges[arc]]
                    entered_by[head] = edges[arc]
                    size = push(keys, items, size, there, head)
                elif (
                    parity[head] ^ parity[vertex] ^ odd[edges[arc]]
                    and known <= here
                    and there + known < through
                ):
                    through, closing = there + known, edges[arc]
        if closing >= 0:
            found = _tree_loop(closing, source, ends, entered_by)
            length, crossing = 0.0, -1
            for member in found:
                length += costs[member]
                if odd[member]:
                    crossing = member
            if length < best:
                best, loop, lead = length, found, crossing
        for vertex in labelled[:labelled_count]:
            ruled_out = through - 2 * distance[vertex] >= best
            distance[vertex] = np.nan if ruled_out else np.inf
        distance[source] = np.nan
    return done, best, loop


@kernel
def _tree_loop(closing: int, source: int, ends: Ints, entered_by: Ints) -> Ints:
    """Return the loop that an edge closes in a search tree, without the stem to the source."""
    paths = np.empty((2, len(entered_by)), np.int32)
    sizes = np.zeros(2, np.int64)
    for side in range(2):
        vertex = ends[closing, side]
        while vertex != source:
            edge = entered_by[vertex]
            paths[side, sizes[side]] = edge
            sizes[side] += 1
            vertex ^= ends[edge, 0] ^ ends[edge, 1]
    left, right = sizes[0], sizes[1]
    while left and right and paths[0, left - 1] == paths[1, right - 1]:
        left -= 1
        right -= 1
    loop = np.empty(left + right + 1, np.int64)
    for i in range(left + right):
        loop[i] = paths[0, i] if i < left else paths[1, i - left]
    loop[-1] = closing
    return loop

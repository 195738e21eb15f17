"""The decomposition of a flow into paths."""

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.kernels.jit import kernel, with_room

_MOST_ARCS = 30_000_000  # in all paths; the rest of a flow is left out


@kernel
def flow_paths(
    starts: Ints, heads: Ints, flow: Ints, first: int, last: int
) -> tuple[Ints, Ints, Ints]:
    """Follow the arcs of positive `flow` from `first` to `last`, and use the flow up.

    At least as much must leave every other node as enters it. Returns where each path starts in
    the list of arcs, that list, and the paths' amounts.
    """
    count = len(starts) - 1
    next_arc, place = starts[:-1].copy(), np.full(count, -1, np.int64)
    path, arcs = np.empty(count, np.int64), np.empty(count, np.int64)
    path_starts, amounts = np.zeros(len(flow) + 1, np.int64), np.empty(len(flow), np.int64)
    node, size, found = first, 0, 0
    place[first] = 0
    while True:
        while next_arc[node] < starts[node + 1] and flow[next_arc[node]] <= 0:
            next_arc[node] += 1
        if next_arc[node] == starts[node + 1] or path_starts[found] > _MOST_ARCS:
            return path_starts[: found + 1], arcs[: path_starts[found]], amounts[:found]
        path[size], node = next_arc[node], heads[next_arc[node]]
        size += 1
        if node != last and place[node] < 0:
            place[node] = size
            continue
        # The walk has arrived, or has closed a cycle, which is dropped.
        begin, amount = max(place[node], 0), flow[path[size - 1]]
        for at in range(begin, size):
            amount = min(amount, flow[path[at]])
        for at in range(begin, size):
            flow[path[at]] -= amount
            place[heads[path[at]]] = -1
        if node == last:
            arcs = with_room(arcs, path_starts[found] + size)
            for at in range(size):
                arcs[path_starts[found] + at] = path[at]
            amounts[found], path_starts[found + 1] = amount, path_starts[found] + size
            node, found = first, found + 1
        place[node] = size = begin

"""Coordinate ascent on a packing of odd loops; see `solvers.packing` for the quantities."""

import numpy as np

from homloc_ip.kernels.heap import pop, push
from homloc_ip.kernels.jit import Floats, Ints, Mask, kernel, with_room


@kernel
def _balance(loop: Ints, amount: float, price: Floats, step: Floats) -> float:
    """Return the amount at which a loop has length 1, or 0, and move the prices to match."""
    change, known = 0.0, -1
    for _ in range(8):  # Newton's method on a convex, piecewise linear length
        length, slope, active = 0.0, 0.0, 0
        for edge in loop:
            moved = price[edge] + step[edge] * change
            length += max(moved, 0.0)
            slope += step[edge] * (moved > 0)
            active += moved > 0
        if active == known or (length >= 1 and change == -amount):
            break
        known = active
        if active:
            change = max(change + (1 - length) / slope, -amount)
        else:
            change = np.inf
            for edge in loop:
                change = min(change, (1 - price[edge]) / step[edge])
    if change:
        for edge in loop:
            price[edge] += step[edge] * change
    return amount + change


@kernel
def sweep(
    starts: Ints, entries: Ints, order: Ints, amounts: Floats, price: Floats, step: Floats
) -> None:
    for row in order:
        amounts[row] = _balance(entries[starts[row] : starts[row + 1]], amounts[row], price, step)


@kernel
def loads(starts: Ints, entries: Ints, amounts: Floats, count: int) -> Floats:
    load = np.zeros(count)
    for row in range(len(amounts)):
        for at in range(starts[row], starts[row + 1]):
            load[entries[at]] += amounts[row]
    return load


@kernel
def fitted(starts: Ints, entries: Ints, amounts: Floats, load: Floats, weight: Floats) -> Floats:
    """Shrink the amounts until no edge is overloaded, then fill up the room that is left."""
    share = np.ones(len(weight))
    for edge in range(len(weight)):
        if load[edge] > weight[edge]:
            share[edge] = weight[edge] / load[edge]
    fit, room = np.empty(len(amounts)), weight.copy()
    for row in range(len(amounts)):
        least = 1.0
        for at in range(starts[row], starts[row + 1]):
            least = min(least, share[entries[at]])
        fit[row] = amounts[row] * least
        for at in range(starts[row], starts[row + 1]):
            room[entries[at]] -= fit[row]
    for row in range(len(amounts)):
        least = np.inf
        for at in range(starts[row], starts[row + 1]):
            least = min(least, room[entries[at]])
        if least > 0:
            fit[row] += least
            for at in range(starts[row], starts[row + 1]):
                room[entries[at]] -= least
    return fit


@kernel
def _tree_loop(closing: int, ends: Ints, entered_by: Ints, rank: Ints, loop: Ints) -> int:
    """Write the loop that an edge closes in a search tree, and return its size."""
    loop[0], size = closing, 1
    node, other = ends[closing, 0], ends[closing, 1]
    while node != other:
        if rank[node] < rank[other]:
            node, other = other, node
        edge = entered_by[node]
        loop[size] = edge
        size += 1
        node ^= ends[edge, 0] ^ ends[edge, 1]
    return size


@kernel
def add_short_loops(
    starts: Ints,
    heads: Ints,
    edges: Ints,
    ends: Ints,
    odd: Mask,
    sources: Ints,
    reaches: Ints,
    work: int,
    hop: float,
    price: Floats,
    step: Floats,
) -> tuple[Ints, Ints, Floats, Ints, float]:
    """Search outwards from each source edge for an odd loop shorter than 1, and pack it at once.

    An edge is as long as its price, if that is positive, plus `hop`. A search settles at most its
    `reaches` of nodes, and all together about `work`. Returns the loops as a sparse matrix, their
    amounts, the nodes that each search settled (negated if it failed), and the sum of what the
    loops lacked of length 1.
    """
    count = len(starts) - 1
    distance, parity = np.full(count, np.inf), np.empty(count, np.bool_)
    entered_by, rank = np.empty(count, np.int32), np.empty(count, np.int32)
    labelled, loop = np.empty(count, np.int32), np.empty(count + 1, np.int32)
    keys, items = np.empty(len(heads) + 3), np.empty(len(heads) + 3, np.int32)
    loop_starts, amounts = np.zeros(len(sources) + 1, np.int64), np.empty(len(sources))
    entries = np.empty(1024, np.int32)
    effort = np.empty(len(sources), np.int64)
    found, searches, lack = 0, 0, 0.0
    while searches < len(sources) and work > 0:
        source, reach = sources[searches], reaches[searches]
        searches += 1
        size = 0
        for end in range(2):
            node = ends[source, end]
            distance[node], parity[node] = max(price[source], 0.0) / 2, end == 1 and odd[source]
            labelled[end], entered_by[node], rank[node] = node, source, end
            size = push(keys, items, size, distance[node], node)
        labelled_count, settled, through, closing = 2, 2, 1.0, -1
        while size and 2 * keys[0] < through and settled < reach:
            here, node = keys[0], items[0]
            size = pop(keys, items, size)
            if here > distance[node]:
                continue
            settled += 1
            for arc in range(starts[node], starts[node + 1]):
                head, edge = heads[arc], edges[arc]
                there, known = here + max(price[edge], 0.0) + hop, distance[head]
                if there < known:
                    if known == np.inf:
                        labelled[labelled_count] = head
                        labelled_count += 1
                    distance[head], parity[head] = there, parity[node] ^ odd[edge]
                    entered_by[head], rank[head] = edge, settled
                    size = push(keys, items, size, there, head)
                elif (
                    parity[head] ^ parity[node] ^ odd[edge]
                    and known <= here
                    and there + known < through
                ):
                    through, closing = there + known, edge
        work -= settled
        effort[searches - 1] = settled if closing >= 0 else -settled
        if closing >= 0:
            size = _tree_loop(closing, ends, entered_by, rank, loop)
            top = loop_starts[found]
            entries = with_room(entries, top + size)
            lack += 1
            for i in range(size):
                entries[top + i] = loop[i]
                lack -= max(price[loop[i]], 0.0)
            amounts[found] = _balance(entries[top : top + size], 0.0, price, step)
            found += 1
            loop_starts[found] = top + size
        for i in range(labelled_count):
            distance[labelled[i]] = np.inf
    entries = entries[: loop_starts[found]]
    return loop_starts[: found + 1], entries, amounts[:found], effort[:searches], lack

"""Max-cut on a few nodes, by listing the sides of each half of them and joining the two lists."""

import numpy as np

from homloc_ip.common.arrays import Floats, Mask
from homloc_ip.presolve.signed_graph import SignedGraph


def best_sides(graph: SignedGraph) -> Mask:
    """Return sides of least value. No terms cancel, so light edges count beside heavy ones."""
    count, (tails, heads) = graph.node_count, np.sort(graph.ends, axis=1).T
    # A literal is 2 · node + side, and an edge costs at the two pairs of literals that cut it.
    cost = np.zeros((2 * count, 2 * count))
    for side in (False, True):
        np.add.at(cost, (2 * tails + side, 2 * heads + (graph.odd == side)), graph.weight)
    half = count // 2
    low, high = slice(2 * half), slice(2 * half, None)
    # Swapping the sides changes no value, so the last node keeps to one.
    first, second = _choices(half), _choices(count - half)[: 2 ** (count - half - 1)]
    values = first @ cost[low, high] @ second.T
    values += (first @ cost[low, low] * first).sum(axis=1, keepdims=True)
    values += (second @ cost[high, high] * second).sum(axis=1)
    row, column = divmod(int(values.argmin()), len(second))
    return np.append(first[row], second[column])[1::2] > 0


def _choices(count: int) -> Floats:
    """Return a row for each choice of sides of `count` nodes, with 1 at its literals."""
    sides = np.arange(2**count)[:, None] >> np.arange(count) & 1
    return np.eye(2)[sides].reshape(2**count, 2 * count)

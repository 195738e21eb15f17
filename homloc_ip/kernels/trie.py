"""Walking a serialized tree of simplices."""

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.kernels.jit import kernel


@kernel
def trie_level(stream: Ints, count: int, level: int) -> tuple[Ints, Ints]:
    """Return the `count` simplices of `level` + 1 vertices, and where each one's value lies.

    A node is its number of children, three words for each child (a vertex and a value), and then
    the children's own nodes in turn.
    """
    simplices, places = np.empty((count, level + 1), np.int32), np.empty(count, np.int64)
    child, left = np.empty(64, np.int64), np.empty(64, np.int64)
    depth, at, found = 0, 1 + 3 * stream[0], 0
    child[0], left[0] = -2, stream[0]
    while depth >= 0:
        if not left[depth]:
            depth -= 1
            continue
        left[depth] -= 1
        child[depth] += 3
        if depth == level:
            for i in range(level + 1):
                simplices[found, i] = stream[child[i]]
            places[found] = child[depth] + 1
            found += 1
        depth += 1
        child[depth], left[depth] = at - 2, stream[at]
        at += 1 + 3 * stream[at]
    return simplices, places

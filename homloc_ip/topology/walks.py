"""Closed walks that use each edge of an even graph once, by Hierholzer's algorithm."""

import numpy as np
from numpy.typing import ArrayLike

from homloc_ip.common.arrays import Ints
from homloc_ip.jit.kernel import kernel
from homloc_ip.topology.simplex_lists import Chain


@kernel
def euler_tours(tails: Ints, arcs: Ints, starts: Ints) -> Ints:
    """Return the arcs of one walk for each component, which starts at its lowest vertex.

    Edge e has the arcs 2e and 2e + 1. Those that leave v are `arcs[starts[v]:starts[v + 1]]`.
    """
    count = len(tails) // 2
    used, following = np.zeros(count, np.bool_), starts.copy()
    tour, trail = np.empty(count, np.int64), np.empty(count, np.int64)
    done = 0
    for start in range(len(starts) - 1):
        vertex, depth, first = start, 0, done
        for _ in range(3 * count + 1):  # each step tries an arc or takes one back
            if following[vertex] < starts[vertex + 1]:
                arc = arcs[following[vertex]]
                following[vertex] += 1
                if not used[arc // 2]:
                    used[arc // 2], trail[depth] = True, arc
                    vertex, depth = tails[arc ^ 1], depth + 1
            elif depth:
                depth -= 1
                tour[done], vertex = trail[depth], tails[trail[depth]]
                done += 1
            else:
                break
        for at in range((done - first) // 2):  # the walk came out backwards
            tour[first + at], tour[done - 1 - at] = tour[done - 1 - at], tour[first + at]
    return tour


def walking_order(edges: ArrayLike) -> Chain:
    """Order and orient the edges of a 1-cycle as closed walks, one for each connected piece."""
    ends = np.asarray(edges, np.int64).ravel()
    return closed_walks(ends, ends)


def closed_walks(ends: Ints, keys: Ints) -> Chain:
    """Walk edges whose ends meet where their keys are equal. The walks rise by their least key."""
    arcs, tails = np.argsort(keys, kind="stable"), np.empty(len(keys), np.int64)
    rising = keys[arcs]
    is_first = np.append(True, rising[1:] != rising[:-1])[: len(keys)]
    tails[arcs] = np.cumsum(is_first) - 1
    tour = euler_tours(tails, arcs, np.append(np.flatnonzero(is_first), len(keys)))
    return np.column_stack([ends[tour], ends[tour ^ 1]]).tolist()

"""Depth-first search for a light set of cells that meets every parity check."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.kernels.incidence import Incidence
from homloc_ip.kernels.jit import kernel
from homloc_ip.kernels.sparse_set import members_of, toggle

FREE = -1


class Tree(NamedTuple):
    """The checks with their cells, each cell's weight, and the least cost of mending each check."""

    checks: Incidence
    weight: Floats
    share: Floats


class Position(NamedTuple):
    """Where a search stands.

    Attributes:
        odd: The checks that the set breaks.
        decided_at: The level at which each cell was taken or ruled out, or FREE.
        path: For each level its check, or FREE, and the position of that check's next cell.
        estimates: For each level, the weight so far plus the shares of the odd checks.
    """

    odd: Mask
    decided_at: Ints
    path: Ints
    estimates: Floats


@kernel
def search_below(
    tree: Tree, position: Position, depth: int, limit: float, most_work: int
) -> tuple[int, int, float]:
    """Go on until no check is odd, the work is spent, or all below `limit` has been tried.

    Each level takes the smallest odd check, and tries each of its cells as the first to be added.
    Returns the depth, which is -1 at the end, the work, and the least estimate that was cut off.
    """
    (check_starts, cells, cell_starts, checks), weight, share = tree
    odd, decided_at, path, estimates = position
    broken, count = members_of(odd)
    work, least = 0, np.inf
    while count and work < most_work:
        if path[depth, 0] == FREE:
            fewest = len(weight) + 1
            for check in broken.listed[:count]:
                if check_starts[check + 1] - check_starts[check] < fewest:
                    fewest = check_starts[check + 1] - check_starts[check]
                    path[depth, 0], path[depth, 1] = check, check_starts[check]
            work += count // 4
        check, chosen = path[depth, 0], FREE
        while chosen == FREE and path[depth, 1] < check_starts[check + 1]:
            cell = cells[path[depth, 1]]
            path[depth, 1] += 1
            work += 1
            if decided_at[cell] != FREE:
                continue
            decided_at[cell] = depth
            estimate = estimates[depth] + weight[cell]
            for at in range(cell_starts[cell], cell_starts[cell + 1]):
                estimate += share[checks[at]] * (1 - 2 * odd[checks[at]])
            if estimate < limit:
                chosen, depth = cell, depth + 1
                path[depth, 0], estimates[depth] = FREE, estimate
            else:
                least = min(least, estimate)
        if chosen == FREE:
            for at in range(check_starts[check], check_starts[check + 1]):
                if decided_at[cells[at]] == depth:
                    decided_at[cells[at]] = FREE
            depth -= 1
            if depth < 0:
                break
            chosen = cells[path[depth, 1] - 1]
        own = checks[cell_starts[chosen] : cell_starts[chosen + 1]]
        count = toggle(own, broken, count)
    return depth, work, least

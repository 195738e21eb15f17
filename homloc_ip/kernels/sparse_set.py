"""A set as a mask and a list together, so that members can be tested and listed quickly."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.kernels.jit import kernel


class SparseSet(NamedTuple):
    """`listed[:count]` holds the marked items, each at its `place`. The caller keeps the count."""

    marked: Mask
    listed: Ints
    place: Ints


@kernel
def members_of(marked: Mask) -> tuple[SparseSet, int]:
    """Return the set and its count. It shares `marked`."""
    listed, place = np.empty(len(marked), np.int32), np.empty(len(marked), np.int32)
    count = 0
    for item in range(len(marked)):
        if marked[item]:
            listed[count], place[item] = item, count
            count += 1
    return SparseSet(marked, listed, place), count


@kernel
def toggle(items: Ints, members: SparseSet, count: int) -> int:
    """Flip the marks of some items, and return the new count."""
    marked, listed, place = members
    for item in items:
        marked[item] = not marked[item]
        if marked[item]:
            listed[count], place[item] = item, count
            count += 1
        else:
            count -= 1
            listed[place[item]], place[listed[count]] = listed[count], place[item]
    return count

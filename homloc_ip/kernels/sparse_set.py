"""A set as a mask and a list together: `listed[:count]` holds the marked, each at its `place`."""

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.kernels.jit import kernel


@kernel
def list_members(marked: Mask) -> tuple[Ints, Ints, int]:
    """Return `listed`, `place` and `count`."""
    listed, place = np.empty(len(marked), np.int32), np.empty(len(marked), np.int32)
    count = 0
    for item in range(len(marked)):
        if marked[item]:
            listed[count], place[item] = item, count
            count += 1
    return listed, place, count


@kernel
def toggle(items: Ints, marked: Mask, listed: Ints, place: Ints, count: int) -> int:
    """Flip the marks of some items, and return the new count."""
    for item in items:
        marked[item] = not marked[item]
        if marked[item]:
            listed[count], place[item] = item, count
            count += 1
        else:
            count -= 1
            listed[place[item]], place[listed[count]] = listed[count], place[item]
    return count

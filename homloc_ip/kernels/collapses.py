"""Removing cells that no best cycle needs."""

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.kernels.jit import scalar_kernel


@scalar_kernel
def strip_dangling(
    starts: Ints, faces: Ints, coface_starts: Ints, cofaces: Ints, present: Mask
) -> None:
    """Unmark, again and again, each cell that has a face which no other marked cell has."""
    count = np.zeros(len(coface_starts) - 1, np.int32)
    for cell in range(len(present)):
        for at in range(starts[cell], starts[cell + 1]):
            count[faces[at]] += present[cell]
    lonely = np.empty(len(count), np.int32)
    top = 0
    for face in range(len(count)):
        if count[face] == 1:
            lonely[top] = face
            top += 1
    while top:
        top -= 1
        face = lonely[top]
        for cell in cofaces[coface_starts[face] : coface_starts[face + 1]]:
            if present[cell]:
                present[cell] = False
                for at in range(starts[cell], starts[cell + 1]):
                    count[faces[at]] -= 1
                    if count[faces[at]] == 1:
                        lonely[top] = faces[at]
                        top += 1


@scalar_kernel
def collapse_heavy(starts: Ints, cells: Ints, cost: Floats, allowed: Mask) -> Ints:
    """Forbid each cell that outweighs the other, allowed, faces of a filling put together.

    Returns the pairs (cell, filling) in the order of their removal.
    """
    pairs = np.empty((len(starts) - 1, 2), np.int64)
    count = 0
    for filling in range(len(starts) - 1):
        faces = cells[starts[filling] : starts[filling + 1]]
        heaviest, usable = -1, len(faces) > 0
        for cell in faces:
            usable &= allowed[cell]
            if heaviest < 0 or cost[cell] > cost[heaviest]:
                heaviest = cell
        others = 0.0
        for cell in faces:
            others += abs(cost[cell]) if cell != heaviest else 0.0
        if usable and cost[heaviest] >= others:
            allowed[heaviest] = False
            pairs[count, 0], pairs[count, 1] = heaviest, filling
            count += 1
    return pairs[:count]

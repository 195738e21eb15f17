"""Separating parity inequalities (Feldman, Wainwright and Karger) at a fractional point."""

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask, Words
from homloc_ip.kernels.jit import kernel


@kernel
def nearest_wrong_sets(starts: Ints, cells: Ints, odd: Mask, point: Floats) -> tuple[Floats, Mask]:
    """For each check, find the subset of the wrong parity that is nearest to `point`.

    Returns the distances, of which those below 1 are violations, and marks the subsets' entries.
    """
    distances, inside = np.empty(len(odd)), np.empty(len(cells), np.bool_)
    for row in range(len(odd)):
        distance, parity, loosest, most = 0.0, False, -1, -1.0
        for at in range(starts[row], starts[row + 1]):
            value = point[cells[at]]
            inside[at] = value > 0.5
            parity ^= inside[at]
            fractionality = min(value, 1 - value)
            distance += fractionality
            if fractionality > most:
                loosest, most = at, fractionality
        if parity == odd[row]:
            distance += 1 - 2 * most
            if loosest >= 0:
                inside[loosest] = not inside[loosest]
        distances[row] = distance
    return distances, inside


@kernel
def eliminate(rows: Words, columns: int) -> None:
    """Bring the first `columns` columns of packed rows to reduced echelon form, in place."""
    pivoted = np.zeros(len(rows), np.bool_)
    holders = np.empty(len(rows), np.int64)
    for column in range(columns):
        word, bit = column >> 6, np.uint64(1) << np.uint64(column & 63)
        count, pivot = 0, -1
        for row in range(len(rows)):
            if rows[row, word] & bit:
                holders[count] = row
                count += 1
                if not pivoted[row]:
                    pivot = row
        if pivot < 0:
            continue
        pivoted[pivot] = True
        source = rows[pivot, word:]  # it is zero in all earlier columns
        for row in holders[:count]:
            if row != pivot:
                target = rows[row, word:]
                for at in range(len(source)):
                    target[at] ^= source[at]

"""Sparse matrices over Z2, each held as row starts and column entries."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints, Words
from homloc_ip.kernels.jit import kernel, scalar_kernel, with_room


class Csr(NamedTuple):
    """Row i has its ones in the columns `entries[starts[i]:starts[i + 1]]`."""

    starts: Ints
    entries: Ints
    width: int


@scalar_kernel
def transpose(starts: Ints, entries: Ints, width: int) -> tuple[Ints, Ints]:
    new_starts = np.zeros(width + 2, np.int64)
    for column in entries:
        new_starts[column + 2] += 1
    for column in range(width):
        new_starts[column + 2] += new_starts[column + 1]
    new_entries = np.empty(len(entries), np.int32)
    for row in range(len(starts) - 1):
        for at in range(starts[row], starts[row + 1]):
            slot = entries[at] + 1
            new_entries[new_starts[slot]] = row
            new_starts[slot] += 1
    return new_starts[:-1], new_entries


@kernel
def multiply(left: Csr, right: Csr) -> tuple[Ints, Ints]:
    """Multiply row by row (Gustavson). A row lists its columns from the last met to the first."""
    starts, entries = np.zeros(len(left.starts), np.int64), np.empty(16, np.int32)
    times_met = np.zeros(right.width, np.int32)
    met = np.empty(right.width, np.int32)
    top = 0
    for row in range(len(starts) - 1):
        count = 0
        for at in range(left.starts[row], left.starts[row + 1]):
            middle = left.entries[at]
            for position in range(right.starts[middle], right.starts[middle + 1]):
                column = right.entries[position]
                if not times_met[column]:
                    met[count] = column
                    count += 1
                times_met[column] += 1
        if top + count > len(entries):
            entries = with_room(entries, top + count)
        for i in range(count - 1, -1, -1):
            if times_met[met[i]] & 1:
                entries[top] = met[i]
                top += 1
            times_met[met[i]] = 0
        starts[row + 1] = top
    return starts, entries[:top]


@scalar_kernel
def column_components(matrix: Csr) -> Ints:
    """Number the classes of columns that rows join, by their first columns, with union-find."""
    starts, entries, width = matrix
    parent = np.empty(width, np.int32)
    for column in range(width):
        parent[column] = column
    for row in range(len(starts) - 1):
        least = -1
        for at in range(starts[row], starts[row + 1]):
            root = entries[at]
            while parent[root] != root:
                parent[root] = parent[parent[root]]
                root = parent[root]
            if least < 0:
                least = root
            elif root < least:
                parent[least], least = root, root
            else:
                parent[root] = least
    component, count = np.empty(width, np.int32), 0
    for column in range(width):  # a parent precedes its children
        if parent[column] == column:
            component[column] = count
            count += 1
        else:
            component[column] = component[parent[column]]
    return component


@kernel
def pack_rows(starts: Ints, entries: Ints, words: int) -> Words:
    packed = np.zeros((len(starts) - 1, words), np.uint64)
    for row in range(len(starts) - 1):
        for at in range(starts[row], starts[row + 1]):
            packed[row, entries[at] >> 6] ^= np.uint64(1) << np.uint64(entries[at] & 63)
    return packed


@kernel
def _add_sorted(left: Ints, right: Ints, out: Ints) -> int:
    i = j = size = 0
    while i < len(left) or j < len(right):
        if j == len(right) or (i < len(left) and left[i] < right[j]):
            out[size] = left[i]
            size += 1
            i += 1
        elif i == len(left) or right[j] < left[i]:
            out[size] = right[j]
            size += 1
            j += 1
        else:
            i += 1
            j += 1
    return size


class Reduction(NamedTuple):
    """Two matrices: the reduced rows, and the reduced rows that were added to each that is not 0.

    `owner` has, for each column, the reduced row that ends there, or -1.
    """

    starts: Ints
    entries: Ints
    added_starts: Ints
    added: Ints
    owner: Ints


@kernel
def reduce_rows(
    starts: Ints, entries: Ints, state: Reduction, first: int, budget: int
) -> tuple[int, Ints, Ints]:
    """From row `first` on, add earlier rows to each until its last entry is no earlier row's last.

    Pauses once `budget` is spent. Returns the next row, and `entries` and `added`, which may move.
    """
    reduced_starts, reduced, added_starts, added, owner = state
    width = len(owner)
    work, scratch = np.empty(width, np.int32), np.empty(width, np.int32)
    steps = np.empty(width, np.int32)
    for row in range(first, len(starts) - 1):
        if budget < 0:
            return row, reduced, added
        size = starts[row + 1] - starts[row]
        for i in range(size):  # rows are short or sorted already, which suits insertion sort
            entry, j = entries[starts[row] + i], i
            while j and work[j - 1] > entry:
                work[j] = work[j - 1]
                j -= 1
            work[j] = entry
        step_count = 0
        while size and owner[work[size - 1]] >= 0:
            other = owner[work[size - 1]]
            earlier = reduced[reduced_starts[other] : reduced_starts[other + 1]]
            size = _add_sorted(work[:size], earlier, scratch)
            work, scratch = scratch, work
            steps[step_count] = other
            step_count += 1
            budget -= size + len(earlier)
        if size:
            owner[work[size - 1]] = row
        else:
            step_count = 0
        reduced_starts[row + 1] = reduced_starts[row] + size
        added_starts[row + 1] = added_starts[row] + step_count
        reduced = with_room(reduced, reduced_starts[row + 1])
        added = with_room(added, added_starts[row + 1])
        for i in range(size):
            reduced[reduced_starts[row] + i] = work[i]
        for i in range(step_count):
            added[added_starts[row] + i] = steps[i]
    return len(starts) - 1, reduced, added


@kernel
def cancel_backwards(starts: Ints, entries: Ints, order: Ints, owner: Ints, vector: Ints) -> Ints:
    """Clear the columns of `order`, last to first, by adding the row that owns each to `vector`.

    `vector` is dense and changes in place. Returns the rows that were added.
    """
    used = np.empty(len(order), np.int64)
    count = 0
    for position in range(len(order) - 1, -1, -1):
        column = order[position]
        row = owner[column]
        if vector[column] and row >= 0:
            used[count] = row
            count += 1
            for at in range(starts[row], starts[row + 1]):
                vector[entries[at]] ^= 1
    return used[:count]


@kernel
def unwind(added_starts: Ints, added: Ints, chosen: Ints) -> None:
    """Turn a dense choice of reduced rows, in place, into the original rows of the same sum."""
    for row in range(len(chosen) - 1, -1, -1):
        if chosen[row]:
            for at in range(added_starts[row], added_starts[row + 1]):
                chosen[added[at]] ^= 1

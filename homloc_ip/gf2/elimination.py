"""Gaussian elimination over Z2: ranks, combinations and null spaces of sparse matrices."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.clock import WORK_BETWEEN_CHECKPOINTS, checkpoint
from homloc_ip.gf2.matrix import Z2Matrix, add_chains, mask_of
from homloc_ip.gf2.substitution import peel, substitute
from homloc_ip.jit.kernel import kernel, with_room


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


class _Reduction(NamedTuple):
    """Two matrices: the reduced rows, and the reduced rows that were added to each that is not 0.

    `owner` has, for each column, the reduced row that ends there, or -1.
    """

    starts: Ints
    entries: Ints
    added_starts: Ints
    added: Ints
    owner: Ints


@kernel
def _reduce_rows(
    starts: Ints, entries: Ints, state: _Reduction, first: int, budget: int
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
def _cancel_backwards(starts: Ints, entries: Ints, order: Ints, owner: Ints, vector: Ints) -> Ints:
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
def _unwind(added_starts: Ints, added: Ints, chosen: Ints) -> None:
    """Turn a dense choice of reduced rows, in place, into the original rows of the same sum."""
    for row in range(len(chosen) - 1, -1, -1):
        if chosen[row]:
            for at in range(added_starts[row], added_starts[row + 1]):
                chosen[added[at]] ^= 1


def _dense(members: Ints, size: int) -> Ints:
    return mask_of(members, size).view(np.int8)


def _reduced(matrix: Z2Matrix) -> _Reduction:
    starts, added_starts = np.zeros((2, len(matrix) + 1), np.int64)
    entries: Ints = np.empty(len(matrix.entries), np.int32)
    added: Ints = np.empty(16, np.int32)
    state = _Reduction(starts, entries, added_starts, added, np.full(matrix.width, -1))
    row = 0
    while True:
        row, entries, added = _reduce_rows(
            matrix.starts, matrix.entries, state, row, WORK_BETWEEN_CHECKPOINTS
        )
        if row == len(matrix):
            return state._replace(entries=entries[: starts[-1]], added=added[: added_starts[-1]])
        state = state._replace(entries=entries, added=added)
        checkpoint()


class Echelon:
    """Rows reduced in the order given, so that answers use the earliest rows that they can."""

    def __init__(self, matrix: Z2Matrix) -> None:
        starts, entries, self._added_starts, self._added, self._owner = _reduced(matrix)
        self._reduced = Z2Matrix(starts, entries, matrix.width)
        self._columns = np.arange(matrix.width)

    @property
    def independent_rows(self) -> Ints:
        """The rows that are no sum of earlier rows."""
        return np.flatnonzero(self._reduced.sizes)

    @property
    def free_columns(self) -> Ints:
        """The columns in which no reduced row ends."""
        return np.flatnonzero(self._owner < 0)

    def null_space(self) -> Z2Matrix:
        """Solve the rows as equations: each column as a sum of the free columns."""
        free = Z2Matrix.identity(len(self.free_columns))
        return substitute(self._reduced, self._columns, self._owner, free)

    def combination(self, target: Ints) -> Ints | None:
        """Return rows that sum to `target`, or None if there are none."""
        reduced = self._reduced
        rest = _dense(target, reduced.width)
        used = _cancel_backwards(reduced.starts, reduced.entries, self._columns, self._owner, rest)
        if rest.any():
            return None
        chosen = _dense(used, len(reduced))
        _unwind(self._added_starts, self._added, chosen)
        return np.flatnonzero(chosen)


class Elimination:
    """Like `Echelon` for a large, mesh-like matrix, but with its own order of pivots.

    Substitution settles nearly every column in linear time, in terms of a few parameters. Only
    the relations among those are reduced. The columns marked `ignored` count as zero.
    """

    def __init__(self, matrix: Z2Matrix, ignored: Mask) -> None:
        self._matrix = matrix
        self._order, self._owner = peel(
            matrix.starts, matrix.entries, matrix.T.starts, matrix.T.entries, ignored
        )
        owners = self._owner[self._order]
        self._parameters = self._order[owners < 0]
        self._solved_rows = owners[owners >= 0]
        # Each leftover row gets an unknown of its own, whose value is the relation that it states.
        leftover, width = np.flatnonzero(~mask_of(self._solved_rows, len(matrix))), matrix.width
        order = np.append(self._order, np.arange(width, width + len(leftover)))
        parameters = Z2Matrix.identity(len(self._parameters))
        values = substitute(matrix, order, np.append(self._owner, leftover), parameters)
        starts = values.starts[: width + 1]
        self._by_parameters = Z2Matrix(starts, values.entries[: starts[-1]], values.width)
        stated = np.flatnonzero(values.sizes[width:])
        self._leftover_rows = leftover[stated]
        self._relations = Echelon(values.select(width + stated))

    @cached_property
    def independent_rows(self) -> Ints:
        """A basis of the rows."""
        leftover = self._leftover_rows[self._relations.independent_rows]
        return np.concatenate([self._solved_rows, leftover])

    @cached_property
    def free_columns(self) -> Ints:
        return self._parameters[self._relations.free_columns]

    def null_space(self) -> Z2Matrix:
        """Solve the rows as equations: each column as a sum of the free columns."""
        if len(self.free_columns) == len(self._parameters):
            return self._by_parameters
        return substitute(self._matrix, self._order, self._owner, self._relations.null_space())

    def combination(self, target: Ints) -> Ints | None:
        """Return rows whose sum equals `target` outside the ignored columns, or None."""
        relations = self._relations.combination(self._by_parameters.sum_of(target))
        if relations is None:
            return None
        matrix, leftover = self._matrix, self._leftover_rows[relations]
        rest = _dense(add_chains(target, matrix.sum_of(leftover)), matrix.width)
        used = _cancel_backwards(matrix.starts, matrix.entries, self._order, self._owner, rest)
        return np.sort(np.concatenate([leftover, used]))

"""Sparse linear algebra over Z2."""

from functools import cached_property

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.clock import WORK_BETWEEN_CHECKPOINTS, checkpoint
from homloc_ip.gf2.matrix import Z2Matrix, add_chains, mask_of
from homloc_ip.kernels import morse_matching, sparse_matrix


def _dense(members: Ints, size: int) -> Ints:
    return mask_of(members, size).view(np.int8)


def substitute(equations: Z2Matrix, order: Ints, owner: Ints, given: Z2Matrix) -> Z2Matrix:
    """Solve for the unknowns in `order`, each by the equation that is its `owner`.

    The i-th one without an owner is row i of `given`. Returns a row for each unknown.
    """
    system = morse_matching.Substitution(
        equations.starts, equations.entries, order, owner, given.starts, given.entries, given.width
    )
    begin, size = np.zeros((2, len(owner)), np.int64)
    pool: Ints = np.empty(len(given.entries) + 16, np.int32)
    progress = np.zeros(3, np.int64)
    while True:
        pool = morse_matching.substitute(
            system, begin, size, pool, progress, WORK_BETWEEN_CHECKPOINTS
        )
        if progress[0] == len(order):
            return Z2Matrix.from_slices(pool, begin, size, given.width)
        checkpoint()


def _reduced(matrix: Z2Matrix) -> sparse_matrix.Reduction:
    starts, added_starts = np.zeros((2, len(matrix) + 1), np.int64)
    entries: Ints = np.empty(len(matrix.entries), np.int32)
    added: Ints = np.empty(16, np.int32)
    state = sparse_matrix.Reduction(starts, entries, added_starts, added, np.full(matrix.width, -1))
    row = 0
    while True:
        row, entries, added = sparse_matrix.reduce_rows(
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
        used = sparse_matrix.cancel_backwards(
            reduced.starts, reduced.entries, self._columns, self._owner, rest
        )
        if rest.any():
            return None
        chosen = _dense(used, len(reduced))
        sparse_matrix.unwind(self._added_starts, self._added, chosen)
        return np.flatnonzero(chosen)


class Elimination:
    """Like `Echelon` for a large, mesh-like matrix, but with its own order of pivots.

    Substitution settles nearly every column in linear time, in terms of a few parameters. Only
    the relations among those are reduced. The columns marked `ignored` count as zero.
    """

    def __init__(self, matrix: Z2Matrix, ignored: Mask) -> None:
        self._matrix = matrix
        self._order, self._owner = morse_matching.peel(
            matrix.starts, matrix.entries, matrix.T.starts, matrix.T.entries, ignored
        )
        owners = self._owner[self._order]
        self._parameters = self._order[owners < 0]
        self._solved_rows = owners[owners >= 0]
        self._by_parameters = self._through(Z2Matrix.identity(len(self._parameters)))
        touched = matrix.T.select(np.flatnonzero(self._by_parameters.sizes)).entries
        leftover = mask_of(touched, len(matrix))
        leftover[self._solved_rows] = False
        self._leftover_rows = np.flatnonzero(leftover)
        self._relations = Echelon(matrix.select(self._leftover_rows) @ self._by_parameters)

    def _through(self, parameters: Z2Matrix) -> Z2Matrix:
        return substitute(self._matrix, self._order, self._owner, parameters)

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
        return self._through(self._relations.null_space())

    def combination(self, target: Ints) -> Ints | None:
        """Return rows whose sum equals `target` outside the ignored columns, or None."""
        relations = self._relations.combination(self._by_parameters.sum_of(target))
        if relations is None:
            return None
        matrix, leftover = self._matrix, self._leftover_rows[relations]
        rest = _dense(add_chains(target, matrix.sum_of(leftover)), matrix.width)
        used = sparse_matrix.cancel_backwards(
            matrix.starts, matrix.entries, self._order, self._owner, rest
        )
        return np.sort(np.concatenate([leftover, used]))

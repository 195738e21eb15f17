"""The simplices of a complex, as one sorted table for each dimension."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.gf2.matrix import Z2Matrix, no_cells
from homloc_ip.topology.chain_complex import ChainComplex

MAX_SIMPLEX_VERTICES = 20
# Vertices summed over all faces of all given simplices: 40 million triangles come to this.
MAX_IMPLIED_ENTRIES = 480_000_000


def check_size(tables: Sequence[Ints]) -> None:
    """Refuse simplices that imply more faces than memory would hold."""
    widest = max((table.shape[1] for table in tables if len(table)), default=0)
    if widest > MAX_SIMPLEX_VERTICES:
        raise InputError(
            f"a simplex of {widest} vertices implies 2^{widest} - 1 faces; "
            f"the limit is {MAX_SIMPLEX_VERTICES} vertices"
        )
    if sum(table.size << table.shape[1] for table in tables) > 2 * MAX_IMPLIED_ENTRIES:
        faces = sum(len(table) * (2 ** table.shape[1] - 1) for table in tables)
        raise InputError(
            f"the simplices imply up to {faces:,} faces, which is past the limit of "
            f"{MAX_IMPLIED_ENTRIES:,} vertices summed over all faces"
        )


def _distinct_rows(table: Ints, base: int) -> tuple[Ints, Ints]:
    """Return the distinct rows in lexicographic order, and where each given row went."""
    keys, span = np.zeros(len(table), np.int64), 1
    for column in table.T:
        if span * base >= 2**63:  # ranks keep the order and make room for another column
            distinct, keys = np.unique(keys, return_inverse=True)
            span = len(distinct)
        keys *= base
        keys += column
        span *= base
    order = np.argsort(keys)
    keys = keys[order]
    first = np.ones(len(keys), np.bool_)
    first[1:] = keys[1:] != keys[:-1]
    position = np.empty(len(keys), np.int32)
    position[order] = np.cumsum(first, dtype=np.int32) - 1
    return table[order[first]], position


def _find(sorted_keys: Ints, keys: Ints) -> Ints:
    if not len(sorted_keys):
        return np.full(keys.shape, -1)
    at = np.minimum(np.searchsorted(sorted_keys, keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[at] == keys, at, -1)


class Skeleton:
    """Vertices are numbered from 0 in the order of their labels, and simplices lexicographically.

    `tables` hold the user's labels: one simplex a row, with distinct vertices in any order.
    """

    def __init__(self, tables: Sequence[Ints]) -> None:
        check_size(tables)
        tables = [table for table in tables if table.size]
        self.labels = np.unique(np.concatenate([no_cells(), *(table.ravel() for table in tables)]))
        self.dimension = max((table.shape[1] for table in tables), default=0) - 1
        self._simplices: dict[int, Ints] = {}
        self._faces: dict[int, Ints] = {}
        self._keys: dict[int, Ints] = {}
        for dim in range(self.dimension, -1, -1):
            upper = self.simplices(dim + 1)
            parts = [np.delete(upper, omitted, axis=1) for omitted in range(dim + 2)]
            parts += [self._numbered(table) for table in tables if table.shape[1] == dim + 1]
            rows = np.concatenate(parts)
            if dim:
                self._simplices[dim], position = _distinct_rows(rows, len(self.labels))
            else:
                self._simplices[0] = np.arange(len(self.labels), dtype=np.int32)[:, None]
                position = rows[:, 0]
            self._faces[dim + 1] = position[: upper.size].reshape(dim + 2, len(upper)).T.copy()

    def _numbered(self, table: Ints) -> Ints:
        if self.labels[-1] != len(self.labels) - 1:
            table = np.searchsorted(self.labels, table)
        return np.sort(table.astype(np.int32), axis=1)

    def simplices(self, dim: int) -> Ints:
        """One row of rising vertex numbers for each simplex."""
        return self._simplices.get(dim, np.empty((0, dim + 1), np.int32))

    def count(self, dim: int) -> int:
        return len(self._simplices.get(dim, ()))

    @cached_property
    def chains(self) -> ChainComplex:
        """The boundary matrices. Entry i of a row is the face that omits the i-th vertex."""
        upper = [
            Z2Matrix.from_table(self._faces[dim], self.count(dim - 1))
            for dim in range(1, self.dimension + 1)
        ]
        return ChainComplex([Z2Matrix.zeros(self.count(0), 0), *upper])

    def vertices_of(self, dim: int) -> Z2Matrix:
        return Z2Matrix.from_table(self.simplices(dim), self.count(0))

    def find(self, table: Ints) -> Ints:
        """Return the number of each simplex, given by labels in any order, or -1."""
        return self.find_numbered(_find(self.labels, np.sort(table, axis=1)))

    def find_numbered(self, vertices: Ints) -> Ints:
        """Return the number of each simplex, given by rising vertex numbers, or -1."""
        if vertices.shape[1] > self.dimension + 1:
            return np.full(len(vertices), -1)
        found = vertices[:, 0].astype(np.int64)
        for dim in range(1, vertices.shape[1]):
            # A simplex is the face without its last vertex plus that vertex: no key overflows.
            if dim not in self._keys:
                prefix = self._faces[dim][:, dim].astype(np.int64)
                self._keys[dim] = prefix * len(self.labels) + self._simplices[dim][:, dim]
            found = _find(self._keys[dim], found * len(self.labels) + vertices[:, dim])
        return np.where((vertices < 0).any(axis=1), -1, found)

    def labelled(self, dim: int, cells: Ints) -> list[list[int]]:
        """Write simplices in the user's labels."""
        return self.labels[self.simplices(dim)[cells]].tolist()

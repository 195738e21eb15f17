"""A simplicial complex: it builds a chain complex, and names the cells by their vertices."""

import reprlib
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import EntryError, InputError
from homloc_ip.common.memory import no_collections
from homloc_ip.gf2.matrix import Z2Matrix, no_cells
from homloc_ip.topology.cell_complex import CellComplex
from homloc_ip.topology.given_measures import Located
from homloc_ip.topology.metric import Metric
from homloc_ip.topology.simplex_lists import simplex_tables
from homloc_ip.topology.simplex_volumes import volumes_from_lengths, volumes_from_points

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


def distinct_rows(table: Ints, base: int) -> tuple[Ints, Ints]:
    """Return the distinct rows in lexicographic order, and where each given row went."""
    keys, span = np.zeros(len(table), np.int64), 1
    for column in table.T:
        if span * base >= 2**63:  # ranks keep the order and make room for another column
            distinct, keys = np.unique(keys, return_inverse=True)
            span = len(distinct)
        keys *= base
        keys += column
        span *= base
    if span << (bits := len(keys).bit_length()) <= 2**63:  # sorting is faster than an argsort
        keys = np.sort(keys << bits | np.arange(len(keys)))
        keys, order = keys >> bits, keys & ((1 << bits) - 1)
    else:
        keys = keys[order := np.argsort(keys)]
    first = np.ones(len(keys), np.bool_)
    first[1:] = keys[1:] != keys[:-1]
    position = np.empty(len(keys), np.int32)
    position[order] = np.cumsum(first, dtype=np.int32) - 1
    return table.take(order[first], axis=0), position


def find_sorted(sorted_keys: Ints, keys: Ints) -> Ints:
    if not len(sorted_keys):
        return np.full(keys.shape, -1)
    at = np.minimum(np.searchsorted(sorted_keys, keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[at] == keys, at, -1)


def _distinct_labels(labels: Ints) -> Ints:
    is_dense = len(labels) and labels.min() >= 0 and labels.max() <= len(labels)
    return np.flatnonzero(np.bincount(labels)) if is_dense else np.unique(labels)


def _numbered(labels: Ints, table: Ints) -> Ints:
    if labels[-1] != len(labels) - 1:
        table = np.searchsorted(labels, table)
    return np.sort(table.astype(np.int32), axis=1)


class SimplicialComplex(CellComplex):
    """Vertices are numbered from 0 in the order of their labels, and simplices lexicographically.

    Entry i of a simplex's row in the boundary matrix is the face that omits its i-th vertex.
    """

    noun: ClassVar[str] = "simplex"
    plural: ClassVar[str] = "simplices"
    # The own cycle as it was given, in labels: over Z its repeats and its vertex order count.
    listed_cycle: Ints | None = None

    def __init__(self, tables: Sequence[Ints]) -> None:
        """`tables` hold the user's labels: one simplex a row, with its vertices in any order."""
        check_size(tables)
        tables = [table for table in tables if table.size]
        labels = _distinct_labels(
            np.concatenate([no_cells(), *(table.ravel() for table in tables)])
        )
        self._simplices: dict[int, Ints] = {}
        self._keys: dict[int, Ints] = {}
        boundaries = []
        for dim in reversed(range(max((table.shape[1] for table in tables), default=0))):
            upper = self.simplices(dim + 1)
            parts = [np.delete(upper, omitted, axis=1) for omitted in range(dim + 2)]
            parts += [_numbered(labels, table) for table in tables if table.shape[1] == dim + 1]
            rows = np.concatenate(parts)
            if dim:
                self._simplices[dim], position = distinct_rows(rows, len(labels))
            else:
                self._simplices[0] = np.arange(len(labels), dtype=np.int32)[:, None]
                position = rows[:, 0]
            if len(upper):
                faces = position[: upper.size].reshape(dim + 2, len(upper)).T
                boundaries.append(Z2Matrix.from_table(faces, len(self._simplices[dim])))
        super().__init__([Z2Matrix.zeros(len(labels), 0), *reversed(boundaries)])
        self.labels = labels

    def simplices(self, dim: int) -> Ints:
        """Return a row of rising vertex numbers for each simplex."""
        return self._simplices.get(dim, np.empty((0, dim + 1), np.int32))

    def vertices_of(self, dim: int) -> Z2Matrix:
        return Z2Matrix.from_table(self.simplices(dim), self.count(0))

    def locate(self, names: Any, field: str, dim: int | None = None) -> Located:
        found = {}
        for positions, table in simplex_tables(names, field):
            cells = self.find(table)
            if (cells < 0).any():
                first = np.argmax(cells < 0)
                cause = f"the simplex {reprlib.repr(table[first].tolist())} is not in the complex"
                raise EntryError(cause, field, int(positions[first]))
            found[table.shape[1] - 1] = positions, cells
        return found

    def find(self, table: Ints) -> Ints:
        """Return the number of each simplex, given by labels in any order, or -1."""
        return self.find_numbered(find_sorted(self.labels, np.sort(table, axis=1)))

    def find_numbered(self, vertices: Ints) -> Ints:
        """Return the number of each simplex, given by rising vertex numbers, or -1."""
        if vertices.shape[1] > self.dimension + 1:
            return np.full(len(vertices), -1)
        found = vertices[:, 0].astype(np.int64)
        for dim in range(1, vertices.shape[1]):
            # A simplex is the face without its last vertex plus that vertex: no key overflows.
            if dim not in self._keys:
                prefix = self.boundary(dim).entries[dim :: dim + 1].astype(np.int64)
                self._keys[dim] = prefix * len(self.labels) + self._simplices[dim][:, dim]
            found = find_sorted(self._keys[dim], found * len(self.labels) + vertices[:, dim])
        return np.where((vertices < 0).any(axis=1), -1, found)

    @no_collections()
    def labelled(self, dim: int, cells: Ints) -> list[list[int]]:
        return self.labels[self.simplices(dim)[cells]].tolist()

    # Vertices tell the dimension of their cell.
    keys = labelled
    locate_keys = locate

    @cached_property
    def metric(self) -> Metric:
        return Metric(self.boundary(1), self.lengths)

    @property
    def _follows_points(self) -> bool:
        return self.points is not None and self.given_lengths.rule != "unit"

    @cached_property
    def lengths(self) -> Floats:
        edges = self.simplices(1)
        if self.points is not None and self._follows_points:
            lengths = volumes_from_points(self.points, edges)
        else:
            lengths = np.ones(len(edges))
        given = self.given_lengths.numbers.get(1, lengths)
        return np.where(np.isnan(given), lengths, given)

    def volumes(self, dim: int, cells: Ints) -> Floats:
        if dim == 1:
            return self.lengths[cells]
        simplices = self.simplices(dim)[cells]
        with np.errstate(over="ignore"):
            if self.points is not None and self._follows_points and not self.given_lengths.numbers:
                volumes = volumes_from_points(self.points, simplices)
            else:
                volumes = volumes_from_lengths(self._length_matrices(simplices))
        if not np.isfinite(volumes).all():
            at = np.argmin(np.isfinite(volumes))
            simplex = self.labelled(dim, cells[at : at + 1])[0]
            fault = "is too large" if np.isinf(volumes[at]) else "cannot have its edge lengths"
            raise InputError(
                f"the simplex {simplex} {fault}, so it has no {'area' if dim == 2 else 'volume'}; "
                "give it a weight, or use unit weights",
                place="lengths",
            )
        return volumes

    def _length_matrices(self, simplices: Ints) -> Floats:
        corners = simplices.shape[1]
        matrices = np.zeros((len(simplices), corners, corners))
        for i, j in combinations(range(corners), 2):
            edges = self.find_numbered(simplices[:, [i, j]])
            matrices[:, i, j] = matrices[:, j, i] = self.lengths[edges]
        return matrices

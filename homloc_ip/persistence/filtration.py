"""A filtration as arrays, with the simplices of each dimension in the order of their values."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.persistence.ties import WIDEST_TIE
from homloc_ip.topology.simplicial_complex import SimplicialComplex


@dataclass(frozen=True, eq=False, kw_only=True)
class Filtration:
    """What the bars of one dimension need. The complex at any value is a prefix of each table.

    Attributes:
        labels: The user's label of each vertex.
        faces: By dimension, from 1 to `dimension` + 1, the faces of each simplex. The last table
            may leave out simplices whose boundaries are sums of earlier ones.
        values: By the same dimensions, the rising value of each simplex.
        vertices: Gives the vertices of the first so many simplices of `dimension`.
        weights: Gives their weights.
        lengths: The length of each edge.
        offsets: In a periodic box, gives for some simplices of `dimension` how many periods along
            each axis each of their `vertices` is moved.
        periodic_cofaces: For alpha in a box, gives the faces, values, vertices and offsets of all
            simplices of `dimension` + 1.
        threshold: Later simplices do not count, so a class that outlives it never dies.
        rounding: How far rounding can set apart values that should be equal.
        sign: -1 if the user's values fall, and so are the negatives of these.
    """

    dimension: int
    labels: Ints
    faces: dict[int, Ints]
    values: dict[int, Floats]
    vertices: Callable[[int], Ints]
    weights: Callable[[int], Floats]
    lengths: Floats
    offsets: Callable[[Ints], Ints] | None = None
    periodic_cofaces: Callable[[], tuple[Ints, Floats, Ints, Ints]] | None = None
    threshold: float = math.inf
    rounding: float = 0.0
    sign: float = 1.0

    def tolerance(self, value: float) -> float:
        """Return how far rounding can have moved a value, or a difference of values."""
        return 0.0 if math.isinf(value) else min(self.rounding, WIDEST_TIE * abs(value))

    def started_at(self, start: float) -> Filtration:
        """Let all that arrives by `start`, but for rounding, arrive together at it."""
        last = start + self.tolerance(start)
        values = {dim: np.where(own <= last, start, own) for dim, own in self.values.items()}
        return replace(self, values=values)

    def count_by(self, dim: int, value: float) -> int:
        """Count the simplices of a dimension that have arrived by `value`."""
        return int(np.searchsorted(self.values[dim], value, side="right"))

    def count(self, dim: int) -> int:
        return len(self.faces[dim] if dim else self.labels)

    def corners(self, dim: int, cells: Ints) -> Ints:
        """Return one vertex of each cell. Points and pixels with near numbers lie together."""
        for level in range(dim, 0, -1):
            cells = self.faces[level][cells, 0]
        return cells

    def written(self, dim: int, cells: Ints) -> list[list[int]]:
        """Write each cell as the rising labels of its vertices. In a box, one may come twice."""
        if not len(cells):
            return []
        corners = self.faces[dim][cells]
        for lower in range(dim - 1, 0, -1):
            corners = self.faces[lower][corners].reshape(len(cells), -1)
        return np.sort(self.labels[corners], axis=1)[:, :: math.factorial(dim)].tolist()

    @property
    def size(self) -> int:
        return sum(map(len, self.faces.values()))


def sorted_by_value(
    tables: dict[int, Ints], values: Sequence[Floats]
) -> tuple[list[Ints], dict[int, Ints]]:
    """Return the order of each dimension's cells, and their tables of faces in that order."""
    orders = [np.arange(len(values[0]))]
    faces = {}
    for level, table in tables.items():
        rank = np.empty(len(orders[-1]), np.int32)
        rank[orders[-1]] = np.arange(len(rank))
        orders.append(_stable_order(values[level]))
        faces[level] = rank.take(table.take(orders[-1], axis=0))
    return orders, faces


def _stable_order(values: Floats) -> Ints:
    """Two of NumPy's vectorised sorts take half as long as its stable one."""
    order = np.argsort(values)
    rising = values[order]
    order[1:] |= np.cumsum(rising[1:] != rising[:-1]) << 32
    order.sort()
    return order & (1 << 32) - 1


def filtration_of(chains: SimplicialComplex, dim: int, values: Sequence[Floats]) -> Filtration:
    """Sort a complex by `values`, which has an array for each dimension from 0 to `dim` + 1."""
    tables = {at: chains.boundary(at).entries.reshape(-1, at + 1) for at in range(1, dim + 2)}
    orders, faces = sorted_by_value(tables, values)
    return Filtration(
        dimension=dim,
        labels=chains.labels,
        faces=faces,
        values={level: values[level][orders[level]] for level in faces},
        vertices=lambda count: chains.simplices(dim)[orders[dim][:count]],
        weights=lambda count: chains.weights(dim, orders[dim][:count]),
        lengths=chains.lengths[orders[1]],
    )

"""The cycles that represent a bar, as a problem on the complex at its birth."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import InputError
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.persistence.basis import PersistenceBasis
from homloc_ip.persistence.diagram import BarProblem, EqualBars
from homloc_ip.problem.problem import Problem, two_cofaces
from homloc_ip.topology.cell_complex import CellComplex
from homloc_ip.topology.metric import Metric

if TYPE_CHECKING:
    from homloc_ip.persistence.barcode import Barcode


class Representatives:
    """Builds the problems of the `bar_count` longest bars, which must be one or more."""

    def __init__(self, barcode: Barcode, bar_count: int, objective: str) -> None:
        self.barcode, self.objective = barcode, objective
        self.filtration = filtration = barcode.filtration
        count = filtration.count_by(filtration.dimension, barcode.births[:bar_count].max())
        self._basis = PersistenceBasis(barcode, count)
        self.vertices = filtration.vertices(count)
        self._cost: Floats = np.ones(count)
        try:
            self._cost = filtration.weights(count)
        except InputError:
            if objective == "volume":  # otherwise the weights only break ties
                raise

    def problems(self, bars: EqualBars) -> Iterator[BarProblem]:
        yield BarProblem(self.problem(bars), partial(self._odd_cycle, bars))

    def _odd_cycle(self, bars: EqualBars, cocycle: Ints) -> Ints:
        """Return a cycle that is odd on a sum of the bars' cocycles: that of its first bar."""
        return self._basis.cycle(int(bars.cells[np.argmax(np.isin(bars.cells, cocycle))]))

    def problem(self, bars: EqualBars) -> Problem:
        """Build the problem of the first of equal bars. Their cocycles are Φ's first columns."""
        filtration, dim = self.filtration, self.filtration.dimension
        boundaries = [Z2Matrix.zeros(filtration.count(0), 0)]
        for level in range(1, dim + 2):
            faces = filtration.faces[level][: filtration.count_by(level, bars.birth)]
            boundaries.append(Z2Matrix.from_table(faces, len(boundaries[-1])))
        count, edges = len(boundaries[dim]), boundaries[1]
        if filtration.offsets:
            boundaries[1] = _without_loops(edges)
        phi = self._basis.cocycles(bars)
        free = int(self.barcode.alive_at(bars.birth).sum()) - phi.width
        if free and dim > 1 and self._sides is not None:
            voids = self._free_voids(self._sides, count, len(boundaries[-1]), phi)
            boundaries[-1] = boundaries[-1].above(voids)
            free -= len(voids)
        return Problem(
            chains=CellComplex(boundaries),
            dimension=dim,
            objective=self.objective,
            cost=self._cost[:count],
            allowed=np.ones(count, np.bool_),
            phi=phi,
            target=np.array([0]),
            cell_vertices=Z2Matrix.from_table(self.vertices[:count], filtration.count(0)),
            vertex_labels=filtration.labels,
            metric=Metric(edges, filtration.lengths[: len(edges)]),
            known_start=self._basis.cycle(int(bars.cells[0])),
            phi_is_complete=not free,
        )

    @cached_property
    def _sides(self) -> Ints | None:
        """The two cofaces of each cell, if none has more, as in a region of space or a torus.

        The number of cofaces stands for the outside.
        """
        dim = self.filtration.dimension
        if not self.filtration.count(dim + 1):
            return None
        faces = self.filtration.faces[dim + 1]
        return two_cofaces(Z2Matrix.from_table(faces, self.filtration.count(dim)))

    def _free_voids(self, sides: Ints, count: int, filled: int, phi: Z2Matrix) -> Z2Matrix:
        """Return the walls of the voids that a representative may enclose or not, as it likes.

        As further cofaces they keep each cell between two, which a minimum cut needs. Their
        classes are independent.
        """
        outside = self.filtration.count(self.filtration.dimension + 1)
        regions, region = _components(sides[count:], outside + 1)
        beside = region[sides[:count]]
        is_wall = beside[:, 0] != beside[:, 1]
        walls = Z2Matrix(np.append(0, 2 * np.cumsum(is_wall)), beside[is_wall].ravel(), regions).T
        is_void = np.ones(regions, np.bool_)
        is_void[region[:filled]] = is_void[region[outside]] = False
        voids = np.flatnonzero(is_void)
        is_free = (walls.select(voids) @ phi).sizes == 0
        free = voids[is_free]
        if self.barcode.has_cycles_above:
            # In a closed space all walls sum to a boundary, so one void must stay out.
            space = _components(beside[is_wall], regions)[1]
            spaces, first = np.unique(space[free], return_index=True)
            has_one_out = np.isin(spaces, space[np.append(voids[~is_free], region[outside])])
            free = np.delete(free, first[~has_one_out])
        return walls.select(free)


def _components(pairs: Ints, count: int) -> tuple[int, Ints]:
    graph = coo_array((np.ones(len(pairs), np.bool_), pairs.T), (count, count))
    return connected_components(graph, directed=False)


def _without_loops(edges: Z2Matrix) -> Z2Matrix:
    """Clear the boundary of each edge from an atom to its own image, whose ends cancel."""
    ends = edges.entries.reshape(-1, 2)
    is_path = ends[:, 0] != ends[:, 1]
    return Z2Matrix(np.append(0, 2 * np.cumsum(is_path)), ends[is_path].ravel(), edges.width)

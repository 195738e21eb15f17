"""The bars of a filtration, and the cocycles that say which cycles represent each.

Each cell that closes a cycle creates a class. When that class dies it equals a sum of older ones,
and the cell with that sum is its *generator*. The generators are a persistence basis.
"""

import math
from functools import cached_property

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.gf2.elimination import Elimination, substitute
from homloc_ip.gf2.matrix import Z2Matrix, add_chains, mask_of
from homloc_ip.kernels.persistence_pairs import Annotations, pair_cells
from homloc_ip.persistence.diagram import Diagram, EqualBars
from homloc_ip.persistence.filtration import Filtration
from homloc_ip.persistence.representatives import Representatives

_WORK_BETWEEN_CLOCK_READINGS = 20_000_000


def _paired(cofaces: Ints, negative: Mask, clock: Clock) -> Annotations:
    killer = np.full(len(negative), -1, np.int32)
    spans = np.zeros((len(negative), 5), np.int64)
    pairs = Annotations(negative, killer, spans, np.empty(len(negative) + 16, np.int32))
    row = top = 0
    while row < len(cofaces):
        if row and clock.expired:
            raise OutOfTime
        row, pairs, top = pair_cells(cofaces, row, _WORK_BETWEEN_CLOCK_READINGS, pairs, top)
    return pairs


class Barcode(Diagram):
    """The persistence of a filtration in its dimension.

    Attributes:
        cells: The cell that creates each bar.
        killer: For each cell, the coface that kills its class, or -1.
    """

    def __init__(self, filtration: Filtration, clock: Clock) -> None:
        self.filtration = filtration
        dim = filtration.dimension
        # A cell is negative if it kills a class of the dimension below; then it creates none.
        self._negative = [np.zeros(filtration.count(0), np.bool_)]
        for level in range(1, dim + 2):
            self._pairs = _paired(filtration.faces[level], self._negative[-1], clock)
            self.killer = self._pairs.killer
            self._negative.append(mask_of(self.killer[self.killer >= 0], filtration.count(level)))
        births = filtration.values[dim]
        deaths = np.append(filtration.values[dim + 1], math.inf)[self.killer]
        deaths[deaths > filtration.threshold] = math.inf
        lasting = ~self._negative[dim] & (deaths > births) & (births <= filtration.threshold)
        cells = np.flatnonzero(lasting)
        super().__init__(cells, births[cells], deaths[cells], filtration.size, filtration.sign)

    def posing(self, bar_count: int, objective: str, needs_metric: bool) -> Representatives:
        return Representatives(self, bar_count, objective)

    def creators(self, cells: Ints) -> list[list[int]]:
        return self.filtration.written(self.filtration.dimension, cells)

    def destroyers(self, cells: Ints) -> list[list[int]]:
        return self.filtration.written(self.filtration.dimension + 1, self.killer[cells])

    def offsets(self, cycle: Ints) -> Ints | None:
        return self.filtration.offsets(cycle) if self.filtration.offsets else None

    def tolerance(self, value: float) -> float:
        return self.filtration.tolerance(value)

    @property
    def has_cycles_above(self) -> bool:
        """Whether some sum of cofaces has no boundary."""
        return not self._negative[-1].all()

    def alive_at(self, value: float) -> Mask:
        """Mark the bars that hold `value`."""
        return (self.births <= value) & (value < self.deaths)

    @cached_property
    def _last_needed(self) -> int:
        """No bar's complex has more cells than this."""
        return self.filtration.count_by(self.filtration.dimension, self.births.max())

    @cached_property
    def _generators(self) -> Z2Matrix:
        """A row for each cell: its generator, with the cell last; empty for a negative cell."""
        count = self._last_needed
        spans, pool = self._pairs.spans, self._pairs.pool
        begin, size = spans[:count, 0].copy(), spans[:count, 1].copy()
        immortal = self.cells[self.killer[self.cells] < 0]
        begin[immortal], size[immortal] = len(pool) + np.arange(len(immortal)), 1
        return Z2Matrix.from_slices(np.append(pool, immortal.astype(np.int32)), begin, size, count)

    def cocycles(self, bars: EqualBars) -> Z2Matrix:
        """Return Φ on the cells at the bars' birth: a column for each, then for outliving bars.

        The rows of a cycle sum to its coordinates, in the persistence basis, on those bars.
        """
        count = self.filtration.count_by(self.filtration.dimension, bars.birth)
        outliving = np.sort(self.cells[self.alive_at(bars.birth) & (self.deaths > bars.death)])
        own = count + np.arange(len(bars.cells))
        starts = self._generators.starts[: count + 1]
        # A cell is its generator plus the rest of its row, and only these generators count.
        entries = self._generators.entries[: starts[-1]].copy()
        entries[starts[bars.cells + 1] - 1] = own
        owner = np.arange(count + len(own))
        order = np.concatenate([own, outliving, np.delete(owner[:count], outliving)])
        owner[own] = owner[outliving] = -1
        given = Z2Matrix.identity(len(own) + len(outliving))
        equations = Z2Matrix(starts, entries, len(owner))
        return substitute(equations, order, owner, given).select(np.arange(count))

    @cached_property
    def _forest(self) -> tuple[Ints, Z2Matrix, Elimination]:
        """The negative cells, whose boundaries are a basis of all boundaries."""
        dim, count = self.filtration.dimension, self._last_needed
        faces = self.filtration.faces[dim][:count]
        boundary = Z2Matrix.from_table(faces, self.filtration.count(dim - 1))
        cells = np.flatnonzero(self._negative[dim][:count])
        return cells, boundary, Elimination(boundary.select(cells), self._negative[dim - 1])

    def cycle(self, cell: int) -> Ints:
        """Return the persistence basis's cycle for the bar that `cell` creates."""
        forest, boundary, elimination = self._forest
        generator = self._generators.row(cell)
        closing = elimination.combination(boundary.sum_of(generator))
        assert closing is not None
        return add_chains(generator, forest[closing])

"""The cocycles that say which cycles represent each bar, and one such cycle.

Each cell that closes a cycle creates a class. When that class dies it equals a sum of older ones,
and the cell with that sum is its *generator*. The generators are a persistence basis.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.gf2.elimination import Elimination, substitute
from homloc_ip.gf2.matrix import Z2Matrix, add_chains
from homloc_ip.persistence.diagram import EqualBars

if TYPE_CHECKING:
    from homloc_ip.persistence.barcode import Barcode


class PersistenceBasis:
    """For the bars that are born among the first `count` cells."""

    def __init__(self, barcode: Barcode, count: int) -> None:
        self.barcode, self.filtration, self.count = barcode, barcode.filtration, count

    @cached_property
    def _generators(self) -> Z2Matrix:
        """A row for each cell: its generator, with the cell last; empty for a negative cell."""
        barcode, count = self.barcode, self.count
        spans, pool = barcode.pairs.spans, barcode.pairs.pool
        begin, size = spans[:count, 0].copy(), spans[:count, 1].copy()
        immortal = barcode.cells[(barcode.killer[barcode.cells] < 0) & (barcode.cells < count)]
        begin[immortal], size[immortal] = len(pool) + np.arange(len(immortal)), 1
        return Z2Matrix.from_slices(np.append(pool, immortal.astype(np.int32)), begin, size, count)

    def cocycles(self, bars: EqualBars) -> Z2Matrix:
        """Return Φ on the cells at the bars' birth: a column for each, then for outliving bars.

        The rows of a cycle sum to its coordinates, in the persistence basis, on those bars.
        """
        count = self.filtration.count_by(self.filtration.dimension, bars.birth)
        outlives = self.barcode.alive_at(bars.birth) & (self.barcode.deaths > bars.death)
        outliving = np.sort(self.barcode.cells[outlives])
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
        dim, count = self.filtration.dimension, self.count
        faces = self.filtration.faces[dim][:count]
        boundary = Z2Matrix.from_table(faces, self.filtration.count(dim - 1))
        cells = np.flatnonzero(self.barcode.negative[dim][:count])
        return cells, boundary, Elimination(boundary.select(cells), self.barcode.negative[dim - 1])

    def cycle(self, cell: int) -> Ints:
        """Return the persistence basis's cycle for the bar that `cell` creates."""
        forest, boundary, elimination = self._forest
        generator = self._generators.row(cell)
        closing = elimination.combination(boundary.sum_of(generator))
        assert closing is not None
        return add_chains(generator, forest[closing])

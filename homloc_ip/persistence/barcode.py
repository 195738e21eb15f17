"""The bars of a filtration whose cells are stored."""

import math

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.gf2.matrix import mask_of
from homloc_ip.kernels.persistence_pairs import Annotations, joining_edges, pair_cells
from homloc_ip.persistence.diagram import Diagram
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
        negative: By dimension, the cells that kill a class one dimension below, and so create none.
        pairs: What each cell's class was equal to when it died.
    """

    def __init__(self, filtration: Filtration, clock: Clock) -> None:
        self.filtration = filtration
        dim = filtration.dimension
        vertices = filtration.count(0)
        self.negative = [np.zeros(vertices, np.bool_), joining_edges(filtration.faces[1], vertices)]
        for level in range(2, dim + 2):
            self.pairs = _paired(filtration.faces[level], self.negative[-1], clock)
            self.killer = self.pairs.killer
            self.negative.append(mask_of(self.killer[self.killer >= 0], filtration.count(level)))
        births = filtration.values[dim]
        deaths = np.append(filtration.values[dim + 1], math.inf)[self.killer]
        deaths[deaths > filtration.threshold] = math.inf
        lasting = ~self.negative[dim] & (deaths > births) & (births <= filtration.threshold)
        cells = np.flatnonzero(lasting)
        super().__init__(cells, births[cells], deaths[cells], filtration.size, filtration.sign)

    def bar_problems(self, bar_count: int, objective: str, needs_metric: bool) -> Representatives:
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
        return not self.negative[-1].all()

    def alive_at(self, value: float) -> Mask:
        """Mark the bars that hold `value`."""
        return (self.births <= value) & (value < self.deaths)

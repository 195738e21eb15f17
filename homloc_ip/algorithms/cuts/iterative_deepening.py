"""Iterative deepening on the checks, which proves cycles of few cells where the LP is weak.

It is the connected-cluster search of Dumer, Kovalev and Pryadko, with weights. A set of cells grows
by one cell of a check that it breaks. Each pass tries all sets whose estimate is below a limit, and
so proves a bound. The limit rises from pass to pass.
"""

import math

import numpy as np

from homloc_ip.algorithms.cuts.cutoff import Cutoff
from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.gf2.matrix import mask_of
from homloc_ip.kernels.incidence import Incidence
from homloc_ip.kernels.iterative_deepening import FREE, Position, Tree, search_below

_WORK_BETWEEN_CLOCK_READINGS = 1_000_000
# Unless a pass takes this many times the work of the last, the limit rises faster.
_LEAST_RATIO = 3


class IterativeDeepening:
    """A search that can be resumed. It needs a problem without caps or excluded cycles.

    Attributes:
        limit: The bound that the current pass will prove.
    """

    def __init__(self, cutoff: Cutoff) -> None:
        self._cutoff, complemented = cutoff, cutoff.complemented
        self._cells = cutoff.affordable_cells()
        self._checks = complemented.checks.select_columns(self._cells)
        self._weight = complemented.weight[self._cells]
        self._share = self._shares()
        self._odd = complemented.odd_checks.copy()
        self._tree = Tree(Incidence.of(self._checks), self._weight, self._share)
        self._path = np.empty((len(self._cells) + 1, 2), np.int64)
        estimates = np.full(len(self._path), self._share[self._odd].sum())
        self._position = Position(self._odd, np.full(len(self._cells), FREE), self._path, estimates)
        self._bound = complemented.offset + estimates[0]
        self._rise, self._least = 0.0, math.inf
        self._depth = self._this_pass = self._last_pass = 0
        self._begin_pass()
        figures = cutoff.run.statistics
        figures.variables, figures.constraints = len(self._cells), len(self._checks)
        figures.nodes, figures.root_bound = 1, float(self._bound)

    @property
    def has_finished(self) -> bool:
        return self._bound >= self._cutoff.value

    def advance(self, work: float) -> None:
        """Try about `work` more cells."""
        cutoff, run = self._cutoff, self._cutoff.run
        offset = cutoff.complemented.offset
        cutoff.prove(self._bound)
        while work > 0 and not self.has_finished and not run.should_stop:
            limit = min(self.limit, cutoff.value)
            most = int(min(work, _WORK_BETWEEN_CLOCK_READINGS))
            self._depth, spent, least = search_below(
                self._tree, self._position, self._depth, limit - offset, most
            )
            work, self._this_pass = work - spent - 1, self._this_pass + spent
            self._least = min(self._least, max(least + offset, limit))
            run.statistics.nodes = (run.statistics.nodes or 0) + spent
            if self._depth >= 0 and not self._odd.any():
                self._take_cycle()
            if self._depth < 0:
                self._end_pass()

    def _shares(self) -> Floats:
        """Split each cell's weight among its faces. A face's share is the least that it gets."""
        checks, problem = self._checks, self._cutoff.complemented.problem
        part = self._weight / np.maximum(problem.boundary.sizes[self._cells], 1)
        share, filled = np.zeros(len(checks)), checks.sizes > 0
        share[filled] = np.minimum.reduceat(part[checks.entries], checks.starts[:-1][filled])
        share[: problem.phi.width] = 0
        return share

    def _chosen(self) -> Ints:
        return self._checks.entries[self._path[: self._depth, 1] - 1].astype(np.int64)

    def _take_cycle(self) -> None:
        """Offer the set, and step back: no larger set is lighter."""
        complemented, chosen = self._cutoff.complemented, self._chosen()
        self._cutoff.run.offer(
            complemented.cycle(mask_of(self._cells[chosen], len(complemented.mask)))
        )
        self._depth -= 1
        self._odd[self._checks.T.sum_of(chosen[-1:])] = True

    def _begin_pass(self) -> None:
        reachable = self._cutoff.rounded_up(self._bound + self._rise)
        self.limit = math.nextafter(reachable + self._cutoff.error(reachable), math.inf)
        self._depth, self._path[0, 0] = 0, FREE
        self._least, self._this_pass = math.inf, 0

    def _end_pass(self) -> None:
        gain = self._least - self._bound
        if self._this_pass < _LEAST_RATIO * self._last_pass:
            self._rise = 1.5 * gain
        self._bound, self._last_pass = self._least, self._this_pass
        self._cutoff.prove(self._bound)
        if math.isfinite(self._bound):
            self._begin_pass()

"""Many bars at once, each at the cost of its cycle's neighbourhood.

The searches work on the arrays of the whole filtration, where the complex at a birth is a prefix.
What they give up on is left to the general methods.
"""

import math
import threading
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import maximum_bipartite_matching

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.common.tolerances import AGREEMENT
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, csr_of
from homloc_ip.methods.bars.balls import BallSearch, radii
from homloc_ip.methods.bars.loops import OUTSIDE, LoopSearch
from homloc_ip.methods.bars.steps import least_cycles
from homloc_ip.methods.bars.voids import DualGraph, VoidSearch
from homloc_ip.persistence.barcode import Representatives
from homloc_ip.persistence.generators import Scratch, all_bars_used
from homloc_ip.problem.run import MethodFault
from homloc_ip.topology.metric import Adjacency


class Proved(NamedTuple):
    """Least cycles, with a row or an entry for each of the rising `places` in the barcode.

    Equal bars come by rising value, so `creators` says which cell creates each.
    """

    places: Ints
    creators: Ints
    cycles: Z2Matrix
    values: list[float]


class _Workspace(NamedTuple):
    scratch: Scratch
    loops: LoopSearch | None = None
    balls: BallSearch | None = None
    voids: VoidSearch | None = None


class LocalSearch:
    """Solves ranges of bars. Several threads may call it, and each gets its own workspace."""

    def __init__(
        self, bars: Representatives, method: str, new_workspace: Callable[[], _Workspace]
    ) -> None:
        self.bars, self.method = bars, method
        self._basis, self._new_workspace = bars.generators(), new_workspace
        self._of_thread = threading.local()

    @staticmethod
    def suits(objective: str, dim: int) -> bool:
        return objective == "volume" or (objective, dim) == ("radius", 1)

    @classmethod
    def of(cls, bars: Representatives, has_boxes: bool) -> "LocalSearch | None":
        """Return None for negative weights, and for voids whose cells have over two cofaces."""
        filtration, cost = bars.filtration, np.ascontiguousarray(bars.cost, np.float64)
        dim = filtration.dimension
        if not 0 <= cost.min() <= cost.max() < math.inf:
            return None
        if dim == 1:
            ends = np.ascontiguousarray(filtration.faces[1][: len(cost)], np.int32)
            graph = Adjacency.of(Z2Matrix.from_table(ends, filtration.count(0)))
            arc_cost = cost[graph.edges]
            lengths = filtration.lengths[graph.edges] if bars.objective == "radius" else None

            def for_loops() -> _Workspace:
                scratch = Scratch.of_size(len(cost))
                loops = LoopSearch.of(graph, ends, arc_cost, has_boxes)
                if lengths is None:
                    return _Workspace(scratch, loops)
                loops.barred[:] = OUTSIDE
                return _Workspace(scratch, loops, BallSearch.of(graph, lengths))

            return cls(bars, "cover" if lengths is None else "balls", for_loops)
        if bars.sides is None:
            return None
        faces = np.ascontiguousarray(filtration.faces[dim + 1], np.int32)
        filled = np.searchsorted(filtration.values[dim + 1], bars.barcode.deaths, "right")
        corners = filtration.corners(dim + 1, np.arange(len(faces)))
        dual = DualGraph.of(faces, bars.sides, cost, filled, corners)

        def for_voids() -> _Workspace:
            scratch = Scratch.of_size(max(len(cost), len(faces)))
            return _Workspace(scratch, voids=VoidSearch.of(dual))

        return cls(bars, "min-cut", for_voids)

    def whereabouts(self, places: Ints) -> Ints:
        """Return a vertex of each bar's birth cell."""
        filtration = self.bars.filtration
        return filtration.corners(filtration.dimension, self._basis.cells[places])

    def solve(self, places: Ints, stop: Mask) -> Proved:
        """Solve what it can of the whole groups at rising `places`, until `stop[0]`."""
        if not hasattr(self._of_thread, "space"):
            self._of_thread.space = self._new_workspace()
        space: _Workspace = self._of_thread.space
        sizes, cells, bounds, centres = least_cycles(self._basis, places, *space, stop)
        solved = np.flatnonzero(sizes)
        places, bounds = places[solved], bounds[solved]
        cycles = Z2Matrix(np.append(0, np.cumsum(sizes[solved])), cells, len(self.bars.cost))
        if not len(solved):
            return Proved(places, places, cycles, [])
        if space.balls is None:
            costs = self.bars.cost[cells].tolist()
            values = np.array([math.fsum(costs[a:b]) for a, b in pairwise(cycles.starts.tolist())])
        else:
            vertices = Z2Matrix(2 * cycles.starts, self.bars.vertices[cells].ravel(), 0)
            present, limits = self._basis.present[places], bounds * (1 + AGREEMENT)
            values = radii(space.balls, present, csr_of(vertices), centres[solved], limits)
        self._require((np.abs(values - bounds) <= AGREEMENT * bounds).all())
        return self._checked(places, cycles, values, space.scratch)

    def _checked(self, places: Ints, cycles: Z2Matrix, values: Floats, scratch: Scratch) -> Proved:
        """Check the cycles as a `Run` would, and give each a bar that it uses."""
        basis, filtration = self._basis, self.bars.filtration
        ends = basis.ends[places]
        groups = places[np.searchsorted(ends, ends)]
        owners = np.repeat(np.arange(len(places)), cycles.sizes)
        faces = filtration.faces[filtration.dimension][cycles.entries]
        corners = np.sort(
            owners[:, None] * filtration.count(filtration.dimension - 1) + faces, None
        )
        is_present = cycles.entries < basis.present[places][owners]
        self._require(is_present.all() and np.array_equal(corners[::2], corners[1::2]))
        starts, used, _ = all_bars_used(basis, groups, csr_of(cycles), scratch.terms, scratch.bars)
        counts = np.diff(starts)
        self._require(counts.all() and (basis.ends[used] == np.repeat(ends, counts)).all())
        creators = basis.cells[places]
        if (groups == places).all():
            return Proved(places, creators, cycles, values.tolist())
        order = np.lexsort((values, groups))
        uses = Z2Matrix(starts, np.searchsorted(places, used), len(places)).select(order)
        self._require(len(Echelon(uses).independent_rows) == len(places))
        creators = creators[maximum_bipartite_matching(uses.to_scipy(), perm_type="column")]
        return Proved(places, creators, cycles.select(order), values[order].tolist())

    def _require(self, holds: bool | np.bool_) -> None:
        if not holds:
            raise MethodFault(f"the method {self.method} gave a bar a cycle that it has not proved")

"""The relaxation by odd cycles of the dual graph, where no cell is in over two generators."""

from __future__ import annotations

import copy

import numpy as np

from homloc_ip.algorithms.certificates.packing import Case, Packing
from homloc_ip.algorithms.cuts.odd_cycle_packing import OddCyclePacking
from homloc_ip.algorithms.cuts.roof_duality import cycles_through
from homloc_ip.algorithms.turns import finished
from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix, mask_of
from homloc_ip.presolve.signed_graph import Contraction, NodeMap, SignedGraph

_FEWEST_ROUNDS, _MANY_ROUNDS = 12, 400


class OddCycleRelaxation:
    """The graph has a node for each generator and one for the outside, and an edge for each cell.

    A fixed cell is not contracted but made heavy, so that each odd cycle is a whole cocycle.
    """

    def __init__(self, case: Case, ends: Ints) -> None:
        self._case, self._ends = case, ends
        problem, is_loop = case.problem, ends[:, 0] == ends[:, 1]
        assert problem.start is not None
        odd = mask_of(problem.start, problem.cell_count) ^ case.mask
        self._cells = cells = np.flatnonzero(~is_loop & (case.weight > 0))
        self._odd_loops = np.flatnonzero(is_loop & odd)
        self._graph = SignedGraph(
            len(problem.generators) + 1, ends[cells], odd[cells], case.weight[cells], 0.0
        )
        self._packing = OddCyclePacking(self._graph)
        self._rng = np.random.default_rng(0)
        self._finished = self._is_unreported = False

    @classmethod
    def at_root(cls, case: Case, ends: Ints, clock: Clock) -> OddCycleRelaxation:
        """Start from a maximum flow if every odd cycle passes the outside, as round a cavity."""
        root = cls(case, ends)
        graph = root._graph
        inner = np.flatnonzero(graph.ends[:, 1] != graph.node_count - 1)
        if len(inner) < len(graph.ends) and not graph.cut(graph.sides_sparing(inner))[inner].any():
            root._packing.add(*finished(cycles_through(graph, graph.node_count - 1, clock)))
            root._is_unreported = True
        return root

    def within(self, case: Case) -> OddCycleRelaxation:
        if case is self._case:
            return self
        child = OddCycleRelaxation(case, self._ends)
        old, graph = self._packing, child._graph
        number = np.full(len(self._ends), -1)
        number[child._cells] = np.arange(len(child._cells))
        same = NodeMap(np.arange(graph.node_count), np.zeros(graph.node_count, np.bool_))
        child._packing = old.carried_to(Contraction(graph, same, number[self._cells]))
        child._packing.lengths[case.fixed[child._cells]] = 0
        child._rng = copy.copy(self._rng)
        return child

    def improved(self, clock: Clock) -> Packing | None:
        if self._finished:
            return None
        packing, loops = self._packing, self._odd_loops
        cut = np.flatnonzero(self._graph.cut(packing.rounded()))
        self._finished = not len(cut)
        if len(cut) and not self._is_unreported:
            packing.advance(cut, self._rng)
        self._is_unreported = False
        _, amounts, packing.slack = packing.feasible()
        kept = np.flatnonzero(amounts > 0)
        cycles, width = packing.sets.select(kept), len(self._ends)
        cocycles = Z2Matrix(cycles.starts, self._cells[cycles.entries], width)
        return Packing.of(
            cocycles.above(Z2Matrix.from_table(loops[:, None], width)),
            np.concatenate([amounts[kept], self._case.weight[loops]]),
        )

    def has_stalled(self, gaps: list[float]) -> bool:
        """Whether the bound has slowed down, and the LP's optimum seems out of reach as well."""
        if len(gaps) < _FEWEST_ROUNDS:
            return False
        gap, gain = gaps[-1], gaps[2 * len(gaps) // 3 - 1] - gaps[-1]
        estimate = self._packing.estimate + self._case.weight[self._odd_loops].sum()
        hopeless = self._case.gap - estimate > 0.7 * gap
        return gain < gap / 100 if len(gaps) > _MANY_ROUNDS else gain < gap / 10 and hopeless

    def priorities(self) -> Floats:
        """Score each cell for branching: high if it is fractional and joins heavy nodes."""
        graph, free = self._graph, ~self._case.fixed[self._cells]
        tied = ~free | (graph.weight >= self._case.ceiling)
        group = graph.contracted(np.flatnonzero(tied)).nodes.image[graph.ends]
        weight = np.where(group[:, 0] != group[:, 1], graph.weight, 0)
        strength = np.bincount(group.ravel(), np.repeat(weight, 2))
        lengths = self._packing.lengths
        fractionality = np.minimum(lengths, 1 - lengths).clip(1e-3)
        priorities = np.zeros(len(self._ends))
        priorities[self._cells] = fractionality * weight * strength[group].min(axis=1)
        return priorities

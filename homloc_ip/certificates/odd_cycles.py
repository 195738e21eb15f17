"""Proofs from the odd cycles of a dual graph, where no cell is in over two generators."""

from __future__ import annotations

import numpy as np

from homloc_ip.certificates.branching import WORTH_FIXING, ProofNode
from homloc_ip.certificates.packing import Case, Packing
from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix, mask_of
from homloc_ip.methods.branch_and_cut import Round
from homloc_ip.methods.maxcut.search import first_packing
from homloc_ip.methods.turns import finished
from homloc_ip.presolve.signed_graph import Contraction, NodeMap, SignedGraph
from homloc_ip.topology.metric import Metric


class _Contracted:
    """A case's dual graph with the fixed cells contracted, and the way back to its cells.

    The dual graph has a node for each generator and one for the outside, and an edge for each cell.
    Cells that become parallel are one edge, for which the heaviest of them stands.
    """

    def __init__(self, case: Case, ends: Ints) -> None:
        problem, self._case = case.problem, case
        assert problem.start is not None
        odd = mask_of(problem.start, problem.cell_count) ^ case.mask
        self._whole = SignedGraph(len(problem.generators) + 1, ends, odd, case.weight, 0.0)
        self.graph, self.nodes, self.edges = self._whole.contracted(np.flatnonzero(case.fixed))
        self._odd = self._whole.cut(self.nodes.flip)
        self._tree = self._whole.trees(np.flatnonzero(case.fixed))
        low, high = np.sort(self._tree[ends], axis=1).T.astype(np.int64)
        self._odd_loops = np.flatnonzero((low == high) & self._odd)
        links, pair = np.flatnonzero(low != high), low * len(self._tree) + high
        is_minor = self._odd != np.append(self.graph.odd, False)[self.edges]
        links = links[np.lexsort((-case.weight[links], is_minor[links], pair[links]))]
        is_first = np.diff(pair[links], prepend=-1) != 0
        firsts = links[is_first]
        self._parallel = np.column_stack([links, firsts[np.cumsum(is_first) - 1]])[~is_first]
        firsts = firsts[self.edges[firsts] >= 0]
        self.cells = firsts[np.argsort(self.edges[firsts])]

    def lifted(self, cycles: Z2Matrix, amounts: Floats) -> Packing:
        """Return a packing of the graph's odd cycles as one of cocycles, with the same bound.

        A row for each parallel cell moves its weight to the cell that stands for it. A loop that is
        odd gets more than its weight, so that its reduced cost fixes it.
        """
        case, parallel, width = self._case, self._parallel, len(self.edges)
        rows = Z2Matrix.from_table(parallel, width).above(
            Z2Matrix.from_table(self._odd_loops[:, None], width),
            Z2Matrix(cycles.starts, self.cells[cycles.entries], width),
        )
        cocycles = self._closed(rows)
        negated = np.full(len(rows), -1)
        agree = np.flatnonzero(self._odd[parallel[:, 0]] == self._odd[parallel[:, 1]])
        negated[agree] = parallel[agree, 1]
        loops = np.full(len(self._odd_loops), float(case.ceiling))
        multipliers = np.concatenate([case.weight[parallel[:, 0]], loops, amounts])
        return Packing(
            cocycles, cocycles.entries == np.repeat(negated, cocycles.sizes), multipliers
        )

    def _closed(self, rows: Z2Matrix) -> Z2Matrix:
        """Close sets of cells up into cycles of the dual graph, by paths of fixed cells."""
        whole, width = self._whole, rows.width
        is_uncut = self._case.fixed & ~self._odd
        paths = Metric(whole.incidence, np.where(is_uncut, 1.0, np.inf))
        inward = paths.edges_inward(paths.ball(self._tree))
        used = np.unique(rows.entries)
        cells, nodes = np.repeat(used, 2), whole.ends[used].ravel()
        pairs = [(used, used)]
        while len(below := np.flatnonzero(inward[nodes] >= 0)):
            cells, above = cells[below], inward[nodes[below]]
            nodes = whole.ends[above].sum(axis=1) - nodes[below]
            pairs.append((cells, above))
        first, second = map(np.concatenate, zip(*pairs, strict=True))
        return rows @ Z2Matrix.from_pairs(first, second, width, width)

    def leading_to(self, other: _Contracted) -> Contraction:
        """Return the contraction from this graph to that of a case with more fixed cells."""
        image, flip = (
            np.zeros(self.graph.node_count, np.int64),
            np.zeros(self.graph.node_count, bool),
        )
        image[self.nodes.image] = other.nodes.image
        flip[self.nodes.image] = self.nodes.flip ^ other.nodes.flip
        return Contraction(other.graph, NodeMap(image, flip), other.edges[self.cells])


class OddCycleNode(ProofNode):
    def __init__(self, case: Case, clock: Clock, ends: Ints) -> None:
        super().__init__(case, clock)
        self._ends, self._contracted = ends, _Contracted(case, ends)
        self._relaxation = finished(first_packing(self._contracted.graph, case.gap + 1, clock))
        self._is_fresh = True

    @property
    def size(self) -> int:
        return self._relaxation.size + 10 * len(self._ends)

    def _relax(self, rng: np.random.Generator) -> Round:
        relaxation, cutoff = self._relaxation, self.case.gap + 0.5
        graph, is_fresh, self._is_fresh = relaxation.graph, self._is_fresh, False
        if not len(graph.weight):
            return Round(1, has_stalled=True)
        if is_fresh and graph.offset + relaxation.feasible().bound >= cutoff:
            return Round(1, is_closed=True)
        bound, sides, fixed, has_stalled, work = relaxation.tighten(cutoff, rng)
        can_fix = fixed is not None and len(fixed.pairs) > WORTH_FIXING * len(graph.weight)
        return Round(work, bound >= cutoff, can_fix, has_stalled or not graph.cut(sides).any())

    def _packing(self) -> Packing:
        amounts = self._relaxation.feasible().amounts
        used = np.flatnonzero(amounts > 0)
        return self._contracted.lifted(self._relaxation.sets.select(used), amounts[used])

    def _branching_cell(self) -> int | None:
        cells = self._contracted.cells
        return int(cells[self._relaxation.branching_edge()]) if len(cells) else None

    def _move_to(self, case: Case) -> None:
        old, self._contracted = self._contracted, _Contracted(case, self._ends)
        self._relaxation = self._relaxation.carried_to(old.leading_to(self._contracted))
        self._is_fresh = True

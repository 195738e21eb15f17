"""Volume as a least cut, where no cell has more than two cofaces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from homloc_ip.core.matrix import add_chains
from homloc_ip.core.problem import Problem
from homloc_ip.core.signed_graph import Contraction, SignedGraph
from homloc_ip.kernels.jit import Ints, Mask
from homloc_ip.presolve.folding import Folding

_MOST_FREE_CLASSES = 6


def has_dual_graph(problem: Problem) -> bool:
    return bool((problem.fillings.T.sizes <= 2).all())


def class_representatives(problem: Problem) -> list[Ints] | None:
    """Return one cycle of each class with Φx = b, or None if there are too many."""
    if not problem.phi_is_complete:
        # Counting first spares the listing of a huge homology group.
        betti = problem.chains.betti(problem.dimension)
        too_many = betti - problem.phi.width > _MOST_FREE_CLASSES
        if too_many or len(problem.free_cycles) > _MOST_FREE_CLASSES:
            return None
    cycles = [] if problem.start is None else [problem.start]
    for index in range(len(problem.free_cycles)):
        cycles += [add_chains(cycle, problem.free_cycles.row(index)) for cycle in cycles]
    return cycles


@dataclass(frozen=True, eq=False)
class DualGraph:
    """One class: a node for each coface and one for the outside, and an edge for each cell.

    Adding the boundary of one side's cofaces to the given cycle lists the class, and the cut
    edges are then the cells where the sum differs from the folding's ideal.
    """

    folding: Folding
    graph: SignedGraph

    @classmethod
    def of(cls, folding: Folding, cycle: Ints) -> DualGraph:
        cofaces = folding.problem.fillings.T
        ends = np.full((len(cofaces), 2), cofaces.width, np.int32)
        for end in range(2):
            present = cofaces.sizes > end
            ends[present, end] = cofaces.entries[cofaces.starts[:-1][present] + end]
        odd = folding.differences(cycle)
        graph = SignedGraph(cofaces.width + 1, ends, odd, folding.weight, folding.offset)
        return cls(folding, graph)

    def reduced(self) -> Contraction | None:
        """Return a graph of finite weights with the same optimum, or None if no cycle fits."""
        return self.graph.reduced(np.flatnonzero(np.isinf(self.graph.weight)))

    def cycle(self, sides: Mask) -> Ints:
        return self.folding.cycle(self.graph.cut(sides))

"""Volume as a least cut, where no cell has more than two cofaces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.gf2.matrix import add_chains
from homloc_ip.presolve.complementing import Complemented
from homloc_ip.presolve.signed_graph import Contraction, SignedGraph
from homloc_ip.problem.problem import Problem

# Each class that Φ leaves free doubles the number of dual graphs.
MOST_FREE_CLASSES = 6


def has_many_free_classes(problem: Problem) -> bool:
    """Whether a count alone shows that, which spares the listing of a huge homology group."""
    if problem.phi_is_complete:
        return False
    return problem.chains.homology.betti(problem.dimension) - problem.phi.width > MOST_FREE_CLASSES


def class_representatives(problem: Problem) -> list[Ints] | None:
    """Return one cycle of each class with Φx = b, or None if there are too many."""
    if has_many_free_classes(problem) or len(problem.free_cycles) > MOST_FREE_CLASSES:
        return None
    cycles = [] if problem.start is None else [problem.start]
    for index in range(len(problem.free_cycles)):
        cycles += [add_chains(cycle, problem.free_cycles.row(index)) for cycle in cycles]
    return cycles


@dataclass(frozen=True, eq=False)
class DualGraph:
    """One class as a least cut. No cell may have more than two cofaces.

    There is a node for each coface and one for the outside, and an edge for each cell. Adding the
    boundary of one side's cofaces to the given cycle lists the class, and the cut edges are then
    the cells where the sum differs from `complemented.mask`.
    """

    complemented: Complemented
    graph: SignedGraph

    @classmethod
    def of(cls, complemented: Complemented, cycle: Ints) -> DualGraph:
        ends, nodes = complemented.problem.dual_ends, len(complemented.problem.fillings) + 1
        assert ends is not None
        odd = complemented.differences(cycle)
        return cls(
            complemented, SignedGraph(nodes, ends, odd, complemented.weight, complemented.offset)
        )

    def reduced(self) -> Contraction | None:
        """Return a graph of finite weights with the same optimum, or None if no cycle fits."""
        return self.graph.reduced(np.flatnonzero(np.isinf(self.graph.weight)))

    def cycle(self, sides: Mask) -> Ints:
        return self.complemented.cycle(self.graph.cut(sides))

"""The root node of max-cut on a dual graph, for a solver to branch from."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from homloc_ip.algorithms.cuts.branch_and_cut import Branch
from homloc_ip.algorithms.cuts.cutoff import Cutoff
from homloc_ip.algorithms.cuts.max_cut import first_packing
from homloc_ip.algorithms.cuts.odd_cycle_packing import OddCyclePacking
from homloc_ip.algorithms.heuristics.max_cut import annealed_sides
from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.presolve.dual_graph import DualGraph
from homloc_ip.presolve.signed_graph import NodeMap, SignedGraph

_ROUNDS_BETWEEN_ANNEALINGS = 4


class DualRoot(NamedTuple):
    """One class, as a contraction of its dual graph that keeps a best cycle below the cutoff.

    Attributes:
        nodes: Leads from the dual graph to `graph`.
        odd_cycles: Those that give the bound, on the edges of `graph`.
    """

    dual: DualGraph
    nodes: NodeMap
    graph: SignedGraph
    odd_cycles: Z2Matrix
    bound: float

    def cycle(self, sides: Mask) -> Ints:
        return self.dual.cycle(self.nodes.lift(sides))

    def sides_near(self, cycle: Ints) -> Mask:
        """Return the sides of a cycle, or close ones if the contraction has lost it."""
        whole = self.dual.graph
        changes = replace(whole, odd=whole.odd ^ self.dual.complemented.differences(cycle))
        sides = changes.sides_sparing(np.arange(len(whole.odd)))
        return self.nodes.lowered(sides, self.graph.node_count)


def solve_dual_root(
    cutoff: Cutoff, cycle: Ints, clock: Clock, *, may_fix: bool, others: float
) -> DualRoot | None:
    """Pack odd cycles until the bound stalls. None if the class has no cycle below the cutoff.

    Args:
        cycle: Any cycle of the class.
        may_fix: Whether to contract edges by their reduced costs.
        others: A bound on the other classes.
    """
    run, dual = cutoff.run, DualGraph.of(cutoff.complemented, cycle)
    if (contraction := dual.reduced()) is None:
        return None
    rng, packing = (
        np.random.default_rng(run.settings.seed),
        _started(contraction.graph, cutoff, clock),
    )
    bound = packing.graph.offset + packing.feasible().bound
    branch, rounds = Branch(bound, packing, contraction.nodes, dual.cycle), 0
    while not clock.expired and not run.is_settled:
        graph = branch.relaxation.graph
        if not len(graph.weight):
            branch.offer(np.zeros(graph.node_count, np.bool_), cutoff)
            break
        outcome = branch.relaxation.tighten(cutoff.value, rng)
        branch = branch._replace(bound=max(branch.bound, outcome.bound))
        branch.offer(outcome.sides, cutoff)
        if (rounds := rounds + 1) % _ROUNDS_BETWEEN_ANNEALINGS == 0:
            branch.offer(annealed_sides(graph, outcome.sides, 0.5 * rng.random(), 1, rng), cutoff)
        cutoff.prove(min(branch.bound, others))
        if branch.bound >= cutoff.value or not graph.cut(outcome.sides).any():
            break
        if may_fix and outcome.fixed is not None:
            if (smaller := branch.merged(outcome.fixed)) is None:
                return None
            branch = smaller
        elif outcome.has_stalled:
            break
    last = branch.relaxation
    assert isinstance(last, OddCyclePacking)
    odd_cycles = last.sets.select(np.flatnonzero(last.amounts > 0))
    return DualRoot(dual, branch.nodes, last.graph, odd_cycles, branch.bound)


def _started(graph: SignedGraph, cutoff: Cutoff, clock: Clock) -> OddCyclePacking:
    steps = first_packing(graph, cutoff)
    try:
        while not clock.expired:
            next(steps)
    except StopIteration as end:
        packing: OddCyclePacking = end.value
        return packing
    return OddCyclePacking(graph)

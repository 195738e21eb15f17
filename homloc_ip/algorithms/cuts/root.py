"""The root node of a branch and cut, for a solver to branch from: a bound, cuts and fixed cells."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from homloc_ip.algorithms.cuts.cocycle_packing import CocyclePacking
from homloc_ip.algorithms.cuts.cutoff import Cutoff
from homloc_ip.algorithms.cuts.cutting_planes import cutting_planes
from homloc_ip.algorithms.cuts.max_cut import first_packing
from homloc_ip.algorithms.cuts.parity_inequalities import Cuts, DualSolution
from homloc_ip.algorithms.heuristics.max_cut import annealed_sides
from homloc_ip.algorithms.turns import finished
from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.gf2.matrix import Z2Matrix, mask_of
from homloc_ip.presolve.complementing import Complemented
from homloc_ip.presolve.dual_graph import DualGraph, class_representatives
from homloc_ip.presolve.signed_graph import NodeMap, SignedGraph
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run

_FEWEST_CELLS_TO_PACK = 200  # on fewer, the simplex method is quick by itself


class Root(NamedTuple):
    """What holds for every cycle that is at least as good as the incumbent.

    Attributes:
        bound: A lower bound on the volume.
        cuts: The parity inequalities that give the bound, with one column for each cell.
        fixed_to_zero, fixed_to_one: The cells that are fixed, most by their reduced costs.
    """

    bound: float
    cuts: Cuts
    fixed_to_zero: Mask
    fixed_to_one: Mask


class DualRoot(NamedTuple):
    """One class as max-cut, on a graph that keeps an optimum.

    Attributes:
        nodes: The way from the nodes of `dual.graph` to those of `graph`.
        odd_cycles: Sets of the graph's edges that give the bound. Any sides cut one edge of each.
        sides: The best known sides of the graph.
    """

    dual: DualGraph
    nodes: NodeMap
    graph: SignedGraph
    odd_cycles: Z2Matrix
    bound: float
    sides: Mask

    def cycle(self, sides: Mask) -> Ints:
        return self.dual.cycle(self.nodes.lift(sides))


def solve_root(problem: Problem, run: Run) -> Root:
    """Add cuts until the bound stalls or `run` should stop. The objective must be the volume."""
    cutoff = Cutoff(Complemented.of(problem), run)
    return root_of(cutoff, finished(root_steps(cutoff)))


def root_steps(cutoff: Cutoff) -> Generator[float, None, DualSolution]:
    """Pack odd cocycles, and let the simplex method go on from them. Yield each round's work."""
    cutoff.prove(cutoff.complemented.offset)
    packing = CocyclePacking(cutoff)
    if len(packing.cells) >= _FEWEST_CELLS_TO_PACK:
        yield from packing.steps()
    return (yield from cutting_planes(cutoff, packing.best))


def solve_dual_root(problem: Problem, run: Run, fix: bool = True) -> DualRoot | None:
    """Like `solve_root`, on the dual graph. With `fix`, edges are contracted by reduced costs.

    Returns None unless the problem is one feasible class with a dual graph, and has neither caps
    nor excluded cycles.
    """
    if problem.dual_ends is None or problem.caps or problem.excluded:
        return None
    if len(classes := class_representatives(problem) or []) != 1:
        return None
    cutoff, rng = Cutoff(Complemented.of(problem), run), np.random.default_rng(run.settings.seed)
    dual = DualGraph.of(cutoff.complemented, classes[0] if run.cycle is None else run.cycle)
    if (reduction := dual.reduced()) is None:
        return None
    graph, nodes, _ = reduction
    packing, best = finished(first_packing(graph, cutoff)), np.zeros(dual.graph.node_count, bool)
    bound, has_stalled = graph.offset + packing.feasible().bound, False
    cutoff.prove(bound)
    while len(packing.weight) and not has_stalled and not run.should_stop:
        incumbent = math.nextafter(run.value + cutoff.error(run.value), math.inf)
        outcome = packing.tighten(incumbent, rng)
        if run.offer(dual.cycle(nodes.lift(outcome.sides))):
            best = nodes.lift(outcome.sides)
        bound, has_stalled = max(bound, outcome.bound), outcome.has_stalled
        cutoff.prove(bound)
        if fix and outcome.fixed and (contraction := packing.graph.merged(outcome.fixed)):
            packing, nodes = packing.carried_to(contraction), nodes.then(contraction.nodes)
    graph, cycles = packing.graph, packing.sets.select(np.flatnonzero(packing.amounts))
    sides = annealed_sides(graph, nodes.lowered(best, graph.node_count), 0.0, 1, rng)
    return DualRoot(dual, nodes, graph, cycles, min(bound, run.value), sides)


def root_of(cutoff: Cutoff, dual: DualSolution) -> Root:
    """Undo the complementing: a difference is x on most cells, and 1 − x on the others."""
    mask, (rows, lower) = cutoff.complemented.mask, dual.cuts
    cells = dual.cells[rows.indices]
    signs = np.where(mask[cells], -1.0, 1.0)
    terms = csr_array((rows.data * signs, cells, rows.indptr), (len(lower), len(mask)))
    cuts = Cuts(terms, lower - rows @ mask[dual.cells].astype(np.float64))
    fixed = ~mask_of(dual.cells[cutoff.affords(dual.bound + dual.reduced)], len(mask))
    bound, figures = min(dual.bound, cutoff.run.value), cutoff.run.statistics
    figures.variables, figures.constraints = len(dual.cells), len(lower)
    figures.nodes, figures.root_bound = (figures.nodes or 0) + 1, bound
    return Root(bound, cuts, fixed & ~mask, fixed & mask)

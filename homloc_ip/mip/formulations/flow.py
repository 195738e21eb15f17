"""The flow formulation: loops are oriented, and their pairing with each cocycle is b + 2k."""

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import mask_of
from homloc_ip.mip.formulations.cycle_model import CycleModel, picking
from homloc_ip.mip.formulations.integer_cocycles import lifted_cocycles, oriented_ends
from homloc_ip.problem.problem import Problem
from homloc_ip.topology.naming import walking_order

# Up to this many, trying each pairing beats a solver's own cuts and heuristics.
FEW_CLASSES = 8


def flow_model(problem: Problem, clock: Clock) -> CycleModel:
    """State the flow model. It is exact, since every Z2 cycle has an Eulerian orientation."""
    model = CycleModel(problem, "flow")
    linear, count, labels = model.linear, problem.cell_count, model.cell_labels
    forward = linear.add_variables("forward", count, 0, problem.allowed, labels)
    backward = linear.add_variables("backward", count, 0, problem.allowed, labels)
    linear.add_rows("use", [(1, forward), (1, backward), (-1, model.cells)], 0, 0, labels)

    ends, width = oriented_ends(problem), problem.boundary.width
    inflow = (picking(ends[:, 1], width) - picking(ends[:, 0], width)).T
    terms = [(inflow, forward), (-inflow, backward)]
    linear.add_rows("conserve", terms, 0, 0, lambda: model.labels_of(np.arange(width)))

    cocycles = lifted_cocycles(problem, clock)
    odd = mask_of(problem.target, problem.phi.width).astype(np.int64)
    most = abs(cocycles).sum(axis=1) // 2
    least = -most - odd
    # Reversing every loop changes no cost, so one odd pairing may as well be positive.
    least[problem.target[:1]] = 0
    halves = linear.add_variables("k", len(odd), least, most)
    terms = [(cocycles, forward), (-cocycles, backward), (-2, halves)]
    linear.add_rows("pairing", terms, odd, odd)
    if problem.objective == "volume":
        linear.advice.has_strong_relaxation = True
        if len(halves) <= FEW_CLASSES:
            linear.advice.branch_first = halves

    def complete(cycle: Ints, values: Floats) -> None:
        steps = set(map(tuple, walking_order(ends[cycle].tolist())))
        flow = np.zeros(count)
        flow[cycle] = [1 if tuple(edge) in steps else -1 for edge in ends[cycle].tolist()]
        if ((cocycles @ flow)[problem.target[:1]] < 0).any():
            flow = -flow
        values[forward], values[backward] = flow > 0, flow < 0
        values[halves] = (cocycles @ flow - odd) / 2

    model.completions.append(complete)
    return model

"""Forbidding cells that only cycles above a known value can use."""

import math

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.tolerances import AGREEMENT
from homloc_ip.problem.problem import Problem
from homloc_ip.topology.metric import Metric

# Each cocycle that is used for cropping costs one search.
_CROPPING_COCYCLES = 8


def _limit(problem: Problem, objective: str, value: float) -> float:
    limit = problem.caps.get(objective, math.inf)
    if objective == problem.objective:
        limit = min(limit, value)
    return limit + 2 * AGREEMENT * abs(limit)


def _allowed_in(problem: Problem, cocycle: int) -> Ints:
    cells = problem.phi.T.row(cocycle)
    return cells[problem.allowed[cells]]


def affordable(problem: Problem, value: float) -> Mask:
    """Keep the cells that a cycle can use without exceeding `value` or the cap on its volume."""
    limit, cost = _limit(problem, "volume", value), problem.cost
    gains = np.where(problem.allowed, np.minimum(cost, 0), 0)
    least = math.fsum(gains)
    kept = problem.allowed & (least + cost - gains <= limit + AGREEMENT * abs(least))
    plain_loops = problem.is_graph and not problem.has_negative_cost
    if plain_loops and problem.objective == "volume" and not problem.has_side_constraints:
        # Some optimum has only loops that Φ sees, and each must reach an edge on which Φ is not 0.
        ends = problem.boundary.entries.reshape(-1, 2)
        seen = ends[problem.allowed & (problem.phi.sizes > 0)].ravel()
        walks = Metric(problem.boundary, np.where(problem.allowed, cost, np.inf))
        kept &= walks.distances(seen)[ends].sum(axis=1) + cost <= limit
    return kept


def cropped(problem: Problem, value: float) -> Mask:
    """Keep the cells within the largest useful diameter of what every cycle must touch."""
    diameter = min(_limit(problem, "diameter", value), 2 * _limit(problem, "radius", value))
    if math.isinf(diameter):
        return problem.allowed
    touched = [_allowed_in(problem, int(row)) for row in problem.target[:_CROPPING_COCYCLES]]
    touched += [np.array([cell]) for cell in problem.required[:_CROPPING_COCYCLES]]
    near = np.ones(problem.metric.vertex_count, np.bool_)
    for cells in touched:
        near &= np.isfinite(problem.metric.ball(problem.vertices_of(cells), diameter).distance)
    return problem.cells_within(near)

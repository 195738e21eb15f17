"""Least diameter, and any objective under caps on distance, by pruning and branching."""

import math
from contextlib import suppress

from homloc_ip.algorithms.geometric.min_radius import smallest_ball
from homloc_ip.algorithms.geometric.vertex_branching import SearchStopped, VertexBranching
from homloc_ip.common.tolerances import AGREEMENT
from homloc_ip.problem.carrier import earliest_cycle
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run

_JUST_BELOW = 1 - 5e-9
# Above this gap, trials bisect. A trial just below the incumbent seldom raises the bound.
_WIDE_GAP = 0.04


def solve(problem: Problem, run: Run) -> None:
    limits = {name: problem.caps.get(name, math.inf) for name in ("diameter", "radius")}
    if min(limits.values()) < 0:
        run.prove_infeasible()
        return
    limits = {name: cap * (1 + AGREEMENT / 2) for name, cap in limits.items()}
    search = VertexBranching(problem, run)
    with suppress(SearchStopped):
        if problem.objective == "volume":
            search.find(**limits)
            run.prove_optimal()
        else:
            _tighten(problem, run, search, limits)


def _tighten(problem: Problem, run: Run, search: VertexBranching, limits: dict[str, float]) -> None:
    """Close in on the least diameter or radius by asking whether trial values can be met."""
    ball = smallest_ball(problem, run.clock)
    cycle = earliest_cycle(problem, ball.cells)
    if cycle is None:
        run.prove_infeasible()
        return
    run.offer(cycle)
    if run.cycle is None and search.find(**limits) is None:
        run.prove_infeasible()
        return
    run.prove(ball.bound)
    trial, bisected = run.bound, True
    while not run.should_stop:
        value = run.value
        met = search.find(**{**limits, problem.objective: min(trial, limits[problem.objective])})
        if met is None and trial >= _just_below(problem, value):
            run.prove_optimal()
        elif met is None:
            run.prove(trial)
        bisected = run.value < math.inf and (run.gap > _WIDE_GAP or not bisected)
        bisected &= run.bound > 0 or run.value < value
        trial = (run.value + run.bound) / 2 if bisected else _just_below(problem, run.value)


def _just_below(problem: Problem, value: float) -> float:
    return min(value * _JUST_BELOW, 2 * math.fsum(problem.metric.lengths))

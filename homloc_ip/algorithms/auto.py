"""Choosing a method by the structure of the problem alone."""

from homloc_ip.algorithms.auto_volume import least_volume
from homloc_ip.algorithms.geometric import min_diameter, min_radius
from homloc_ip.algorithms.geometric.shortening import shorten_within_diameter, shortened
from homloc_ip.algorithms.methods import applies
from homloc_ip.gf2.matrix import mask_of
from homloc_ip.problem.carrier import earliest_cycle
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run


def solve(problem: Problem, run: Run) -> None:
    if applies("balls", problem):
        run.begin("balls")
        _least_radius(problem, run)
    elif applies("pruning", problem):
        run.begin("pruning")
        min_diameter.solve(problem, run)
        if not problem.has_side_constraints:
            shorten_within_diameter(problem, run)
    else:
        least_volume(problem, run)


def _least_radius(problem: Problem, run: Run) -> None:
    ball = min_radius.smallest_ball(problem, run.clock, run.settings.gap)
    cycle = earliest_cycle(problem, ball.cells)
    if cycle is None:
        run.prove_infeasible()
        return
    run.offer(shortened(problem, run, cycle, mask_of(ball.cells, problem.cell_count)))
    run.prove(ball.bound)

"""Choosing a method by the structure of the problem alone."""

from homloc_ip.core.carrier import earliest_cycle
from homloc_ip.core.matrix import mask_of
from homloc_ip.core.problem import Problem
from homloc_ip.core.run import Run
from homloc_ip.methods import balls, pruning
from homloc_ip.methods.shortening import shorten_within_diameter, shortened
from homloc_ip.methods.volume import least_volume


def refusal(problem: Problem) -> str | None:
    return None


def solve(problem: Problem, run: Run) -> None:
    if balls.refusal(problem) is None:
        run.begin("balls")
        _least_radius(problem, run)
    elif pruning.refusal(problem) is None:
        run.begin("pruning")
        pruning.solve(problem, run)
        if not problem.has_side_constraints:
            shorten_within_diameter(problem, run)
    else:
        least_volume(problem, run)


def _least_radius(problem: Problem, run: Run) -> None:
    ball = balls.smallest_ball(problem, run.clock, run.settings.gap)
    cycle = earliest_cycle(problem, ball.cells)
    if cycle is None:
        run.prove_infeasible()
        return
    run.offer(shortened(problem, run, cycle, mask_of(ball.cells, problem.cell_count)))
    run.prove(ball.bound)

"""A least-cost basis for any objective and method."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from homloc_ip.core.matrix import Z2Matrix
from homloc_ip.core.problem import Problem
from homloc_ip.core.settings import Clock, Progress, Settings
from homloc_ip.kernels.jit import Ints
from homloc_ip.methods.de_pina import Step, de_pina
from homloc_ip.methods.dispatch import solve
from homloc_ip.methods.odd_loops import LoopFinder


def least_basis(
    problem: Problem,
    settings: Settings,
    clock: Clock,
    vanishing: Z2Matrix | None = None,
    any_odd_cycle: Callable[[Ints], Ints] | None = None,
) -> list[Step]:
    """Return, by rising value, the cheapest cycles whose values of `problem.phi` form a basis.

    `problem.target` plays no part. Every cycle is even on the cocycles of `vanishing`, which has
    the shape of a Φ. `any_odd_cycle` may supply a quick start for the cells of a cocycle.
    """
    count = problem.phi.width
    steps: list[Step] = []
    quiet = replace(settings, progress=None)
    even = Z2Matrix.zeros(0, problem.cell_count) if vanishing is None else vanishing.T

    def by_method(cocycle: Ints) -> Step | None:
        odd = problem.changed(
            phi=even.above(Z2Matrix.from_rows([cocycle], problem.cell_count)).T,
            target=np.array([len(even)]),
            known_start=any_odd_cycle(cocycle) if any_odd_cycle else None,
            phi_is_complete=problem.phi_is_complete and count == 1 and not len(even),
        )
        # One hard step must not starve the rest; time that easy steps leave goes to later ones.
        share = min(1.0, 2 / (count - len(steps) + 1)) * clock.remaining
        run = solve(odd, quiet, clock.within(share))
        if run.cycle is None:
            return None
        return Step(run.cycle, run.value, run.bound, run.method, run.solver)

    by_loops = (
        settings.method in (None, "auto")
        and settings.solver is None
        and problem.objective == "volume"
        and problem.is_graph
        and not (problem.has_negative_cost or len(even))
    )
    finder = partial(LoopFinder(problem).shortest, clock=clock) if by_loops else by_method
    for step in de_pina(problem.phi, finder):
        steps.append(step)
        if settings.progress:
            total = math.fsum(step.value for step in steps)
            settings.progress(Progress(clock.elapsed, f"cycle {len(steps)}/{count}", total, None))
    return sorted(steps, key=_rank)


def _rank(step: Step) -> tuple[float, list[int]]:
    """Values that differ only by rounding tie, so that the order survives scaling."""
    return float(f"{step.value:.12g}"), step.cycle.tolist()

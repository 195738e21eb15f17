"""Shrinking a problem before a method sees it, and mapping the answer back."""

import math
from collections.abc import Callable

from homloc_ip.common.arrays import Ints
from homloc_ip.gf2.matrix import add_chains
from homloc_ip.presolve.bounds import affordable, cropped
from homloc_ip.presolve.collapses import collapsed, without_dangling
from homloc_ip.presolve.components import Part, independent_parts
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run

Solve = Callable[[Problem, Run], None]


def narrowed(problem: Problem, cycle: Ints | None, value: float) -> tuple[Problem, Ints | None]:
    """Forbid cells that some optimum avoids, given a cycle of `value`, and move that cycle."""
    allowed, cycle = collapsed(problem, cycle)
    smaller = problem.changed(allowed=allowed)
    allowed = without_dangling(problem, affordable(smaller, value) & cropped(smaller, value))
    if (allowed == problem.allowed).all():
        return problem, cycle
    return problem.changed(allowed=allowed), cycle


def solve_presolved(problem: Problem, run: Run, solve: Solve) -> None:
    """Run `solve` on the reduced problem, with its cycles and bounds counting for `run`."""
    if not run.settings.presolve or run.clock.expired:
        solve(problem, run)
        return
    smaller, cycle = narrowed(problem, run.cycle, run.value)
    parts = independent_parts(smaller)
    if len(parts) > 1:
        _solve_apart(parts, run, solve, cycle)
    elif parts[0].problem is problem or not len(parts[0].cells):
        solve(problem, run)
    else:
        inner = run.reduced_run(parts[0].problem, parts[0].lift)
        if cycle is not None:
            inner.offer(parts[0].project(cycle))
        if not problem.has_negative_cost:
            inner.prove(run.bound)
        solve(inner.problem, inner)
        inner.flush()


def _solve_apart(parts: list[Part], run: Run, solve: Solve, cycle: Ints | None) -> None:
    """Solve the parts, smallest first, each with its share of the time that is left.

    A part that its share cut short is taken up again with the time that later ones leave.
    """
    parts = sorted(parts, key=lambda part: len(part.cells))
    # Where the parts' values cancel, a gap in each can be far wider in their sum.
    gap = 0.0 if run.problem.has_negative_cost else run.settings.gap
    runs = [run.side_run(part.problem, gap=gap) for part in parts]
    for part, side in zip(parts, runs, strict=True):
        side.method = run.method
        if cycle is not None:
            side.offer(part.project(cycle))
    waiting = runs
    while waiting:
        cut_short = []
        for index, side in enumerate(waiting):
            side.clock = run.clock.within(run.clock.remaining / (len(waiting) - index))
            solve(side.problem, side)
            if side.clock.expired and not side.is_settled:
                cut_short.append(side)
            run.solver = side.solver or run.solver
            run.begin(side.method)
            _join(parts, runs, run)
            if side.status == "infeasible":
                break
        waiting = [] if run.should_stop else cut_short
    for side in runs:
        run.statistics.add(side.statistics)


def _join(parts: list[Part], runs: list[Run], run: Run) -> None:
    """Pass on the sum of the parts' cycles and bounds."""
    if any(side.status == "infeasible" for side in runs):
        run.prove_optimal()
        return
    found = [p.lift(r.cycle) for p, r in zip(parts, runs, strict=True) if r.cycle is not None]
    if len(found) == len(parts):
        run.offer(add_chains(*found))
    run.prove(min(run.value, math.fsum(side.bound for side in runs)))

"""Choosing among the methods for least volume."""

import math

from homloc_ip.core.matrix import no_cells
from homloc_ip.core.problem import Problem
from homloc_ip.core.run import Run
from homloc_ip.methods import cover
from homloc_ip.methods.registry import find_method
from homloc_ip.presolve.pipeline import solve_presolved

# With many classes, the cover gets this many steps for each edge before the cuts take over.
_COVER_WORK_PER_EDGE = 2000
_COVER_WORK = 2_000_000


def attempt(name: str, problem: Problem, run: Run) -> bool:
    """Run a method if it applies and is still needed. Say whether it ran."""
    if run.should_stop:
        return False
    method = find_method(name)
    if method.refusal(problem) is not None:
        return False
    run.begin(name)
    method.solve(problem, run)
    return True


def least_volume(problem: Problem, run: Run) -> None:
    """Try the exact shortcuts whose conditions hold, then the integer programs."""
    if not len(problem.target) and not problem.has_negative_cost and run.offer(no_cells()):
        run.begin("trivial")
    if not run.should_stop and cover.refusal(problem) is None:
        few = problem.phi.width <= cover.FEW_CLASSES
        run.begin("cover")
        work = _COVER_WORK + _COVER_WORK_PER_EDGE * problem.cell_count
        cover.solve(problem, run, math.inf if few else work)
    if not run.should_stop and not len(problem.generators):
        run.begin("only-cycle")
        if problem.start is not None:
            run.offer(problem.start)
        run.prove_optimal()
    attempt("min-cut", problem, run)
    attempt("local-search", problem, run)
    if not run.should_stop:
        solve_presolved(problem, run, _by_integer_program)


def _by_integer_program(problem: Problem, run: Run) -> None:
    if not attempt("cuts", problem, run):
        attempt("program", problem, run)

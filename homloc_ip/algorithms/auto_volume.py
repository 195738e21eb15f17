"""Choosing among the methods for least volume."""

from homloc_ip.algorithms.loops import homology_cover
from homloc_ip.algorithms.methods import applies, find_method
from homloc_ip.gf2.matrix import no_cells
from homloc_ip.presolve.dual_graph import has_many_free_classes
from homloc_ip.presolve.pipeline import solve_presolved
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run

# The cover gets this many steps for each edge before the cuts take over. With many classes it has
# no cycle to show until it ends, so only a short first try comes before the local search.
_FIRST_COVER_WORK_PER_EDGE = 100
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
    few_classes = problem.phi.width <= homology_cover.FEW_CLASSES
    work = _COVER_WORK + _COVER_WORK_PER_EDGE * problem.cell_count
    short_try = _FIRST_COVER_WORK_PER_EDGE * problem.cell_count
    _try_cover(problem, run, work if few_classes else short_try)
    if not run.should_stop and not len(problem.generators):
        run.begin("only-cycle")
        if problem.start is not None:
            run.offer(problem.start)
        run.prove_optimal()
    attempt("min-cut", problem, run)
    attempt("local-search", problem, run)
    if not few_classes:
        _try_cover(problem, run, work)
    elif not run.should_stop and (problem.dual_ends is None or has_many_free_classes(problem)):
        attempt("cover", problem, run)  # without a dual graph, the cuts are the weaker
    if not run.should_stop:
        solve_presolved(problem, run, _by_cuts)
    if not run.is_settled and problem.known_start is not None:
        run.offer(problem.known_start)


def _try_cover(problem: Problem, run: Run, work: int) -> None:
    if not run.should_stop and applies("cover", problem):
        run.begin("cover")
        homology_cover.solve(problem, run, work)


def _by_cuts(problem: Problem, run: Run) -> None:
    attempt("cuts", problem, run)

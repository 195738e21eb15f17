"""Least volume by cocycle cuts: every cycle meets a cocycle with the parity that its class sets."""

from homloc_ip.algorithms.cuts.branch_and_cut import search_dual_graphs
from homloc_ip.algorithms.cuts.cutoff import Cutoff
from homloc_ip.algorithms.cuts.iterative_deepening import IterativeDeepening
from homloc_ip.algorithms.cuts.root import solve_root
from homloc_ip.algorithms.heuristics import local_search
from homloc_ip.algorithms.programs.cut_model import branch_in_solver
from homloc_ip.presolve.complementing import Complemented
from homloc_ip.presolve.dual_graph import class_representatives
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run

# Effort is counted in steps, not seconds, so that the answer repeats.
_FIRST_GROWTH = 5_000_000
_SECOND_GROWTH = 200_000_000
_LAST_GROWTH = 20_000_000_000


def solve(problem: Problem, run: Run) -> None:
    cutoff = Cutoff(Complemented.of(problem), run)
    cycle = local_search.first_cycle(cutoff.complemented, run)
    if cycle is None:
        run.prove_infeasible()
        return
    if run.cycle is None and run.settings.warm_start:
        local_search.solve(problem, run)
    if run.settings.solver is not None or problem.caps or problem.excluded:
        branch_in_solver(problem, run, solve_root(problem, run))
    elif problem.dual_ends is not None and (classes := class_representatives(problem)) is not None:
        search_dual_graphs(cutoff, classes)
        if not run.should_stop:  # rounding has left a gap
            branch_in_solver(problem, run, solve_root(problem, run))
    else:
        _in_any_complex(cutoff)


def _in_any_complex(cutoff: Cutoff) -> None:
    """The cuts and the growth of small sets both give bounds. The better one gets the time."""
    run, growth = cutoff.run, IterativeDeepening(cutoff)
    growth.advance(_FIRST_GROWTH)
    if run.should_stop:
        return
    root = solve_root(run.problem, run)
    for work in (_SECOND_GROWTH, _LAST_GROWTH):
        if growth.limit >= root.bound:
            growth.advance(work)
    if not run.should_stop:
        branch_in_solver(run.problem, run, root)

"""Least volume by cocycle cuts: every cycle meets a cocycle with the parity that its class sets."""

from homloc_ip.core.problem import Problem
from homloc_ip.core.run import Run
from homloc_ip.methods import local_search
from homloc_ip.methods.cuts.graph_search import search_dual_graphs
from homloc_ip.methods.cuts.handover import branch_in_solver
from homloc_ip.methods.cuts.root import cutting_planes
from homloc_ip.presolve.dual_graph import class_representatives, has_dual_graph
from homloc_ip.presolve.folding import Folding


def refusal(problem: Problem) -> str | None:
    return None if problem.objective == "volume" else "it minimizes volume only"


def solve(problem: Problem, run: Run) -> None:
    folding = Folding.of(problem)
    if local_search.first_cycle(folding, run) is None:
        run.prove_infeasible()
        return
    if run.cycle is None and run.settings.warm_start:
        local_search.solve(problem, run)
    solver_named = run.settings.solver is not None
    if not (solver_named or problem.caps or problem.excluded) and has_dual_graph(problem):
        classes = class_representatives(problem)
        if classes is not None:
            search_dual_graphs(folding, classes, run)
    if solver_named or not run.should_stop:
        root = cutting_planes(folding, run)
        run.statistics.root_bound = root.bound
        if solver_named or not run.should_stop:
            branch_in_solver(folding, root, run)

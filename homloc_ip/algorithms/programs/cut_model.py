"""Branching in CP-SAT or CBC, on the textbook model with the root's cuts."""

from homloc_ip.algorithms.cuts.root import Root
from homloc_ip.mip.formulations.textbook import textbook_model
from homloc_ip.mip.solving import solve_model
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run


def branch_in_solver(problem: Problem, run: Run, root: Root) -> None:
    model = textbook_model(problem)
    if len(root.cuts.lower):
        model.linear.add_rows("cut", [(root.cuts.rows, model.cells)], lower=root.cuts.lower)
        model.linear.advice.has_strong_relaxation = True
    model.linear.upper[model.cells[root.fixed_to_zero]] = 0
    model.linear.lower[model.cells[root.fixed_to_one]] = 1
    solve_model(model, run, "cp-sat")

"""Branching in CP-SAT or CBC, on the textbook model with the root's cuts."""

import numpy as np

from homloc_ip.algorithms.cuts.cutoff import Goal
from homloc_ip.algorithms.cuts.cutting_planes import Root
from homloc_ip.gf2.matrix import mask_of
from homloc_ip.mip.formulations.textbook import textbook_model
from homloc_ip.mip.solving import solve_model


def branch_in_solver(goal: Goal, root: Root) -> None:
    folding = goal.folding
    model = textbook_model(folding.problem)
    # A difference is x on most cells, and 1 − x on those of the ideal.
    ideal = folding.ideal[root.cells]
    rows, lower = root.cuts
    if len(lower):
        terms = rows.multiply(np.where(ideal, -1.0, 1.0)).tocsr()
        lower = lower - rows @ ideal.astype(np.float64)
        model.linear.add_rows("cut", [(terms, model.cells[root.cells])], lower=lower)
        model.linear.has_strong_relaxation = True
    affordable = root.cells[goal.affords(root.bound + root.reduced)]
    fixed = ~mask_of(affordable, len(folding.ideal))
    model.linear.upper[model.cells[fixed & ~folding.ideal]] = 0
    model.linear.lower[model.cells[fixed & folding.ideal]] = 1
    solve_model(model, goal.run, "cp-sat")

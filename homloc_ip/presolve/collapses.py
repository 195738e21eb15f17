"""Forbidding cells that lie in no cycle, or that a detour replaces at no cost."""

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.gf2.matrix import mask_of
from homloc_ip.kernels.collapses import collapse_heavy, strip_dangling
from homloc_ip.problem.problem import Problem


def without_dangling(problem: Problem, cells: Mask) -> Mask:
    """Drop cells that have a face which no other cell has, until none is left."""
    boundary, kept = problem.boundary, cells.copy()
    strip_dangling(boundary.starts, boundary.entries, boundary.T.starts, boundary.T.entries, kept)
    return kept


def collapsed(problem: Problem, cycle: Ints | None) -> tuple[Mask, Ints | None]:
    """Return the cells left after the weighted collapses, and `cycle` moved onto them."""
    allowed, fillings = problem.allowed.copy(), problem.fillings
    if problem.objective != "volume" or problem.has_side_constraints:
        return allowed, cycle
    pairs = collapse_heavy(fillings.starts, fillings.entries, problem.cost, allowed)
    if cycle is None:
        return allowed, None
    used = mask_of(cycle, problem.cell_count)
    for cell, filling in pairs.tolist():
        if used[cell]:
            used[fillings.row(filling)] ^= True
    return allowed, np.flatnonzero(used)

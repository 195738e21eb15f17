"""A packing of odd cocycles that annealing finds. It is quick where the simplex method is slow."""

import numpy as np

from homloc_ip.algorithms.certificates.packing import Case, Packing, Sum
from homloc_ip.algorithms.cuts.cocycle_packing import CocyclePacking
from homloc_ip.algorithms.cuts.cutoff import Cutoff
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import no_cells
from homloc_ip.presolve.complementing import Complemented
from homloc_ip.problem.run import Run
from homloc_ip.problem.settings import Settings

_FEWEST_CELLS = 200
_FEWEST_ROUNDS = 30
_LEAST_GAP = 0.002  # of the goal; the simplex method closes the rest exactly
_LEAST_GAIN = 0.2  # of the gap, in the last half of the rounds


def packed_cocycles(case: Case, clock: Clock) -> Sum | None:
    """Pack until the goal is reached or the bound stalls. Return None if it does not apply."""
    problem = case.problem.changed(
        cost=np.where(case.mask, -case.weight, case.weight),
        allowed=np.ones_like(case.mask),
        required=no_cells(),
    )
    complemented = Complemented.of(problem)
    if problem.cell_count < _FEWEST_CELLS or not complemented.odd_checks.any():
        return None
    search = CocyclePacking(Cutoff(complemented, Run(problem, Settings(), clock)))
    best, bounds = Packing.of(search.packing.sets, ()), [0.0]
    while not clock.expired and bounds[-1] <= case.gap * (1 + 1e-9):
        search.advance()
        bound, amounts, _ = search.packing.feasible()
        if bound > bounds[-1]:
            used = np.flatnonzero(amounts)
            best = Packing.of(search.packing.sets.select(used), amounts[used])
        bounds.append(max(bound, bounds[-1]))
        gain, gap = bounds[-1] - bounds[len(bounds) // 2], case.gap - bounds[-1]
        is_near = gap < _LEAST_GAP * case.gap
        if len(bounds) > _FEWEST_ROUNDS and (is_near or gain <= _LEAST_GAIN * gap):
            break
    return case.summed(best)

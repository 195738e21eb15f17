"""The LP relaxation of a model, with the cuts that its formulation can separate."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock
from homloc_ip.mip.backends.lp import LinearProgram
from homloc_ip.mip.linear_model import LinearModel, Rows

# Cuts that have not raised the bound for this many rounds are given up.
_PATIENCE = 30


class LpSolution(NamedTuple):
    """`is_final` says that no cut is left to add. `cuts` counts those that the LP holds."""

    point: Floats
    bound: float
    cuts: int
    is_final: bool


def lp_solutions(model: LinearModel, clock: Clock) -> Iterator[LpSolution]:
    """Yield the optimum after each round of cuts, until they end or stall, or the time is up."""
    # Each variable is its lower bound plus a share of its span, so the LP is over the unit cube.
    origin, span = model.lower, model.upper - model.lower
    if (span < 0).any():
        return

    def on_cube(rows: Rows) -> tuple[csr_array, Floats]:
        at_origin, matrix = rows.matrix @ origin, csr_array(rows.matrix.multiply(span))
        both = csr_array(vstack([matrix, -matrix], format="csr"))
        least = np.concatenate([rows.lower - at_origin, at_origin - rows.upper])
        both.eliminate_zeros()
        sizes = np.maximum.reduceat(np.append(abs(both.data), 0), both.indptr[:-1])
        sizes[np.diff(both.indptr) == 0] = 1
        kept = np.flatnonzero(np.isfinite(least))
        return csr_array(both.multiply(1 / sizes[:, None]))[kept], (least / sizes)[kept]

    cost, offset = model.cost * span, model.value(origin)
    program = LinearProgram(cost, float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0)
    program.add_rows(*on_cube(model.rows()))
    own_rows, separate = len(program.lower), model.advice.separate_cuts
    bounds: list[float] = []
    while (relaxed := program.solve(clock)) is not None:
        point = origin + span * relaxed.point
        cuts = None if separate is None else separate(point)
        count = model.cut_count + len(program.lower) - own_rows
        yield LpSolution(point, offset + relaxed.bound, count, cuts is None)
        bounds.append(relaxed.bound)
        gain = relaxed.bound - bounds[-_PATIENCE] if len(bounds) >= _PATIENCE else math.inf
        if cuts is None or gain <= 1e-7 * abs(relaxed.bound):
            return
        program.drop_slack_rows(relaxed.point, keep_first=own_rows)
        program.add_rows(*on_cube(cuts))

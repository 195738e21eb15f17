"""Cutting planes: the LP of parity inequalities, by the simplex method, until it stalls."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from homloc_ip.algorithms.cuts.cutoff import Cutoff
from homloc_ip.algorithms.cuts.parity_inequalities import Checks, Cuts, DualSolution
from homloc_ip.algorithms.heuristics.local_search import offer_rounded
from homloc_ip.mip.backends.lp import LinearProgram, Relaxation

_CUTS_PER_ROUND = 50
_ROUNDS_BETWEEN_ROUNDINGS = 8
_PATIENCE = 30  # rounds
# The LP has stalled once the last third of its rounds closed less of the gap than this.
_LEAST_GAIN = 0.05


def cutting_planes(cutoff: Cutoff, best: DualSolution) -> Generator[float, None, DualSolution]:
    """Go on from the cells and the cuts of `best`, yielding the work of each round."""
    complemented, run, cells = cutoff.complemented, cutoff.run, best.cells
    rng, weight = np.random.default_rng(run.settings.seed), complemented.weight[cells]
    if not weight.any():
        return best
    checks = Checks(complemented.checks.select_columns(cells), complemented.odd_checks)
    program = LinearProgram(weight, scale=float(np.median(weight[weight > 0])))
    program.add_rows(*best.cuts)
    history: list[float] = []
    while not run.should_stop and (relaxed := program.solve(run.clock)) is not None:
        bound = complemented.offset + relaxed.bound
        if bound >= best.bound:
            active = relaxed.duals > 0
            cuts = Cuts(program.rows[active], program.lower[active])
            best = DualSolution(cells, cuts, bound, relaxed.reduced)
        history.append(best.bound)
        cutoff.prove(bound)
        found = violated_cuts(checks, relaxed, rng)
        if not found or len(history) % _ROUNDS_BETWEEN_ROUNDINGS == 1:
            order = np.lexsort((relaxed.reduced, -relaxed.point))
            offer_rounded(complemented, cells[order], run, rng)
            cutoff.prove(bound)
        if not found or _has_stalled(history, cutoff.value):
            break
        program.drop_slack_rows(relaxed.point)
        for cuts in found:
            program.add_rows(*cuts)
        yield 5000 + 10 * len(cells) + 2 * program.rows.nnz
    return best


def violated_cuts(checks: Checks, relaxed: Relaxation, rng: np.random.Generator) -> list[Cuts]:
    point = relaxed.point
    found = [checks.cuts(point, most=len(checks.odd))]
    fractionality = np.minimum(point, 1 - point).round(7)
    for attempt in range(4):
        if sum(len(cuts.lower) for cuts in found) >= _CUTS_PER_ROUND:
            break
        noise = rng.random(len(point))
        order = np.lexsort((noise, np.abs(relaxed.reduced), -fractionality * (1 + attempt * noise)))
        found.append(checks.sums(point, order).cuts(point, _CUTS_PER_ROUND))
    return [cuts for cuts in found if len(cuts.lower)]


def _has_stalled(history: list[float], cutoff: float) -> bool:
    if len(history) < _PATIENCE:
        return False
    gap = cutoff - history[-1] if math.isfinite(cutoff) else history[-1] - history[0]
    return history[-1] - history[2 * len(history) // 3] <= _LEAST_GAIN * gap

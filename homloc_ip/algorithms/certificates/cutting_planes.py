"""The relaxation by parity inequalities in any complex, solved by the simplex method."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from homloc_ip.algorithms.certificates.packing import Case, Packing
from homloc_ip.algorithms.cuts.cutting_planes import violated_cuts
from homloc_ip.algorithms.cuts.parity_inequalities import Checks, Cuts
from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix, mask_of
from homloc_ip.mip.backends.lp import LinearProgram, Relaxation

_PATIENCE_AT_ROOT, _PATIENCE = 30, 4  # rounds
_LEAST_GAIN = 0.05  # of the gap, in the last third of the rounds


class CutRelaxation:
    """The LP of parity inequalities. Fixed cells keep their columns, so cuts stay cocycles."""

    def __init__(self, case: Case, cuts: Cuts | None = None) -> None:
        self._case = case
        self._active = cuts or Cuts(csr_array((0, len(case.mask))), np.empty(0))
        self._patience = _PATIENCE_AT_ROOT if cuts is None else _PATIENCE
        self._solved: Relaxation | None = None
        self._rng = np.random.default_rng(0)

    @classmethod
    def from_odd_cocycles(cls, case: Case, cocycles: Z2Matrix) -> CutRelaxation:
        root = cls(case)
        root._active = Cuts(cocycles.to_scipy().astype(np.float64), np.ones(len(cocycles)))
        return root

    @cached_property
    def _program(self) -> LinearProgram:
        weight = self._case.weight
        typical = weight[~self._case.fixed & (weight > 0)]
        program = LinearProgram(weight, float(np.median(typical) if len(typical) else weight.max()))
        program.add_rows(*self._active)
        return program

    @cached_property
    def _checks(self) -> Checks:
        problem = self._case.problem
        cells = problem.phi.T.above(problem.boundary.T)
        odd = mask_of(problem.target, len(cells)) ^ (cells.count_in(self._case.mask) % 2 == 1)
        return Checks(cells, odd)

    def within(self, case: Case) -> CutRelaxation:
        """Return a warm start for a subcase. Where the cases' masks differ, y becomes 1 − y."""
        if case is self._case:
            return self
        (rows, lower), turned = self._active, case.mask != self._case.mask
        signs = np.where(turned[rows.indices], -rows.data, rows.data)
        moved = csr_array((signs, rows.indices, rows.indptr), rows.shape)
        vars(self).pop("_program", None)  # many cases may wait, and a solver is large
        return CutRelaxation(case, Cuts(moved, lower - rows @ turned.astype(np.float64)))

    def improved(self, clock: Clock) -> Packing | None:
        program = self._program
        if self._solved is not None:
            found = violated_cuts(self._checks, self._solved, self._rng)
            if not found:
                return None
            program.drop_slack_rows(self._solved.point)
            for cuts in found:
                program.add_rows(*cuts)
        if (solved := program.solve(clock)) is None:
            return None
        self._solved, active = solved, solved.duals > 0
        binding = active | program.binding(solved.point)
        self._active = Cuts(program.rows[binding], program.lower[binding])
        rows = program.rows[active]
        cocycles = Z2Matrix(rows.indptr, rows.indices, rows.shape[1])
        return Packing(cocycles, rows.data < 0, solved.duals[active])

    def has_stalled(self, gaps: list[float]) -> bool:
        gain = gaps[2 * len(gaps) // 3 - 1] - gaps[-1]
        return len(gaps) >= self._patience and gain <= _LEAST_GAIN * gaps[-1]

    def priorities(self) -> Floats:
        assert self._solved is not None
        point = self._solved.point
        return np.minimum(point, 1 - point).clip(1e-6) * (self._case.weight + self._case.unit)

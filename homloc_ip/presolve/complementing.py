"""Complementing variables: the volume restated without negative weights or fixed cells."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, add_chains, mask_of
from homloc_ip.problem.carrier import by_dual_forest, classes_and_faces, earliest_cycle
from homloc_ip.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Complemented:
    """The problem with 1 − x in place of x on the negative and the required cells.

    A cycle's volume is `offset` plus the `weight` of its differences: the cells where it differs
    from `mask`.

    Attributes:
        mask: The complemented cells.
        weight: The absolute costs; infinite on a cell that is required or not allowed.
    """

    problem: Problem
    mask: Mask
    weight: Floats
    offset: float

    @classmethod
    def of(cls, problem: Problem) -> Complemented:
        required = mask_of(problem.required, problem.cell_count)
        mask = problem.allowed & (required | (problem.cost < 0))
        weight = np.where(problem.allowed & ~required, np.abs(problem.cost), np.inf)
        return cls(problem, mask, weight, math.fsum(problem.cost[mask]))

    @cached_property
    def free(self) -> Ints:
        """The cells that a cycle may use or not."""
        return np.flatnonzero(np.isfinite(self.weight))

    @cached_property
    def checks(self) -> Z2Matrix:
        """One row for each column of Φ, then one for each face, which lists its cells."""
        return self.problem.phi.T.above(self.problem.boundary.T)

    @cached_property
    def odd_checks(self) -> Mask:
        """The checks that hold an odd number of the cells where any cycle differs from `mask`."""
        wanted = mask_of(self.problem.target, len(self.checks))
        return wanted ^ (self.checks.count_in(self.mask) % 2 == 1)

    def differences(self, cycle: Ints) -> Mask:
        return mask_of(cycle, len(self.mask)) ^ self.mask

    def cycle(self, differences: Mask) -> Ints:
        return np.flatnonzero(differences ^ self.mask)

    def earliest(self, cells: Ints) -> Ints | None:
        """Return the cycle that differs from `mask` on the earliest of the ordered `cells`."""
        problem = self.problem
        if not self.mask.any():
            return earliest_cycle(problem, cells)
        # On a large solid, elimination takes seconds and cannot be cut short.
        if problem.phi_is_complete and problem.start is not None and problem.dual_ends is not None:
            differences = self.differences(problem.start)
            chosen = by_dual_forest(problem, cells, differences, problem.dual_ends)
            return None if chosen is None else add_chains(np.flatnonzero(self.mask), cells[chosen])
        return self._by_elimination(cells)

    def _by_elimination(self, cells: Ints) -> Ints | None:
        mask = np.flatnonzero(self.mask)
        rows = classes_and_faces(self.problem, np.concatenate([cells, mask]))
        wanted = add_chains(self.problem.target, rows.sum_of(np.arange(len(cells), len(rows))))
        chosen = Echelon(rows.select(np.arange(len(cells)))).combination(wanted)
        return None if chosen is None else add_chains(mask, cells[chosen])

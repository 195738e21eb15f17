"""A packing of odd sets: sets of cells that every solution must meet.

The covering LP gives each cell a length, at least total weight, so that no odd set is shorter than
1. Its dual packs amounts of odd sets within the cells' weights. The proximal method of multipliers
(Rockafellar) solves both, and sets are added as they are separated. Any packing is a lower bound,
so the bound is valid before the iteration converges.
"""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.kernels import packing

# Steps are inverse weights. A lighter weight counts as this one there, so that none overflows.
LEAST_SCALE = 1e-290
_SWEEPS = 3


def typical_weight(weight: Floats) -> float:
    """Return the median of the positive weights, as a scale that is safe to divide by."""
    return max(float(np.median(weight[weight > 0])), LEAST_SCALE) if weight.any() else 1.0


class FeasiblePacking(NamedTuple):
    """Amounts within the weights. A solution costs at least `bound` plus its cells' `slack`."""

    bound: float
    amounts: Floats
    slack: Floats


class Packing:
    """The state of the proximal iteration: the sets, their amounts and the cells' prices.

    A cell's price is its last length, raised by its overload or lowered by its slack. The positive
    parts of the prices are the next lengths. `step` is the length that a cell gains for each unit
    of overload.
    """

    def __init__(self, weight: Floats, step: Floats) -> None:
        self.weight, self.step = weight, step
        self.sets = Z2Matrix.zeros(0, len(weight))
        self.amounts: Floats = np.empty(0)
        self.lengths: Floats = np.zeros(len(weight))

    def proximal_step(self, rng: np.random.Generator) -> Floats:
        """Bring each set in turn to length 1 or to the amount 0, a few times. Return the prices."""
        sets = self.sets
        price = self.lengths + self.step * (self._loads(self.amounts) - self.weight)
        for _ in range(_SWEEPS):
            order = rng.permutation(len(sets))
            packing.sweep(sets.starts, sets.entries, order, self.amounts, price, self.step)
        self.lengths = np.maximum(price, 0)
        return price

    def add(self, sets: Z2Matrix, amounts: Floats) -> None:
        self.sets, self.amounts = self.sets.above(sets), np.append(self.amounts, amounts)

    def thin_out(self, rng: np.random.Generator) -> None:
        """Drop half of the sets that have no amount."""
        kept = np.flatnonzero(
            (self.amounts > 0) | (self.sets.sizes == 0) | (rng.random(len(self.amounts)) < 0.5)
        )
        self.sets, self.amounts = self.sets.select(kept), self.amounts[kept]

    def feasible(self) -> FeasiblePacking:
        sets, load = self.sets, self._loads(self.amounts)
        amounts = packing.fitted(sets.starts, sets.entries, self.amounts, load, self.weight)
        slack = self.weight - self._loads(amounts)
        bound = amounts.sum() + np.minimum(slack, 0).sum()
        return FeasiblePacking(float(bound), amounts, np.maximum(slack, 0))

    def _loads(self, amounts: Floats) -> Floats:
        return packing.loads(self.sets.starts, self.sets.entries, amounts, self.sets.width)

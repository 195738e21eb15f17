"""Coordinate ascent on a packing of odd sets; `algorithms.cuts.packing` has the quantities."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.kernels.jit import kernel


class Prices(NamedTuple):
    """What separation sees of each cell.

    Attributes:
        price: Its positive part is the cell's length.
        step: What one unit of load adds to the price.
        penalty: The extra length of a cell without slack. It steers separation to small sets that
            can take a large amount.
        ample: The slack that halves the penalty.
    """

    price: Floats
    step: Floats
    penalty: float
    ample: float


@kernel
def tightness(prices: Prices, cell: int) -> float:
    """Return 1 for a cell without slack, and a half for one with ample slack."""
    return prices.ample / (prices.ample + max(-prices.price[cell], 0.0) / prices.step[cell])


@kernel
def penalized_length(prices: Prices, cell: int) -> float:
    return max(prices.price[cell], 0.0) + prices.penalty * tightness(prices, cell)


@kernel
def balance(cells: Ints, amount: float, price: Floats, step: Floats) -> float:
    """Return the amount at which a set has length 1, or 0, and move the prices to match."""
    change, known = 0.0, -1
    for _ in range(8):  # Newton's method on a convex, piecewise linear length
        length, slope, active = 0.0, 0.0, 0
        for at in range(len(cells)):
            cell = np.uint32(cells[at])  # an unsigned index is never checked for wrapping round
            moved = price[cell] + step[cell] * change
            length += max(moved, 0.0)
            slope += step[cell] * (moved > 0)
            active += moved > 0
        if active == known or (length >= 1 and change == -amount) or not len(cells):
            break
        known = active
        if active:
            change = max(change + (1 - length) / slope, -amount)
        else:
            change = np.inf
            for at in range(len(cells)):
                change = min(change, (1 - price[cells[at]]) / step[cells[at]])
    if change:
        for at in range(len(cells)):
            cell = np.uint32(cells[at])
            price[cell] += step[cell] * change
    return amount + change


@kernel
def sweep(
    starts: Ints, entries: Ints, order: Ints, amounts: Floats, price: Floats, step: Floats
) -> None:
    for row in order:
        amounts[row] = balance(entries[starts[row] : starts[row + 1]], amounts[row], price, step)


@kernel
def loads(starts: Ints, entries: Ints, amounts: Floats, count: int) -> Floats:
    load = np.zeros(count)
    for row in range(len(amounts)):
        for at in range(starts[row], starts[row + 1]):
            load[entries[at]] += amounts[row]
    return load


@kernel
def fitted(starts: Ints, entries: Ints, amounts: Floats, load: Floats, weight: Floats) -> Floats:
    """Shrink the amounts until no cell is overloaded, then fill up the slack that is left."""
    share = np.ones(len(weight))
    for cell in range(len(weight)):
        if load[cell] > weight[cell]:
            share[cell] = weight[cell] / load[cell]
    fit, slack = np.empty(len(amounts)), weight.copy()
    for row in range(len(amounts)):
        least = 1.0
        for at in range(starts[row], starts[row + 1]):
            least = min(least, share[entries[at]])
        fit[row] = amounts[row] * least
        for at in range(starts[row], starts[row + 1]):
            slack[entries[at]] -= fit[row]
    for row in range(len(amounts)):
        least = np.inf
        for at in range(starts[row], starts[row + 1]):
            least = min(least, slack[entries[at]])
        if 0 < least < np.inf:
            fit[row] += least
            for at in range(starts[row], starts[row + 1]):
                slack[entries[at]] -= least
    return fit

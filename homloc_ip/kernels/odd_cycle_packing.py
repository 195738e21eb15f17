"""Coordinate ascent on a packing of odd loops; see `solvers.packing` for the quantities."""

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.kernels.jit import kernel


@kernel
def balance(loop: Ints, amount: float, price: Floats, step: Floats) -> float:
    """Return the amount at which a loop has length 1, or 0, and move the prices to match."""
    change, known = 0.0, -1
    for _ in range(8):  # Newton's method on a convex, piecewise linear length
        length, slope, active = 0.0, 0.0, 0
        for edge in loop:
            moved = price[edge] + step[edge] * change
            length += max(moved, 0.0)
            slope += step[edge] * (moved > 0)
            active += moved > 0
        if active == known or (length >= 1 and change == -amount):
            break
        known = active
        if active:
            change = max(change + (1 - length) / slope, -amount)
        else:
            change = np.inf
            for edge in loop:
                change = min(change, (1 - price[edge]) / step[edge])
    if change:
        for edge in loop:
            price[edge] += step[edge] * change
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
    """Shrink the amounts until no edge is overloaded, then fill up the slack that is left."""
    share = np.ones(len(weight))
    for edge in range(len(weight)):
        if load[edge] > weight[edge]:
            share[edge] = weight[edge] / load[edge]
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
        if least > 0:
            fit[row] += least
            for at in range(starts[row], starts[row + 1]):
                slack[entries[at]] -= least
    return fit

"""The rule "packing": a weighted sum of parity inequalities."""

import math
from typing import Any

from .problem import Case
from .reading import at, fields, integer, items, require


def packing(case: Case, step: Any) -> Case | None:
    """Bound the volume from below, and fix each cell whose other choice would reach the goal.

    A row splits a cocycle into `plain` and `flipped` cells. If the number of flipped cells has the
    wrong parity, a cycle uses a plain cell or lacks a flipped one: Σ x + Σ (1 − x) ≥ 1. Taking
    multiples of these from the volume leaves `least` + Σ `reduced` · x, all times `denominator`.
    """
    _, stride, denominator, rows = fields(step, "rule", "stride", "denominator", "rows")
    weights, denominator = case.problem.weights, integer(denominator, 1)
    least, reduced = 0, [denominator * weight for weight in weights]
    for index, row in enumerate(items(rows)):
        with at(f"rows[{index}]"):
            multiplier, plain, flipped = items(row, 3)
            parity = case.parity(items(plain) + items(flipped))
            require(len(flipped) % 2 != parity, "a cycle may use just the flipped cells")
            least += integer(multiplier, 0) * (1 - len(flipped))
        for cell in plain:
            reduced[cell] -= multiplier
        for cell in flipped:
            reduced[cell] += multiplier
    if case.used & case.unused:
        return None
    free = set(range(len(weights))) - case.used - case.unused
    least += sum(reduced[cell] for cell in case.used) + sum(min(reduced[cell], 0) for cell in free)
    slack = _largest_below_goal(case, integer(stride, 1, 3)) * denominator - least
    if slack < 0:
        return None
    return case.fixing(
        used=(cell for cell in free if -reduced[cell] > slack),
        unused=(cell for cell in free if reduced[cell] > slack),
    )


def _largest_below_goal(case: Case, stride: int) -> int:
    """A volume is a multiple of the weights' divisor. Stride 2 says that its parity is known."""
    weights = case.problem.weights
    unit = math.gcd(*weights) or 1
    most = (case.goal - 1) // unit
    if stride == 2:
        most -= (most - case.parity([c for c, w in enumerate(weights) if w // unit % 2])) % 2
    return most * unit

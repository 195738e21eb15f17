"""Optimal bases by de Pina's method, which is exact for any cost of a class.

Step i finds the best cycle that is odd on a witness: a cocycle on which the earlier cycles are
even. The witnesses are independent, so every basis has a different odd cycle for each of them.
Hence the steps' lower bounds sum to a bound on every basis, even if no step is solved to the end.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import checkpoint
from homloc_ip.gf2.matrix import Z2Matrix, no_cells


class Step(NamedTuple):
    cycle: Ints
    value: float
    bound: float
    method: str = "odd-loops"
    solver: str | None = None
    witness: Ints = no_cells()  # `bound` holds for every cycle that is odd on it


def de_pina(phi: Z2Matrix, best_odd_cycle: Callable[[Ints], Step | None]) -> Iterator[Step]:
    """Yield a least-cost basis for the values of `phi`, in no order.

    `best_odd_cycle` takes the cells of a cocycle, and returns None if no cycle is odd on it.
    """
    # Witnesses stay sparse, even with thousands of classes; `users` is their transpose.
    witnesses = [{column} for column in range(phi.width)]
    users = [{column} for column in range(phi.width)]
    for index, witness in enumerate(witnesses):
        if index:
            checkpoint()
        for column in witness:
            users[column].remove(index)
        cocycle = phi.T.sum_of(np.fromiter(witness, np.int64))
        step = best_odd_cycle(cocycle)
        if step is None:
            continue
        odd: set[int] = set()
        for column in phi.sum_of(step.cycle).tolist():
            odd ^= users[column]
        for later in odd:
            witnesses[later] ^= witness
        for column in witness:
            users[column] ^= odd
        yield step._replace(witness=cocycle)

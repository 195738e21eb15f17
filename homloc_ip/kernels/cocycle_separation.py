"""Finding odd cocycles that are shorter than 1, by annealing others over coboundary moves."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.kernels.annealing import Schedule, walk
from homloc_ip.kernels.incidence import Incidence
from homloc_ip.kernels.jit import kernel, with_room
from homloc_ip.kernels.packing import Prices, balance, penalized_length
from homloc_ip.kernels.sparse_set import members_of, toggle


class Seeds(NamedTuple):
    """Cocycles to start from, as a sparse matrix, and the heat at which to anneal each."""

    starts: Ints
    entries: Ints
    heats: Floats


@kernel
def separate_cocycles(
    moves: Incidence, seeds: Seeds, schedule: Schedule, prices: Prices
) -> tuple[Ints, Ints, Floats, float]:
    """Anneal each seed, and pack it at once if it is short.

    The schedule is relative: its temperatures to the heat and the mean length of a seed's cells,
    and its trials to their number. Returns the cocycles as a sparse matrix, their amounts, and the
    sum of their violations.
    """
    length = np.empty(len(prices.price))
    for cell in range(len(length)):
        length[cell] = penalized_length(prices, cell)
    cells, _ = members_of(np.zeros(len(length), np.bool_))
    starts, entries = np.zeros(len(seeds.starts), np.int64), np.empty(1024, np.int32)
    amounts, found, violation = np.empty(len(seeds.heats)), 0, 0.0
    for row in range(len(seeds.heats)):
        count = toggle(seeds.entries[seeds.starts[row] : seeds.starts[row + 1]], cells, 0)
        temperatures, heat = schedule.temperatures.copy(), 0.0
        for cell in cells.listed[:count]:
            heat += seeds.heats[row] * length[cell] / count
        for at in range(len(temperatures)):
            temperatures[at] *= heat
        own = Schedule(temperatures, schedule.trials * count, schedule.seed + row * 0x9E3779B97F4A7)
        cocycle, total = cells.listed[: walk(moves, length, cells, count, own)], 0.0
        for cell in cocycle:
            cells.marked[cell] = False
            total += max(prices.price[cell], 0.0)
        if total >= 1:
            continue
        amounts[found] = balance(cocycle, 0.0, prices.price, prices.step)
        entries = with_room(entries, starts[found] + len(cocycle))
        for at, cell in enumerate(cocycle):
            entries[starts[found] + at], length[cell] = cell, penalized_length(prices, cell)
        starts[found + 1] = starts[found] + len(cocycle)
        found, violation = found + 1, violation + 1 - total
    return starts[: found + 1], entries[: starts[found]], amounts[:found], violation

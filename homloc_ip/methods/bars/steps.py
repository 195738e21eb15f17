"""De Pina's steps for many groups of equal bars, in one kernel call.

A cycle's row lists the bars of its group that it uses. The rows are kept in echelon form, so that
the witness of a step is a sparse triangular solve.
"""

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask, as_int32, as_int64
from homloc_ip.jit.kernel import kernel, with_room
from homloc_ip.methods.bars.balls import BallSearch
from homloc_ip.methods.bars.loops import LoopSearch, shortest_cycle
from homloc_ip.methods.bars.voids import VoidSearch, least_wall
from homloc_ip.persistence.generators import (
    FALLING,
    ODD,
    RISING,
    Generators,
    Scratch,
    add,
    bars_used,
    cocycle,
)
from homloc_ip.topology.dijkstra import pop


@kernel
def least_cycles(
    basis: Generators,
    places: Ints,
    scratch: Scratch,
    loops: LoopSearch | None,
    balls: BallSearch | None,
    voids: VoidSearch | None,
    stop: Mask,
) -> tuple[Ints, Ints, Floats, Ints]:
    """Solve the bars at rising `places`, which are whole groups, by the search that is given.

    Returns the size of each bar's cycle, their cells, the bounds, and the centres of balls. The
    sizes are 0 in a group that was given up, as all are once another thread sets `stop`.
    """
    terms, cells, bars = scratch
    keys, items, parity = terms
    sizes, bounds = np.zeros(len(places), np.int64), np.zeros(len(places))
    centres = np.zeros(len(places), np.int64)
    found, top = np.empty(64, np.int32), 0
    # An entry of a row is its bar, its row, and the entry before it with that bar.
    entries, row_starts = np.empty(64, np.int32), np.zeros(len(places) + 1, np.int64)
    latest = np.full(len(places), -1, np.int64)
    group = group_top = first = as_int64(0)
    for step in range(len(places)):
        bar = places[step]
        if not step or bar >= basis.ends[group]:
            group, group_top, first = bar, top, bar - step  # in a group, a bar is `first` + step
        if stop[0] if bar == group else not sizes[step - 1]:
            continue
        size, count = add(keys, items, parity, as_int64(0), as_int32(step), FALLING), 0
        while size:
            own = items[0]
            size = pop(keys, items, size)
            is_odd, parity[own] = parity[own] == ODD, 0
            if is_odd:
                bars[count], at = first + own, latest[own]
                count += 1
                while at >= 0:
                    size, at = (
                        add(keys, items, parity, size, entries[at + 1], FALLING),
                        entries[at + 2],
                    )
        odd = cocycle(basis, group, bars[:count], terms, cells)
        if loops is not None:
            size, bounds[step], centres[step] = shortest_cycle(
                loops, balls, basis, group, odd, scratch, stop
            )
        if voids is not None:
            size, bounds[step] = least_wall(voids, basis, group, odd, terms, cells, stop)
        found = with_room(found, top + size)
        for at in range(size):
            found[top + at] = cells[at]
        sizes[step], top = size, top + size
        if not size or stop[0]:
            for at in range(group - first, step + 1):
                sizes[at] = 0
            top = group_top
        elif bar + 1 < basis.ends[group]:
            count, size = bars_used(basis, group, cells[:size], terms, bars), 0
            for at in range(count):
                size = add(keys, items, parity, size, as_int32(bars[at] - first), RISING)
            end = row_starts[step] if bar > group else 0
            row_starts[step] = end
            while size:
                own = items[0]
                size = pop(keys, items, size)
                is_odd, parity[own] = parity[own] == ODD, 0
                if is_odd and own < step:
                    for at in range(row_starts[own], row_starts[own + 1], 3):
                        size = add(keys, items, parity, size, entries[at], RISING)
                elif is_odd and own > step:
                    entries = with_room(entries, end + 3)
                    entries[end], entries[end + 1], entries[end + 2] = own, step, latest[own]
                    latest[own], end = end, end + 3
            row_starts[step + 1] = end
    return sizes, found[:top], bounds, centres

"""Solving sparse equations over Z2 by substitution, in linear time.

Pairing each unknown with the equation that determines it is a discrete Morse matching (Forman).
"""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.clock import WORK_BETWEEN_CHECKPOINTS, checkpoint
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.jit.kernel import kernel, scalar_kernel, with_room


@scalar_kernel
def peel(
    starts: Ints, entries: Ints, column_starts: Ints, column_entries: Ints, zero: Mask
) -> tuple[Ints, Ints]:
    """Order the unknowns so that most follow from one equation and the unknowns before them.

    Rows are equations, and the unknowns marked `zero` are left out. Returns the order and each
    unknown's equation, or -1 where none was ready and the unknown became a parameter.
    """
    rows, width = len(starts) - 1, len(zero)
    known, missing = np.empty(width, np.bool_), np.zeros(rows, np.int32)
    for column in range(width):
        known[column] = zero[column]
    # A row is written past the end of both lists, so that no branch can be mispredicted.
    ready, nearly = np.empty(rows + 1, np.int32), np.empty(rows + 1, np.int32)
    ready_from = ready_to = nearly_count = 0
    for row in range(rows):
        for at in range(starts[row], starts[row + 1]):
            missing[row] += not known[entries[at]]
        ready[ready_to] = nearly[nearly_count] = row
        ready_to += missing[row] == 1
        nearly_count += missing[row] == 2

    order = np.empty(width, np.int64)
    owner = np.full(width, -1, np.int64)
    count = cursor = 0
    while True:
        row, solves = -1, ready_from < ready_to
        if solves:
            row = ready[ready_from]
            ready_from += 1
        elif nearly_count:  # a parameter here lets substitution go on at once
            nearly_count -= 1
            row = nearly[nearly_count]
        if row >= 0:
            if missing[row] == 0:
                continue
            at = starts[row]
            while known[entries[at]]:
                at += 1
            column = entries[at]
            if solves:
                owner[column] = row
        else:
            while cursor < width and known[cursor]:
                cursor += 1
            if cursor == width:
                return order[:count], owner
            column = cursor
        known[column] = True
        order[count] = column
        count += 1
        for at in range(column_starts[column], column_starts[column + 1]):
            row = column_entries[at]
            left = missing[row] = missing[row] - 1
            ready[ready_to] = nearly[nearly_count] = row
            ready_to += left == 1
            nearly_count += left == 2


class _Substitution(NamedTuple):
    """Equations, the order in which to solve for the unknowns, and each one's equation or -1.

    The i-th unknown without an equation takes row i of a given matrix, whose columns are symbols.
    """

    starts: Ints
    entries: Ints
    order: Ints
    owner: Ints
    given_starts: Ints
    given: Ints
    symbols: int


@kernel
def _substitute_some(
    system: _Substitution, begin: Ints, size: Ints, pool: Ints, progress: Ints, budget: int
) -> Ints:
    """Write each unknown as a sum of symbols: `size` of them, from `begin` in the returned pool.

    Pauses once `budget` is spent. `progress` counts the unknowns done, the given rows taken and
    the entries of the pool.
    """
    starts, entries, order, owner, given_starts, given, symbols = system
    odd = np.zeros(symbols, np.bool_)
    done, parameter, top = progress[0], progress[1], progress[2]
    for position in range(done, len(order)):
        if budget < 0:
            break
        column, done = order[position], position + 1
        row = owner[column]
        if row < 0:
            first, count = given_starts[parameter], given_starts[parameter + 1]
            count -= first
            pool = with_room(pool, top + count)
            for i in range(count):
                pool[top + i] = given[first + i]
            begin[column], size[column] = top, count
            top += count
            parameter += 1
            continue
        terms = total = last = 0
        for at in range(starts[row], starts[row + 1]):
            if size[entries[at]]:
                last = entries[at]
                terms += 1
                total += size[last]
        if terms == 1:  # the commonest case shares its storage
            begin[column], size[column] = begin[last], size[last]
        elif terms:
            if top + total > len(pool):
                pool = with_room(pool, top + total)
            budget -= total
            for at in range(starts[row], starts[row + 1]):
                for i in range(begin[entries[at]], begin[entries[at]] + size[entries[at]]):
                    odd[pool[i]] = not odd[pool[i]]
            first = top
            for at in range(starts[row], starts[row + 1]):
                for i in range(begin[entries[at]], begin[entries[at]] + size[entries[at]]):
                    if odd[pool[i]]:
                        odd[pool[i]] = False
                        pool[top] = pool[i]
                        top += 1
            begin[column], size[column] = first, top - first
    progress[0], progress[1], progress[2] = done, parameter, top
    return pool


def substitute(equations: Z2Matrix, order: Ints, owner: Ints, given: Z2Matrix) -> Z2Matrix:
    """Solve for the unknowns in `order`, each by the equation that is its `owner`.

    The i-th one without an owner is row i of `given`. Returns a row for each unknown.
    """
    system = _Substitution(
        equations.starts, equations.entries, order, owner, given.starts, given.entries, given.width
    )
    begin, size = np.zeros((2, len(owner)), np.int64)
    pool: Ints = np.empty(len(given.entries) + 16, np.int32)
    progress = np.zeros(3, np.int64)
    while True:
        pool = _substitute_some(system, begin, size, pool, progress, WORK_BETWEEN_CHECKPOINTS)
        if progress[0] == len(order):
            return Z2Matrix.from_slices(pool, begin, size, given.width)
        checkpoint()

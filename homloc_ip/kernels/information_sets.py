"""A random walk over the information sets of a binary linear space, held as rows of bits."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Words
from homloc_ip.kernels.jit import kernel

_ONE = np.uint64(1)
_PAIRS, _NIBBLES, _BYTES = (np.uint64((2**64 - 1) // n) for n in (3, 5, 17))


class Record(NamedTuple):
    """The lightest row so far among those with a bit past the cells' words.

    Attributes:
        weight: The weight of each cell, and 0 for the spare bits of the cells' last word.
        value: The row's weight, in an array of one. Minus infinity turns the record off.
    """

    weight: Floats
    row: Words
    value: Floats


@kernel
def ones_in(word: np.uint64) -> int:
    word -= (word >> _ONE) & _PAIRS
    word = (word & _NIBBLES) + ((word >> np.uint64(2)) & _NIBBLES)
    word = (word + (word >> np.uint64(4))) & _BYTES
    word += word >> np.uint64(8)
    word += word >> np.uint64(16)
    return int((word + (word >> np.uint64(32))) & np.uint64(127))


@kernel
def exchange(rows: Words, chosen: Ints, draws: Floats, record: Record, lightest: float) -> None:
    """For each chosen row, draw one of its cells, and clear that cell from the other rows.

    `lightest` is the least weight of a cell, which rules most rows out by their sizes alone.
    """
    words = len(record.weight) // 64
    for step in range(len(chosen)):
        pivot = chosen[step]
        word, bit = _drawn_cell(rows, pivot, words, draws[step])
        for other in range(len(rows)):
            if other == pivot or not rows[other, word] & bit:
                continue
            for at in range(rows.shape[1]):
                rows[other, at] ^= rows[pivot, at]
            if record.value[0] > -np.inf:
                size = 0
                for at in range(words):
                    size += ones_in(rows[other, at])
                if size * lightest < record.value[0]:
                    _weigh(rows[other], record)


@kernel
def _drawn_cell(rows: Words, row: int, words: int, draw: float) -> tuple[int, np.uint64]:
    size = 0
    for at in range(words):
        size += ones_in(rows[row, at])
    skipped = int(draw * size)
    for at in range(words):
        word = rows[row, at]
        if skipped < ones_in(word):
            for _ in range(skipped):
                word &= word - _ONE
            return at, word ^ (word & (word - _ONE))
        skipped -= ones_in(word)
    return 0, np.uint64(0)


@kernel
def _weigh(row: Words, record: Record) -> None:
    words, value, counts = len(record.weight) // 64, 0.0, False
    for at in range(words, len(row)):
        counts = counts or row[at] != 0
    if not counts:
        return
    for at in range(words):
        word = row[at]
        while word:
            value += record.weight[64 * at + ones_in(word ^ (word - _ONE)) - 1]
            word &= word - _ONE
    if value < record.value[0]:
        record.value[0] = value
        for at in range(len(row)):
            record.row[at] = row[at]


@kernel
def weigh_sums(rows: Words, chosen: Ints, record: Record, lightest: float, most: int) -> int:
    """Weigh the sum of the `chosen` rows with each later row, and go on to the next choices.

    Returns how many sums were weighed, which is about `most`, and negative after the last choice.
    """
    words, size, done = len(record.weight) // 64, len(chosen), 1
    partial, total = np.zeros((size + 1, rows.shape[1]), np.uint64), np.empty_like(record.row)
    changed = 0
    while done < most:
        for level in range(changed, size):
            for at in range(rows.shape[1]):
                partial[level + 1, at] = partial[level, at] ^ rows[chosen[level], at]
        for last in range(chosen[size - 1] + 1 if size else 0, len(rows)):
            ones, done = 0, done + 1
            for at in range(words):
                ones += ones_in(partial[size, at] ^ rows[last, at])
            if ones * lightest < record.value[0]:
                for at in range(len(total)):
                    total[at] = partial[size, at] ^ rows[last, at]
                _weigh(total, record)
        changed = size - 1
        while changed >= 0 and chosen[changed] + size - changed + 1 >= len(rows):
            changed -= 1
        if changed < 0:
            return -done
        chosen[changed] += 1
        for level in range(changed + 1, size):
            chosen[level] = chosen[level - 1] + 1
    return done

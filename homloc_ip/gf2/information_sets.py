"""Light words of a binary linear space, by information sets (Prange).

In a basis with one row for each cell of an information set, a word that meets the set once is a
row, and light words often do. One cell is exchanged at a time, as Canteaut and Chabaud do.
"""

import math

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Words
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.kernels.information_sets import Record, exchange

_WORK_OF_A_WORD, _WORK_OF_A_ROW = 0.0008, 0.006  # in about microseconds


def work_of_a_sweep(height: int, width: int) -> float:
    """Estimate the microseconds in which every row of a basis exchanges its cell once."""
    return 20 + height * height * (_WORK_OF_A_ROW + _WORK_OF_A_WORD * width / 64)


def unpacked(row: Words) -> Ints:
    return np.flatnonzero(np.unpackbits(row.astype("<u8").view(np.uint8), bitorder="little"))


class InformationSets:
    """A basis that keeps changing. Given `labels` for its rows, it keeps the lightest labelled sum.

    Attributes:
        rows: The basis as bits, each row followed by its label.
    """

    def __init__(
        self,
        basis: Z2Matrix,
        seed: int,
        labels: Z2Matrix | None = None,
        weight: Floats | None = None,
    ) -> None:
        self.rows = np.hstack([m.packed for m in (basis, labels) if m is not None])
        self._width, self._words = basis.width, basis.packed.shape[1]
        self._rng, self._next = np.random.default_rng(seed), 0
        padded = np.zeros(64 * self._words)
        padded[: basis.width] = 1.0 if weight is None else weight
        self._lightest = float(padded[: basis.width].min(initial=math.inf))
        start = -math.inf if labels is None else math.inf
        self._record = Record(padded, np.zeros(self.rows.shape[1], np.uint64), np.array([start]))

    def advance(self, steps: int) -> float:
        """Let the next rows exchange their cells, and return the work."""
        height = len(self.rows)
        chosen = (self._next + np.arange(steps)) % height
        self._next += steps
        exchange(self.rows, chosen, self._rng.random(steps), self._record, self._lightest)
        return work_of_a_sweep(height, self._width) * steps / height

    @property
    def best(self) -> Ints:
        """The lightest word seen whose label is not 0, or no cells."""
        return unpacked(self._record.row[: self._words])

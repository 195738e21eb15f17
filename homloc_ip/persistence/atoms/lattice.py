"""The translations of a periodic box: wrapping, nearest images, and the images round the box."""

from itertools import product

import numpy as np

from homloc_ip.common.arrays import Floats, Ints

# Points that agree in this many bits of their place in the box are one point.
_SAME_PLACE = 2.0**40


class Lattice:
    """A periodic lattice, held in a reduced basis so that a skewed cell costs nothing.

    A *shift* counts the reduced `vectors`. An *offset* counts the rows of the user's box.

    Attributes:
        vectors: A Minkowski-reduced basis, shortest first.
        heights: The distance between the two faces of that cell that each vector joins.
    """

    def __init__(self, box: Floats) -> None:
        self._change = _reduction(box)
        self.vectors: Floats = self._change @ box
        self._dual = np.linalg.pinv(self.vectors)
        self.heights: Floats = 1 / np.linalg.norm(self._dual, axis=0)

    @property
    def shortest(self) -> float:
        """The distance from a point to its nearest image."""
        return float(np.linalg.norm(self.vectors[0]))

    @property
    def magnitude(self) -> float:
        """The size of the numbers whose rounding a wrapped point inherits."""
        return float(np.abs(self.vectors).sum())

    @property
    def open_axes(self) -> Floats:
        """Orthonormal rows that span the directions without a period."""
        return np.linalg.svd(self.vectors)[2][len(self.vectors) :]

    def offsets(self, shifts: Ints) -> Ints:
        return shifts @ self._change

    def wrapped(self, points: Floats) -> tuple[Floats, Ints]:
        """Return the points moved into the cell, and the shift that takes each there."""
        shifts = -np.floor(points @ self._dual).astype(np.int64)
        return points + shifts @ self.vectors, shifts

    def places(self, points: Floats) -> Floats:
        """Return rows that are equal where one point is an image of another."""
        in_cell = np.rint(points @ self._dual * _SAME_PLACE) % _SAME_PLACE
        across = np.rint(points @ self.open_axes.T * (_SAME_PLACE / self.shortest))
        return np.column_stack([in_cell, across])

    def nearest(self, steps: Floats) -> Ints:
        """Return the shift that makes each step shortest: the minimum image convention."""
        return _nearest(steps, self.vectors)

    def distances(self, steps: Floats) -> Floats:
        """Return the length of each step's minimum image."""
        return np.linalg.norm(steps + self.nearest(steps) @ self.vectors, axis=-1)

    def images(self, wrapped: Floats, margins: Floats) -> tuple[Ints, Ints]:
        """Return the point and the shift of each image near the cell, in lexicographic order.

        `margins` says how far to go beyond the cell along each vector, as a part of that vector.
        """
        fractions = wrapped @ self._dual
        owners, shifts = np.arange(len(wrapped)), np.empty((len(wrapped), 0), np.int64)
        for axis, margin in enumerate(margins + 1 / _SAME_PLACE):
            place = fractions[owners, axis]
            first = np.minimum(np.ceil(-margin - place), 0).astype(np.int64)
            counts = np.maximum(np.floor(1 + margin - place), 0).astype(np.int64) - first + 1
            copies = np.repeat(np.arange(len(owners)), counts)
            steps = np.arange(len(copies)) + (first + counts - np.cumsum(counts))[copies]
            owners, shifts = owners[copies], np.column_stack([shifts[copies], steps])
        return owners, shifts

    def images_per_point(self, margin: float) -> float:
        """Return how many images each point has within a distance of the cell, on average."""
        return float(np.prod(1 + 2 * margin / self.heights))


def _nearest(steps: Floats, vectors: Floats) -> Ints:
    """In a reduced basis of up to three vectors, rounding is off by at most one of each.

    That is shown by Nguyen and Stehlé, "Low-dimensional lattice basis reduction revisited".
    """
    rounded = -np.rint(steps @ np.linalg.pinv(vectors)).astype(np.int64)
    gram = vectors @ vectors.T
    if not (gram - np.diag(gram.diagonal())).any():
        return rounded
    steps = steps + rounded @ vectors
    moves = np.array(list(product((0, -1, 1), repeat=len(vectors))))
    least, best = np.zeros(steps.shape[:-1]), np.zeros(steps.shape[:-1], np.int8)
    for index, move in enumerate(moves @ vectors):
        change = steps @ (2 * move) + move @ move
        best[change < least] = index
        np.minimum(least, change, out=least)
    return rounded + moves[best]


def _reduction(box: Floats) -> Ints:
    """Return a reduced basis as sums of the box's rows, by their greedy algorithm."""
    change = np.eye(len(box), dtype=np.int64)[box.any(axis=1)]
    while True:
        change = change[np.argsort(np.linalg.norm(change @ box, axis=1), kind="stable")]
        for at in range(1, len(change)):
            shorter = change[at] + _nearest(change[at] @ box, change[:at] @ box) @ change[:at]
            if np.linalg.norm(shorter @ box) < np.linalg.norm(change[at] @ box) * (1 - 1e-12):
                change[at] = shorter
                break
        else:
            return change

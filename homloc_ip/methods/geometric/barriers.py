"""Barriers: sets of vertices of which every cycle of the class has one.

A set of vertices carries the class if a cycle of it, with the required cells and no forbidden one,
uses only those. A barrier is a set whose complement does not. Vertices join an elimination mod 2
one by one, and those that would make it carry the class are left out: they are a minimal barrier.

Each face is kept as a sum of earlier free faces and columns of Φ. For loops that is union-find with
class labels. In higher dimensions the first face on each ridge is dropped, since ∂∂ = 0 makes its
equation follow from the later ones, and so most sums are empty.
"""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.gf2.matrix import Csr, Z2Matrix, add_chains, csr_of, mask_of, no_cells
from homloc_ip.jit.kernel import scalar_kernel
from homloc_ip.problem.problem import Problem


class Equations(NamedTuple):
    """The free cells on some vertices, in the form that kernels take.

    Attributes:
        stars: The cells at each vertex.
        sizes: The number of vertices of each cell.
        rows: Each cell's columns, those of Φ and then faces. The last row is the sum to reach.
        ridges: The faces of each column.
        classes: The number of columns of Φ.
    """

    stars: Csr
    sizes: Ints
    rows: Csr
    ridges: Csr
    classes: int


@scalar_kernel
def sift(equations: Equations, order: Ints, explain: bool) -> tuple[Ints, Mask]:
    """Return the vertices of `order` that are left out. The sum to reach must not be 0.

    With `explain`, also mark columns that are odd on that sum and even on each cell of the rest.
    """
    room = 2 * equations.rows.width + 16
    while True:
        fits, left_out, marked = _sift_within(equations, order, explain, room)
        if fits:
            return left_out, marked
        room *= 8


@scalar_kernel
def _sift_within(
    equations: Equations, order: Ints, explain: bool, room: int
) -> tuple[bool, Ints, Mask]:
    """Give up if the sums outgrow `room`, since an array that may move slows the loop down."""
    stars, sizes, rows, ridges, classes = equations
    star_starts, star_cells, _ = stars
    row_starts, columns, width = rows
    ridge_starts, ridge_of, ridge_count = ridges
    present = np.zeros(len(sizes), np.int32)
    # Columns are ranked as they appear. Rank r is free, or equals sums[begin[r]:][:length[r]].
    rank, column_of = np.full(width, -1, np.int32), np.empty(width, np.int32)
    begin, length = np.zeros(width, np.int64), np.full(width, -1, np.int32)
    first_face = np.full(ridge_count, -1, np.int32)
    sums = np.empty(room, np.int32)
    work, merged = np.empty(width, np.int32), np.empty(width, np.int32)
    pivots, ready = np.empty(width, np.int32), np.empty(len(sizes) + 1, np.int32)
    left_out = np.empty(len(order), np.int64)
    for column in range(classes):
        rank[column] = column_of[column] = column
    ranked, top, count, odd = classes, 0, 0, 0
    for step in range(-1, len(order)):
        first = last = ready_count = pivot_count = 0
        if step >= 0:
            first, last = star_starts[order[step]], star_starts[order[step] + 1]
        for at in range(first, last):
            cell = star_cells[at]
            present[cell] += 1
            ready[ready_count] = cell
            ready_count += present[cell] == sizes[cell]
        ready[ready_count] = len(sizes)
        ranked_before, top_before = ranked, top
        may_carry, carries = step < 0, False
        for turn in range(ready_count + 1):
            if turn == ready_count and not may_carry:
                break
            size, row = 0, ready[turn]
            for at in range(row_starts[row], row_starts[row + 1]):
                column = columns[at]
                if rank[column] < 0:
                    rank[column], column_of[ranked], length[ranked] = ranked, column, -1
                    for position in range(ridge_starts[column], ridge_starts[column + 1]):
                        if first_face[ridge_of[position]] < 0:
                            first_face[ridge_of[position]], length[ranked] = column, 0
                    ranked += 1
                if length[rank[column]]:
                    hole = size
                    while hole and work[hole - 1] < rank[column]:
                        work[hole] = work[hole - 1]
                        hole -= 1
                    work[hole] = rank[column]
                    size += 1
            free = 0
            while free < size:  # substitute, from the latest rank down
                latest = work[free]
                if length[latest] < 0:
                    free += 1
                    continue
                i, j, end, filled = free + 1, begin[latest], begin[latest] + length[latest], 0
                while i < size or j < end:
                    if j == end or (i < size and work[i] > sums[j]):
                        merged[filled] = work[i]
                        i, filled = i + 1, filled + 1
                    elif i == size or sums[j] > work[i]:
                        merged[filled] = sums[j]
                        j, filled = j + 1, filled + 1
                    else:
                        i, j = i + 1, j + 1
                for i in range(filled):
                    work[free + i] = merged[i]
                size = free + filled
            if turn == ready_count:
                carries = size == 0
                odd = odd if carries else work[0]
            elif size:
                if top + size > room:
                    return False, left_out[:0], np.zeros(0, np.bool_)
                pivots[pivot_count] = pivot = work[0]
                pivot_count += 1
                begin[pivot], length[pivot] = top, size - 1
                for i in range(1, size):
                    sums[top] = work[i]
                    top += 1
                may_carry = may_carry or pivot == odd  # the latest rank in the sum to reach
        if carries:
            left_out[count] = order[step]
            count += 1
            for at in range(first, last):
                present[star_cells[at]] -= 1
            for i in range(pivot_count):
                length[pivots[i]] = -1
            for i in range(ranked_before, ranked):
                column = column_of[i]
                rank[column] = -1
                for position in range(ridge_starts[column], ridge_starts[column + 1]):
                    if first_face[ridge_of[position]] == column:
                        first_face[ridge_of[position]] = -1
            ranked, top = ranked_before, top_before
    marked = np.zeros(width if explain else 0, np.bool_)
    for i in range(ranked if explain else 0):
        value = i == odd
        for j in range(max(length[i], 0)):
            value = value != marked[column_of[sums[begin[i] + j]]]
        marked[column_of[i]] = value
    return True, left_out[:count], marked


class Barriers:
    """Finds barriers for the cycles on the sorted `vertices`, by default all.

    Caps and excluded cycles play no part.

    Attributes:
        required: The vertices of the required cells. Each is a barrier by itself.
        equations: Their vertex i is `vertices[i]`.
        is_trivial: Whether the required cells alone are a cycle of the class.
    """

    def __init__(self, problem: Problem, vertices: Ints | None = None) -> None:
        count, classes = problem.metric.vertex_count, problem.phi.width
        self._problem = problem
        self.vertices = np.arange(count) if vertices is None else vertices
        self.required = problem.vertices_of(problem.required)
        is_held = mask_of(self.vertices, count)
        self._number, free = np.cumsum(is_held) - 1, problem.cells_within(is_held)
        free[problem.required] = False
        cells = np.flatnonzero(free)
        corners = problem.cell_vertices.select(cells).select_columns(self.vertices)
        boundary = problem.boundary.select(cells).above(
            Z2Matrix.from_rows([problem.boundary.sum_of(problem.required)], problem.boundary.width)
        )
        wanted = add_chains(problem.target, problem.phi.sum_of(problem.required))
        phi = problem.phi.select(cells).above(Z2Matrix.from_rows([wanted], classes))
        self._faces = np.flatnonzero(mask_of(boundary.entries, boundary.width))
        rows = phi.T.above(boundary.select_columns(self._faces).T).T
        ridges = Z2Matrix.zeros(len(self._faces), 0)
        if problem.dimension > 1:
            ridges = problem.chains.boundary(problem.dimension - 1).select(self._faces)
        ridges = Z2Matrix.zeros(classes, ridges.width).above(ridges)
        self.is_trivial = not rows.sizes[-1]
        self.equations = Equations(
            csr_of(corners.T), corners.sizes, csr_of(rows), csr_of(ridges), classes
        )

    def minimal(self, order: Ints) -> Ints | None:
        """Return a minimal barrier for the cycles on the ordered vertices, as late as it can be.

        It is in that order, and the vertices up to its first are the first that carry the class.
        It is empty if all of them do not, and None if even the empty set does.
        """
        if not np.isin(self.required, order).all():
            return no_cells()
        found = None if self.is_trivial else order[self._left_out(order)]
        if not len(self.required):
            return found
        last = int(np.flatnonzero(np.isin(order, self.required))[-1])
        if found is None or np.isin(found[:1], order[: last + 1]).any():
            return order[last : last + 1]
        return found

    def carries(self, vertices: Ints) -> bool:
        found = self.minimal(vertices)
        return found is None or len(found) > 0

    def cocycle_avoiding(self, vertices: Ints) -> Ints:
        """Return a cocycle with no free cell on `vertices`, of which every cycle has a free cell.

        The vertices must not carry the class, even with those of the required cells.
        """
        problem, classes = self._problem, self._problem.phi.width
        _, marked = sift(self.equations, self._number[vertices], True)
        of_phi = problem.phi.T.select(np.flatnonzero(marked[:classes]))
        of_faces = problem.boundary.T.select(self._faces[marked[classes:]])
        cells = np.concatenate([of_phi.entries, of_faces.entries])
        return np.flatnonzero(np.bincount(cells) % 2)

    def _left_out(self, order: Ints) -> Mask:
        numbers = self._number[order]
        return mask_of(sift(self.equations, numbers, False)[0], len(self.vertices))[numbers]

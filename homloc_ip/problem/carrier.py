"""Which subcomplexes carry a problem's class: the paper's Contain-Cycle, made incremental."""

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, csr_of, mask_of, no_cells
from homloc_ip.kernels import carrier
from homloc_ip.kernels.signed_graph import join_uncut
from homloc_ip.problem.problem import Problem

# One pass over the whole dual graph beats elimination on more than this part of the cells.
_DUAL_SHARE = 0.05
# Beyond this many classes, sparse elimination beats a forest that holds them as packed bits.
_MOST_PACKED_CLASSES = 1024


def spanned_cells(problem: Problem, vertices: Ints) -> Ints:
    """Return the allowed cells on `vertices`, in the order in which those complete them."""
    table = problem.cell_vertices
    return carrier.cells_by_last_vertex(
        vertices, table.T.starts, table.T.entries, table.sizes, problem.allowed
    )


def earliest_cycle(problem: Problem, cells: Ints) -> Ints | None:
    """Return the cycle with Φx = b that uses the earliest of the ordered `cells`, or None.

    Its last cell comes as early as any such cycle's. Side constraints play no part.
    """
    if not len(problem.target):
        return no_cells()
    if _suits_forest(problem):
        cells = _useful_edges(problem, cells)
    chosen = _earliest_rows(problem, cells)
    return None if chosen is None else np.sort(cells[chosen])


def closing_cell(problem: Problem, cells: Ints) -> int | None:
    """Return the first of the ordered `cells` by which they carry the nonzero target, or None."""
    if _suits_forest(problem):
        edges = _useful_edges(problem, cells)
        return int(edges[-1]) if len(edges) else None
    chosen = _earliest_rows(problem, cells)
    return None if chosen is None else int(cells[chosen[-1]])


def _suits_forest(problem: Problem) -> bool:
    return problem.is_graph and problem.phi.width <= _MOST_PACKED_CLASSES


def _useful_edges(problem: Problem, edges: Ints) -> Ints:
    boundary, phi = problem.boundary, problem.phi
    target = Z2Matrix.from_table(problem.target[None, :], phi.width).packed[0]
    return carrier.edges_until_spanned(
        edges, boundary.entries.reshape(-1, 2), boundary.width, phi.packed, target
    )


def _earliest_rows(problem: Problem, cells: Ints) -> Ints | None:
    """Return the positions in `cells` of the earliest cycle."""
    if _suits_forest(problem) or len(cells) < _DUAL_SHARE * problem.cell_count:
        return _by_elimination(problem, cells)
    if problem.phi_is_complete and problem.start is not None and problem.dual_ends is not None:
        start = mask_of(problem.start, problem.cell_count)
        return by_dual_forest(problem, cells, start, problem.dual_ends)
    needed = _not_replaceable(problem.fillings, cells)
    chosen = _by_elimination(problem, cells[needed])
    return None if chosen is None else needed[chosen]


def by_dual_forest(problem: Problem, cells: Ints, odd: Mask, ends: Ints) -> Ints | None:
    """Add cofaces to the chain `odd` so that it avoids the absent cells, and then the latest ones.

    Return its positions in `cells`, or None if it cannot avoid the absent ones.
    """
    absent = np.flatnonzero(~mask_of(cells, problem.cell_count))
    order = np.concatenate([absent, cells[::-1]])
    _, side = join_uncut(order, ends, odd, len(problem.fillings) + 1)
    used = odd ^ side[ends[:, 0]] ^ side[ends[:, 1]]
    return None if used[absent].any() else np.flatnonzero(used[cells])


def _not_replaceable(fillings: Z2Matrix, cells: Ints) -> Ints:
    """Leave out the last face of each filling, which is a sum of earlier cells.

    Reducing such a face is slow and gains nothing.
    """
    position = np.full(fillings.width, len(cells))
    position[cells] = np.arange(len(cells))
    starts = fillings.starts[:-1][fillings.sizes > 0]  # a filling may have no faces
    last = np.maximum.reduceat(position[fillings.entries], starts)
    return np.flatnonzero(~mask_of(last, len(cells) + 1)[:-1])


def _by_elimination(problem: Problem, cells: Ints) -> Ints | None:
    return Echelon(classes_and_faces(problem, cells)).combination(problem.target)


def classes_and_faces(problem: Problem, cells: Ints) -> Z2Matrix:
    """Return a row for each cell: its values of Φ in the first columns, then its faces."""
    boundary, phi = problem.boundary, problem.phi
    starts, entries = carrier.stack_faces_on_classes(cells, csr_of(boundary), csr_of(phi))
    return Z2Matrix(starts, entries, max(phi.width, int(entries.max(initial=0)) + 1))

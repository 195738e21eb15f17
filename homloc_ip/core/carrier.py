"""Which subcomplexes carry a problem's class: the paper's Contain-Cycle, made incremental."""

import numpy as np

from homloc_ip.core.linear import Echelon
from homloc_ip.core.matrix import Z2Matrix, no_cells
from homloc_ip.core.problem import Problem
from homloc_ip.kernels import carrying
from homloc_ip.kernels.jit import Ints


def spanned_cells(problem: Problem, vertices: Ints) -> Ints:
    """Return the allowed cells on `vertices`, in the order in which those complete them."""
    table = problem.cell_vertices
    return carrying.cells_by_last_vertex(
        vertices, table.T.starts, table.T.entries, table.sizes, problem.allowed
    )


def earliest_cycle(problem: Problem, cells: Ints) -> Ints | None:
    """Return the cycle with Φx = b that uses the earliest of the ordered `cells`, or None.

    Its last cell comes as early as any such cycle's. Side constraints play no part.
    """
    if not len(problem.target):
        return no_cells()
    if problem.is_graph:
        cells = _useful_edges(problem, cells)
    chosen = _earliest_rows(problem, cells)
    return None if chosen is None else np.sort(cells[chosen])


def closing_cell(problem: Problem, cells: Ints) -> int | None:
    """Return the first of the ordered `cells` by which they carry the nonzero target, or None."""
    if problem.is_graph:
        edges = _useful_edges(problem, cells)
        return int(edges[-1]) if len(edges) else None
    chosen = _earliest_rows(problem, cells)
    return None if chosen is None else int(cells[chosen[-1]])


def _useful_edges(problem: Problem, edges: Ints) -> Ints:
    boundary, phi = problem.boundary, problem.phi
    target = Z2Matrix.from_table(problem.target[None, :], phi.width).packed[0]
    return carrying.edges_until_spanned(
        edges, boundary.entries.reshape(-1, 2), boundary.width, phi.packed, target
    )


def _earliest_rows(problem: Problem, cells: Ints) -> Ints | None:
    boundary, phi = problem.boundary, problem.phi
    starts, entries = carrying.stack_faces_on_classes(
        cells, boundary.starts, boundary.entries, boundary.width, phi.starts, phi.entries, phi.width
    )
    width = max(phi.width, int(entries.max(initial=0)) + 1)
    return Echelon(Z2Matrix(starts, entries, width)).combination(problem.target)

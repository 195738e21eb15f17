"""The shapes of cells that mesh formats list, and how each enters a `Mesh`."""

from typing import NamedTuple

from numpy.lib.stride_tricks import sliding_window_view

from homloc_ip.common.arrays import Ints
from homloc_ip.io.meshes.mesh import Mesh
from homloc_ip.topology.simplex_lists import repeats_a_vertex


class Shape(NamedTuple):
    corners: int
    is_solid: bool = False


VERTEX, EDGE, TRIANGLE, QUADRILATERAL = Shape(1), Shape(2), Shape(3), Shape(4)
TETRAHEDRON, PYRAMID, WEDGE, HEXAHEDRON = (Shape(corners, True) for corners in (4, 5, 6, 8))


def add_cells(mesh: Mesh, shape: Shape, nodes: Ints) -> None:
    """Add cells that list their corners first. Any further nodes only curve them."""
    (mesh.solids if shape.is_solid else mesh.polygons).append(nodes[:, : shape.corners])
    if nodes.shape[1] > shape.corners:
        mesh.inner_nodes.append(nodes[:, shape.corners :])


def polyline_edges(polylines: Ints) -> Ints:
    return _windows(polylines, 2)


def strip_triangles(strips: Ints) -> Ints:
    """Return a strip's triangles, without the degenerate ones by which it turns or jumps."""
    triangles = _windows(strips, 3)
    return triangles[~repeats_a_vertex(triangles)]


def _windows(table: Ints, size: int) -> Ints:
    size = min(size, table.shape[1])
    return sliding_window_view(table, size, axis=1).reshape(-1, size)

"""Noticing that a mesh is open along seams: that welding it would change its Betti numbers.

Exporters give each face its own copy of a vertex wherever a normal or a texture jumps. A mesh
without such copies costs one sort of its points here.
"""

from contextlib import suppress

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.plurals import counted
from homloc_ip.io.meshes.build import build_complex
from homloc_ip.io.meshes.mesh import Mesh, first_equal_rows, row_hashes
from homloc_ip.io.meshes.weld import components, seam_width, weld_indexed
from homloc_ip.topology.complex import Complex

# A seam is far narrower than the short edges of its mesh. Anything wider is fine detail.
_SHARE_OF_SHORT_EDGE = 1e-3
_CELLS_SAMPLED = 10_000
# Keeps round coordinates, and the rounding noise about them, off the walls of a grid.
_GRID_SHIFT = 0.382


def seam_warning(mesh: Mesh, complex: Complex) -> str | None:
    """Say how to weld the mesh, if that would change the topology of `complex`, built from it."""
    for distance in _welding_distances(mesh):
        with suppress(InputError):  # the mesh cannot be welded at this distance
            first = weld_indexed(mesh.points, distance)
            copies = np.count_nonzero(first != np.arange(len(first)))
            if copies and _changes_topology(mesh, complex, first, distance):
                return (
                    f"the mesh has {counted(copies, 'vertex')} at the place of another, and "
                    "welding would change its topology. It is read as written; to close the "
                    f"seams, use --weld {distance:g} (in Python, weld={distance:g})"
                )
    return None


def _welding_distances(mesh: Mesh) -> list[float]:
    """Return the width of rounding noise if points differ by that, and 0 if any may be equal."""
    points = mesh.points
    if not (width := _noise_width(mesh)):
        return [0.0]
    with np.errstate(over="ignore"):
        boxes = np.floor((points - points[0]) / width + _GRID_SHIFT)
    boxes = boxes.clip(-(2.0**62), 2.0**62).astype(np.int64)
    if np.diff(np.sort(row_hashes(boxes))).all():
        return []
    return [0.0] if (points[first_equal_rows(boxes)] == points).all() else [width, 0.0]


def _noise_width(mesh: Mesh) -> float:
    tables = [table for table in (*mesh.polygons, *mesh.solids) if table.shape[1] > 1]
    step = sum(map(len, tables)) // _CELLS_SAMPLED + 1
    edges = np.concatenate([np.empty((0, 2), np.int64), *(table[::step, :2] for table in tables)])
    lengths = np.linalg.norm(mesh.points[edges[:, 0]] - mesh.points[edges[:, 1]], axis=1)
    if not lengths.any():
        return 0.0
    lengths = np.sort(lengths[lengths > 0])
    short = lengths[len(lengths) // 20]
    return float(f"{min(seam_width(mesh.points), _SHARE_OF_SHORT_EDGE * short):.0e}")


def _changes_topology(mesh: Mesh, complex: Complex, first: Ints, distance: float) -> bool:
    """Whether welding changes the Betti numbers. Only the last test rebuilds the mesh."""
    if _joins_components(complex, first):
        return True
    star = _star(mesh, complex, first)
    before, after = (build_complex(star, weld)[0] for weld in (None, distance))
    if _euler_number(before) != _euler_number(after):
        return True
    # Acyclic parts that stay apart and acyclic leave all homology as it is (Mayer–Vietoris).
    if len(_betti(before)) == 1 and _betti(before) == _betti(after):
        return False
    return _betti(complex) != _betti(build_complex(mesh, distance)[0])


def _joins_components(complex: Complex, first: Ints) -> bool:
    """Tell whether two vertices that merge lie in different components."""
    labels = components(complex.simplices(1), int(complex.vertices[-1]) + 1)
    vertices = complex.vertices[complex.vertices < len(first)]
    label_of_group = np.empty(len(first), labels.dtype)
    label_of_group[first[vertices]] = labels[vertices]
    return bool((label_of_group[first[vertices]] != labels[vertices]).any())


def _star(mesh: Mesh, complex: Complex, first: Ints) -> Mesh:
    """Return the cells that have a vertex which merges with another. Welding changes no other."""
    vertices = complex.vertices[complex.vertices < len(first)]
    merges = np.zeros(len(first), np.bool_)
    merges[vertices] = np.bincount(first)[first[vertices]] > 1
    polygons, solids = (
        [table[merges[table].any(axis=1)] for table in tables]
        for tables in (mesh.polygons, mesh.solids)
    )
    kept = merges.copy()
    kept[vertices[0]] = True  # no mesh is empty, even if only inner nodes merge
    for table in (*polygons, *solids):
        kept[table] = True
    numbers = np.cumsum(kept) - 1
    return Mesh(mesh.points[kept], [numbers[t] for t in polygons], [numbers[t] for t in solids])


def _betti(complex: Complex) -> list[int]:
    return np.trim_zeros(complex.betti(), "b")


def _euler_number(complex: Complex) -> int:
    return sum((-1) ** dim * len(complex.simplices(dim)) for dim in range(complex.dimension + 1))

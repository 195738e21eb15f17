"""Noticing that a mesh is open along seams: that welding it would change its Betti numbers.

Exporters give each face its own copy of a vertex wherever a normal or a texture jumps. A mesh
without such copies costs one sort of its points here.
"""

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.plurals import counted
from homloc_ip.io.meshes.build import build_complex
from homloc_ip.io.meshes.mesh import Mesh
from homloc_ip.io.meshes.weld import components, first_equal_points, seam_width, weld_indexed
from homloc_ip.topology.complex import Complex

# A seam is far narrower than the short edges of its mesh. Anything wider is fine detail.
_SHARE_OF_SHORT_EDGE = 1e-3
_EDGES_SAMPLED = 10_000
# Keeps round coordinates, and the rounding noise about them, off the walls of a grid.
_GRID_SHIFT = 0.382


def seam_warning(mesh: Mesh, complex: Complex) -> str | None:
    """Say how to weld the mesh, if that would change the topology of `complex`, built from it."""
    for distance in _welding_distances(mesh, complex):
        try:
            first = weld_indexed(mesh.points, distance)
            copies = np.count_nonzero(first != np.arange(len(first)))
            if copies and (
                _joins_components(complex, first)
                or _differ(complex, build_complex(mesh, distance)[0])
            ):
                return (
                    f"the mesh has {counted(copies, 'vertex')} at the place of another, and "
                    f"welding would change its topology. It is read as written; to close the "
                    f"seams, use --weld {distance:g} (in Python, weld={distance:g})"
                )
        except InputError:  # the mesh cannot be welded at this distance
            continue
    return None


def _welding_distances(mesh: Mesh, complex: Complex) -> list[float]:
    """Return the width of rounding noise if points differ by that, and 0 if any are equal."""
    points, rows = mesh.points, np.arange(len(mesh.points))
    if not (width := _noise_width(mesh, complex)):
        return [0.0]
    with np.errstate(over="ignore"):
        nearby = first_equal_points(np.floor(points / width + _GRID_SHIFT))
    if (nearby == rows).all():
        return []
    return [0.0] if (points[nearby] == points).all() else [width, 0.0]


def _noise_width(mesh: Mesh, complex: Complex) -> float:
    edges = complex.simplices(1)
    edges = edges[:: len(edges) // _EDGES_SAMPLED + 1]
    tails, heads = mesh.points[edges[(edges < len(mesh.points)).all(axis=1)].T]
    lengths = np.linalg.norm(tails - heads, axis=1)
    if not lengths.any():
        return 0.0
    short = np.quantile(lengths[lengths > 0], 0.05)
    return float(f"{min(seam_width(mesh.points), _SHARE_OF_SHORT_EDGE * short):.0e}")


def _joins_components(complex: Complex, first: Ints) -> bool:
    """The commonest change, and one that shows without building the welded complex."""
    labels = components(complex.simplices(1), int(complex.vertices[-1]) + 1)
    vertices = complex.vertices[complex.vertices < len(first)]
    label_of_group = np.empty(len(first), labels.dtype)
    label_of_group[first[vertices]] = labels[vertices]
    return bool((label_of_group[first[vertices]] != labels[vertices]).any())


def _differ(complex: Complex, welded: Complex) -> bool:
    if _euler_number(complex) != _euler_number(welded):
        return True
    return np.trim_zeros(complex.betti(), "b") != np.trim_zeros(welded.betti(), "b")


def _euler_number(complex: Complex) -> int:
    return sum((-1) ** dim * len(complex.simplices(dim)) for dim in range(complex.dimension + 1))

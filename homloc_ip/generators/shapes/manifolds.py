"""Tori, spheres, the Klein bottle and projective spaces."""

import math
from itertools import combinations

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.options import checks_keywords
from homloc_ip.common.validation import check_whole
from homloc_ip.generators.building import check_count, circle, loop_edges, shape
from homloc_ip.generators.shapes.grids import (
    cube_boundary,
    distinct_points,
    kuhn,
    lattice,
    numbered,
)
from homloc_ip.topology.complex import Complex

MAX_DIMENSION = 6


@checks_keywords
def torus(
    size: int = 8, *, dimension: int = 2, dim: int = 1, lengths: str | None = None, seed: int = 0
) -> Complex:
    """Make a torus from a periodic grid. Up to dimension 2 it has coordinates.

    Args:
        size: The number of vertices along each axis, at least 3.
        dimension: The dimension of the torus.
        dim: The dimension of its cycle, whose class is the sum of the coordinate subtori.
        lengths: "geometric" (the default with coordinates), "unit", or "random", which gives
            every edge a length, and every higher simplex a weight, from 1 to 9.
        seed: Fixes the random lengths and the detours of the cycle.

    >>> torus(3, dimension=3).betti()
    [1, 3, 3, 1]
    """
    check_whole("the size", size, 3)
    check_whole("the dimension of a torus", dimension, 1, MAX_DIMENSION)
    check_whole("the dimension of the cycle", dim, 1, dimension)
    check_count(int(size) ** int(dimension) * math.factorial(dimension), dimension)
    sizes, axes = [size] * dimension, tuple(range(dimension))
    grid, slab = lattice(*sizes), lattice(*[size] * dim)
    subtori = [
        kuhn(slab @ np.eye(dimension, dtype=np.int64)[list(part)], part)
        for part in combinations(axes, dim)
    ]
    points = circle(size) if dimension == 1 else None
    if dimension == 2:
        around, across = (2 * np.pi * grid / size).T
        points = _revolved(around, 2 + 0.8 * np.cos(across), 0.8 * np.sin(across))
    meta = {"generator": "torus", "size": size, "dimension": dimension, "dim": dim}
    simplices, cycle = numbered(kuhn(grid, axes), *sizes), numbered(np.concatenate(subtori), *sizes)
    return shape([simplices], cycle, points, lengths=lengths, seed=seed, meta=meta)


def _revolved(angle: Floats, radius: Floats, height: Floats) -> Floats:
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


@checks_keywords
def klein_bottle(size: int = 8, *, lengths: str | None = None, seed: int = 0) -> Complex:
    """Make a Klein bottle from a `size` by `size` grid, placed as the figure-eight immersion.

    Its cycle is the sum of the two grid directions. See `torus` for `lengths` and `seed`.

    >>> klein_bottle(4).betti()
    [1, 2, 1]
    """
    check_whole("the size", size, 3)
    check_count(2 * int(size) ** 2, 2)
    grid = lattice(size, size)
    triangles = kuhn(grid, (0, 1))
    triangles[..., 1] *= np.where(triangles[..., 0] == size, -1, 1)
    around, across = (2 * np.pi * grid / size).T
    section = (np.sin(across) + 1j * np.sin(2 * across)) * np.exp(0.5j * around)
    points = _revolved(around, 3 + section.real, section.imag)
    cycle = np.concatenate([loop_edges(np.arange(size)), loop_edges(size * np.arange(size))])
    meta = {"generator": "klein-bottle", "size": size}
    simplices = [numbered(triangles, size, size)]
    return shape(simplices, cycle, points, lengths=lengths, seed=seed, meta=meta)


def _directions(points: Ints, size: int) -> Floats:
    """Send the boundary of the cube [0, size]^n, and of each cube inside it, to the unit sphere."""
    centred = points - size / 2
    # The tangent evens out the triangles, which would otherwise crowd at the corners.
    spread = np.tan(np.pi / 4 * centred / np.abs(centred).max(axis=1, keepdims=True))
    return spread / np.linalg.norm(spread, axis=1, keepdims=True)


@checks_keywords
def sphere(
    size: int = 4, *, dimension: int = 2, layers: int = 0, lengths: str | None = None, seed: int = 0
) -> Complex:
    """Make a round sphere from the boundary of a cube with `size` cells along each side.

    Its cycle is the sphere itself, which is alone in its class. With `layers`, it is a solid
    shell of that many layers of cells, and the class has many cycles. See `torus` for `lengths`
    and `seed`.

    >>> sphere(2).betti(), sphere(1, layers=1).betti()
    ([1, 0, 1], [1, 0, 1, 0])
    """
    check_whole("the size", size, 1)
    check_whole("the dimension of a sphere", dimension, 1, MAX_DIMENSION)
    check_whole("the number of layers", layers, 0)
    size, layers, axes = int(size), int(layers), int(dimension) + 1
    side = size + 2 * layers
    check_count(2 * side ** (axes - 1) * math.factorial(axes), dimension)
    check_count((side**axes - size**axes) * math.factorial(axes), axes)
    solid = outside = cube_boundary(side, axes)
    if layers:
        solid = kuhn(_shell_corners(size, layers, axes), tuple(range(axes)))
    grid, (simplices, cycle) = distinct_points(solid, outside)
    points = _directions(grid, side) * np.abs(2 * grid / side - 1).max(axis=1, keepdims=True)
    points = np.pad(points, ((0, 0), (0, max(0, 3 - axes))))
    meta = {"generator": "sphere", "size": size, "dimension": dimension, "layers": layers}
    digits = max(4, len(str(side)) + 2)
    return shape([simplices], cycle, points, lengths=lengths, seed=seed, meta=meta, digits=digits)


def _shell_corners(size: int, layers: int, axes: int) -> Ints:
    """List the cells outside the hollow, by the first axis along which they are outside it."""
    slabs = []
    for axis in range(axes):
        slab = lattice(*[size] * axis, 2 * layers, *[size + 2 * layers] * (axes - axis - 1))
        slab[:, :axis] += layers
        slab[:, axis] += size * (slab[:, axis] >= layers)
        slabs.append(slab)
    return np.concatenate(slabs)


@checks_keywords
def projective_plane(size: int = 4, *, lengths: str | None = None, seed: int = 0) -> Complex:
    """Make a projective plane: `sphere(size)` with antipodes glued, placed as the Roman surface.

    Its cycle is the one non-trivial loop. See `torus` for `lengths` and `seed`.

    >>> projective_plane(2).betti()
    [1, 1, 1]
    """
    check_whole("the size", size, 2)
    check_count(6 * int(size) ** 2, 2)
    steps = np.repeat(np.eye(3, dtype=np.int64), size, axis=0)
    path = np.cumsum(np.pad(steps, ((1, 0), (0, 0))), axis=0)
    edges = np.stack([path[:-1], path[1:]], axis=1)
    grid, (triangles, cycle) = _with_antipodes_glued(cube_boundary(size, 3), edges)
    x, y, z = _directions(grid, size).T
    points = 2 * np.column_stack([y * z, z * x, x * y])
    meta = {"generator": "projective-plane", "size": size}
    return shape([triangles], cycle, points, lengths=lengths, seed=seed, meta=meta)


@checks_keywords
def projective_space(
    size: int = 2, *, dimension: int = 3, dim: int = 1, lengths: str | None = None, seed: int = 0
) -> Complex:
    """Make a real projective space: `sphere(size)` of any dimension, with antipodes glued.

    Its cycle is a projective subspace of dimension `dim`, the one non-trivial class there. Below
    `dimension`, that class is torsion or is no integer cycle at all. It has no coordinates. See
    `torus` for `lengths` and `seed`.

    >>> projective_space(dimension=3).betti()
    [1, 1, 1, 1]
    """
    check_whole("the size", size, 2)
    check_whole("the dimension of a projective space", dimension, 1, MAX_DIMENSION)
    check_whole("the dimension of the cycle", dim, 1, dimension)
    axes = int(dimension) + 1
    check_count(2 * int(size) ** (axes - 1) * math.factorial(axes), dimension)
    # Repeating a coordinate embeds Kuhn's triangulation of one cube in that of a larger one.
    equator = cube_boundary(size, dim + 1)[..., np.minimum(np.arange(axes), dim)]
    _, (simplices, twice) = _with_antipodes_glued(cube_boundary(size, axes), equator)
    cycle = np.unique(np.sort(twice, axis=1), axis=0)
    meta = {"generator": "projective-space", "size": size, "dimension": dimension, "dim": dim}
    return shape([simplices], cycle, None, lengths=lengths, seed=seed, meta=meta)


def _with_antipodes_glued(*tables: Ints) -> tuple[Ints, list[Ints]]:
    """Like `distinct_points`, on the boundary of a cube, but antipodes get the same number."""
    grid, numbers = distinct_points(*tables)
    # The points are in lexicographic order, which the antipodal map reverses.
    return grid, [np.minimum(table, len(grid) - 1 - table) for table in numbers]

"""Kuhn's triangulation of integer grids, from which most shapes are cut or glued."""

from itertools import permutations

import numpy as np

from homloc_ip.common.arrays import Ints


def lattice(*sizes: int) -> Ints:
    """Return the points of a box, one a row, in the order that `numbered` counts them."""
    return np.indices(sizes).reshape(len(sizes), -1).T


def kuhn(corners: Ints, axes: tuple[int, ...]) -> Ints:
    """Triangulate the unit cubes that span `axes` from `corners`: [simplex, vertex, coordinate]."""
    steps = np.eye(corners.shape[1], dtype=np.int32)[np.array(list(permutations(axes)))]
    paths = np.pad(np.cumsum(steps, axis=1, dtype=np.int32), ((0, 0), (1, 0), (0, 0)))
    return (corners.astype(np.int32)[:, None, None] + paths).reshape(-1, *paths.shape[1:])


def numbered(points: Ints, *sizes: int) -> Ints:
    """Number the points of a box whose opposite sides are glued."""
    return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(points, -1, 0)), sizes, mode="wrap"))


def cube_walls(size: int, axes: int) -> list[tuple[Ints, tuple[int, ...]]]:
    """Return the unit cubes that tile the boundary of [0, size]^axes, as arguments of `kuhn`."""
    wall = lattice(*[size] * (axes - 1))
    return [
        (np.insert(wall, normal, side, axis=1), tuple(a for a in range(axes) if a != normal))
        for normal in range(axes)
        for side in (0, size)
    ]


def cube_boundary(size: int, axes: int) -> Ints:
    return np.concatenate([kuhn(*wall) for wall in cube_walls(size, axes)])


def distinct_points(*tables: Ints) -> tuple[Ints, list[Ints]]:
    """Return the distinct points of tables of simplices, and the tables in their numbers."""
    flat = np.concatenate([table.reshape(-1, table.shape[-1]) for table in tables])
    keys = numbered(flat, *(flat.max(axis=0) + 1))
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    parts = np.split(numbers, np.cumsum([table[..., 0].size for table in tables])[:-1])
    return flat[first], [p.reshape(t.shape[:-1]) for p, t in zip(parts, tables, strict=True)]

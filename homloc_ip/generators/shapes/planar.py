"""Flat shapes: the annulus and the disk with holes."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.spatial import Delaunay, KDTree

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.options import checks_keywords
from homloc_ip.common.validation import check_whole
from homloc_ip.generators.building import check_count, circle, loop_edges, seeded, shape, strip
from homloc_ip.generators.shapes.grids import lattice
from homloc_ip.topology.complex import Complex

# The centre (x, y) and the radius of a hole.
Hole = tuple[float, float, float]


@checks_keywords
def annulus(
    size: int = 12, *, rings: int | None = None, lengths: str | None = None, seed: int = 0
) -> Complex:
    """Make a flat annulus between the radii 1 and 2. Its cycle runs near the outer rim.

    Args:
        size: The number of vertices on each ring, at least 3.
        rings: The number of rings; by default 2 + size // 6, for well-shaped triangles.
        lengths: See `torus`.
        seed: See `torus`.

    >>> annulus(6, rings=2)
    <Complex of dimension 2; simplices by dimension: [12, 24, 12]>
    """
    check_whole("the size", size, 3)
    rings = 2 + size // 6 if rings is None else rings
    check_whole("the number of rings", rings, 2)
    check_count(2 * int(size) * (int(rings) - 1), 2)
    vertices = np.arange(rings * size).reshape(rings, size)
    triangles = np.concatenate([strip(inner, outer) for inner, outer in pairwise(vertices)])
    points = np.concatenate([circle(size, radius) for radius in np.linspace(1, 2, rings)])
    meta = {"generator": "annulus", "size": size, "rings": rings}
    digits = max(4, len(str(max(size, rings))) + 1)
    rim = loop_edges(vertices[-1])
    return shape([triangles], rim, points, lengths=lengths, seed=seed, meta=meta, digits=digits)


@checks_keywords
def disk(size: int = 8, *, holes: int = 3, lengths: str | None = None, seed: int = 0) -> Complex:
    """Make a flat disk with round holes of seeded sizes. Its cycle goes round all of them.

    Args:
        size: About how many edges lie between the centres of neighbouring holes; at least 4.
        holes: The number of holes.
        lengths: See `torus`.
        seed: See `torus`.

    >>> disk(5, holes=4).betti()
    [1, 4, 0]
    """
    check_whole("the size", size, 4)
    check_whole("the number of holes", holes, 0)
    check_count(3 * int(size) ** 2 * (int(holes) + 3), 2)
    rng = seeded(seed)
    sites = _hexagonal(math.sqrt(holes) + 1, 1.0) - [0.5, 0.5 / math.sqrt(3)]
    centres = sites[np.argsort(np.hypot(*sites.T).round(6), kind="stable")[:holes]]
    centres -= centres.sum(axis=0) / max(holes, 1)
    radii = rng.uniform(0.18, 0.3, holes)
    radius = float(np.hypot(*centres.T).max(initial=0)) + 0.65
    pierced = [(x, y, r) for (x, y), r in zip(centres, radii, strict=True)]
    points, triangles, rims = pierced_disk(radius, pierced, 1 / size, rng)
    meta = {"generator": "disk", "size": size, "holes": holes}
    rim, digits = loop_edges(rims[0]), max(4, len(str(size)) + 2)
    return shape([triangles], rim, points, lengths=lengths, seed=seed, meta=meta, digits=digits)


def _hexagonal(reach: float, spacing: float) -> Floats:
    """Return a triangular lattice that covers the disk of radius `reach`."""
    half = math.ceil(reach / spacing / math.sqrt(0.75))
    column, row = (lattice(2 * half + 1, 2 * half + 1) - half).T
    return spacing * np.column_stack([column + row % 2 / 2, row * math.sqrt(0.75)])


def pierced_disk(
    radius: float, holes: Sequence[Hole], spacing: float, rng: np.random.RandomState
) -> tuple[Floats, Ints, list[Ints]]:
    """Triangulate a disk less some disjoint holes. Return points, triangles, and rims, outer first.

    No point lies inside a hole's circle, so the sides of its polygon are Delaunay edges.
    """
    circles = [
        circle(max(5, round(2 * np.pi * r / spacing)), r)[:, :2] + [x, y]
        for x, y, r in [(0.0, 0.0, radius), *holes]
    ]
    inside = _hexagonal(radius, spacing)
    inside += rng.uniform(-0.03, 0.03, inside.shape) * spacing  # no four points on one circle
    clearance = radius - np.hypot(*inside.T)
    if holes:
        table = np.array(holes)
        distance, nearest = KDTree(table[:, :2]).query(inside, k=list(range(1, 4))[: len(holes)])
        clearance = np.minimum(clearance, (distance - table[nearest, 2]).min(axis=1))
    parts = [*circles, inside[clearance > 0.55 * spacing]]
    part = np.repeat(np.arange(len(parts)), [len(points) for points in parts])
    points = np.concatenate(parts)
    triangles = Delaunay(points).simplices
    owner = part[triangles]
    in_hole = (np.ptp(owner, axis=1) == 0) & (owner[:, 0] > 0) & (owner[:, 0] <= len(holes))
    rims = np.split(np.arange(len(points)), np.cumsum([len(rim) for rim in circles]))[:-1]
    return np.pad(points, ((0, 0), (0, 1))), triangles[~in_hole], rims

"""Where segments pass through triangles in space, decided exactly.

Coordinates are whole numbers below 2^52, held as floats, so their differences are exact. A sign
that rounding leaves in doubt is worked out in integers (the filter is Shewchuk's, 1997).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.topology.box_pairs import overlapping_boxes

_GRID, _JITTER = 2**48, 2**15
_ROUNDING = 2.0**-49


def in_general_position(points: Floats) -> Floats:
    """Scale points onto a fine grid, and move each by a fixed amount of about 1e-10 of the extent.

    That parts the collinear and coplanar points of an axis-aligned mesh. Coordinates come as
    multiples of 6, so that midpoints and centroids lie on the grid too.
    """
    moved = points - points.min(axis=0)
    jitter = np.random.default_rng(0).integers(_JITTER, size=points.shape)
    return 6 * (np.rint(moved / (moved.max() or 1) * _GRID) + jitter)


def crossings(segments: Floats, triangles: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Yield, in batches, the segments and the triangles that they cross. Touching is no crossing.

    Each segment or triangle is given by the coordinates of its corners.
    """
    segments, triangles = (np.moveaxis(shapes, 0, -1).copy() for shapes in (segments, triangles))
    for first, second in overlapping_boxes(segments, triangles):
        ends, corners = segments.take(first, axis=2), triangles.take(second, axis=2)
        # Most pairs share a corner, and each of those would need the integers.
        kept = np.flatnonzero((ends[:, None] != corners).any(axis=2).all(axis=(0, 1)))
        p, q, a, b, c = *ends.take(kept, axis=2), *corners.take(kept, axis=2)
        spans = _orientation(a, b, c, p) * _orientation(a, b, c, q) < 0
        p, q, a, b, c = (corner[:, spans] for corner in (p, q, a, b, c))
        turns = _orientation(p, q, a, b) + _orientation(p, q, b, c) + _orientation(p, q, c, a)
        kept = kept[spans][np.abs(turns) == 3]
        yield first[kept], second[kept]


def _orientation(origin: Floats, *others: Floats) -> Floats:
    """Return the sign of each tetrahedron's volume."""
    sides = np.stack([point - origin for point in others])
    terms = _determinant_terms(sides)
    volume = terms.sum(axis=0)
    doubtful = np.abs(volume) <= _ROUNDING * np.abs(terms).sum(axis=0)
    exact = sides[:, :, doubtful].astype(np.int64).astype(object)
    volume[doubtful] = _determinant_terms(exact).sum(axis=0)
    return np.sign(volume)


def _determinant_terms(rows: Any) -> Any:
    (a, b, c), (d, e, f), (g, h, i) = rows
    return np.stack([a * e * i, b * f * g, c * d * h, -c * e * g, -b * d * i, -a * f * h])

"""The paper's figures as instances."""

import math
from itertools import pairwise
from numbers import Real

import numpy as np
from scipy.spatial import Delaunay, KDTree

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.options import checks_keywords
from homloc_ip.generators.building import circle, facets_of, loop_edges, seeded, shape, strip
from homloc_ip.generators.shapes.planar import pierced_disk
from homloc_ip.topology.complex import Complex

# The hole of the wiggling annulus has this many sides on each side of the centre p, and one more.
_SIDES = 7
_FAN_RAYS = 9


def _figure(name: str, triangles: Ints, cycle: Ints, points: Floats, **recipe: float) -> Complex:
    meta = {"generator": name, **recipe}
    return shape([triangles], cycle, points, lengths=None, seed=0, meta=meta, wander=False)


def three_holes() -> Complex:
    """Make the disk with three holes. Its cycle is the badly localized z3, round the largest.

    >>> three_holes().betti()
    [1, 3, 0]
    """
    holes = [(-0.5, 0.3, 0.14), (0.15, 0.55, 0.2), (0.25, -0.35, 0.27)]
    points, triangles, rims = pierced_disk(1.0, holes, 0.11, seeded(0))
    offset = points[triangles].mean(axis=1) @ [1, 1j, 0] - complex(*holes[2][:2])
    swept = triangles[np.abs(offset) < 0.5 + 0.12 * np.cos(5 * np.angle(offset))]
    cycle = np.concatenate([loop_edges(rims[3]), facets_of(swept)])
    return _figure("three-holes", triangles, cycle, points)


def wiggle() -> Complex:
    """Make the flat annulus on which z_r has nearly twice the least diameter.

    The smallest ball that carries the class is centred on the inner rim. Many cycles lie in it,
    and the vertex order leads the method "baseline" to one that follows the ball's edge.

    >>> wiggle().betti()
    [1, 1, 0]
    """
    rays = _geodesic_rays()
    # Rays share their first vertices. Those on the edge of the ball get the lowest numbers.
    number: dict[complex, int] = {}
    for position in [*rays[:, -1], *rays.ravel()]:
        number.setdefault(position, len(number))
    table = np.vectorize(number.__getitem__)(rays)
    near, far = table[:, :-1], table[:, 1:]
    halves = [(near[:-1], far[:-1], far[1:]), (near[:-1], far[1:], near[1:])]
    ball = np.concatenate([np.stack(corners, axis=2).reshape(-1, 3) for corners in halves])
    ball = ball[(ball != np.roll(ball, 1, axis=1)).all(axis=1)]
    beyond, collar = _collar(rays[:, -1])
    collar[collar >= len(rays)] += len(number) - len(rays)
    positions = np.concatenate([list(number), beyond])
    points = np.column_stack([positions.real, positions.imag, np.zeros(len(positions))])
    rim = loop_edges(np.concatenate([table[0], table[-1, :0:-1]]))
    return _figure("wiggle", np.concatenate([ball, collar]), rim, points)


def _geodesic_rays() -> np.ndarray:
    """Return the shortest paths out of p = i, anticlockwise, as rows of complex positions.

    Each follows the hole for some sides and then runs straight on, to the edge of the ball.
    """
    # The side opposite p is slightly the longest, which makes p the one best centre.
    turn = 2 * math.pi / (2 * _SIDES + 1.02)
    rim = 1j * np.exp(-1j * turn * np.arange(_SIDES + 1))
    side = abs(rim[1] - rim[0])

    def ray(wrapped: int, direction: complex) -> np.ndarray:
        steps = np.arange(1.0, _SIDES - wrapped + 1)
        # The ends recede slightly from p towards the far side, so the ball takes them in turn.
        steps[-1:] -= 0.002 * len(steps)
        return np.concatenate([rim[: wrapped + 1], rim[wrapped] + side * steps * direction])

    right = [ray(k, (rim[k] - rim[k - 1]) / side) for k in range(_SIDES, 0, -1)]
    fan = [ray(0, np.exp(1j * angle)) for angle in np.linspace(0, math.pi, _FAN_RAYS)]
    return np.array([*right, *fan, *(-path.conj() for path in reversed(right))])


def _collar(edge: np.ndarray) -> tuple[np.ndarray, Ints]:
    """Fill a disk outside an anticlockwise polygon. Return the new points, and the triangles."""
    corners = np.column_stack([edge.real, edge.imag])
    disk = pierced_disk(4.8, [], 0.6, seeded(0))[0][:, :2]
    spots = disk @ [1, 1j]
    reach = np.interp(np.angle(spots), np.angle(edge), np.abs(edge), period=2 * math.pi)
    kept = (np.abs(spots) > reach) & (KDTree(corners).query(disk)[0] > 0.55)
    positions = np.concatenate([edge, spots[kept]])
    triangles = np.sort(Delaunay(np.concatenate([corners, disk[kept]])).simplices, axis=1)
    a, b, c = positions[triangles].T
    within = (triangles[:, 2] < len(edge)) & (((c - a) / (b - a)).imag > 0)
    return spots[kept], triangles[~within]


@checks_keywords
def flip(tilt: float = 0.01) -> Complex:
    """Make the tube whose optimal basis flips with the sign of `tilt`, while its filtration stays.

    It has two small holes, z1 and z2, and a waist on each side of z1. The waists are z3 and
    z1 + z3, and their radii are 1 - `tilt` and 1 + `tilt`. Its cycle is z3.

    >>> flip().betti()
    [1, 3, 0]
    """
    if not isinstance(tilt, float | Real) or not abs(tilt) <= 0.25:
        raise InputError(f"the tilt must be a number from -0.25 to 0.25, not {tilt!r}")
    radii = [1.4, 1 - tilt, 1.3, 1.6, 1.7, 1.7, 1.6, 1.3, 1 + tilt, 1.4, 1.8, 2.0, 2.0, 1.9]
    rings = np.arange(12 * len(radii)).reshape(-1, 12)
    bands = [strip(*pair) for pair in pairwise(rings)]
    bands[4] = np.delete(bands[4], [0], axis=0)
    bands[11] = np.delete(bands[11], [0, 12], axis=0)
    points = np.concatenate([circle(12, radius, 1.2 * i) for i, radius in enumerate(radii)])
    triangles, waist = np.concatenate(bands), loop_edges(rings[1])
    return _figure("flip", triangles, waist, points[:, ::-1], tilt=float(tilt))

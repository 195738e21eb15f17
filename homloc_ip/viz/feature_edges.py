"""The feature edges of a surface: its boundary, creases and silhouette."""

import math

import numpy as np

from homloc_ip.common.arrays import Floats, Ints

_CREASE = math.cos(math.radians(50))


def outline(points: Floats, triangles: Ints, *, creases: bool, silhouette: bool) -> Ints:
    """Return the boundary and non-manifold edges and, if wanted, the creases and silhouette.

    `points` are in the camera's axes. No test needs an orientation, which a complex may lack.
    """
    rising = np.sort(triangles.astype(np.int64), axis=1)
    sides = np.concatenate([rising, rising[:, [0, 2, 1]], rising[:, [1, 2, 0]]])
    keys = sides[:, 0] * len(points) + sides[:, 1]
    order = np.argsort(keys)
    sides, (_, first, count) = sides[order], np.unique(keys[order], True, return_counts=True)
    shared = first[count == 2]
    tail, head, one = points[sides[shared].T]
    other = points[sides[shared + 1, 2]]
    left, right = np.cross(head - tail, one - tail), np.cross(other - tail, head - tail)
    sizes = np.linalg.norm(left, axis=1) * np.linalg.norm(right, axis=1)
    inked = creases & (np.einsum("ij,ij->i", left, right) < _CREASE * sizes)
    inked |= silhouette & (left[:, 2] * right[:, 2] < 0)
    return sides[np.concatenate([first[count != 2], shared[inked]]), :2]

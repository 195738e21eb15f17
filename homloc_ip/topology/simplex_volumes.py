"""The length, area or higher volume of simplices."""

import math

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.tolerances import AGREEMENT


def volumes_from_points(points: Floats, simplices: Ints) -> Floats:
    """Return each simplex's volume, by Gram-Schmidt, which stays accurate on slivers."""
    volumes = np.ones(len(simplices))
    directions: list[Floats] = []
    origin = points.take(simplices[:, 0], axis=0)
    for corner in range(1, simplices.shape[1]):
        side = points.take(simplices[:, corner], axis=0) - origin
        for direction in directions:
            side -= np.einsum("ij,ij->i", side, direction)[:, None] * direction
        height = np.sqrt(np.einsum("ij,ij->i", side, side))
        volumes *= height / corner
        if corner + 1 < simplices.shape[1]:
            directions.append(side / np.where(height > 0, height, 1.0)[:, None])
    return volumes


def volumes_from_lengths(lengths: Floats) -> Floats:
    """Return volumes from each simplex's matrix of edge lengths; NaN where none has them.

    Printed lengths can make a flat simplex look slightly impossible, and that is forgiven.
    """
    dim = lengths.shape[1] - 1
    scale = lengths.max(axis=(1, 2), initial=0.0)
    if dim == 2:
        return _areas(np.sort(lengths[:, [0, 0, 1], [1, 2, 2]], axis=1))
    squares = (lengths / np.where(scale > 0, scale, 1.0)[:, None, None]) ** 2
    gram = (squares[:, 0, 1:, None] + squares[:, 0, None, 1:] - squares[:, 1:, 1:]) / 2
    spectrum = np.linalg.eigvalsh(gram)
    volumes = np.sqrt(np.maximum(spectrum, 0).prod(axis=1)) * scale**dim / math.factorial(dim)
    return np.where(spectrum[:, 0] < -AGREEMENT, np.nan, volumes)


def _areas(sides: Floats) -> Floats:
    """Heron's formula in Kahan's stable arrangement, for rising sides."""
    c, b, a = sides.T
    slack = c - (a - b)
    areas = np.sqrt((a + (b + c)) * np.maximum(slack, 0)) * np.sqrt((c + (a - b)) * (a + (b - c)))
    return np.where(slack < -AGREEMENT * a, np.nan, areas / 4)

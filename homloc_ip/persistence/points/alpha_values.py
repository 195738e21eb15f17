"""The value at which each simplex of a Delaunay complex enters the alpha complex.

That is the power of its smallest sphere, unless the sphere holds the last vertex of a coface. The
simplex is then *attached*, and arrives with its first coface. A face is attached exactly if the
coface's centre has a negative barycentric coordinate at the opposite vertex.

Spheres are computed in doubles, with a bound on the error. Where that leaves a sign or the first
ten digits in doubt, as on slivers and lattices, the same formulas run on whole numbers.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.common.clock import checkpoint

# The relative error of a value. A coarser one would merge more scales that really differ.
PRECISION = 1e-10
# Of the sizes of its terms: what the roundings of one formula can add up to.
_ROUNDINGS = 32 * 2.0**-53
# With a shorter side, products may underflow.
_SHORTEST = 1e-25
# With sides of so few grains, as on a lattice of whole numbers, doubles round no coordinate.
_EXACT_GRAINS = 64
_BLOCK, _EXACT_BLOCK = 8_000, 2_000

# Doubles or Python's integers. A vector has a row for each axis, and a column for each simplex.
Numbers = NDArray[Any]


def alpha_values(
    points: Floats, weights: Floats, tables: list[Ints], faces: dict[int, Ints]
) -> list[Floats]:
    """Return the powers by dimension. No coordinate is far above 1, and no weight above 0.

    Entry i of a row of `faces` omits the simplex's i-th vertex.
    """
    axes = np.zeros((3, len(points)))
    axes[: points.shape[1]] = points.T
    grain = min(_grain(points), 2.0 ** (np.log2(_grain(weights)) // 2))
    values = [0.0 - weights[tables[0][:, 0]], *(np.zeros(len(table)) for table in tables[1:])]
    for level in range(len(tables) - 1, 0, -1):
        for at in range(0, len(tables[level]), _BLOCK):
            block = slice(at, at + _BLOCK)
            powers, attaches = _spheres(axes, weights, grain, tables[level][block])
            values[level][block] += powers
            values[level - 1][faces[level][block].T[attaches]] = np.inf
    for level in range(len(tables) - 1, 0, -1):
        for side in faces[level].T:
            np.minimum.at(values[level - 1], side, values[level])
    return values


def _grain(numbers: Floats) -> float:
    """Return the greatest power of two, up to 1, of which all numbers are whole multiples."""
    fractions, exponents = np.frexp(numbers[numbers != 0])
    whole = (fractions * 2.0**53).astype(np.int64)
    return float(np.ldexp(whole & -whole, exponents - 53).min(initial=1.0))


def _spheres(axes: Floats, weights: Floats, grain: float, simplices: Ints) -> tuple[Floats, Mask]:
    """Return the power of each smallest sphere, and a row for each face: is it attached?"""
    checkpoint()
    corners = np.ascontiguousarray(simplices.T, np.intp)
    places, own = [axes.take(corner, axis=1) for corner in corners], weights[corners]
    with np.errstate(all="ignore"):
        squares, scale, centre, shares = _centres(places, own)
        scale, lengths = np.abs(scale), np.sqrt(squares)
        radii = np.sqrt(centre) / (2 * scale)
        powers = radii * radii - own[0]
        flatness = (lengths if len(lengths) == 3 else squares).prod(axis=0) / scale
        sizes = squares + np.abs(own[1:] - own[0])
        reach = (sizes / lengths).sum(axis=0)
        error = _ROUNDINGS * flatness * (reach + radii)  # in the place of the centre
        share_error = 4 * error * flatness * (1 / lengths).sum(axis=0)
        is_sure = np.abs(shares).min(axis=0) > 2 * share_error * scale * scale
        is_sure &= error * (2 * radii + error) < PRECISION * powers
        is_sure |= sizes.max(axis=0) <= (_EXACT_GRAINS * grain) ** 2
        is_sure &= lengths.min(axis=0) > _SHORTEST
    attaches, doubtful = shares < 0, np.flatnonzero(~is_sure)
    for at in range(0, len(doubtful), _EXACT_BLOCK):
        checkpoint()
        part = doubtful[at : at + _EXACT_BLOCK]
        powers[part], attaches[:, part] = _exact(axes, weights, corners[:, part])
    return powers, attaches


def _exact(axes: Floats, weights: Floats, corners: Ints) -> tuple[Floats, Mask]:
    rows, inverse = np.unique(corners, return_inverse=True)
    fractions, exponents = np.frexp(np.vstack([axes[:, rows], weights[rows]]))
    bits = 53 - int(min(exponents[:3].min(), exponents[3].min() // 2, 0))
    exponents += np.array([[bits], [bits], [bits], [2 * bits]]) - 53
    whole = (fractions * 2.0**53).astype(np.int64).astype(object) << exponents.astype(object)
    numbers = whole[:, inverse.reshape(corners.shape)]
    _, scale, centre, shares = _centres(list(numbers[:3].swapaxes(0, 1)), numbers[3])
    below = 4 * scale * scale << 2 * bits
    powers = np.minimum(centre, below << 1000) / below  # past that, a double would overflow
    return powers.astype(np.float64) - weights[corners[0]], shares < 0


def _centres(places: list[Numbers], weights: Numbers) -> tuple[Numbers, Numbers, Numbers, Numbers]:
    """Solve for the centres with no division, by the basis that is dual to the first's sides.

    Returns the sides' squares, a determinant D, the square of 2D times the way from the first
    vertex to the centre, and 2D² times the barycentric coordinates.
    """
    sides = [place - places[0] for place in places[1:]]
    squares = np.array([_dot(side, side) for side in sides])
    duals = sides
    if len(sides) == 2:
        normal = _cross(*sides)
        duals, scale = [_cross(sides[1], normal), _cross(normal, sides[0])], _dot(normal, normal)
    elif len(sides) == 3:
        duals = [_cross(sides[at - 2], sides[at - 1]) for at in range(3)]
        scale = _dot(sides[0], duals[0])
    else:
        scale = squares[0]
    terms = squares + (weights[0] - weights[1:])
    centre = terms[0] * duals[0]
    for term, dual in zip(terms[1:], duals[1:], strict=True):
        centre += term * dual
    shares = [_dot(centre, dual) for dual in duals]
    return (
        squares,
        scale,
        _dot(centre, centre),
        np.array([2 * scale * scale - sum(shares), *shares]),
    )


def _dot(one: Numbers, other: Numbers) -> Numbers:
    return (one * other).sum(axis=0)


def _cross(one: Numbers, other: Numbers) -> Numbers:
    return np.array([one[at - 2] * other[at - 1] - one[at - 1] * other[at - 2] for at in range(3)])

"""The low-rank semidefinite relaxation of max-cut, with hypermetric inequalities.

Each node has a unit vector, and X holds their inner products. A literal is a node with a sign,
stored as 2 · node + (1 if negated). An odd number k of signed sides cannot sum to 0, so the signed
entries of X over all pairs of k literals sum to at least −(k − 1)/2.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.kernels.jit import kernel

Singles = NDArray[np.float32]
Positions = NDArray[np.uint32]  # unsigned, so that no index is checked for wrapping round

_MEMORY = 4  # steps that L-BFGS remembers


class Lagrangian(NamedTuple):
    """⟨cost, X⟩, augmented by inequalities with their multipliers.

    Inequality i has the terms `starts[i]:starts[i + 1]`. Each is a sign times the entry of X at a
    flat position.
    """

    cost: Singles
    starts: Ints
    positions: Positions
    signs: Singles
    multipliers: Singles
    penalties: Singles
    lower: Singles


@kernel
def terms_of(starts: Ints, literals: Ints, count: int) -> tuple[Ints, Positions, Singles]:
    """Return the `starts`, `positions` and `signs` of inequalities given as rows of literals."""
    term_starts = np.zeros(len(starts), np.int64)
    for row in range(len(starts) - 1):
        size = starts[row + 1] - starts[row]
        term_starts[row + 1] = term_starts[row] + size * (size - 1) // 2
    positions, signs = np.empty(term_starts[-1], np.uint32), np.empty(term_starts[-1], np.float32)
    term = 0
    for row in range(len(starts) - 1):
        for at in range(starts[row], starts[row + 1]):
            for other in range(starts[row], at):
                positions[term] = (literals[at] >> 1) * count + (literals[other] >> 1)
                signs[term] = 1 - 2 * ((literals[at] ^ literals[other]) & 1)
                term += 1
    return term_starts, positions, signs


@kernel
def _evaluate(function: Lagrangian, vectors: Singles, updated: Singles, gradient: Singles) -> float:
    """Return the value. Write the next multipliers, and the gradient along the spheres."""
    cost, starts, positions, signs, multipliers, penalties, lower = function
    products = np.dot(vectors, vectors.T).ravel()
    matrix = cost.copy()
    entries = matrix.ravel()
    value = float(np.dot(entries, products))
    for row in range(len(lower)):
        begin, end = np.uint64(starts[row]), np.uint64(starts[row + 1])
        surplus = -lower[row]
        for at in range(begin, end):
            surplus += signs[at] * products[positions[at]]
        multiplier = updated[row] = max(multipliers[row] - penalties[row] * surplus, np.float32(0))
        value += (
            (multiplier - multipliers[row]) * (multiplier + multipliers[row]) / (2 * penalties[row])
        )
        if multiplier > 0:
            for at in range(begin, end):
                entries[positions[at]] -= signs[at] * multiplier
    np.dot(matrix, vectors, gradient)
    transposed = np.dot(matrix.T, vectors)
    for node in range(len(vectors)):
        radial = np.float32(0)
        for axis in range(vectors.shape[1]):
            gradient[node, axis] += transposed[node, axis]
            radial += gradient[node, axis] * vectors[node, axis]
        for axis in range(vectors.shape[1]):
            gradient[node, axis] -= radial * vectors[node, axis]
    return value


@kernel
def _add(target: Singles, factor: float, source: Singles) -> None:
    for at in range(len(target)):
        target[at] += np.float32(factor) * source[at]


@kernel
def _move(vectors: Singles, direction: Singles, length: float) -> Singles:
    moved = vectors.copy()
    _add(moved.ravel(), length, direction)
    for node in range(len(moved)):
        square = np.float32(0)
        for axis in range(moved.shape[1]):
            square += moved[node, axis] * moved[node, axis]
        for axis in range(moved.shape[1]):
            moved[node, axis] *= np.float32(1) / np.sqrt(square)
    return moved


@kernel
def minimize(
    function: Lagrangian, vectors: Singles, scales: Singles, steps: int
) -> tuple[Singles, Singles, float]:
    """Take steps of L-BFGS, preconditioned by `scales`, which has one entry for each coordinate.

    Returns the vectors, the next multipliers and the value.
    """
    updated, size = np.empty_like(function.multipliers), vectors.size
    gradient, following = np.empty_like(vectors), np.empty_like(vectors)
    moves, changes = np.zeros((_MEMORY, size), np.float32), np.zeros((_MEMORY, size), np.float32)
    inverses, shares, stretch = np.zeros(_MEMORY), np.zeros(_MEMORY), 1.0
    value = _evaluate(function, vectors, updated, gradient)
    for step in range(steps):
        direction = gradient.ravel().copy()
        for age in range(_MEMORY):
            slot = (step - 1 - age) % _MEMORY
            shares[slot] = inverses[slot] * np.dot(moves[slot], direction)
            _add(direction, -shares[slot], changes[slot])
        for at in range(size):
            direction[at] *= np.float32(stretch) * scales[at]
        for age in range(_MEMORY):
            slot = (step + age) % _MEMORY
            _add(
                direction,
                shares[slot] - inverses[slot] * np.dot(changes[slot], direction),
                moves[slot],
            )
        length = -1.0
        while True:
            moved = _move(vectors, direction, length)
            reached = _evaluate(function, moved, updated, following)
            if reached <= value + 1e-7 * abs(value):
                break
            length /= 4
            if length > -1e-3:
                return vectors, updated, _evaluate(function, vectors, updated, gradient)
        slot = step % _MEMORY
        move, change = moves[slot], changes[slot]
        old, new, slope, next_slope = (
            vectors.ravel(),
            moved.ravel(),
            gradient.ravel(),
            following.ravel(),
        )
        for at in range(size):
            move[at], change[at] = new[at] - old[at], next_slope[at] - slope[at]
            direction[at] = change[at] * scales[at]
        curvature = float(np.dot(move, change))
        inverses[slot] = 1 / curvature if curvature > 1e-20 else 0.0
        if inverses[slot]:
            stretch = curvature / (np.dot(change, direction) + 1e-30)
        vectors, value, gradient, following = moved, reached, following, gradient
    return vectors, updated, value


@kernel
def _most_opposed(total: Singles, members: Ints) -> int:
    """Return the literal, of a node not among `members`, that most shortens a sum of vectors."""
    best, most = 0, -1.0
    for node in range(len(total)):
        if abs(total[node]) > most:
            is_new = True
            for member in members:
                is_new &= member >> 1 != node
            if is_new:
                best, most = 2 * node + (total[node] > 0), abs(total[node])
    return best


@kernel
def separate(products: Singles, literals: Ints, known: int) -> Floats:
    """Complete each row of `literals` from its first `known`, and improve it by exchanges.

    Returns each row's violation: 1 less the squared length of its vectors' sum.
    """
    violations, size = np.empty(len(literals)), literals.shape[1]
    total = np.empty(len(products), np.float32)  # the sum's inner product with each vector
    for row in range(len(literals)):
        members, unchanged = literals[row], 0
        total[:] = 0
        for at in range(size):
            if at >= known:
                members[at] = _most_opposed(total, members[:at])
            _add(total, 1 - 2 * (members[at] & 1), products[members[at] >> 1])
        for turn in range(3 * size):
            at = turn % size
            old, members[at] = members[at], -1
            _add(total, 2 * (old & 1) - 1, products[old >> 1])
            members[at] = _most_opposed(total, members)
            _add(total, 1 - 2 * (members[at] & 1), products[members[at] >> 1])
            unchanged = unchanged + 1 if members[at] == old else 1
            if unchanged == size:
                break
        violations[row] = 1
        for member in members:
            violations[row] -= (1 - 2 * (member & 1)) * total[member >> 1]
    return violations

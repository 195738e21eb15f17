"""Triangulating one awkward polygon by clipping ears."""

import heapq
from collections.abc import Callable

import numpy as np

from homloc_ip.common.arrays import Floats

Triangle = tuple[int, int, int]

_SOUND, _TAKEN, _FLAT, _OUTSIDE = 0, 1, 2, 4


def _flattened(points: Floats) -> list[complex]:
    """Project onto the plane that fits best, at unit size, turning anticlockwise."""
    centred = points - points.mean(axis=0)
    centred /= np.abs(centred).max() or 1.0
    if points.shape[1] < 2:
        return centred[:, 0].astype(complex).tolist()
    x, y = (centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T).T
    clockwise = x @ np.roll(y, -1) < y @ np.roll(x, -1)
    return (x + (-1j if clockwise else 1j) * y).tolist()


def clip_ears(points: Floats, is_taken: Callable[[int, int], bool]) -> list[Triangle]:
    """Return triangles as positions in the polygon.

    Ears inside the outline come first, those whose diagonal is not taken before the others, and
    then by the diagonal's length. An outline that crosses itself is still cut into a disk.
    """
    z, size = _flattened(points), len(points)
    before, after = [(i - 1) % size for i in range(size)], [(i + 1) % size for i in range(size)]
    slack = 1e-12

    def turn(i: int) -> float:
        return ((z[i] - z[before[i]]).conjugate() * (z[after[i]] - z[i])).imag

    # Only a corner that is not convex can lie in an ear. A clipped one is moved far away.
    slots = {i: slot for slot, i in enumerate(i for i in range(size) if turn(i) <= slack)}
    blockers = np.array([z[i] for i in slots], complex)

    def rank(i: int) -> tuple[int, float, int]:
        a, b, c = z[before[i]], z[i], z[after[i]]
        shape = _OUTSIDE if turn(i) < -slack else _FLAT if turn(i) <= slack else _SOUND
        if shape == _SOUND and len(blockers):
            inside = blockers
            for tail, head in ((c, a), (a, b), (b, c)):
                inside = inside[((head - tail).conjugate() * (inside - tail)).imag >= -slack]
            if any(min(abs(p - a), abs(p - b), abs(p - c)) > slack for p in inside.tolist()):
                shape = _OUTSIDE
        return shape + _TAKEN * is_taken(before[i], after[i]), round(abs(c - a), 9), i

    ranks = {i: rank(i) for i in range(size)}
    queue = sorted(ranks.values())
    triangles = []
    while len(ranks) > 3:
        entry = heapq.heappop(queue)
        if ranks.get(ear := entry[2]) != entry:
            continue
        left, right = before[ear], after[ear]
        triangles.append((left, ear, right))
        del ranks[ear]
        after[left], before[right] = right, left
        if ear in slots:
            blockers[slots[ear]] = 1e9
        for neighbour in (left, right):
            ranks[neighbour] = rank(neighbour)
            heapq.heappush(queue, ranks[neighbour])
    first, second, third = ranks
    return [*triangles, (first, second, third)]

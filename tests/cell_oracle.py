"""Small chain complexes that no simplicial complex is like, with every cycle listed.

They have loops of one edge, parallel cells, edges with one end and cells with no faces.
"""

import math
import random
from typing import NamedTuple

import numpy as np

import homloc_ip as hl


class CellCase(NamedTuple):
    complex: hl.ChainComplex
    cycles: list[frozenset]
    boundaries: set[frozenset]
    weights: list[float]

    def volume(self, cycle):
        return math.fsum(self.weights[cell] for cell in cycle)

    def least(self, cycle):
        return min(self.volume(cycle ^ other) for other in self.boundaries)

    def basis_values(self):
        """Classes form a matroid, so the greedy choice is a least basis."""
        spanned, values = set(self.boundaries), []
        for cycle in sorted(self.cycles, key=self.volume):
            if cycle not in spanned:
                spanned |= {cycle ^ other for other in spanned}
                values.append(self.volume(cycle))
        return values


def random_cells(seed, most_faces=2, weights=(1, 2, 3, 5, 8), count=9):
    """Cells of dimension 1 with up to `most_faces` faces, and some cycles filled."""
    rng = random.Random(f"{seed} {most_faces}")
    vertices = rng.randint(1, 5)
    lower = np.zeros((vertices, count), int)
    for cell in range(count):
        size = rng.choice([2, 2, rng.randint(0, most_faces)])
        is_plain = seed % 8 == 0 and vertices > 1  # parallel edges, but no loops
        for face in (
            rng.sample(range(vertices), 2) if is_plain else rng.choices(range(vertices), k=size)
        ):
            lower[face, cell] += 1
    chains = (np.arange(1 << count)[:, None] >> np.arange(count)) & 1
    closed = chains[~(chains @ lower.T % 2).any(axis=1)]
    upper = closed[rng.choices(range(len(closed)), k=rng.randint(0, 4))]
    boundaries = {frozenset()}
    for filled in upper:
        boundaries |= {other ^ frozenset(np.flatnonzero(filled).tolist()) for other in boundaries}
    values = [rng.choice(weights) for _ in range(count)]
    cycles = [frozenset(np.flatnonzero(row).tolist()) for row in closed]
    return CellCase(hl.ChainComplex([lower, upper.T], weights=values), cycles, boundaries, values)

"""The best cycles of an image's bars, straight from their definition. It shares no code."""

import math
from itertools import product

import numpy as np


def cubical_cells(image, pixels="vertices", periodic=()):
    """Map each cell to its value and faces. A cell is a point of the grid of twice the size."""
    are_cells = pixels == "cells"
    sizes = [
        2 * size if axis in periodic else 2 * size + (1 if are_cells else -1)
        for axis, size in enumerate(image.shape)
    ]
    cells = {}
    for cell in product(*map(range, sizes)):
        near = [
            [at // 2] if at % 2 == are_cells else
            [step % size // 2 for step in (at - 1, at + 1) if axis in periodic or 0 <= step < size]
            for axis, (at, size) in enumerate(zip(cell, sizes, strict=True))
        ]  # fmt: skip
        values = np.nan_to_num([image[pixel] for pixel in product(*near)], nan=np.inf)
        faces = [
            (*cell[:axis], (at + step) % sizes[axis], *cell[axis + 1 :])
            for axis, at in enumerate(cell)
            for step in (-1, 1)
            if at % 2
        ]
        cells[cell] = float(values.min() if are_cells else values.max()), faces
    return {cell: entry for cell, entry in cells.items() if entry[0] < 1e300}


class Span:
    def __init__(self, vectors=()):
        self.basis = []
        for vector in vectors:
            self.add(vector)

    def reduced(self, vector):
        for other in self.basis:
            vector = min(vector, vector ^ other)
        return vector

    def add(self, vector):
        if vector := self.reduced(vector):
            self.basis.append(vector)
        return bool(vector)


def least_bars(image, dim, pixels="vertices", periodic=(), spacing=None):
    """Return (birth, death, least volume) of every bar, sorted."""
    cells = cubical_cells(image, pixels, periodic)
    own = [cell for cell in cells if sum(at % 2 for at in cell) == dim]
    bit = {cell: 1 << index for index, cell in enumerate(own + list(cells.keys() - own))}
    boundary = {cell: sum(bit[face] for face in faces) for cell, (_, faces) in cells.items()}
    kernel = Span(boundary[cell] << len(own) | bit[cell] for cell in own)
    cycles = [0]
    for vector in kernel.basis:
        if vector < 1 << len(own):
            cycles += [cycle ^ vector for cycle in cycles]
    above = sorted((cells[c][0], boundary[c]) for c in cells if sum(at % 2 for at in c) == dim + 1)
    filled = {v: Span(b for w, b in above if w <= v) for v in dict(above)}
    sizes = spacing or [1] * image.ndim
    weight = {c: math.prod(s for s, at in zip(sizes, c, strict=True) if at % 2) for c in own}
    lives = {}
    for cycle in cycles[1:]:
        used = [cell for cell in own if cycle & bit[cell]]
        birth = max(cells[cell][0] for cell in used)
        death = next((v for v, span in filled.items() if not span.reduced(cycle)), math.inf)
        lives.setdefault((birth, max(birth, death)), []).append((sum(map(weight.get, used)), cycle))
    bars = []
    for (birth, death), listed in lives.items():
        if birth < death:
            earlier = [e for e in lives if e[0] <= birth and e[1] <= death and e != (birth, death)]
            span = Span(cycle for ends in earlier for _, cycle in lives[ends])
            bars += [(birth, death, volume) for volume, cycle in sorted(listed) if span.add(cycle)]
    return sorted(bars)

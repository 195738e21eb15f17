"""Small crystals, and their text as extended XYZ."""

from itertools import product

import numpy as np

_FCC = np.array([[0, 0, 0], [0, 2, 2], [2, 0, 2], [2, 2, 0]]) / 4


def repeated(fractions, cell, counts):
    """Return the points and the box of a supercell."""
    corners = np.array(list(product(*map(range, counts))))
    return (corners[:, None] + fractions).reshape(-1, len(cell)) @ cell, cell * np.c_[list(counts)]


def diamond(count, side=3.567):
    return repeated(np.vstack([_FCC, _FCC + 0.25]), side * np.eye(3), (count,) * 3)


def skewed_diamond(count, side=3.567):
    return repeated(np.array([[0, 0, 0], [0.25] * 3]), side * _FCC[1:], (count,) * 3)


def graphene(count, side=2.46):
    cell = side * np.array([[1, 0, 0], [0.5, 3**0.5 / 2, 0], [0, 0, 0]])
    return repeated(np.array([[0, 0, 0], [1 / 3, 1 / 3, 0]]), cell, (count, count, 1))


def extended_xyz(points, box, elements="C", keys=""):
    lattice = " ".join(map(repr, np.ravel(box).tolist()))
    header = f'{len(points)}\nLattice="{lattice}" Properties=species:S:1:pos:R:3 {keys}\n'
    rows = zip(np.resize(elements, len(points)), points, strict=True)
    return header + "".join(f"{name} {x:.8f} {y:.8f} {z:.8f}\n" for name, (x, y, z) in rows)

"""A round doughnut for a triangulated torus, which distances alone would fold into a sleeve.

Its two angles are circular coordinates (de Silva, Morozov and Vejdemo-Johansson): the harmonic
forms of two whole cocycles.
"""

import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import splu

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.topology.simplicial_complex import SimplicialComplex

# Past this many triangles, the factorizations would take longer than the picture.
_MOST_TRIANGLES = 200_000


def torus_layout(chains: SimplicialComplex) -> Floats | None:
    """Return a position for each vertex, or None if the complex is not a torus."""
    count, edges = chains.count(0), chains.simplices(1)
    if chains.dimension != 2 or not chains.count(2) == 2 * count <= _MOST_TRIANGLES:
        return None
    cocycles = _whole_cocycles(chains)
    if cocycles is None:
        return None
    gradient = _incidence(edges, [-1, 1], count)[:, 1:]
    shift = splu(csc_array(gradient.T @ gradient)).solve(gradient.T @ cocycles)
    forms = cocycles - gradient @ shift
    basis = _reduced(forms.T @ forms)
    along, around = 2 * np.pi * (np.vstack([[0, 0], shift]) @ basis).T
    slow, fast = np.linalg.norm(forms @ basis, axis=0)
    section = np.clip(slow / fast, 0.15, 0.45) * np.exp(1j * around)
    plan = (1 + section.real) * np.exp(1j * along)
    return np.column_stack([plan.real, plan.imag, section.imag])


def _incidence(table: Ints, signs: list[int], width: int) -> csc_array:
    rows = np.repeat(np.arange(len(table)), len(signs))
    values = np.tile(np.array(signs, np.float64), len(table))
    return csc_array((values, (rows, table.ravel())), (len(table), width))


def _forest(ends: Ints, usable: Ints, count: int) -> Ints:
    graph = coo_array((usable + 1.0, tuple(ends[usable].T.astype(np.int32))), (count, count))
    return minimum_spanning_tree(graph).data.astype(np.int64) - 1


def _whole_cocycles(chains: SimplicialComplex) -> Floats | None:
    """Return two integer cocycles, from the edges that a tree-cotree split leaves (Eppstein)."""
    edges, triangles = chains.simplices(1), chains.simplices(2)
    sides = [chains.find_numbered(np.delete(triangles, i, axis=1)) for i in range(3)]
    curl = _incidence(np.column_stack(sides), [1, -1, 1], len(edges))
    if (np.diff(curl.indptr) != 2).any():
        return None
    every = np.arange(len(edges))
    rest = np.setdiff1d(every, _forest(edges, every, chains.count(0)))
    cotree = _forest(curl.indices.reshape(-1, 2), rest, len(triangles))
    starts = np.setdiff1d(rest, cotree)
    if len(starts) != 2 or len(cotree) != len(triangles) - 1:
        return None
    cocycles = np.zeros((len(edges), 2))
    cocycles[starts] = np.eye(2)
    cocycles[cotree] = splu(curl[1:, cotree]).solve(-(curl @ cocycles)[1:])
    # On a Klein bottle the one triangle that was left out does not close.
    return cocycles if np.allclose(curl @ cocycles, 0) else None


def _reduced(gram: Floats) -> Floats:
    """Return Gauss's shortest basis of a plane lattice, as columns, the shorter first."""
    short, long = np.eye(2)
    while True:
        long = long - np.rint(short @ gram @ long / (short @ gram @ short)) * short
        if long @ gram @ long >= short @ gram @ short:
            return np.column_stack([short, long])
        short, long = long, short

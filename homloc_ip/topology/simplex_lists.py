"""Chains as users write them: lists of simplices, in their own vertex labels."""

import reprlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain as concatenated
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.errors import EntryError, InputError
from homloc_ip.common.masked_arrays import refuse_masked
from homloc_ip.gf2.matrix import no_cells, odd_entries
from homloc_ip.topology.skeleton import Skeleton

Simplices = Iterable[Iterable[int]]
Chain = list[list[int]]

MAX_LABEL = 2**63 - 1


def _checked_simplex(simplex: Any, field: str, index: int) -> list[int]:
    shown = reprlib.repr(simplex)
    if isinstance(simplex, str | bytes | dict) or not np.iterable(simplex):
        raise EntryError(f"a simplex is a list of vertices, not {shown}", field, index)
    vertices = [v.item() if isinstance(v, np.generic) else v for v in simplex]
    if not vertices:
        raise EntryError("a simplex needs at least one vertex", field, index)
    for vertex in vertices:
        whole = type(vertex) is int or (
            type(vertex) is float and vertex.is_integer() and vertex < 2**53
        )
        if not whole or not 0 <= vertex <= MAX_LABEL:
            cause = f"the vertex {reprlib.repr(vertex)} is not an integer from 0 to 2^63 - 1"
            raise EntryError(cause, field, index)
    return [int(vertex) for vertex in vertices]


def _flattened(simplices: Simplices, field: str) -> tuple[Ints, Ints]:
    """Return all labels in one array, and the size of each simplex."""
    if isinstance(simplices, str | bytes | dict) or not np.iterable(simplices):
        raise InputError(
            f"expected a list of simplices, not {reprlib.repr(simplices)}", place=field
        )
    refuse_masked(simplices, field)
    if isinstance(simplices, np.ndarray):
        simplices = np.asarray(simplices)  # an np.matrix cannot be flattened, or cut into rows
    if isinstance(simplices, np.ndarray) and simplices.ndim == 2 and simplices.dtype.kind in "iu":
        labels = simplices.astype(np.int64, copy=False).ravel()
        if labels.size and labels.min() >= 0:
            return labels, np.full(len(simplices), simplices.shape[1])
    rows: list[Any] = list(simplices)
    plain = set(map(type, rows)) <= {list, tuple} and all(rows)
    if plain and set(map(type, flat := list(concatenated.from_iterable(rows)))) <= {int}:
        plain = not flat or (min(flat) >= 0 and max(flat) <= MAX_LABEL)
    else:
        plain = False
    if not plain:
        rows = [_checked_simplex(row, field, index) for index, row in enumerate(rows)]
        flat = list(concatenated.from_iterable(rows))
    return np.array(flat, np.int64), np.fromiter(map(len, rows), np.int64, len(rows))


def repeats_a_vertex(table: Ints) -> Mask:
    return (np.diff(np.sort(table, axis=1), axis=1) == 0).any(axis=1)


def simplex_tables(simplices: Simplices, field: str) -> list[tuple[Ints, Ints]]:
    """Check a list of simplices and group it by size: pairs of list positions and a table."""
    labels, sizes = _flattened(simplices, field)
    starts = np.cumsum(sizes) - sizes
    groups = []
    for size in np.unique(sizes):
        positions = np.flatnonzero(sizes == size)
        if len(positions) == len(sizes):
            table = labels.reshape(-1, size)
        else:
            table = labels[starts[positions, None] + np.arange(size)]
        repeats = np.flatnonzero(repeats_a_vertex(table))
        if len(repeats):
            cause = f"the simplex {reprlib.repr(table[repeats[0]].tolist())} repeats a vertex"
            raise EntryError(cause, field, int(positions[repeats[0]]))
        groups.append((positions, table))
    return groups


def find_simplices(
    skeleton: Skeleton, simplices: Simplices, field: str
) -> dict[int, tuple[Ints, Ints]]:
    """Map each dimension in the list to list positions and the simplices' numbers."""
    found = {}
    for positions, table in simplex_tables(simplices, field):
        cells = skeleton.find(table)
        if (cells < 0).any():
            first = np.argmax(cells < 0)
            cause = f"the simplex {reprlib.repr(table[first].tolist())} is not in the complex"
            raise EntryError(cause, field, int(positions[first]))
        found[table.shape[1] - 1] = positions, cells
    return found


def find_cells(
    skeleton: Skeleton, simplices: Simplices, field: str, dim: int | None = None
) -> tuple[int, Ints]:
    """Return the dimension that the simplices share, and their numbers in the order given.

    An empty list has dimension `dim`, or 1 without it.
    """
    found = find_simplices(skeleton, simplices, field)
    if not found:
        return (1 if dim is None else dim), no_cells()
    if dim is None:
        dim = min(found, key=lambda d: found[d][0][0])
    for other, (positions, _) in found.items():
        if other != dim:
            cause = f"this simplex has dimension {other}, but dimension {dim} is expected"
            raise EntryError(cause, field, int(positions[0]))
    return dim, found[dim][1]


def parse_chain(
    skeleton: Skeleton, simplices: Simplices, field: str = "cycle", dim: int | None = None
) -> tuple[int, Ints]:
    """Return a chain's dimension and cells. Coefficients are Z2, so repeats cancel in pairs."""
    dim, cells = find_cells(skeleton, simplices, field, dim)
    return dim, odd_entries(cells)


def parse_cycle(
    skeleton: Skeleton, simplices: Simplices, field: str = "cycle", dim: int | None = None
) -> tuple[int, Ints]:
    """Like `parse_chain`, and the chain must be closed."""
    dim, cells = parse_chain(skeleton, simplices, field, dim)
    open_faces = skeleton.chains.boundary(dim).sum_of(cells)
    if len(open_faces):
        face = skeleton.labelled(dim - 1, open_faces[:1])[0]
        raise InputError(
            f"the chain is not a cycle: it is open at the face {face}, which lies in an odd "
            f"number of its simplices ({len(open_faces)} open faces in all)",
            place=field,
        )
    return dim, cells


def walking_order(edges: Sequence[Sequence[int]]) -> Chain:
    """Order and orient the edges of a 1-cycle as closed walks, one for each connected piece."""
    exits: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for index in reversed(range(len(edges))):
        tail, head = edges[index]
        exits[tail].append((head, index))
        exits[head].append((tail, index))
    used = [False] * len(edges)
    ordered: Chain = []
    for start in sorted(exits):  # Hierholzer's algorithm
        trail, walk = [start], []
        while trail:
            if not exits[trail[-1]]:
                walk.append(trail.pop())
                continue
            head, index = exits[trail[-1]].pop()
            if not used[index]:
                used[index] = True
                trail.append(head)
        ordered += [[walk[i], walk[i - 1]] for i in range(len(walk) - 1, 0, -1)]
    return ordered


def written_cycle(skeleton: Skeleton, dim: int, cells: Ints) -> Chain:
    """Write a cycle in the user's labels, loops in walking order."""
    simplices = skeleton.labelled(dim, cells)
    return walking_order(simplices) if dim == 1 else simplices

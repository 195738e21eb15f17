"""Checking a user's list of simplices, and turning it into tables."""

import reprlib
from collections.abc import Iterable
from itertools import chain as concatenated
from itertools import combinations
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.errors import EntryError, InputError
from homloc_ip.common.validation import refuse_masked

Simplices = Iterable[Iterable[int]]
Chain = list[list[int]]

MAX_LABEL = 2**63 - 1
_FEW_VERTICES = 8  # NumPy compares so many columns in pairs faster than it sorts each row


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
    if table.shape[1] > _FEW_VERTICES:
        return (np.diff(np.sort(table, axis=1), axis=1) == 0).any(axis=1)
    repeats = np.zeros(len(table), np.bool_)
    for one, other in combinations(table.T, 2):
        repeats |= one == other
    return repeats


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

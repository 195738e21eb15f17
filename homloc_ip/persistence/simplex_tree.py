"""The simplices and values of a GUDHI SimplexTree, as arrays.

GUDHI's public interface yields one Python tuple for each simplex, which takes longer than
building it. So the tree's pickled state is read instead, where a probe and its
size show that it has the known layout. Any other tree is iterated.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import checkpoint
from homloc_ip.jit.kernel import kernel

Levels = list[tuple[Ints, Floats]]

_HEADER_BYTES = 6
# A vertex, a value and a count of children.
_WORDS_PER_SIMPLEX = 4
_BLOCK = 16_000


def is_simplex_tree(data: object) -> bool:
    return hasattr(data, "get_simplices") and hasattr(data, "num_simplices")


def tree_levels(tree: Any, most: int) -> Levels:
    """Return the simplices, in lexicographic order, and their values, by dimension to `most`."""
    return levels_reader(tree, most)()


def levels_reader(tree: Any, most: int) -> Callable[[], Levels]:
    """Return the slow part of `tree_levels`, which has let go of the tree if it can.

    GUDHI prints a page on leaks if an abandoned thread still holds a tree when Python exits.
    """
    kind: type = type(tree)
    if _pickle_is_known(kind):
        state, counts = tree.__getstate__(), tree.num_simplices_by_dimension()
        if len(state) == _HEADER_BYTES + 4 * (1 + _WORDS_PER_SIMPLEX * int(sum(counts))):
            return partial(_unpickled, state, counts[: most + 1])
    return partial(_iterated, tree, most)


def faces_of(tables: list[Ints]) -> dict[int, Ints]:
    """Return the faces of simplices in lexicographic order. Entry i omits the i-th vertex.

    As in a trie, a simplex's key joins the number of its prefix with its last vertex.
    """
    base = int(tables[0][-1, 0]) + 1
    number = np.empty(base, np.int32)
    number[tables[0][:, 0]] = np.arange(len(tables[0]))
    faces: dict[int, Ints] = {}
    keys: list[Ints] = []

    def extended(cells: Ints, vertices: Ints, level: int) -> Ints:
        return np.searchsorted(keys[level - 1], cells.astype(np.int64) * base + vertices)

    def of_block(simplices: Ints) -> Ints:
        checkpoint()
        prefix, last, level = number[simplices[:, 0]], simplices[:, -1], simplices.shape[1] - 1
        if level == 1:
            return np.column_stack([number[last], prefix])
        for lower in range(1, level):
            prefix = extended(prefix, simplices[:, lower], lower)
        sides = [extended(side, last, level - 1) for side in faces[level - 1].take(prefix, 0).T]
        return np.stack([*sides, prefix], axis=1, dtype=np.int32)

    for level, table in enumerate(tables[1:], 1):
        blocks = np.array_split(table, 1 + len(table) // _BLOCK)
        faces[level] = np.concatenate(list(map(of_block, blocks)))
        keys.append(faces[level][:, -1].astype(np.int64) * base + table[:, -1])
    return faces


def _iterated(tree: Any, most: int) -> Levels:
    simplices: list[list[list[int]]] = [[] for _ in range(min(most, tree.dimension()) + 1)]
    values: list[list[float]] = [[] for _ in simplices]
    for simplex, value in sorted(tree.get_simplices()):
        if len(simplex) <= len(simplices):
            simplices[len(simplex) - 1].append(simplex)
            values[len(simplex) - 1].append(value)
    return [(np.array(s, np.int32), np.array(v)) for s, v in zip(simplices, values, strict=True)]


def _unpickled(state: Any, counts: Ints) -> Levels:
    stream = np.frombuffer(state, np.int32, offset=_HEADER_BYTES).copy()
    levels = []
    for level, count in enumerate(counts):
        simplices, places = trie_level(stream, int(count), level)
        values = np.column_stack([stream[places], stream[places + 1]]).view(np.float64).ravel()
        levels.append((simplices, values))
    return levels


@cache
def _pickle_is_known(tree_type: type) -> bool:
    """GUDHI does not promise that layout, so check it on a tree whose state we can write down."""

    def node(*children: tuple[int, float]) -> bytes:
        return np.int32(len(children)).tobytes() + np.array(list(children), "i4,f8").tobytes()

    expected = node((3, 0.5), (7, 0.25)) + node((7, 0.5)) + node() + node()
    try:
        probe = tree_type()
        probe.insert([7], 0.25)
        probe.insert([3, 7], 0.5)
        counts = list(probe.num_simplices_by_dimension())
        return counts == [2, 1] and bytes(probe.__getstate__())[_HEADER_BYTES:] == expected
    except (AttributeError, TypeError, ValueError):
        return False


@kernel
def trie_level(stream: Ints, count: int, level: int) -> tuple[Ints, Ints]:
    """Return the `count` simplices of `level` + 1 vertices, and where each one's value lies.

    A node is its number of children, three words for each child (a vertex and a value), and then
    the children's own nodes in turn.
    """
    simplices, places = np.empty((count, level + 1), np.int32), np.empty(count, np.int64)
    child, left = np.empty(64, np.int64), np.empty(64, np.int64)
    depth, at, found = 0, 1 + 3 * stream[0], 0
    child[0], left[0] = -2, stream[0]
    while depth >= 0:
        if not left[depth]:
            depth -= 1
            continue
        left[depth] -= 1
        child[depth] += 3
        if depth == level:
            for i in range(level + 1):
                simplices[found, i] = stream[child[i]]
            places[found] = child[depth] + 1
            found += 1
        depth += 1
        child[depth], left[depth] = at - 2, stream[at]
        at += 1 + 3 * stream[at]
    return simplices, places

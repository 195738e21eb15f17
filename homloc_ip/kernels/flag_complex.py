"""The triangles and tetrahedra of a flag filtration that can change its homology.

Edges arrive one by one. The cofaces that a simplex brings with it correspond to the common
neighbours of its vertices. Two of those that are adjacent give cofaces with homologous boundaries,
so one coface for each connected piece of that neighbourhood spans all the boundaries.

A set of vertices is a sorted list of block numbers, with a word of 64 bits for each block.
"""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints, Words
from homloc_ip.kernels.jit import kernel, with_room

# Numba turns a mixture of signed and unsigned words into floats.
_ZERO, _ONE = np.uint64(0), np.uint64(1)
_DE_BRUIJN = 0x03F79D71B4CB0A89
_BIT_POSITION = np.argsort([(_DE_BRUIJN << bit) % 2**64 >> 58 for bit in range(64)])


class Graph(NamedTuple):
    """Each vertex's sorted neighbours with their edges, and the set of those that have arrived."""

    ends: Ints
    starts: Ints
    heads: Ints
    edges: Ints
    block_starts: Ints
    blocks: Ints
    words: Words


@kernel
def _lowest_vertex(block: int, word: np.uint64) -> int:
    lowest = word & (~word + _ONE)
    hashed = np.multiply(lowest, np.uint64(_DE_BRUIJN))  # unlike `*`, it wraps with no error
    return 64 * block + _BIT_POSITION[hashed >> np.uint64(58)]


@kernel
def _position(values: Ints, low: int, high: int, value: int) -> int:
    """Find a value that occurs in the sorted `values[low:high]`."""
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if values[middle] <= value else (low, middle)
    return low


@kernel
def _edge(graph: Graph, u: int, v: int) -> int:
    return graph.edges[_position(graph.heads, graph.starts[u], graph.starts[u + 1], v)]


@kernel
def _arrive(graph: Graph, edge: int) -> None:
    for side in range(2):
        u, v = graph.ends[edge, side], graph.ends[edge, 1 - side]
        at = _position(graph.blocks, graph.block_starts[u], graph.block_starts[u + 1], v >> 6)
        graph.words[at] |= _ONE << np.uint64(v & 63)


@kernel
def _neighbours_among(graph: Graph, vertex: int, blocks: Ints, words: Words, out: Words) -> None:
    at, end = graph.block_starts[vertex], graph.block_starts[vertex + 1]
    for i in range(len(blocks)):
        while at < end and graph.blocks[at] < blocks[i]:
            at += 1
        shared = at < end and graph.blocks[at] == blocks[i]
        out[i] = graph.words[at] & words[i] if shared else _ZERO


@kernel
def _link(graph: Graph, edge: int, out: Words) -> Ints:
    """Write the common neighbours of an edge's ends to `out`, and return their blocks."""
    u, v = graph.ends[edge, 0], graph.ends[edge, 1]
    first, last = graph.block_starts[u], graph.block_starts[u + 1]
    _neighbours_among(graph, v, graph.blocks[first:last], graph.words[first:last], out)
    return graph.blocks[first:last]


@kernel
def _pick(graph: Graph, blocks: Ints, rest: Words, every: bool, scratch: Words, out: Ints) -> int:
    """List, rising, every vertex of a set or one of each connected piece. This empties the set."""
    count, size = 0, len(blocks)
    front, found = scratch[0], scratch[1]
    for i in range(size):
        while rest[i]:
            out[count] = _lowest_vertex(blocks[i], rest[i])
            count += 1
            front[:size] = 0
            front[i] = rest[i] & (~rest[i] + _ONE)
            rest[i] ^= front[i]
            # Going on from the last block takes long strides where the rows are sorted in space.
            j = -1 if every else i
            while j >= i:
                if not front[j]:
                    j -= 1
                    continue
                _neighbours_among(graph, _lowest_vertex(blocks[j], front[j]), blocks, rest, found)
                front[j] &= front[j] - _ONE
                left = _ZERO
                for k in range(i, size):
                    rest[k] ^= found[k]
                    front[k] |= found[k]
                    left |= rest[k]
                j = size - 1 if left else -1
    return count


@kernel
def triangles(graph: Graph, first: int, last: int, every: bool) -> Ints:
    """Let the edges from `first` to `last` arrive, and return the triangles that they bring.

    A row holds the arriving edge, the other two edges and the third vertex. With `every`, the
    triangles that change no homology in dimension 1 are listed too.
    """
    vertices = len(graph.starts) - 1
    link = np.empty(vertices // 64 + 1, np.uint64)
    scratch = np.empty((2, len(link)), np.uint64)
    apexes, out, top = np.empty(vertices, np.int32), np.empty(64, np.int32), 0
    for edge in range(first, last):
        count = _pick(graph, _link(graph, edge, link), link, every, scratch, apexes)
        out = with_room(out, top + 4 * count)
        for i in range(count):
            out[top], out[top + 3] = edge, apexes[i]
            for side in range(2):
                out[top + 1 + side] = _edge(graph, graph.ends[edge, side], apexes[i])
            top += 4
        _arrive(graph, edge)
    return out[:top].reshape(-1, 4)


@kernel
def tetrahedra(graph: Graph, first: int, last: int, rows: Ints, row_starts: Ints) -> Ints:
    """Let edges arrive, and return the faces of the tetrahedra that can change homology.

    `rows` lists every triangle, and those of edge e begin at `row_starts[e]`.
    """
    vertices = len(graph.starts) - 1
    earlier, link = np.empty(vertices // 64 + 1, np.uint64), np.empty(vertices // 64 + 1, np.uint64)
    scratch = np.empty((2, len(link)), np.uint64)
    fourths, out, top = np.empty(vertices, np.int32), np.empty(64, np.int32), 0
    apexes = rows[:, 3]
    for edge in range(first, last):
        blocks = _link(graph, edge, link)
        earlier[: len(blocks)] = 0
        for triangle in range(row_starts[edge], row_starts[edge + 1]):
            third = apexes[triangle]
            _neighbours_among(graph, third, blocks, earlier, link)
            count = _pick(graph, blocks, link, False, scratch, fourths)
            out = with_room(out, top + 4 * count)
            for i in range(count):
                twin = _position(apexes, row_starts[edge], triangle, fourths[i])
                out[top], out[top + 1] = triangle, twin
                across = _edge(graph, third, fourths[i])
                for side in range(2):  # a triangle is listed under its youngest edge
                    youngest, apex = across, graph.ends[edge, side]
                    if rows[triangle, 1 + side] > youngest:
                        youngest, apex = rows[triangle, 1 + side], fourths[i]
                    if rows[twin, 1 + side] > youngest:
                        youngest, apex = rows[twin, 1 + side], third
                    low, high = row_starts[youngest], row_starts[youngest + 1]
                    out[top + 2 + side] = _position(apexes, low, high, apex)
                top += 4
            earlier[_position(blocks, 0, len(blocks), third >> 6)] |= _ONE << np.uint64(third & 63)
        _arrive(graph, edge)
    return out[:top].reshape(-1, 4)

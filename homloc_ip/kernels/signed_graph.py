"""Signed graphs. Each node takes a side, and an edge is cut when odd ^ side ^ side is true."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.kernels.jit import kernel

_LOW_DEGREE = 16  # a node with more edges is not looked at again for each of them


class Graph(NamedTuple):
    """The arcs out of node v are `starts[v]:starts[v + 1]`; each has a head and an edge."""

    starts: Ints
    heads: Ints
    edges: Ints
    ends: Ints
    odd: Mask


@kernel
def join_uncut(edges: Ints, ends: Ints, odd: Mask, count: int) -> tuple[Ints, Mask]:
    """Grow a forest from `edges` in order. Return each node's tree, and sides that cut no tree."""
    parent = np.full(count, -1, np.int32)
    flip = np.zeros(count, np.bool_)
    for edge in edges:
        sign, root, other = odd[edge], -1, -1
        for end in range(2):
            other, root = root, ends[edge, end]
            while parent[root] >= 0:
                sign ^= flip[root]
                root = parent[root]
        if root != other:
            if parent[root] > parent[other]:  # a root holds minus the size of its tree
                root, other = other, root
            parent[root] += parent[other]
            parent[other], flip[other] = root, sign
    tree, side = np.empty(count, np.int32), np.zeros(count, np.bool_)
    for node in range(count):
        root = node
        while parent[root] >= 0:
            side[node] ^= flip[root]
            root = parent[root]
        tree[node] = root
    return tree, side


@kernel
def dominant_edges(graph: Graph, weight: Floats) -> Ints:
    """Return edges to contract in turn, each as heavy as all the others of one of its ends.

    A node that follows such an edge pulls on the other end only with its remaining edges. So that
    end is looked at again, which takes a whole path in one pass.
    """
    starts, heads, edges, _, _ = graph
    pull, is_taken = weight.copy(), np.zeros(len(weight), np.bool_)
    follows = np.zeros(len(starts), np.bool_)
    found, count = np.empty(len(starts), np.int64), 0
    for first in range(len(starts) - 1):
        node = first
        while not follows[node]:
            heaviest, rest = -1, 0.0
            for arc in range(starts[node], starts[node + 1]):
                if not is_taken[edges[arc]] and (
                    heaviest < 0 or pull[edges[arc]] > pull[edges[heaviest]]
                ):
                    heaviest = arc
            for arc in range(starts[node], starts[node + 1]):
                rest += 0.0 if arc == heaviest else pull[edges[arc]]
            if heaviest < 0 or pull[edges[heaviest]] < rest:
                break
            edge = found[count] = edges[heaviest]
            follows[node], is_taken[edge], pull[edge] = True, True, rest
            node, count = np.int64(heads[heaviest]), count + 1  # type: ignore[assignment]
            if starts[node + 1] - starts[node] > _LOW_DEGREE:
                break
    return found[:count]


@kernel
def balanced_region(graph: Graph, roots: Ints) -> tuple[Mask, Mask]:
    """Grow a set of nodes outwards from each root, leaving out those that close an odd cycle.

    Returns the set, and sides that cut no edge inside it.
    """
    starts, heads, edges, _, odd = graph
    count = len(starts) - 1
    inside, side = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    seen = np.zeros(count, np.bool_)
    queue = np.empty(count, np.int32)
    front = back = 0
    for root in roots:
        if not seen[root]:
            seen[root], queue[back] = True, root
            back += 1
        while front < back:
            node, wanted = queue[front], 0
            front += 1
            for arc in range(starts[node], starts[node + 1]):
                if inside[heads[arc]]:
                    wanted |= 2 if side[heads[arc]] ^ odd[edges[arc]] else 1
            if wanted == 3:
                continue
            inside[node], side[node] = True, wanted == 2
            for arc in range(starts[node], starts[node + 1]):
                if not seen[heads[arc]]:
                    seen[heads[arc]], queue[back] = True, heads[arc]
                    back += 1
    return inside, side


@kernel
def separate_stars(graph: Graph, weight: Floats) -> Ints:
    """Return nodes of degree three, no two adjacent, of which no edge outweighs the other two."""
    starts, heads, edges, _, _ = graph
    found, count = np.empty(len(starts), np.int64), 0
    is_blocked = np.zeros(len(starts), np.bool_)
    for node in range(len(starts) - 1):
        arc = starts[node]
        if is_blocked[node] or starts[node + 1] - arc != 3:
            continue
        a, b, c = weight[edges[arc]], weight[edges[arc + 1]], weight[edges[arc + 2]]
        if abs(a - b) <= c and abs(a - c) <= b and abs(b - c) <= a:
            found[count] = node
            count += 1
            for at in range(arc, arc + 3):
                is_blocked[heads[at]] = True
    return found[:count]

"""Signed graphs. Each node takes a side, and an edge is cut when odd ^ side ^ side is true."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.kernels.jit import kernel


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
    """Return, of each node that has one, an edge as heavy as all its others together."""
    starts, edges = graph.starts, graph.edges
    found = np.empty(len(starts), np.int64)
    count = 0
    for node in range(len(starts) - 1):
        heaviest, rest = -1, 0.0
        for arc in range(starts[node], starts[node + 1]):
            edge = edges[arc]
            if heaviest < 0 or weight[edge] > weight[heaviest]:
                heaviest, edge = edge, heaviest
            if edge >= 0:
                rest += weight[edge]
        if heaviest >= 0 and weight[heaviest] >= rest:
            found[count] = heaviest
            count += 1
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

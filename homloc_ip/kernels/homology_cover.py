"""Dijkstra's search in the homology cover, whose states are a vertex and the class of a path."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.kernels.heap import pop, push
from homloc_ip.kernels.jit import kernel, scalar_kernel

# The columns of the table of states.
VERTEX, CLASS, PARENT, EDGE, NEXT = range(5)


class LabelledGraph(NamedTuple):
    """Adjacency arrays, with each arc's length and class. No walk enters a `dead` vertex."""

    starts: Ints
    heads: Ints
    edges: Ints
    lengths: Floats
    labels: Ints
    dead: Mask


class Limits(NamedTuple):
    """Where a search stops: at `radius` from the source, and for a pause after `work` steps.

    A path is also given up once another path to its end, plus `known` cycles that make up the
    difference in class, is shorter by `margin`.
    """

    radius: float
    margin: float
    known: Floats
    work: int


class Search(NamedTuple):
    """The table of states, listed for each vertex from `first`, their distances and their heap."""

    first: Ints
    states: Ints
    distance: Floats
    keys: Floats
    items: Ints


class Walks(NamedTuple):
    """For each class, the least length so far, and the two states and the edge that gave it."""

    shortest: Floats
    meeting: Ints


@scalar_kernel
def search_cover(
    graph: LabelledGraph, limits: Limits, search: Search, walks: Walks, count: int, size: int
) -> tuple[int, int, int]:
    """Go on finding the shortest closed walk through a source in each class, to twice the radius.

    There are `count` states so far, and `size` in the heap. Pauses once the work is spent or the
    arrays are full. Returns `count`, `size` and the work done.
    """
    starts, heads, edges, lengths, labels, dead = graph
    radius, margin, known, budget = limits
    first, states, distance, keys, items = search
    shortest, meeting = walks
    work = 0
    while size and work < budget:
        here, state = keys[0], items[0]
        vertex = states[state, VERTEX]
        if max(count, size) + starts[vertex + 1] - starts[vertex] > len(keys):
            break
        size = pop(keys, items, size)
        if here > distance[state]:
            continue
        for arc in range(starts[vertex], starts[vertex + 1]):
            head, there = heads[arc], here + lengths[arc]
            if dead[head] or there == np.inf:
                continue
            label = states[state, CLASS] ^ labels[arc]
            same = first[head]
            while same >= 0 and states[same, CLASS] != label:
                same = states[same, NEXT]
            work += 1
            if same >= 0 and distance[same] <= there:
                continue  # that path has met every other one here, and was no longer
            other, wanted = first[head], there <= radius
            while other >= 0:
                work += 1
                difference = label ^ states[other, CLASS]
                if difference:
                    wanted &= there < distance[other] + known[difference] + margin
                    if there + distance[other] < shortest[difference]:
                        shortest[difference] = there + distance[other]
                        meeting[difference, 0] = state
                        meeting[difference, 1] = other
                        meeting[difference, 2] = edges[arc]
                other = states[other, NEXT]
            if not wanted:
                continue
            if same < 0:
                same, count = count, count + 1
                states[same, VERTEX], states[same, CLASS] = head, label
                states[same, NEXT], first[head] = first[head], same
            states[same, PARENT], states[same, EDGE], distance[same] = state, edges[arc], there
            size = push(keys, items, size, there, same)
    return count, size, work


@kernel
def walk_edges(states: Ints, meeting: Ints) -> Ints:
    """Return the edges, with repeats, of the closed walk that a meeting of two states makes."""
    walk = [np.int64(meeting[2])]
    for side in range(2):
        state = meeting[side]
        while states[state, PARENT] >= 0:
            walk.append(np.int64(states[state, EDGE]))
            state = states[state, PARENT]
    return np.array(walk)


@scalar_kernel
def loop_classes(starts: Ints, heads: Ints, labels: Ints, removed: Mask, count: int) -> Mask:
    """Mark which of `count` classes the sums of loops that avoid the `removed` vertices have."""
    spanned = np.zeros(count, np.bool_)
    spanned[0] = True
    path_class = np.full(len(removed), -1, np.int32)
    stack = np.empty(len(removed), np.int32)
    for root in range(len(removed)):
        if removed[root] or path_class[root] >= 0:
            continue
        path_class[root], stack[0], size = 0, root, 1
        while size:
            size -= 1
            vertex = stack[size]
            for arc in range(starts[vertex], starts[vertex + 1]):
                head, label = heads[arc], path_class[vertex] ^ labels[arc]
                if removed[head]:
                    continue
                if path_class[head] < 0:
                    path_class[head], stack[size] = label, head
                    size += 1
                elif not spanned[label ^ path_class[head]]:
                    for other in range(count):
                        spanned[other] |= spanned[other ^ label ^ path_class[head]]
    return spanned


@kernel
def add_loop(known: Floats, last_loop: Ints, label: int, length: float, loop: int) -> None:
    """Let every class's best sum of loops use one more loop."""
    for total in range(len(known)):
        if known[total ^ label] + length < known[total]:
            known[total] = known[total ^ label] + length
            last_loop[total] = loop

"""The smallest ball that carries a class of loops, at a cost that follows the balls' sizes.

A ball grows by Dijkstra's search, and the edges that it completes enter a union-find forest whose
links hold classes, until they complete the class. The forest's nodes are patches, which edges of
the class 0 hold together. So only the few *seams* between patches need be taken in exact order.
One workspace serves any number of searches, and each clears only what the last one touched.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask, Words
from homloc_ip.jit.kernel import scalar_kernel
from homloc_ip.problem.carrier import reduce_by
from homloc_ip.topology.dijkstra import INDEX, pop, push, relax, settle, shortest_arcs

# An edge is in no loop, or may be in one, or may be in one and is known to have the class 0.
BARRED, ALLOWED, PLAIN = range(3)
_NEARLY = 0.9  # of the best radius; a centre with such a bound is nearly settled


class ClassGraph(NamedTuple):
    """An `Adjacency` with each arc's length, and with each edge's packed class.

    Only the first `arrived` edges exist. All of those give distances, and `roles` says which give
    loops. A mask of the allowed edges serves as `roles`, but `PLAIN` makes a search much faster.
    """

    starts: Ints
    heads: Ints
    edges: Ints
    lengths: Floats
    roles: Ints | Mask
    phi: Words
    arrived: int


class Workspace(NamedTuple):
    """The latest ball is `order[:reached[0]]`, with `distance` infinite outside it.

    A vertex enters the patch of a neighbour that is no farther out, or begins one. The seams wait
    in a heap of `seam_keys` and arcs, and `tails` holds the vertex from which each edge was seen.
    The centres that wait are a heap of `bounds` and `centres`. `least` holds the best lower bound
    on the radius that each needs, which may have risen since it entered the heap. A ball leaves out
    the vertices for which that is above `ceiling[0]`.
    """

    reached: Ints
    order: Ints
    distance: Floats
    keys: Floats
    items: Ints
    patch: Ints
    last_step: Floats
    seam_keys: Floats
    seams: Ints
    tails: Ints
    parent: Ints
    to_parent: Words
    span: Words
    slot: Ints
    loop: Words
    rest: Words
    least: Floats
    ceiling: Floats
    hurried: Mask
    bounds: Floats
    centres: Ints

    @classmethod
    def of(cls, starts: Ints, arc_lengths: Floats, words: int) -> Workspace:
        """Make room for a graph whose classes have at most so many words."""
        vertices, edges = len(starts) - 1, len(arc_lengths) // 2
        return cls(
            reached=np.zeros(1, np.int64),
            order=np.empty(vertices + 1, np.int64),
            distance=np.full(vertices, np.inf),
            keys=np.empty(vertices + len(arc_lengths) + 1),
            items=np.empty(vertices + len(arc_lengths) + 1, np.int32),
            patch=np.full(vertices, -1, np.int32),
            last_step=shortest_arcs(starts, arc_lengths),
            seam_keys=np.empty(len(arc_lengths)),
            seams=np.empty(len(arc_lengths), np.int32),
            tails=np.empty(edges, np.int32),
            parent=np.empty(vertices, np.int32),
            to_parent=np.empty((vertices, words), np.uint64),
            span=np.empty((64 * words, words), np.uint64),
            slot=np.full(64 * words, -1, np.int64),
            loop=np.empty(words, np.uint64),
            rest=np.empty(words, np.uint64),
            least=np.zeros(vertices),
            ceiling=np.full(1, np.inf),
            hurried=np.zeros(vertices, np.bool_),
            bounds=np.empty(vertices),
            centres=np.empty(vertices, np.int32),
        )


@scalar_kernel
def grow(graph: ClassGraph, target: Words, space: Workspace, sources: Ints, limit: float) -> float:
    """Grow a ball around `sources` until its loops span `target`, and return that radius.

    If they do not within `limit`, inclusive, return infinity. A target of zeros stands for any
    class but 0, and the one found is left in `space.span[0]`. A target of no words is never met,
    which gives the plain ball.
    """
    starts, heads, edges, lengths, roles, phi, arrived = graph
    reached, order, distance, keys, items, patch, last_step, seam_keys, seams, tails = space[:10]
    parent, to_parent, span, slot, loop, rest = space[10:16]
    for at in range(reached[0]):
        distance[order[at]], patch[order[at]] = np.inf, -1
    least, ceiling = space.least, space.ceiling[0]
    words, needed = len(target), np.inf
    heaped = size = count = waiting = rank = 0
    for word in range(words):
        rest[word] = target[word]
    for source in sources:
        if distance[source] > 0:
            distance[source], keys[size], items[size] = 0.0, 0.0, source
            size += 1
    while (size or waiting) and needed == np.inf:
        first = count
        heaped, size, count, nearest = settle(
            keys, items, heaped, size, distance, last_step, order, count
        )
        while waiting and seam_keys[0] <= nearest and needed == np.inf:
            here, edge = seam_keys[0], edges[seams[0]]
            root, other = patch[heads[seams[0]]], patch[tails[edge]]
            waiting = pop(seam_keys, seams, waiting)
            for word in range(words):
                loop[word] = phi[edge, word]
            while parent[root] >= 0:
                for word in range(words):
                    loop[word] ^= to_parent[root, word]
                root = parent[root]
            while parent[other] >= 0:
                for word in range(words):
                    loop[word] ^= to_parent[other, word]
                other = parent[other]
            if root != other:
                if parent[root] > parent[other]:  # a root holds minus the size of its tree
                    root, other = other, root
                parent[root] += parent[other]
                parent[other] = root
                for word in range(words):
                    to_parent[other, word] = loop[word]
                continue
            trivial = True
            for word in range(words):
                trivial &= loop[word] == 0
            bit = -1 if trivial else reduce_by(loop[:words], span, slot)
            if bit >= 0:
                for word in range(words):
                    span[rank, word] = loop[word]
                slot[bit] = rank
                rank += 1
                if reduce_by(rest[:words], span, slot) < 0:
                    needed = here
        for at in range(first & INDEX, (count if needed == np.inf else first) & INDEX):
            vertex = order[at] & INDEX
            if least[vertex] > ceiling:
                continue
            here, begin, end = distance[vertex], starts[vertex] & INDEX, starts[vertex + 1] & INDEX
            if begin < end and edges[end - 1] >= arrived:  # they are listed in rising order
                end = begin
                while edges[end] < arrived:
                    end += 1
            size = relax(heads, lengths, begin, end, here, limit, distance, keys, items, size)
            if not words:
                continue
            lowest, highest, is_plain = INDEX, -1, True
            for arc in range(begin, end & INDEX):
                other = patch[heads[arc] & INDEX]
                lowest, highest = min(lowest, other & INDEX), max(highest, other)
                is_plain &= roles[edges[arc] & INDEX] == PLAIN
            if is_plain and lowest == highest:
                patch[vertex] = lowest
            else:
                own = vertex
                for arc in range(begin, end):
                    head = heads[arc] & INDEX
                    if (patch[head] >= 0) & (distance[head] <= here) & (roles[edges[arc]] == PLAIN):
                        own = patch[head]
                patch[vertex], parent[vertex] = own, -1
                for arc in range(begin, end):
                    head, edge = heads[arc] & INDEX, edges[arc] & INDEX
                    role, other = roles[edge], patch[head]
                    if (other >= 0) & (role != BARRED) & ((role != PLAIN) | (other != own)):
                        tails[edge] = vertex
                        waiting = push(seam_keys, seams, waiting, max(here, distance[head]), arc)
    for at in range(size):
        if keys[at] <= distance[items[at]]:
            distance[items[at]] = np.inf
    for bit in range(64 * words if rank else 0):
        slot[bit] = -1
    reached[0] = count
    return needed


@scalar_kernel
def queue_centres(space: Workspace) -> int:
    """Queue the vertices of the latest ball as centres, and return their number.

    Every cycle that is sought must pass one of its sources.
    """
    for at in range(space.reached[0]):
        vertex = space.order[at]
        space.least[vertex] = space.distance[vertex]
        push(space.bounds, space.centres, at, space.distance[vertex], vertex)
    return int(space.reached[0])


@scalar_kernel
def try_centres(
    graph: ClassGraph,
    target: Words,
    space: Workspace,
    waiting: int,
    radius: float,
    share: float,
    overshoot: float,
    work: int,
    longest_edge: float = np.inf,
) -> tuple[int, float]:
    """Try the `waiting` centres, lowest bound first, until all bounds reach `share` of the best.

    Return a centre that beats `radius`, or -1, and the best radius. Pause once the balls have held
    `work` vertices. `space.bounds[0]` is a bound for every centre that was queued.

    The radius that a centre needs is 1-Lipschitz in the centre. So a ball may grow to `overshoot`
    times the best radius, which settles the centre's neighbours.

    If any class will do and no edge is barred, a better ball holds a loop of two shortest paths and
    one edge, so each vertex of that loop needs at most half of the `longest_edge` more than the
    best radius. A centre that is nearly settled then searches among such vertices alone. That gives
    no bound above the best radius, so a centre that was `hurried` once gets a whole ball next time.
    """
    order, distance, least = space.order, space.distance, space.least
    bounds, centres, hurried = space.bounds, space.centres, space.hurried
    best, source = -1, np.empty(1, np.int64)
    for _ in range(work if waiting else 0):
        if bounds[0] >= share * radius or work <= 0:
            break
        centre = source[0] = centres[0]
        if least[centre] <= bounds[0]:
            limit, most = overshoot * radius, np.inf
            if longest_edge < np.inf and least[centre] > _NEARLY * radius and not hurried[centre]:
                space.ceiling[0], most = (radius + longest_edge / 2) / share, radius
            needed = min(grow(graph, target, space, source, limit), limit)
            space.ceiling[0] = np.inf
            for vertex in order[: space.reached[0]]:
                hurried[vertex] |= least[vertex] < most <= needed - distance[vertex]
                least[vertex] = max(least[vertex], min(most, needed - distance[vertex]))
            work -= space.reached[0]
            if needed < radius:
                best, radius = centre, needed
        push(bounds, centres, pop(bounds, centres, waiting), least[centre], centre)
    return best, radius

"""The smallest ball that holds a loop of a bar, by the search for centres in `loop_balls`."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask, Words, as_int64
from homloc_ip.common.tolerances import ROUNDING
from homloc_ip.gf2.matrix import Csr
from homloc_ip.jit.kernel import kernel
from homloc_ip.methods.geometric.loop_balls import (
    PLAIN,
    ClassGraph,
    Workspace,
    grow,
    queue_centres,
    try_centres,
)
from homloc_ip.topology.metric import Adjacency

_SHARE, _OVERSHOOT = 1 - ROUNDING, 2.0
# The search pauses after reaching so many vertices. After so many pauses, a bar is left to the
# general methods.
_PAUSE, _MOST_PAUSES = 20_000, 300
_FEW_CENTRES = 100  # so few are tried sooner than they are bounded


class BallSearch(NamedTuple):
    """The parts of a `ClassGraph`, with one thread's labels and workspace.

    `longest` is the greatest length up to each edge. `space.least` is infinite for a vertex that is
    not among the `waiting` centres, so that no bar leaves a trace in the search for the next.
    """

    graph: Adjacency
    lengths: Floats
    roles: Ints
    phi: Words
    space: Workspace
    waiting: Ints
    longest: Floats
    has_one_length: bool

    @classmethod
    def of(cls, graph: Adjacency, arc_lengths: Floats) -> "BallSearch":
        edges = len(arc_lengths) // 2
        space = Workspace.of(graph.starts, arc_lengths, 1)
        roles, phi = np.full(edges, PLAIN, np.int8), np.zeros((edges, 1), np.uint64)
        lengths, space.least[:] = np.empty(edges), np.inf
        lengths[graph.edges] = arc_lengths
        waiting, longest = np.zeros(1, np.int64), np.maximum.accumulate(lengths)
        return cls(graph, arc_lengths, roles, phi, space, waiting, longest, not np.ptp(lengths))


@kernel
def _at_birth(search: BallSearch, present: int) -> ClassGraph:
    starts, heads, edges = search.graph
    return ClassGraph(starts, heads, edges, search.lengths, search.roles, search.phi, present)


@kernel
def smallest_ball(
    search: BallSearch,
    present: int,
    sources: Ints,
    last_ends: Ints,
    centre: int,
    floor: float,
    stop: Mask,
) -> tuple[int, float]:
    """Find the least ball whose loops sum to the label 1, and leave it in the workspace.

    Every such cycle passes one of `sources`, and the last edge too if `last_ends` holds its ends.
    `centre` and `floor` are the answer with fewer bits in the labels, or -1 and 0. Returns the
    centre and the radius, which is infinite on giving up.
    """
    graph, space, target = _at_birth(search, present), search.space, np.ones(1, np.uint64)
    best, radius = np.full(1, centre), np.inf
    if centre >= 0:
        radius = grow(graph, target, space, best, radius)
    else:
        _forget_centres(search)
    for at in range(len(sources)):
        if stop[0]:
            return -1, np.inf
        if radius <= floor:
            break
        needed = grow(graph, target, space, sources[at : at + 1], radius)
        if needed < radius:
            best[0], radius = sources[at], needed
    # With one bit and one length, as on a grid, a ball of radius r holds an odd loop of 2r + 1
    # edges, and so does that round the loop's source. Most centres tie there.
    if centre < 0 and search.has_one_length:
        floor = radius
    if floor < _SHARE * radius and radius < np.inf:
        # What a centre needed with fewer bits, it still needs.
        count = search.waiting[0]
        earlier, needs = np.empty(count, np.int32), np.empty(count)
        for at in range(count):
            earlier[at], needs[at] = space.centres[at], space.least[space.centres[at]]
        _forget_centres(search)
        longest = search.longest[present - 1]
        grow(graph, target[:0], space, sources, radius + longest / 2)
        waiting = search.waiting[0] = queue_centres(space)
        for at in range(count):
            space.least[earlier[at]] = max(space.least[earlier[at]], needs[at])
        if len(last_ends) and waiting > _FEW_CENTRES:
            _bound_by_loops(search, present, last_ends, radius)
        hurry = longest if centre < 0 else np.inf  # with one bit, any class will do
        for _ in range(_MOST_PAUSES):
            floor = max(floor, space.bounds[0])
            if floor >= _SHARE * radius or stop[0]:
                break
            better, radius = try_centres(
                graph, target, space, waiting, radius, _SHARE, _OVERSHOOT, as_int64(_PAUSE), hurry
            )
            best[0] = best[0] if better < 0 else better
    if floor < _SHARE * radius or radius == np.inf:
        return -1, np.inf
    grow(graph, target[:0], space, best, radius * (1 + ROUNDING))
    return best[0], radius


@kernel
def _forget_centres(search: BallSearch) -> None:
    for at in range(search.waiting[0]):
        centre = search.space.centres[at]
        search.space.least[centre], search.space.hurried[centre] = np.inf, False
    search.waiting[0] = 0


@kernel
def _bound_by_loops(search: BallSearch, present: int, ends: Ints, radius: float) -> None:
    """Bound each waiting centre by its shortest closed walk through the last edge, of these `ends`.

    A ball that holds a loop through that edge holds such a walk of two radii and one edge.
    """
    graph, space = _at_birth(search, present - 1), search.space
    longest, around = search.longest[present - 1], np.zeros(search.waiting[0])
    limit = 2 * (radius + longest)
    for side in range(2):
        grow(graph, space.rest[:0], space, ends[side : side + 1], limit)
        for at in range(len(around)):
            around[at] += min(space.distance[space.centres[at]], limit)
    for at in range(len(around)):
        centre = space.centres[at]
        space.least[centre] = max(space.least[centre], (_SHARE * around[at] - longest) / 2)


@kernel
def radii(
    search: BallSearch, present: Ints, vertices: Csr, centres: Ints, limits: Floats
) -> Floats:
    """Measure how far each row of `vertices` lies from its centre; infinite if past its limit."""
    space, found = search.space, np.zeros(len(centres))
    for row in range(len(centres)):
        graph = _at_birth(search, present[row])
        grow(graph, space.rest[:0], space, centres[row : row + 1], limits[row])
        for at in range(vertices.starts[row], vertices.starts[row + 1]):
            found[row] = max(found[row], space.distance[vertices.entries[at]])
    return found

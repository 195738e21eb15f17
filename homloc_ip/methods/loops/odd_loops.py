"""Shortest loops that are odd on one cocycle, and the shortest basis that they give."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.common.clock import Clock, checkpoint
from homloc_ip.gf2.matrix import Z2Matrix, no_cells
from homloc_ip.jit.kernel import kernel, scalar_kernel
from homloc_ip.methods.basis.de_pina import OddCycle, de_pina
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run
from homloc_ip.topology.dijkstra import INDEX, pop, push, settle, shortest_arcs
from homloc_ip.topology.metric import Adjacency

# Searching this much farther than needed pays: it rules out the source's neighbours.
_OVERSHOOT = 1.3
_WORK_BETWEEN_CLOCK_READINGS = 500_000  # vertices settled
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread most evenly


class WeightedGraph(NamedTuple):
    """Adjacency arrays with each arc's length, then each edge's ends and cost."""

    starts: Ints
    heads: Ints
    edges: Ints
    lengths: Floats
    ends: Ints
    costs: Floats


class _Workspace(NamedTuple):
    """Each vertex's distance, those that are ruled out with their count, and scratch."""

    distance: Floats
    ruled_out: Ints
    ruled_out_count: Ints
    parity: Mask
    entered_by: Ints
    labelled: Ints
    paths: Ints
    keys: Floats
    items: Ints
    order: Ints
    last_step: Floats
    by_heap: bool


@scalar_kernel
def search_odd_loops(
    graph: WeightedGraph, odd: Mask, queue: Ints, best: float, work: int, workspace: _Workspace
) -> tuple[int, float, Ints]:
    """Search from an end of each odd edge of `queue`, until about `work` vertices are settled.

    Returns the number of queue entries done, the least length, and a loop of that length if it
    beats `best`. `distance` is infinite for live vertices and NaN for those that no shorter loop
    passes, which are then left out of every later search. The shortest odd walk through a vertex
    is 2-Lipschitz in that vertex, so one search rules out a whole ball.
    """
    starts, heads, edges, lengths, ends, costs = graph
    distance, ruled_out, count, parity, entered_by, labelled, paths = workspace[:7]
    keys, items, order, last_step, by_heap = workspace[7:]
    loop = np.empty(0, np.int64)
    done, lead = 0, -1
    while done < len(queue) and work > 0:
        edge = lead if lead >= 0 else queue[done]
        done += lead < 0
        lead = -1
        source = ends[edge, 0]
        if np.isnan(distance[source]) or np.isnan(distance[ends[edge, 1]]):
            continue
        distance[source], parity[source] = 0.0, False
        labelled[0], labelled_count = source, 1
        keys[0], items[0], heaped, size = 0.0, source, 0, 1
        through, closing = _OVERSHOOT * best, -1
        while size:
            if by_heap:
                for at in range(heaped, size):
                    push(keys, items, at, keys[at], items[at])
                nearest, order[0], settled = keys[0], items[0], int(keys[0] <= distance[items[0]])
                heaped = size = pop(keys, items, size)
            else:
                heaped, size, settled, nearest = settle(
                    keys, items, heaped, size, distance, last_step, order, 0
                )
            if 2 * nearest >= through:
                break
            work -= settled
            for at in range(settled):
                vertex = order[at] & INDEX
                here, side = distance[vertex], parity[vertex]
                for arc in range(starts[vertex] & INDEX, starts[vertex + 1] & INDEX):
                    head, edge, there = heads[arc] & INDEX, edges[arc] & INDEX, here + lengths[arc]
                    known = distance[head]
                    if there < known:
                        labelled[labelled_count & INDEX] = head
                        labelled_count += known == np.inf
                        distance[head], entered_by[head] = there, edge
                        parity[head] = side ^ odd[edge]
                        keys[size & INDEX], items[size & INDEX] = there, head
                        size += 1
                    elif (
                        parity[head] ^ side ^ odd[edge]
                        and known <= nearest + last_step[head]
                        and there + known < through
                    ):
                        through, closing = there + known, edge
        if closing >= 0:
            found = _tree_loop(closing, source, ends, entered_by, paths)
            length, crossing = 0.0, -1
            for member in found:
                length += costs[member]
                if odd[member]:
                    crossing = member
            if length < best:
                best, loop, lead = length, found, crossing
        for vertex in labelled[:labelled_count]:
            if vertex == source or through - 2 * distance[vertex] >= best:
                distance[vertex], ruled_out[count[0]] = np.nan, vertex
                count[0] += 1
            else:
                distance[vertex] = np.inf
    return done, best, loop


@kernel
def _tree_loop(closing: int, source: int, ends: Ints, entered_by: Ints, paths: Ints) -> Ints:
    """Return the loop that an edge closes in a search tree, without the stem to the source."""
    sizes = np.zeros(2, np.int64)
    for side in range(2):
        vertex = ends[closing, side]
        while vertex != source:
            edge = entered_by[vertex]
            paths[side, sizes[side]] = edge
            sizes[side] += 1
            vertex ^= ends[edge, 0] ^ ends[edge, 1]
    left, right = sizes[0], sizes[1]
    while left and right and paths[0, left - 1] == paths[1, right - 1]:
        left -= 1
        right -= 1
    loop = np.empty(left + right + 1, np.int64)
    for i in range(left + right):
        loop[i] = paths[0, i] if i < left else paths[1, i - left]
    loop[-1] = closing
    return loop


def solve(problem: Problem, run: Run) -> None:
    finder, cocycles = OddCycleFinder(problem), problem.phi.T
    for index in np.argsort(cocycles.sizes, kind="stable"):
        loop, has_ended = finder.search(cocycles.row(index), run.clock, run.value)
        if loop is not None:
            run.offer(loop)
        if not has_ended or run.is_settled:
            return
        checkpoint()
    run.prove_optimal()


def scattered(members: Ints) -> Ints:
    """Return a fixed shuffle. Sources in that order find a short loop early, and prune most."""
    return members[np.argsort(np.arange(len(members)) * _GOLDEN % 1)]


class OddCycleFinder:
    """Searches in the graph of a problem's allowed cells, whose costs must not be negative.

    Which of several shortest loops is found depends on the queue. Classes are numbered by the
    loops that a search `by_heap` finds, though that one is slower.
    """

    def __init__(self, problem: Problem, by_heap: bool = False) -> None:
        assert problem.graph is not None
        self.allowed = problem.allowed
        self.costs = np.where(problem.allowed, problem.cost, np.inf)
        self.ends = problem.graph.entries.reshape(-1, 2)
        self.graph = Adjacency.of(problem.graph)
        self.arc_costs = self.costs[self.graph.edges]
        self.last_step = shortest_arcs(self.graph.starts, self.arc_costs)
        self.vertex_count = problem.graph.width
        self.weighted = WeightedGraph(*self.graph, self.arc_costs, self.ends, self.costs)
        count, arcs = self.vertex_count, len(self.arc_costs) + 1
        self._odd, self._last_cocycle = np.zeros(len(self.costs), np.bool_), no_cells()
        self._workspace = _Workspace(
            distance=np.full(count, np.inf),
            ruled_out=np.empty(count, np.int32),
            ruled_out_count=np.zeros(1, np.int64),
            parity=np.empty(count, np.bool_),
            entered_by=np.empty(count, np.int32),
            labelled=np.empty(count + 1, np.int32),
            paths=np.empty((2, count), np.int32),
            keys=np.empty(arcs),
            items=np.empty(arcs, np.int32),
            order=np.empty(count + 1, np.int64),
            last_step=np.zeros(count) if by_heap else self.last_step,
            by_heap=by_heap,
        )

    def shortest(self, cocycle: Ints, clock: Clock) -> OddCycle | None:
        """Return the shortest loop that is odd on `cocycle`, or None if there is no such loop.

        When the time is up, any such loop will do.
        """
        loop, is_shortest = self.search(cocycle, clock)
        if loop is None:
            return None
        length = math.fsum(self.costs[loop])
        return OddCycle(loop, length, length if is_shortest else 0.0)

    def search(
        self, cocycle: Ints, clock: Clock, cutoff: float = math.inf
    ) -> tuple[Ints | None, bool]:
        """Return the best odd loop found that is shorter than `cutoff`, and if the search ended."""
        odd, graph, workspace = self._odd, self.weighted, self._workspace
        odd[self._last_cocycle] = False
        odd[cocycle], self._last_cocycle = True, cocycle
        workspace.distance[workspace.ruled_out[: workspace.ruled_out_count[0]]] = np.inf
        workspace.ruled_out_count[0] = 0
        queue = scattered(cocycle[self.allowed[cocycle]])
        best, loop = cutoff, None
        while len(queue) and (math.isinf(best) or not clock.expired):
            work = 1 if clock.expired else _WORK_BETWEEN_CLOCK_READINGS
            done, best, found = search_odd_loops(graph, odd, queue, best, work, workspace)
            queue = queue[done:]
            loop = found if len(found) else loop
            if len(queue) and not clock.expired:  # a search without a limit of its own
                checkpoint()
        return None if loop is None else np.sort(loop), not len(queue)

    def basis(self, phi: Z2Matrix, clock: Clock) -> list[OddCycle]:
        """Return shortest loops whose values of Φ span those of all loops."""
        return list(de_pina(phi, partial(self.shortest, clock=clock)))

"""A least cut round one void, by Dinic's method, at the cost of the void's neighbourhood.

Cells from `present` on are absent, so no cut passes them. The nodes that they join form a *void*,
which goes by its last node, its *peak*. A search learns which nodes are sinks as it meets them, and
clears only what it touched. For one cut through a whole network, see `max_flow`.
"""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.jit.kernel import kernel
from homloc_ip.methods.maxcut.max_flow import reverse_arcs
from homloc_ip.topology.dijkstra import INDEX
from homloc_ip.topology.metric import Adjacency

_INNER, _SINK = 1, 2
_WANTED, _GOT = 0, 1
# The counts of nodes in the void, with a role, and reached by the latest phase.
_INSIDE, _KNOWN, REACHED = range(3)
# Of a cell's cost: what a flow leaves of it by rounding alone.
_LAST_BITS = 1e-13
_FARTHER = 1.3  # a phase reaches this many times the nodes that its first sink needs
_DETOUR = 4  # its paths may have this many more arcs than the shortest
_CUT_OFF = 1 << 30  # the level of a node that no path reaches any more


class Voids(NamedTuple):
    """An `Adjacency` whose edges are cells. A node that is always a sink needs no arcs.

    Attributes:
        cost, reverse: For each arc, its cell's cost and its other arc.
        elder, seal: The peak whose void each node's void is part of, until the cell `seal` arrives.
        arrival: The place of each node in the order of time.
    """

    starts: Ints
    heads: Ints
    cells: Ints
    cost: Floats
    reverse: Ints
    elder: Ints
    seal: Ints
    arrival: Ints

    @classmethod
    def of(cls, graph: Adjacency, cost: Floats, elder: Ints, seal: Ints, arrival: Ints) -> "Voids":
        """Cells past those of `cost` must never be present."""
        arc_cost = cost.take(graph.edges, mode="clip").astype(np.float64, copy=False)
        return cls(*graph, arc_cost, reverse_arcs(graph), elder, seal, arrival)


class Sinks(NamedTuple):
    """The voids that a cut leaves out: the peak `one`, and all peaks that arrive from `first` on.

    So does any peak whose `least_for` is `key`, if `least` there is at least the source's own wall,
    since no cut that beats that wall holds it.
    """

    one: int
    first: int
    key: int


class LocalFlow(NamedTuple):
    """The graph, and one thread's workspace.

    Attributes:
        flow: Along each arc; the opposite of that along its reverse, unless that leaves a sink.
        is_full: Whether that has reached the cost. A search then reads far less memory.
        least, least_for: For a peak, a bound on the cuts that hold it, and the `key` for that.
        role, seen: Whether each node is a sink, once that is known; and those nodes.
        level, turn, queue, path: Those of Dinic's method. Level 0 is not reached.
        amounts: For each node of `path`, the flow that it still wants, and that which it has got.
    """

    graph: Voids
    flow: Floats
    is_full: Mask
    least: Floats
    least_for: Ints
    role: Ints
    seen: Ints
    level: Ints
    turn: Ints
    queue: Ints
    path: Ints
    amounts: Floats
    counts: Ints
    own_wall: Floats

    @classmethod
    def of(cls, graph: Voids) -> "LocalFlow":
        flow, least = np.zeros(len(graph.cost)), np.zeros(len(graph.elder))
        rows, counts = np.zeros((7, len(least)), np.int32), np.zeros(3, np.int64)
        amounts = np.empty((len(least), 2))
        return cls._make([graph, flow, graph.cost == 0, least, *rows, amounts, counts, np.zeros(1)])


@kernel
def peak_of(elder: Ints, seal: Ints, node: int, present: int) -> int:
    while seal[node] >= present:
        node = elder[node]
    return node


@kernel
def start_flow(search: LocalFlow, present: int, source: int) -> None:
    """Clear the last flow, and start one in the void of the peak `source`."""
    graph, flow, is_full, _, _, role, seen, level, _, queue, _, _, counts, own_wall = search
    starts, heads, cells, cost, _, elder, seal, _ = graph
    for at in range(counts[_KNOWN]):
        node = seen[at]
        if role[node] == _INNER:
            for arc in range(starts[node], starts[node + 1]):
                flow[arc], is_full[arc] = 0.0, cost[arc] == 0
        role[node] = level[node] = 0
    queue[0] = seen[0] = source
    role[source] = level[source] = 1
    inside, head, wall = 1, 0, 0.0
    while head < inside:
        node = queue[head]
        head += 1
        for arc in range(starts[node], starts[node + 1]):
            other = heads[arc]
            if cells[arc] < present:
                if peak_of(elder, seal, other, present) != source:
                    wall += cost[arc]
            elif not role[other]:
                queue[inside] = seen[inside] = other
                role[other] = level[other] = 1
                inside += 1
    counts[_INSIDE] = counts[_KNOWN] = counts[REACHED] = inside
    own_wall[0] = wall * (1 - _LAST_BITS)


@kernel
def add_flow(search: LocalFlow, present: int, sinks: Sinks) -> float:
    """Take one phase, and return what it sent.

    If that is 0, the first `counts[REACHED]` nodes of `queue`, which alone have a level, are the
    source's side of a least cut.
    """
    graph, _, is_full, least, least_for, role, seen, level, turn, queue = search[:10]
    counts, own_wall = search.counts, search.own_wall[0]
    starts, heads, cells, _, _, elder, seal, arrival = graph
    inside, known = counts[_INSIDE], counts[_KNOWN]
    for at in range(inside, counts[REACHED]):
        level[queue[at]] = 0
    reached, head, first_sink, sink_rank, sent = inside, 0, 0, 0, 0.0
    ring, rank = inside, 1  # `rank` is the level that nodes before `ring` had when reached
    while head < reached:
        node = queue[head & INDEX] & INDEX
        # Searching on past the first sink spares most phases.
        if first_sink and head > _FARTHER * first_sink and rank > sink_rank:
            break
        if head == ring:
            ring, rank = reached, rank + 1
        head += 1
        for arc in range(starts[node] & INDEX, starts[node + 1] & INDEX):
            other = heads[arc] & INDEX
            if level[other] or (is_full[arc] and cells[arc] < present):
                continue
            if not role[other]:
                role[other], seen[known] = _INNER, other
                known += 1
                if cells[arc] < present:  # or else it is in the void of `node`
                    peak = peak_of(elder, seal, other, present)
                    is_dear = least_for[peak] == sinks.key and least[peak] >= own_wall
                    if arrival[peak] >= sinks.first or peak == sinks.one or is_dear:
                        role[other] = _SINK
            if role[other] == _INNER:
                level[other], queue[reached], turn[other] = level[node] + 1, other, starts[other]
                reached += 1
                continue
            if not first_sink:
                first_sink, sink_rank = head, rank
            sent += _fill_paths(search, present, node, arc, rank + _DETOUR)
    counts[_KNOWN], counts[REACHED] = known, reached
    return sent


@kernel
def _spare(cost: float, flow: float, is_present: bool) -> float:
    """Return how much more can flow through a cell."""
    if not is_present:
        return np.inf
    return cost - flow if cost - flow > _LAST_BITS * cost else 0.0


@kernel
def _fill_paths(search: LocalFlow, present: int, last: int, exit: int, longest: int) -> float:
    """Fill the paths of rising levels that end in the arc `exit`, out of the node `last`.

    They are followed back to the source, since most paths that leave it lead to no sink. A node
    with no way back rises, until `last` is past the level `longest`. That spares many phases.
    """
    starts, heads, cells, cost, reverse = search.graph[:5]
    flow, is_full = search.flow, search.is_full
    level, turn, path = search.level, search.turn, search.path
    amounts, depth, path[0] = search.amounts, 0, last
    amounts[0, _WANTED], amounts[0, _GOT] = _spare(cost[exit], flow[exit], True), 0.0
    while True:
        node, wanted, got = path[depth] & INDEX, amounts[depth, _WANTED], amounts[depth, _GOT]
        own = level[node]
        if own == 1:
            got = wanted
        elif wanted > _LAST_BITS * got and own <= longest:
            spare, begin, end = 0.0, starts[node] & INDEX, starts[node + 1] & INDEX
            for arc in range(turn[node] & INDEX, end):
                if 0 < level[heads[arc] & INDEX] < own:
                    spare = _spare(cost[arc], -flow[arc], cells[arc] < present)
                    if spare:
                        depth = depth + 1 & INDEX
                        turn[node], path[depth] = arc, heads[arc]
                        amounts[depth, _WANTED], amounts[depth, _GOT] = min(wanted, spare), 0.0
                        break
            if spare:
                continue
            lowest = _CUT_OFF
            for arc in range(begin, end):
                other = level[heads[arc] & INDEX]
                if 0 < other < lowest and _spare(cost[arc], -flow[arc], cells[arc] < present):
                    lowest = other
            level[node], turn[node] = max(lowest, own) + 1, begin
            if not depth:
                continue
        if not depth:
            flow[exit] += got
            is_full[exit] = not _spare(cost[exit], flow[exit], True)
            return got
        depth = depth - 1 & INDEX
        if got:
            arc = turn[path[depth] & INDEX] & INDEX
            back = reverse[arc] & INDEX
            amounts[depth, _WANTED] -= got
            amounts[depth, _GOT] += got
            flow[arc] -= got
            flow[back] += got
            is_full[arc] = not _spare(cost[arc], flow[arc], True)
            is_full[back] = not _spare(cost[arc], -flow[arc], True)

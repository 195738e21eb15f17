"""Minimum cuts with real capacities, by a maximum flow that can stop at any time.

The flow is found by Goldberg and Tarjan's push-relabel method.
"""

import math
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.jit.kernel import kernel
from homloc_ip.problem.run import relative_gap
from homloc_ip.topology.metric import Adjacency

# The rounded capacities sum to at most this, so no sum of flows can overflow.
TOTAL_CAPACITY = 2.0**61
_PRECISION = 1e-10  # relative; a cut with a wider gap is found again at its own scale


class Preflow(NamedTuple):
    """The arcs out of node v are `starts[v]:starts[v + 1]`. A negative excess is a deficit."""

    starts: Ints
    heads: Ints
    reverse: Ints
    residual: Ints
    excess: Ints


@kernel
def _heights(flow: Preflow) -> Ints:
    """Count residual arcs to the nearest deficit; the number of nodes stands for no path."""
    starts, heads, reverse, residual, excess = flow
    count = len(excess)
    height = np.full(count, count, np.int32)
    queue = np.empty(count, np.int32)
    size = 0
    for node in range(count):
        if excess[node] < 0:
            height[node], queue[size] = 0, node
            size += 1
    at = 0
    while at < size:
        node = queue[at]
        at += 1
        for arc in range(starts[node], starts[node + 1]):
            head = heads[arc]
            if height[head] == count and residual[reverse[arc]] > 0:
                height[head], queue[size] = height[node] + 1, head
                size += 1
    return height


@kernel
def push_round(flow: Preflow) -> tuple[bool, Mask]:
    """Relabel globally, then push excess towards deficits for about as long as that took.

    `residual` and `excess` change in place. Returns whether the flow was already greatest, and the
    nodes that could reach a deficit, which then are one side of a minimum cut.
    """
    starts, heads, reverse, residual, excess = flow
    count, height = len(excess), _heights(flow)
    reaches, queue = np.empty(count, np.bool_), np.empty(count + 1, np.int32)
    front = back = 0
    for node in range(count):
        reaches[node] = height[node] < count
        if excess[node] > 0 and reaches[node]:
            queue[back] = node
            back += 1
    finished = back == 0
    relabels = count // 2 + 1
    while front != back and relabels > 0:
        node = queue[front]
        front = front + 1 if front < count else 0
        while excess[node] > 0 and height[node] < count:
            lowest = count
            for arc in range(starts[node], starts[node + 1]):
                head = heads[arc]
                if residual[arc] == 0:
                    continue
                if height[head] >= height[node]:
                    lowest = min(lowest, height[head] + 1)
                    continue
                amount = min(excess[node], residual[arc])
                if excess[head] <= 0 < excess[head] + amount:
                    queue[back] = head
                    back = back + 1 if back < count else 0
                residual[arc] -= amount
                residual[reverse[arc]] += amount
                excess[head] += amount
                excess[node] -= amount
                if excess[node] == 0:
                    break
            if excess[node] > 0:
                height[node] = lowest
                relabels -= 1
    return finished, reaches


class Network(NamedTuple):
    """An undirected graph with a source and a sink. Capacities may be infinite.

    Attributes:
        ends: The two nodes of each inner edge.
        terminal_nodes, to_sink: The node of each terminal edge, and which terminal it joins.
        capacities: Those of the inner edges, then those of the terminal edges.
    """

    ends: Z2Matrix
    terminal_nodes: Ints
    to_sink: Mask
    capacities: Floats

    def cut_value(self, sink_side: Mask) -> float:
        sides = sink_side[self.ends.entries]
        cut = [sides[::2] != sides[1::2], sink_side[self.terminal_nodes] != self.to_sink]
        return math.fsum(self.capacities[np.concatenate(cut)])


class Cut(NamedTuple):
    """The nodes on the sink's side, the cut's capacity, and a bound on that of any cut.

    A flow that was cut short may leave an infinite value. Only an infinite bound proves that
    every cut is infinite.
    """

    sink_side: Mask
    value: float
    bound: float


def minimum_cut(network: Network, clock: Clock) -> Cut:
    """Return a minimum cut, or the best one so far when the time is up.

    Flows are whole numbers and capacities are rounded down, so the bound is exact. No capacity
    above a known cut matters, so a cut too small for the rounding is found again at its own scale.
    """
    capacities = network.capacities
    graph = Adjacency.of(network.ends)
    reverse = reverse_arcs(graph)
    best = Cut(np.zeros(network.ends.width, np.bool_), math.inf, 0.0)
    known = float(capacities[np.isfinite(capacities)].sum()) or 1.0
    while True:
        capped = np.minimum(capacities / known, 2.0)
        scale = TOTAL_CAPACITY / max(float(capped.sum()), 1.0)
        side, flow = _greatest_flow(
            network, graph, reverse, (capped * scale).astype(np.int64), clock
        )
        value, bound = network.cut_value(side), max(best.bound, flow / scale * known)
        if bound > 1.5 * known:  # every cut has an infinite edge
            return Cut(side, math.inf, math.inf)
        best = Cut(side, value, bound) if value <= best.value else best._replace(bound=bound)
        settled = relative_gap(best.value, bound) <= _PRECISION
        if settled or clock.expired or best.value > known / 2:
            return best._replace(bound=min(bound, best.value))
        known = best.value


def reverse_arcs(graph: Adjacency) -> Ints:
    arcs = np.arange(len(graph.edges))
    both = np.bincount(graph.edges, arcs).astype(np.int64)
    return (both[graph.edges] - arcs).astype(np.int32)


def _greatest_flow(
    network: Network, graph: Adjacency, reverse: Ints, capacities: Ints, clock: Clock
) -> tuple[Mask, int]:
    terminal = capacities[len(network.ends) :]
    # Saturating the terminal edges leaves each node with an excess or a deficit.
    excess = np.zeros(network.ends.width, np.int64)
    np.add.at(excess, network.terminal_nodes, np.where(network.to_sink, -terminal, terminal))
    flow = Preflow(graph.starts, graph.heads, reverse, capacities[graph.edges], excess)
    while True:
        finished, sink_side = push_round(flow)
        if finished or clock.expired:
            return sink_side, int(terminal[network.to_sink].sum() + excess[excess < 0].sum())

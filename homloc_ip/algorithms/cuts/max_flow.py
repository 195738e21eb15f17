"""Minimum cuts with real capacities, by a maximum flow that can stop at any time."""

import math
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.kernels.push_relabel import Preflow, push_round
from homloc_ip.problem.run import relative_gap
from homloc_ip.topology.metric import Adjacency

# The rounded capacities sum to at most this, so no sum of flows can overflow.
TOTAL_CAPACITY = 2.0**61
_PRECISION = 1e-10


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

"""Roof duality (Hammer, Hansen and Simeone): the best packing of odd cycles through one node.

The signed double cover has two copies of each node, and an odd edge changes the copy. A path
between a node's two copies is an odd closed walk, so half of a maximum flow is a packing.
"""

from collections.abc import Generator

import numpy as np

from homloc_ip.algorithms.cuts.max_flow import TOTAL_CAPACITY, reverse_arcs
from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.kernels.flow_paths import flow_paths
from homloc_ip.kernels.push_relabel import Preflow, push_round
from homloc_ip.presolve.signed_graph import SignedGraph
from homloc_ip.topology.metric import Adjacency


def cycles_through(
    graph: SignedGraph, node: int, clock: Clock
) -> Generator[float, None, tuple[Z2Matrix, Floats]]:
    """Yield the work of each round of the flow. Return odd sets of edges, and their amounts."""
    count, edge_count = graph.node_count, len(graph.weight)
    ends = graph.ends + count * np.outer(graph.odd, [0, 1])
    both = np.vstack([ends, (ends + count) % (2 * count)])
    cover = Adjacency.of(Z2Matrix.from_table(both, 2 * count))
    edges = cover.edges % edge_count
    weight = np.minimum(graph.weight / graph.strength[node], 1.0)
    scale = TOTAL_CAPACITY / (4 * weight.sum())
    capacity, excess = (weight * scale).astype(np.int64)[edges], np.zeros(2 * count, np.int64)
    excess[[node, node + count]] = int(scale), -int(scale)
    flow = Preflow(cover.starts, cover.heads, reverse_arcs(cover), capacity.copy(), excess)
    while not push_round(flow)[0] and not clock.expired:
        yield 20 + 0.05 * len(edges)
    inflow = flow.residual - capacity
    starts, arcs, amounts = flow_paths(cover.starts, cover.heads, inflow, node + count, node)
    # The product cancels an edge that a path takes in both copies.
    cycles = Z2Matrix(starts, arcs, len(edges)) @ Z2Matrix.from_table(edges[:, None], edge_count)
    return cycles, amounts / scale * graph.strength[node] / 2

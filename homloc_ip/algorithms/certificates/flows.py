"""A maximum flow as a packing, where every odd cycle of the dual graph passes the outside."""

import numpy as np

from homloc_ip.algorithms.certificates.odd_cycles import dual_graph
from homloc_ip.algorithms.certificates.packing import Case, Packing
from homloc_ip.algorithms.cuts.max_flow import reverse_arcs
from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.kernels.flow_paths import flow_paths
from homloc_ip.kernels.push_relabel import Preflow, push_round
from homloc_ip.topology.metric import Adjacency

_MOST_FLOW = 2.0**61


def flow_packing(case: Case, ends: Ints, clock: Clock) -> Packing | None:
    """Split the outside into a source and a sink. Return None if other odd cycles remain."""
    graph = dual_graph(case, ends)
    source, sink = graph.node_count - 1, graph.node_count
    inner = np.flatnonzero((ends[:, 1] != source) & (graph.weight > 0))
    odd = graph.cut(graph.sides_sparing(inner))
    if odd[inner].any():
        return None
    ends = np.column_stack([ends[:, 0], ends[:, 1] + (odd & (ends[:, 1] == source))])
    cells = np.flatnonzero((ends[:, 0] != ends[:, 1]) & (graph.weight > 0))
    if graph.weight[cells][(ends[cells] == source).any(axis=1)].sum() > _MOST_FLOW:
        return None
    network = Adjacency.of(Z2Matrix.from_table(ends[cells], sink + 1))
    starts, heads, edges = network
    reverse, capacity = reverse_arcs(network), graph.weight[cells].astype(np.int64)[edges]
    residual, excess = capacity.copy(), np.zeros(sink + 1, np.int64)
    first = np.arange(starts[source], starts[source + 1])
    residual[first], residual[reverse[first]] = 0, 2 * capacity[first]
    np.add.at(excess, heads[first], capacity[first])
    excess[sink] -= 2 * int(_MOST_FLOW)
    while not (push_round(Preflow(starts, heads, reverse, residual, excess))[0] or clock.expired):
        pass
    path_starts, arcs, amounts = flow_paths(starts, heads, residual - capacity, sink, source)
    return Packing.of(Z2Matrix(path_starts, cells[edges[arcs]], len(ends)), amounts)

"""Large-neighbourhood search for max-cut: the best sides of a whole region, by a minimum cut."""

import numpy as np

from homloc_ip.algorithms.cuts.max_flow import Network, minimum_cut
from homloc_ip.common.arrays import Mask
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.kernels.signed_graph import balanced_region
from homloc_ip.presolve.signed_graph import SignedGraph


def improve_sides(
    graph: SignedGraph, sides: Mask, rng: np.random.Generator, clock: Clock, moves: int
) -> Mask:
    """Make up to `moves` moves, or fewer if a third of that many in a row gain nothing."""
    value, failures = graph.value(sides), 0
    for _ in range(moves):
        if clock.expired or 3 * failures >= moves or value == graph.offset:
            break
        moved = _best_in_region(graph, sides, rng, clock)
        new_value = graph.value(moved)
        failures = 0 if new_value < value else failures + 1
        if new_value <= value:
            sides, value = moved, new_value
    return sides


def _best_in_region(
    graph: SignedGraph, sides: Mask, rng: np.random.Generator, clock: Clock
) -> Mask:
    """Solve a region by a minimum cut. With no odd cycle, it is all even relative to `base`."""
    roots = rng.permutation(graph.node_count)
    inside, base = balanced_region(graph.arcs, roots)
    base = np.where(inside, base, sides)
    within = inside[graph.ends]
    inner = np.flatnonzero(within[:, 0] & within[:, 1])
    border = np.flatnonzero(within[:, 0] ^ within[:, 1])
    network = Network(
        Z2Matrix.from_table(graph.ends[inner], graph.node_count),
        graph.ends[border][within[border]],
        graph.cut(base)[border],
        graph.weight[np.concatenate([inner, border])],
    )
    return base ^ (inside & minimum_cut(network, clock).sink_side)

"""A bound on the radius that each centre needs, for shapes such as a tube, where all nearly tie.

A ball of radius r round c that holds an odd loop has an odd walk c → u, v → c of two shortest paths
and one edge. That walk passes an end s of an edge of the cocycle, say on the way to u. Let D be the
distance from s in the double cover, and x′ the other copy of x. The triangle inequality gives

    r ≥ D(c) + D(u),    r ≥ D(v′) − D(c),    r ≥ D(c′) − D(v).

Near a shortest loop these are almost exact. So one search for each s bounds every centre.
"""

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix, mask_of
from homloc_ip.topology.metric import Metric

_MOST_PAIRS = 20  # of a centre and an edge, for each vertex


def needed_at_least(metric: Metric, cocycle: Ints, radius: float, clock: Clock) -> Floats:
    """Bound, up to `radius`, the radius at which each centre's ball holds an odd loop."""
    count, ends = metric.vertex_count, metric.ends.entries.reshape(-1, 2)
    lifted = 2 * ends  # the copies of x are 2x and 2x + 1
    lifted[:, 1] += mask_of(cocycle, len(ends))
    both = Z2Matrix.from_table(np.concatenate([lifted, lifted ^ 1]), 2 * count)
    cover = Metric(both, np.tile(metric.lengths, 2))
    starts, heads, _ = cover.graph
    neighbours, longest = Z2Matrix(starts, heads, 2 * count), float(metric.lengths.max())
    least = np.full(count, radius)
    for source in _vertex_cover(ends[cocycle]):
        if clock.expired:
            return np.zeros(count)
        distance = cover.ball(2 * source, 2 * radius).distance
        # Every walk through this source is now accounted for.
        cover.arc_lengths[starts[2 * source] : starts[2 * source + 2]] = np.inf
        near = np.minimum(distance[::2], distance[1::2])
        far = np.minimum(np.maximum(distance[::2], distance[1::2]), 2 * radius)
        centres = np.flatnonzero(near + far <= 2 * radius + longest)
        centres = centres[np.argsort(near[centres])]
        copies = np.append(2 * centres, 2 * centres + 1)
        arcs = neighbours.select(copies)
        to_u, v = distance[arcs.entries], np.repeat(copies, arcs.sizes)
        first = np.searchsorted(near[centres], distance[v ^ 1] - radius)
        sizes = np.maximum(np.searchsorted(near[centres], radius - to_u) - first, 0)
        if sizes.sum() > _MOST_PAIRS * count:
            bounds = (near[centres] + far[centres] - longest) / 2
        else:
            centres = Z2Matrix.from_slices(centres, first, sizes, count).entries
            to_u, v = np.repeat(to_u, sizes), np.repeat(v, sizes)
            bounds = np.maximum(near[centres] + to_u, distance[v ^ 1] - near[centres])
            bounds = np.maximum(bounds, far[centres] - distance[v])
        np.minimum.at(least, centres, bounds)
    return least


def _vertex_cover(edges: Ints) -> list[int]:
    degree = np.bincount(edges.ravel()).tolist()
    chosen: set[int] = set()
    for one, other in edges.tolist():
        if one not in chosen and other not in chosen:
            chosen.add(one if degree[one] >= degree[other] else other)
    return sorted(chosen)

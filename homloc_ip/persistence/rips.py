"""The Vietoris-Rips filtration, without the simplices that cannot change its homology."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy  # its parts load on first use

from homloc_ip.clouds.cloud import Cloud
from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import InputError
from homloc_ip.common.memory import check_memory
from homloc_ip.kernels import flag_complex
from homloc_ip.persistence.deadline import check_time, in_time
from homloc_ip.persistence.distances import Distances, Size
from homloc_ip.persistence.filtration import Filtration
from homloc_ip.persistence.ties import (
    TIE,
    WIDEST_TIE,
    crystal_precision,
    last_scale,
    tied,
    tolerance,
)
from homloc_ip.topology.simplex_volumes import volumes_from_lengths, volumes_from_points

# At the peak, with the cofaces that each brings and the pairing.
_BYTES_PER_SIMPLEX = 160
_MOST_SIMPLICES = 2**29
_COFACES_BETWEEN_CLOCK_READINGS = 200_000


def rips_filtration(cloud: Cloud, dim: int, threshold: float, clock: Clock) -> Filtration:
    """Build the filtration for the bars of dimension 1 or 2. Values are edge lengths.

    In a box, an edge joins a point to the nearest image of another.
    """
    distances = Distances(cloud)
    scale, size = in_time(
        clock, distances.sampling_cost, lambda: _last_scale_and_size(distances, dim, threshold)
    )
    _check_size(size, cloud)
    build = partial(_filtration, distances, dim, scale, size, clock)
    return in_time(clock, max(sum(size), distances.sampling_cost), build)


def _last_scale_and_size(distances: Distances, dim: int, threshold: float) -> tuple[float, Size]:
    """Return the scale at which to stop, and about how large the complex is there."""
    scale = min(threshold, distances.cone_scale())
    return scale, distances.size(scale * (1 + WIDEST_TIE), with_triangles=dim == 2)


def _filtration(
    distances: Distances, dim: int, scale: float, size: Size, clock: Clock
) -> Filtration:
    cloud = distances.cloud
    rounding = float(tolerance(scale, distances.magnitudes.max()))
    beyond = rounding if cloud.box is None else scale * WIDEST_TIE
    ends, lengths = distances.within(scale + beyond, size.edges, clock)
    check_time(clock, len(ends))
    order = np.argsort(lengths)
    check_time(clock, len(ends))
    ends, lengths = ends[order], lengths[order]
    magnitudes = distances.magnitudes[ends[:, 0]]
    precision = TIE if cloud.box is None else crystal_precision(lengths, TIE)
    values = {1: tied(lengths, magnitudes, precision)}
    last = last_scale(values[1], magnitudes, scale, precision)
    del order, magnitudes  # the peak of memory is still to come
    check_time(clock, len(ends))
    per_edge = 1 + size.triangles / max(size.edges, 1)
    in_steps = partial(_in_steps, _graph(ends, len(cloud)), per_edge, clock)
    rows = in_steps(flag_complex.triangles, dim == 2)
    faces = {1: ends, 2: np.ascontiguousarray(rows[:, :3])}
    if dim == 2:
        row_starts = np.searchsorted(rows[:, 0], np.arange(len(ends) + 1, dtype=np.int32))
        faces[3] = in_steps(flag_complex.tetrahedra, rows, row_starts)
    for level in range(2, dim + 2):
        values[level] = values[level - 1][faces[level][:, 0]]

    def corners(cells: Ints | slice) -> Ints:
        if dim == 1:
            return ends[cells]
        return np.sort(np.column_stack([ends[rows[cells, 0]], rows[cells, 3]]), axis=1)

    def vertices(count: int) -> Ints:
        return corners(slice(count))

    def offsets(cells: Ints) -> Ints:
        assert cloud.points is not None and distances.lattice
        places = cloud.points[corners(cells)]
        return distances.lattice.offsets(distances.lattice.nearest(places - places[:, :1]))

    def weights(count: int) -> Floats:
        if dim == 1:
            return lengths[:count]
        if cloud.points is not None and cloud.metric == "euclidean" and cloud.box is None:
            return volumes_from_points(cloud.points, vertices(count))
        return _areas(lengths[faces[2][:count]], vertices(count))

    return Filtration(
        dimension=dim,
        labels=np.arange(len(cloud)),
        faces=faces,
        values=values,
        vertices=vertices,
        weights=weights,
        lengths=lengths,
        offsets=None if cloud.box is None else offsets,
        threshold=last,
        rounding=rounding,
    )


def _graph(ends: Ints, count: int) -> flag_complex.Graph:
    numbers = np.arange(1, len(ends) + 1, dtype=np.int32)
    half = scipy.sparse.csr_array((numbers, ends.T), (count, count))
    both = half + half.T
    both.sort_indices()
    starts, heads = both.indptr.astype(np.int64), both.indices.astype(np.int32, copy=False)
    opens_block = np.diff(heads >> 6, prepend=np.int32(-1)) != 0
    opens_block[starts[starts < len(heads)]] = True
    openers = np.flatnonzero(opens_block)
    block_starts, words = np.searchsorted(openers, starts), np.zeros(len(openers), np.uint64)
    return flag_complex.Graph(
        ends, starts, heads, both.data - 1, block_starts, heads[openers] >> 6, words
    )


def _in_steps(
    graph: flag_complex.Graph,
    per_edge: float,
    clock: Clock,
    cofaces: Callable[..., Ints],
    *arguments: object,
) -> Ints:
    graph.words[:] = 0
    step = 1 + int(_COFACES_BETWEEN_CLOCK_READINGS / per_edge)
    parts = [np.empty((0, 4), np.int32)]
    for first in range(0, len(graph.ends), step):
        check_time(clock, len(graph.ends) * per_edge)
        parts.append(cofaces(graph, first, min(first + step, len(graph.ends)), *arguments))
    return np.concatenate(parts)


def _areas(sides: Floats, triangles: Ints) -> Floats:
    matrices = np.zeros((len(sides), 3, 3))
    matrices[:, [0, 0, 1], [1, 2, 2]] = matrices[:, [1, 2, 2], [0, 0, 1]] = sides
    areas = volumes_from_lengths(matrices)
    if np.isnan(areas).any():
        rows = triangles[np.argmax(np.isnan(areas))].tolist()
        raise InputError(
            f"the distances between the rows {rows} break the triangle inequality, so their "
            "triangle has no area; use unit weights (--weights unit)"
        )
    return areas


def _check_size(size: Size, cloud: Cloud) -> None:
    triangles = f" and {size.triangles:.2g} triangles" if size.triangles else ""
    what = f"the Rips complex is too large: about {size.edges:.2g} edges{triangles}"
    suits_alpha = cloud.points is not None and cloud.points.shape[1] <= 3
    advice = (
        "Set a threshold, or a lower one (--threshold), or use the alpha filtration "
        "(--filtration alpha)" + ("" if suits_alpha else ", which needs points in 2-D or 3-D")
    )
    check_memory(_BYTES_PER_SIMPLEX * sum(size), what, advice)
    if sum(size) > _MOST_SIMPLICES:
        raise InputError(f"{what}, past the limit of {_MOST_SIMPLICES:.2g} simplices. {advice}")

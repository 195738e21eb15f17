"""The Vietoris-Rips filtration, without the simplices that cannot change its homology."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from scipy.sparse import csr_array

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import InputError
from homloc_ip.kernels import flag_complex
from homloc_ip.persistence.cloud import Cloud
from homloc_ip.persistence.distances import Distances, Size
from homloc_ip.persistence.filtration import TIE, Filtration, check_time, tied
from homloc_ip.topology.simplex_volumes import volumes_from_lengths, volumes_from_points

# At the peak, with the cofaces that each brings and the pairing.
_BYTES_PER_SIMPLEX = 160
_MOST_SIMPLICES = 2**29
_COFACES_BETWEEN_CLOCK_READINGS = 200_000


def rips_filtration(
    cloud: Cloud, dim: int, threshold: float, unit_lengths: bool, clock: Clock
) -> Filtration:
    """Build the filtration for the bars of dimension 1 or 2. Values are edge lengths."""
    distances = Distances(cloud)
    scale = min(threshold, distances.cone_scale()) * (1 + TIE)
    size = distances.size(scale, with_triangles=dim == 2)
    _check_room(size, cloud)
    ends, lengths = distances.within(scale, size.edges, clock)
    order = np.argsort(lengths)
    check_time(clock, len(ends))
    ends, lengths = ends[order], lengths[order]
    check_time(clock, len(ends))
    per_edge = 1 + size.triangles / max(size.edges, 1)
    in_steps = partial(_in_steps, _graph(ends, len(cloud)), per_edge, clock)
    rows = in_steps(flag_complex.triangles, dim == 2)
    faces = {1: ends, 2: np.ascontiguousarray(rows[:, :3])}
    if dim == 2:
        row_starts = np.searchsorted(rows[:, 0], np.arange(len(ends) + 1, dtype=np.int32))
        faces[3] = in_steps(flag_complex.tetrahedra, rows, row_starts)
    values = {1: tied(lengths)}
    for level in range(2, dim + 2):
        values[level] = values[level - 1][faces[level][:, 0]]
    if unit_lengths:
        lengths = np.ones(len(ends))

    def vertices(count: int) -> Ints:
        if dim == 1:
            return ends[:count]
        return np.sort(np.column_stack([ends[rows[:count, 0]], rows[:count, 3]]), axis=1)

    def weights(count: int) -> Floats:
        if dim == 1:
            return lengths[:count]
        if cloud.points is not None and not unit_lengths:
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
    )


def _graph(ends: Ints, count: int) -> flag_complex.Graph:
    half = csr_array((np.arange(1, len(ends) + 1, dtype=np.int32), ends.T), (count, count))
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


def _free_memory() -> int:
    free = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):  # a container may allow less than the machine has
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def _check_room(size: Size, cloud: Cloud) -> None:
    needed, free = _BYTES_PER_SIMPLEX * sum(size), _free_memory()
    if needed <= 0.7 * free and sum(size) <= _MOST_SIMPLICES:
        return
    triangles = f" and {size.triangles:.2g} triangles" if size.triangles else ""
    suits_alpha = cloud.points is not None and cloud.points.shape[1] <= 3
    raise InputError(
        f"the Rips complex is too large: about {size.edges:.2g} edges{triangles}, which need "
        f"about {needed / 1e9:,.1f} GB of memory ({free / 1e9:,.1f} GB are free). Set a threshold, "
        "or a lower one (--threshold), or use the alpha filtration (--filtration alpha)"
        + ("" if suits_alpha else ", which needs points in 2-D or 3-D")
    )

"""The short distances of a cloud, and an estimate of how many there are."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use

from homloc_ip.clouds.cloud import Cloud
from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.persistence.atoms.lattice import Lattice
from homloc_ip.persistence.metrics import PointMetric
from homloc_ip.persistence.ties import TIE, WIDEST_TIE

_SAMPLE_ROWS = 100
_MOST_IMAGES = 8
_SAMPLE_NEIGHBOURS = 40
_BLOCK_ENTRIES = 4_000_000
_WRAPPING_COST = 30


class Size(NamedTuple):
    edges: float
    triangles: float


class Distances:
    def __init__(self, cloud: Cloud) -> None:
        self.cloud = cloud
        self.lattice = None if cloud.box is None else Lattice(cloud.box)
        count = min(len(cloud), _SAMPLE_ROWS)
        self._sample = np.random.default_rng(0).choice(len(cloud), count, replace=False)

    @cached_property
    def _graph(self) -> "scipy.sparse.csr_array":
        """The pairs as a sparse matrix, numbered from 1, since a stored 0 is easily lost."""
        pairs = self.cloud.pairs
        assert pairs is not None
        half = scipy.sparse.csr_array((np.arange(len(pairs)) + 1, pairs.T), (len(self.cloud),) * 2)
        return half + half.T

    @property
    def sampling_cost(self) -> float:
        """The work of `cone_scale` and `size`, in cells of a filtration."""
        cloud = self.cloud
        width = 0 if cloud.points is None else cloud.points.shape[1]
        width *= 1 if self.lattice is None else _WRAPPING_COST
        return len(cloud) * (1 + width / 10) if cloud.pairs is None else len(cloud.pairs)

    @cached_property
    def magnitudes(self) -> Floats:
        """For each row, the size of the numbers whose rounding its distances inherit."""
        cloud = self.cloud
        if cloud.points is None:
            return np.zeros(len(cloud))
        return self._metric.magnitudes() + (self.lattice.magnitude if self.lattice else 0.0)

    @cached_property
    def _metric(self) -> PointMetric:
        assert self.cloud.points is not None
        return PointMetric(self.cloud.points, self.cloud.metric)

    def between(self, rows: Ints, columns: Ints | slice) -> Floats:
        """Return a block of the matrix, infinite where there is no edge."""
        cloud = self.cloud
        if cloud.points is not None and self.lattice:
            return self.lattice.distances(cloud.points[columns] - cloud.points[rows, None])
        if cloud.points is not None:
            return self._metric.between(rows, columns)
        if cloud.distances is not None:
            return cloud.distances[rows][:, columns]
        assert cloud.lengths is not None
        pair = self._graph[rows][:, columns].toarray() - 1
        block = np.full(pair.shape, np.inf)
        block[pair >= 0] = cloud.lengths[pair[pair >= 0]]
        block[rows[:, None] == np.arange(len(cloud))[columns]] = 0.0
        return block

    def _row(self, row: int) -> Floats:
        return self.between(np.array([row]), slice(None))[0]

    def cone_scale(self) -> float:
        """Return a scale at which one row is joined to all the rest, so that no hole is left."""
        if self.cloud.kind == "sparse":
            return math.inf
        return min(float(self._row(row).max()) for row in self._sample)

    def size(self, scale: float, with_triangles: bool) -> Size:
        """Estimate the size of the Rips complex from the neighbourhoods of some rows."""
        if self.cloud.lengths is not None and not with_triangles:
            return Size(float((self.cloud.lengths <= scale).sum()), 0.0)
        edges = triangles = 0.0
        scale = min(scale, np.finfo(float).max)
        for row in self._sample:
            near = np.flatnonzero(self._row(row) <= scale)
            near = near[near != row]
            edges += len(near) / 2
            if with_triangles and len(near) > 1:
                few = near[:: 1 + len(near) // _SAMPLE_NEIGHBOURS]
                joined = (self.between(few, few) <= scale).sum() - len(few)
                triangles += math.comb(len(near), 2) / 3 * joined / (len(few) * (len(few) - 1))
        rows_per_sample = len(self.cloud) / len(self._sample)
        return Size(edges * rows_per_sample, triangles * rows_per_sample)

    def within(self, scale: float, expected: float, clock: Clock) -> tuple[Ints, Floats]:
        """Return the pairs i < j that are at most `scale` apart, and their distances."""
        cloud, count = self.cloud, len(self.cloud)
        if cloud.pairs is not None and cloud.lengths is not None:
            kept = cloud.lengths <= scale
            return cloud.pairs[kept].astype(np.int32), cloud.lengths[kept]
        is_thin = count**2 > max(_BLOCK_ENTRIES, 50 * expected)
        if is_thin and cloud.points is not None and cloud.metric == "euclidean":
            if self.lattice is None:
                return _close_points(cloud.points, scale)
            if self.lattice.images_per_point(scale) < _MOST_IMAGES:
                return _close_images(self.lattice, cloud.points, scale)
        pairs, lengths = [], []
        step = max(1, int(_BLOCK_ENTRIES // self.sampling_cost))
        for first in range(0, count, step):
            if first and clock.expired:
                raise OutOfTime
            block = self.between(np.arange(first, min(count, first + step)), slice(first, None))
            kept = np.triu((block <= scale) & np.isfinite(block), 1)
            pairs.append((np.argwhere(kept) + first).astype(np.int32))
            lengths.append(block[kept])
        return np.concatenate(pairs), np.concatenate(lengths)


def _close_points(points: Floats, scale: float) -> tuple[Ints, Floats]:
    tree = scipy.spatial.KDTree(points)
    pairs = tree.query_pairs(scale * (1 + TIE), output_type="ndarray").astype(np.int32)
    squares = np.zeros(len(pairs))
    for axis in points.T:
        squares += (axis[pairs[:, 0]] - axis[pairs[:, 1]]) ** 2
    lengths = np.sqrt(squares)
    return pairs[lengths <= scale], lengths[lengths <= scale]


def _close_images(lattice: Lattice, points: Floats, scale: float) -> tuple[Ints, Floats]:
    wrapped, reach = lattice.wrapped(points)[0], scale * (1 + WIDEST_TIE)
    owners, shifts = lattice.images(wrapped, reach / lattice.heights)
    images = scipy.spatial.KDTree(wrapped[owners] + shifts @ lattice.vectors)
    near = scipy.spatial.KDTree(wrapped).sparse_distance_matrix(
        images, reach, output_type="ndarray"
    )
    first, second = near["i"], owners[near["j"]]
    keys = np.unique((first * len(points) + second)[first < second])
    pairs = np.column_stack(np.divmod(keys, len(points))).astype(np.int32)
    lengths = lattice.distances(points[pairs[:, 1]] - points[pairs[:, 0]])
    return pairs[lengths <= scale], lengths[lengths <= scale]

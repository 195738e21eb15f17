"""The alpha filtration (Edelsbrunner and Mücke) in 2-D or 3-D, with optional radii and box.

With radii, a scale is the signed square root of the power. Inside this module each point is lifted
into one more dimension, and the point with the largest ball stays at height 0. Powers then become
squared distances, called *reaches* here. They are never negative, so ties among them are found as
for plain radii.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from homloc_ip.clouds.cloud import Cloud
from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock, checkpoint, in_time
from homloc_ip.common.errors import InputError
from homloc_ip.common.wording import counted
from homloc_ip.gf2.matrix import mask_of
from homloc_ip.persistence.atoms.lattice import Lattice
from homloc_ip.persistence.atoms.periodic_alpha import Tiling, covering_radius
from homloc_ip.persistence.filtration import Filtration, sorted_by_value
from homloc_ip.persistence.points.alpha_values import PRECISION, alpha_values
from homloc_ip.persistence.points.delaunay import delaunay_tables
from homloc_ip.persistence.simplex_tree import Levels, faces_of
from homloc_ip.persistence.ties import (
    WIDEST_TIE,
    crystal_precision,
    last_scale,
    magnitudes_of,
    tied,
    tolerance,
)
from homloc_ip.topology.simplex_volumes import volumes_from_points

# Tiling a box takes about the work of this many cells of a filtration, for each point.
_TILING_COST = 10
# And so does a simplex whose sphere needs exact arithmetic.
_EXACT_COST = 10


def alpha_filtration(
    cloud: Cloud, dim: int, scales: tuple[float, float], clock: Clock
) -> Filtration:
    """Build the filtration whose values are radii. `scales` are the start and the threshold."""
    points = cloud.points
    if points is None:
        raise InputError("the alpha filtration needs points, not distances; use rips")
    if points.shape[1] > 3:
        raise InputError(
            f"the alpha filtration takes points in 2-D or 3-D, but these have "
            f"{counted(points.shape[1], 'coordinate')}; pick columns (--columns), or use rips"
        )
    balls = _Balls(points, np.zeros(len(points)) if cloud.radii is None else cloud.radii)
    if cloud.box is None:
        return _plain(balls, dim, scales[1], clock)
    return _periodic(balls, Lattice(cloud.box), dim, scales, clock)


@dataclass(frozen=True)
class _Balls:
    points: Floats
    radii: Floats

    @cached_property
    def largest(self) -> float:
        return float(self.radii.max())

    @cached_property
    def lifts(self) -> Floats:
        return np.sqrt(self.largest**2 - self.radii**2)

    def reach(self, scale: float) -> float:
        if not self.largest:
            return scale
        return max(scale * abs(scale) + self.largest**2, 0.0) ** 0.5

    def scales(self, reaches: Floats) -> Floats:
        if not self.largest:
            return reaches
        powers = (reaches - self.largest) * (reaches + self.largest)
        powers[np.abs(powers) <= PRECISION * self.largest**2] = 0.0  # balls that just touch
        return np.sign(powers) * np.sqrt(np.abs(powers))

    def levels(
        self, places: Floats, owners: Ints, dim: int, clock: Clock
    ) -> tuple[Levels, dict[int, Ints]]:
        """Return the simplices, reaches and faces of the balls `owners` at `places`."""
        unit = _unit(places)  # scaling by it is exact, and keeps powers from overflowing
        points, weights = _near_origin(places) / unit, -((self.lifts[owners] / unit) ** 2)
        tables = delaunay_tables(points, weights, clock)
        tables += [np.empty((0, level + 1), np.int32) for level in range(len(tables), dim + 2)]
        size = sum(map(len, tables))

        def valued() -> tuple[Levels, dict[int, Ints]]:
            faces = faces_of(tables)
            powers = alpha_values(points, weights, tables, faces)
            levels = [(tables[level], unit * np.sqrt(powers[level])) for level in range(dim + 2)]
            return levels, {level: faces[level] for level in range(1, dim + 2)}

        return in_time(clock, _EXACT_COST * size, valued)


def _plain(balls: _Balls, dim: int, threshold: float, clock: Clock) -> Filtration:
    points = balls.points
    levels, tables = balls.levels(points, np.arange(len(points)), dim, clock)
    size = sum(len(reaches) for _, reaches in levels)

    def build() -> Filtration:
        magnitudes = magnitudes_of(points)
        reaches, last = _tied_across(levels, magnitudes, balls.reach(threshold), PRECISION)
        checkpoint()
        values = [balls.scales(own) for own in reaches]
        orders, faces = sorted_by_value(tables, values)
        labels = levels[0][0][:, 0].astype(np.int64)
        is_kept = mask_of(labels, len(points))  # a ball may be hidden by larger ones
        cells = levels[dim][0].take(orders[dim], axis=0)
        lengths = volumes_from_points(points, levels[1][0])[orders[1]]
        return Filtration(
            dimension=dim,
            labels=labels,
            faces=faces,
            values={level: values[level][orders[level]] for level in faces},
            vertices=lambda count: np.cumsum(is_kept, dtype=np.int32)[cells[:count]] - 1,
            weights=lambda count: (
                lengths[:count] if dim == 1 else volumes_from_points(points, cells[:count])
            ),
            lengths=lengths,
            threshold=float(balls.scales(np.array([last]))[0]),
            rounding=_rounding(points, magnitudes),
        )

    return in_time(clock, size, build)


def _periodic(
    balls: _Balls, lattice: Lattice, dim: int, scales: tuple[float, float], clock: Clock
) -> Filtration:
    start, threshold = map(balls.reach, scales)
    wrapped, home = lattice.wrapped(balls.points)

    def tiled() -> tuple[float, Tiling]:
        reach = max(start, covering_radius(lattice, wrapped, balls.lifts, threshold))
        return reach, Tiling.of(lattice, wrapped, 2 * reach * (1 + 4 * WIDEST_TIE))

    reach, tiling = in_time(clock, _TILING_COST * len(wrapped), tiled)
    levels, _ = balls.levels(tiling.points, tiling.atoms, dim, clock)

    def build() -> Filtration:
        magnitudes = magnitudes_of(balls.points) + lattice.magnitude
        at_home = tiling.at_home(levels)
        edges, edge_reaches = at_home[1]
        lengths = volumes_from_points(tiling.points, edges[edge_reaches <= reach])
        precision = crystal_precision(np.sort(lengths), PRECISION)
        reaches, last = _tied_across(at_home, magnitudes[tiling.atoms], reach, precision)
        tables = [table[own <= last] for (table, _), own in zip(at_home, reaches, strict=True)]
        faces = tiling.faces(tables)
        values = [np.zeros(len(wrapped)), *(own[own <= last] for own in reaches[1:])]
        for level, table in faces.items():  # images of one simplex may differ by rounding
            values[level] = np.maximum(values[level], values[level - 1][table].max(axis=1))
        orders, faces = sorted_by_value(faces, values)
        top_order, top_faces = orders[-1], faces[dim + 1]
        if dim + 1 == len(lattice.vectors) == wrapped.shape[1] and reach < threshold:
            # The last simplex only closes the torus. As the outside, it lets voids be cut out.
            orders[-1], faces[dim + 1] = orders[-1][:-1], faces[dim + 1][:-1]
        cells, shifts = tables[dim][orders[dim]], tiling.shifts + home[tiling.atoms]

        def cofaces() -> tuple[Ints, Floats, Ints, Ints]:
            table, scales = tables[dim + 1][top_order], balls.scales(values[dim + 1][top_order])
            return top_faces, scales, tiling.atoms[table], lattice.offsets(shifts[table])

        return Filtration(
            dimension=dim,
            labels=np.arange(len(wrapped)),
            faces=faces,
            values={level: balls.scales(values[level][orders[level]]) for level in faces},
            vertices=lambda count: tiling.atoms[cells[:count]],
            weights=lambda count: volumes_from_points(tiling.points, cells[:count]),
            lengths=volumes_from_points(tiling.points, tables[1][orders[1]]),
            offsets=lambda chosen: lattice.offsets(shifts[cells[chosen]]),
            periodic_cofaces=cofaces,
            rounding=_rounding(tiling.points, magnitudes),
        )

    return in_time(clock, sum(len(own) for _, own in levels), build)


def _unit(points: Floats) -> float:
    """Return the least power of two above the points' extent."""
    return float(2.0 ** np.frexp(np.ptp(points, axis=0).max())[1])


def _rounding(points: Floats, magnitudes: Floats) -> float:
    return float(tolerance(_unit(points), magnitudes.max(), PRECISION))


def _near_origin(points: Floats) -> Floats:
    """Shift the axes on which that is exact (Sterbenz's lemma), to spare GUDHI exact arithmetic."""
    is_far = np.abs(points[0]) > 2 * np.ptp(points, axis=0)
    return points - np.where(is_far, points[0], 0.0)


def _tied_across(
    levels: Levels, magnitudes: Floats, threshold: float, precision: float
) -> tuple[list[Floats], float]:
    """Make reaches that differ by rounding equal, and move the threshold past a tie at it."""
    joined = np.concatenate([own for _, own in levels])
    order = np.argsort(joined)
    magnitudes = magnitudes[np.concatenate([simplices[:, 0] for simplices, _ in levels])[order]]
    joined[order] = rising = tied(joined[order], magnitudes, precision)
    ends = np.cumsum([len(own) for _, own in levels])
    return np.split(joined, ends[:-1]), last_scale(rising, magnitudes, threshold, precision)

"""A cloud as the source of a Rips or an alpha filtration. Atoms are a cloud with a box."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from homloc_ip.clouds.ambiguity import ask_if_swamped
from homloc_ip.clouds.box_and_radii import (
    recorded_options,
)
from homloc_ip.clouds.cloud import Cloud
from homloc_ip.clouds.from_data import cloud_of, recorded_cloud
from homloc_ip.clouds.from_table import (
    coordinate_names,
)
from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock, in_time
from homloc_ip.common.errors import HomlocWarning, InputError, blaming
from homloc_ip.common.validation import check_choice, check_not_negative
from homloc_ip.persistence.atoms.bonds import are_bonds, bond_scale
from homloc_ip.persistence.atoms.lattice import Lattice
from homloc_ip.persistence.filtration import Filtration
from homloc_ip.persistence.options import CloudOptions
from homloc_ip.persistence.points.alpha import alpha_filtration
from homloc_ip.persistence.points.rips import rips_filtration
from homloc_ip.persistence.source import Source, recorded_threshold, unit_rules
from homloc_ip.results.bars import Bar, FiltrationName
from homloc_ip.topology.coordinates import MAX_MAGNITUDE

# The length of an edge, and the area of a triangle, whose sides are 1.
_UNIT_VOLUMES = {1: 1.0, 2: 3**0.5 / 4}
# The part of a period from which three edges of Rips, or two of alpha, reach round the box.
_WRAPPING_SCALE = {"rips": 1 / 3, "alpha": 1 / 4}
# The alpha complex of more points is worth an order in which neighbours lie together in memory.
_POINTS_IN_CACHE, _CURVE_BITS = 3_000, 10


@dataclass(frozen=True, eq=False, kw_only=True)
class CloudSource(Source):
    WHAT = "points and distances"
    OPTIONS = CloudOptions

    subject: Cloud
    starts_at_bonds: bool

    @classmethod
    def of(cls, data: Any, dim: int, options: CloudOptions) -> Self:
        cloud = cloud_of(
            data,
            options.kind,
            options.columns,
            options.metric,
            box=options.box,
            radii=options.radii,
        )
        if options.metric is None:
            ask_if_swamped(cloud)
        return cls._of_cloud(cloud, dim, options)

    @classmethod
    def recorded(cls, data: Any, dim: int, recorded: Mapping[str, Any]) -> Self:
        return cls._of_cloud(recorded_cloud(data, recorded), dim, CloudOptions.among(recorded))

    @classmethod
    def _of_cloud(cls, cloud: Cloud, dim: int, options: CloudOptions) -> Self:
        if options.filtration is not None:
            check_choice("filtration", options.filtration, ("rips", "alpha"))
        name: FiltrationName = "alpha" if options.filtration == "alpha" else "rips"
        scales = _recorded_scales(cloud, name, options)
        _check_fit(cloud, name, dim)
        return cls(
            subject=cloud,
            name=name,
            dimension=dim,
            options=_recorded_reading(cloud) | unit_rules("a cloud", options) | scales,
            file=cloud.file,
            starts_at_bonds=isinstance(options.start, str),
        )

    def filtration(self, clock: Clock) -> Filtration:
        whole, dim, start = self.subject, self.dimension, self.options.get("start", -math.inf)
        size = len(whole if whole.pairs is None else whole.pairs)
        cloud, rows = in_time(clock, size, lambda: _needed_rows(whole, self.name))
        if self.name == "alpha":
            built = alpha_filtration(cloud, dim, (start, self.threshold), clock)
        else:
            built = rips_filtration(cloud, dim, self.threshold, clock)
        if "start" in self.options:
            built = built.started_at(start)
        if self.options.get("lengths") == "unit":
            built = replace(
                built,
                lengths=np.ones(len(built.lengths)),
                weights=lambda count: np.full(count, _UNIT_VOLUMES[dim]),
            )
        weights = np.ones if self.options.get("weights") == "unit" else built.weights
        return replace(built, labels=rows[built.labels], weights=weights)

    def names_of(self, rows: list[int]) -> list[str] | None:
        names = self.subject.names
        return None if names is None else [names[row] for row in rows]

    def column_names(self) -> list[str | int] | None:
        return coordinate_names(self.subject)

    def doubts(self, bars: list[Bar]) -> dict[str, Any]:
        cloud, start = self.subject, self.options.get("start")
        # A ring that is born at the start should be one of bonds alone.
        edges = (edge for bar in bars if bar.birth == start for edge in bar.cycle or ())
        has_rings = self.starts_at_bonds and self.dimension == 1
        return {
            "small_box": cloud.box is not None and _warn_of_small_box(cloud, self.name, bars),
            "unbonded": has_rings and not are_bonds(cloud, edges),
        }


def _check_fit(cloud: Cloud, filtration: str, dim: int) -> None:
    if dim > 2:
        raise InputError(f"a cloud's bars are found in dimension 1 or 2, not {dim}")
    if cloud.metric != "euclidean" and filtration == "alpha":
        raise InputError(f"the alpha filtration is Euclidean; for {cloud.metric}, use rips")
    if cloud.metric != "euclidean" and cloud.box is not None:
        raise InputError(f"a box is Euclidean; for {cloud.metric}, give none (--box none)")
    if cloud.radii is not None and filtration != "alpha":
        raise InputError("radii weigh the alpha filtration; choose it (--filtration alpha)")


def _recorded_reading(cloud: Cloud) -> dict[str, Any]:
    """Return what `recorded_cloud` needs to make this cloud of the data again."""
    options: dict[str, Any] = {"kind": cloud.kind}
    if cloud.file:
        options["read"] = dict(cloud.read_options)
    elif "columns" in cloud.read_options:
        options["columns"] = cloud.read_options["columns"]
    if cloud._notes:
        options["notes"] = list(cloud._notes)
    if cloud.metric != "euclidean":
        options["metric"] = cloud.metric
    return options | recorded_options(cloud)


def _recorded_scales(cloud: Cloud, filtration: str, options: CloudOptions) -> dict[str, float]:
    """Check where the filtration begins and ends. Only with radii can a scale be negative."""
    start, threshold = options.start, options.threshold
    if isinstance(start, str):
        if start != "bonds":
            raise InputError(f'the start must be a number or "bonds", not {start!r:.40}')
        with blaming(cloud.file):
            start = bond_scale(cloud, filtration)
    for name, scale in (("the threshold", threshold), ("the start", start)):
        if scale is not None and cloud.radii is None:
            check_not_negative(name, scale)
    if start is None:
        return recorded_threshold(threshold)
    if not isinstance(start, Real) or not abs(start) < MAX_MAGNITUDE:
        raise InputError(f"the start must be a finite number, not {start!r}")
    if isinstance(threshold, Real) and threshold < start:
        raise InputError(f"the start, {start:g}, is past the threshold, {threshold:g}")
    return {"start": float(start)} | recorded_threshold(threshold)


def _needed_rows(cloud: Cloud, filtration: str) -> tuple[Cloud, Ints]:
    """Keep the rows that cycles need: the first of equal points, and the ends of sparse entries.

    Of equal points with radii, that is the first of the largest.
    Sorted points make rounding, and every choice among equals, the same in any order of rows.
    """
    if cloud.pairs is not None:
        rows: Ints = np.union1d(cloud.pairs, [0])
        pairs = np.searchsorted(rows, cloud.pairs)
        return replace(cloud, size=len(rows), pairs=pairs, names=None), rows
    if cloud.points is None or cloud.metric != "euclidean":  # a metric may depend on every row
        return cloud, np.arange(len(cloud))
    places = cloud.points if cloud.box is None else Lattice(cloud.box).places(cloud.points)
    order = np.argsort(np.zeros(len(cloud)) if cloud.radii is None else -cloud.radii, kind="stable")
    rows = order[np.unique(places[order] + 0.0, axis=0, return_index=True)[1]]
    if filtration == "alpha" and len(rows) > _POINTS_IN_CACHE:
        rows = rows[_z_order(places[rows])]
    radii = None if cloud.radii is None else cloud.radii[rows]
    return replace(Cloud.from_points(cloud.points[rows] + 0.0), box=cloud.box, radii=radii), rows


def _z_order(points: Floats) -> Ints:
    """Sort along Morton's curve through the ranks of three coordinates, to keep neighbours near."""
    keys = np.zeros(len(points), np.int64)
    for axis, column in enumerate(points.T[:3]):
        ranks = np.unique(column, return_inverse=True)[1]
        steps = (ranks << _CURVE_BITS) // (ranks.max() + 1)
        for bit in range(_CURVE_BITS):
            keys |= (steps & 1 << bit) << 2 * bit + axis
    return np.argsort(keys, kind="stable")


def _warn_of_small_box(cloud: Cloud, filtration: str, bars: list[Bar]) -> bool:
    """Warn, and return True, if the bars of a box may not be those of its material."""
    assert cloud.points is not None and cloud.box is not None
    lattice = Lattice(cloud.box)
    period, wrapping = lattice.shortest, _WRAPPING_SCALE[filtration]
    largest = 0.0 if cloud.radii is None else float(cloud.radii.max())

    def reaches(scale: float, part: float) -> bool:
        return (part * period) ** 2 <= scale * abs(scale) + largest**2 < math.inf

    # Rips may lose every bar of a tiny cell, whose points are as near their images as each other.
    from_first = lattice.distances(cloud.points[1:] - cloud.points[0])
    loops = [bar for bar in bars if len(bar.birth_simplex) == 2]
    if (
        (filtration == "rips" and not bars and not np.any(from_first < wrapping * period))
        or sum(len(bar.winding or ()) == 1 for bar in loops) > len(lattice.vectors)
        or any(reaches(bar.birth, wrapping) for bar in bars)
        or any(reaches(bar.death, 1 / 2) for bar in bars if not bar.winds)
    ):
        message = (
            f"the box's shortest period, {period:.4g}, is small for the scale of these bars, at "
            "which points meet their own images. The result holds for this box, but a larger cell "
            "of the same material may have other rings and voids"
        )
        warnings.warn(message, HomlocWarning, stacklevel=4)
        return True
    return False

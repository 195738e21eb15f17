"""From whatever the user hands to `bars` to a filtration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from typing import Any, Literal

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import InputError, blaming
from homloc_ip.common.validation import check_choice, check_not_negative, check_whole
from homloc_ip.persistence.alpha import alpha_filtration
from homloc_ip.persistence.cloud import Cloud
from homloc_ip.persistence.filtration import Filtration, filtration_of
from homloc_ip.persistence.given import (
    listed_levels,
    lower_star_values,
    values_by_simplex,
    vertex_values,
)
from homloc_ip.persistence.rips import rips_filtration
from homloc_ip.persistence.simplex_tree import is_simplex_tree, tree_levels
from homloc_ip.topology.complex import Complex, complex_of, space_of
from homloc_ip.topology.measures import Measures, Values
from homloc_ip.topology.skeleton import MAX_SIMPLEX_VERTICES, Skeleton
from homloc_ip.topology.space import Space, parse_points

_LARGEST = float(np.finfo(float).max)


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """Checked input for the bars of one dimension.

    Attributes:
        values: For a complex, the value of each simplex, by dimension.
        options: What a result records, so that `recorded_source` can rebuild this.
    """

    subject: Cloud | Complex
    name: Literal["rips", "alpha", "given"]
    dimension: int
    options: dict[str, Any]
    values: list[Floats] | None = None

    @property
    def file(self) -> str | None:
        subject = self.subject
        return subject.file if isinstance(subject, Cloud) else space_of(subject).origin.file

    def names_of(self, rows: list[int]) -> list[str] | None:
        names = self.subject.names if isinstance(self.subject, Cloud) else None
        return None if names is None else [names[row] for row in rows]

    def filtration(self, clock: Clock) -> Filtration:
        subject, dim = self.subject, self.dimension
        threshold = self.options.get("threshold", math.inf)
        if isinstance(subject, Cloud):
            build = alpha_filtration if self.name == "alpha" else rips_filtration
            cloud, rows = _needed_rows(subject)
            built = build(cloud, dim, threshold, self.options.get("lengths") == "unit", clock)
            built = replace(built, labels=rows[built.labels])
            return (
                replace(built, weights=np.ones) if self.options.get("weights") == "unit" else built
            )
        assert self.values is not None
        built = filtration_of(space_of(subject).measures, dim, self.values)
        # A simplex of infinite value never arrives.
        return replace(built, threshold=min(threshold, _LARGEST))


def _needed_rows(cloud: Cloud) -> tuple[Cloud, Ints]:
    """Keep the rows that cycles need: the first of equal points, and the ends of sparse entries.

    Sorted points make rounding, and every choice among equals, the same in any order of rows.
    """
    if cloud.pairs is not None:
        rows: Ints = np.union1d(cloud.pairs, [0])
        pairs = np.searchsorted(rows, cloud.pairs)
        return replace(cloud, size=len(rows), pairs=pairs, names=None), rows
    if cloud.points is None:
        return cloud, np.arange(len(cloud))
    points, rows = np.unique(cloud.points + 0.0, axis=0, return_index=True)
    return Cloud.from_points(points), rows


def source_of(
    data: Any,
    dim: int,
    filtration: str | None = None,
    *,
    threshold: float | None = None,
    kind: str | None = None,
    values: Any = None,
    coordinates: Any = None,
    lengths: Values = None,
    weights: Values = None,
) -> Source:
    """Check the arguments of `bars` that define the filtration."""
    check_whole("the dimension of bars", dim, 1, MAX_SIMPLEX_VERTICES)
    if _is_filtered(data):
        _refuse("a complex", kind=kind, filtration=None if filtration == "given" else filtration)
        source = _given_source(data, int(dim), values, coordinates, lengths, weights)
    else:
        _refuse("points and distances", values=values, coordinates=coordinates)
        if threshold is not None:
            check_not_negative("the threshold", threshold)
        source = _cloud_source(_cloud(data, kind), int(dim), filtration, lengths, weights)
    if threshold is None:
        return source
    if not isinstance(threshold, Real) or math.isnan(threshold):
        raise InputError(f"the threshold must be a number, not {threshold!r}")
    recorded = {} if threshold == math.inf else {"threshold": max(float(threshold), -_LARGEST)}
    return replace(source, options=source.options | recorded)


def recorded_source(data: Any, dim: int, name: str, options: Mapping[str, Any]) -> Source:
    """Rebuild the source of a result from its data and its `options`."""
    if _is_filtered(data) != (name == "given"):
        wanted = "a filtered complex" if name == "given" else "points or distances"
        raise InputError(f"these bars belong to {wanted}, not to a {type(data).__name__}")
    keywords = ["threshold"]
    keywords += ["values", "coordinates"] if name == "given" else ["kind", "lengths", "weights"]
    source = source_of(data, dim, name, **{keyword: options.get(keyword) for keyword in keywords})
    if isinstance(source.subject, Cloud):
        return source
    return replace(source, subject=complex_of(space_of(source.subject).with_recorded(options)))


def _cloud_source(
    cloud: Cloud, dim: int, filtration: str | None, lengths: Values, weights: Values
) -> Source:
    if filtration is not None:
        check_choice("filtration", filtration, ("rips", "alpha"))
    if dim > 2:
        raise InputError(f"a cloud's bars are found in dimension 1 or 2, not {dim}")
    options: dict[str, Any] = {"kind": cloud.kind}
    if cloud.file:
        options["read"] = dict(cloud.read_options)
    for name, rule in (("lengths", lengths), ("weights", weights)):
        if rule is not None and not (isinstance(rule, str) and rule in ("unit", "geometric")):
            raise InputError('for a cloud, expected "unit" or "geometric"', place=name)
        if rule == "unit":
            options[name] = rule
    return Source(
        subject=cloud,
        name="alpha" if filtration == "alpha" else "rips",
        dimension=dim,
        options=options,
    )


def _given_source(
    data: Any, dim: int, values: Any, coordinates: Any, lengths: Values, weights: Values
) -> Source:
    options: dict[str, Any] = {}
    if isinstance(data, Complex):
        _refuse("a Complex", coordinates=coordinates)
        if values is None:
            raise InputError("a Complex needs values=, a number for each of its vertices")
        space = space_of(data)
        heights = vertex_values(space.skeleton, values)
        options["values"] = heights.tolist()
        by_simplex = lower_star_values(space.skeleton, heights, dim + 1)
    else:
        _refuse("simplices that have values", values=values)
        space, by_simplex = _valued_simplices(data, dim, parse_points(coordinates))
        if space.points is not None:
            options["coordinates"] = space.points.tolist()
    with blaming(space.origin.file):
        space = space.remeasured(lengths, weights)
    return Source(
        subject=complex_of(space),
        name="given",
        dimension=dim,
        options=options | space.recorded_options(),
        values=by_simplex,
    )


def _refuse(what: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f"the argument {name} does not apply to {what}")


def _is_filtered(data: Any) -> bool:
    """Tell a complex, or (simplex, value) pairs, from a table of numbers."""
    if isinstance(data, Complex) or is_simplex_tree(data):
        return True
    if isinstance(data, Mapping):
        return not hasattr(data, "tocoo")
    if not isinstance(data, list | tuple):
        return hasattr(data, "__next__")
    if not data or not isinstance(data[0], list | tuple) or len(data[0]) != 2:
        return False
    return np.iterable(data[0][0]) and not isinstance(data[0][0], str)


def _valued_simplices(data: Any, dim: int, points: Floats | None) -> tuple[Space, list[Floats]]:
    levels = tree_levels(data, dim + 1) if is_simplex_tree(data) else listed_levels(data)
    if not levels:
        raise InputError("a filtration needs at least one simplex")
    skeleton = Skeleton([table for table, _ in levels])
    if skeleton.labels[0] < 0:
        raise InputError(f"the vertex {skeleton.labels[0]} is negative")
    if points is not None and skeleton.labels[-1] < len(points):
        points = points[skeleton.labels]
    space = Space(Measures(skeleton, parse_points(points, skeleton.count(0))))
    return space, values_by_simplex(skeleton, levels, dim + 1)


def _cloud(data: Any, kind: str | None) -> Cloud:
    if kind is not None:
        check_choice("kind", kind, ("points", "distances", "sparse"))
    if isinstance(data, str | PathLike):
        raise InputError("expected data, not the name of a file; read it with read_cloud(path)")
    cloud = Cloud.from_sparse(data) if hasattr(data, "tocoo") else data
    if isinstance(cloud, Cloud):
        if kind not in (None, cloud.kind) and (kind, cloud.kind) != ("distances", "sparse"):
            raise InputError(f"the kind of this cloud is {cloud.kind!r}, not {kind!r}")
        return cloud
    if kind == "distances":
        return Cloud.from_distances(data)
    if kind == "sparse":
        raise InputError("expected a SciPy sparse matrix; for a list, see Cloud.from_pairs")
    cloud = Cloud.from_points(data)
    if kind is None and cloud.points is not None and cloud.points.shape[1] == len(cloud):
        raise InputError(
            f"a {len(cloud)} by {len(cloud)} table could be points or distances; "
            'pass kind="points" or kind="distances"'
        )
    return cloud

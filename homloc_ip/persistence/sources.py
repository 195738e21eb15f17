"""From whatever the user hands to `bars` to a filtration."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from typing import Any, Literal

import numpy as np

from homloc_ip.core.complex import Complex, complex_of, space_of
from homloc_ip.core.errors import InputError, blaming
from homloc_ip.core.measures import Measures, Values
from homloc_ip.core.settings import Clock, check_choice, check_not_negative, check_whole
from homloc_ip.core.skeleton import MAX_SIMPLEX_VERTICES, Skeleton
from homloc_ip.core.space import Space, parse_points
from homloc_ip.kernels.jit import Floats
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

_NO_LARGEST = float(np.finfo(float).max)


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """Checked input for the bars of one dimension.

    Attributes:
        values: For a complex, the value of each simplex, by dimension.
        options: The keywords of `source_of` that rebuild this, as a result records them.
    """

    subject: Cloud | Complex
    name: Literal["rips", "alpha", "given"]
    dimension: int
    threshold: float
    options: dict[str, Any]
    values: list[Floats] | None = None

    @property
    def file(self) -> str | None:
        subject = self.subject
        return subject.file if isinstance(subject, Cloud) else space_of(subject).origin.file

    @property
    def has_unit_weights(self) -> bool:
        return self.options.get("weights") == "unit"

    def filtration(self, clock: Clock) -> Filtration:
        subject, dim, unit = self.subject, self.dimension, self.options.get("lengths") == "unit"
        if isinstance(subject, Cloud):
            if self.name == "alpha":
                return alpha_filtration(subject, dim, self.threshold, unit)
            return rips_filtration(subject, dim, self.threshold, unit, clock)
        assert self.values is not None
        measures = space_of(subject).measures
        filtration = filtration_of(
            measures.skeleton,
            dim,
            self.values,
            measures.lengths,
            lambda cells: measures.weights(dim, cells),
        )
        return replace(filtration, threshold=min(self.threshold, _NO_LARGEST))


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
    given = isinstance(data, Complex) or is_simplex_tree(data) or _lists_simplices(data)
    if filtration is not None and not (given and filtration == "given"):
        check_choice("filtration", filtration, ("rips", "alpha"))
    if threshold is not None and not given:
        check_not_negative("the threshold", threshold)
    if threshold is not None and (not isinstance(threshold, Real) or math.isnan(threshold)):
        raise InputError(f"the threshold must be a number, not {threshold!r}")
    limit = math.inf if threshold is None else float(threshold)
    options: dict[str, Any] = {} if limit == math.inf else {"threshold": max(limit, -_NO_LARGEST)}
    for name, rule in (("lengths", lengths), ("weights", weights)):
        if rule is not None and not (isinstance(rule, str) and rule in ("unit", "geometric")):
            raise InputError('for bars, expected "unit" or "geometric"', place=name)
        options |= {} if rule is None else {name: rule}
    if not given:
        _refuse("points and distances", values=values, coordinates=coordinates)
        cloud = _cloud(data, kind)
        if dim > 2:
            raise InputError(f"a cloud's bars are found in dimension 1 or 2, not {dim}")
        options |= {"kind": cloud.kind} | ({"read": dict(cloud.read_options)} if cloud.file else {})
        rule_name: Literal["rips", "alpha"] = "alpha" if filtration == "alpha" else "rips"
        return Source(
            subject=cloud, name=rule_name, dimension=int(dim), threshold=limit, options=options
        )
    _refuse("a complex", kind=kind, filtration=None if filtration == "given" else filtration)
    if isinstance(data, Complex):
        _refuse("a Complex", coordinates=coordinates)
        if values is None:
            raise InputError("a Complex needs values=, a number for each of its vertices")
        space = space_of(data)
        options["values"] = vertex_values(space.skeleton, values).tolist()
        by_simplex = lower_star_values(space.skeleton, options["values"], dim + 1)
    else:
        _refuse("simplices that have values", values=values)
        space, by_simplex = _valued_simplices(data, dim, parse_points(coordinates))
        if space.points is not None:
            options["coordinates"] = space.points.tolist()
    with blaming(space.origin.file):
        subject = complex_of(space.remeasured(lengths, weights))
    return Source(
        subject=subject,
        name="given",
        dimension=int(dim),
        threshold=limit,
        options=options,
        values=by_simplex,
    )


def _refuse(what: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f"{name} does not apply to {what}")


def _lists_simplices(data: Any) -> bool:
    """Tell (simplex, value) pairs from the rows of a table."""
    if isinstance(data, Mapping):
        return not hasattr(data, "tocoo")
    if not isinstance(data, list | tuple):
        return hasattr(data, "__next__")
    first = data[0] if data else None
    return isinstance(first, list | tuple) and len(first) == 2 and isinstance(first[0], Iterable) and not isinstance(first[0], str)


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
    if kind is None and np.shape(cloud.points) == (len(cloud),) * 2:
        raise InputError(
            f"a {len(cloud)} by {len(cloud)} table could be points or distances; "
            'pass kind="points" or kind="distances"'
        )
    return cloud

"""A complex as the rest of the package sees it: arrays, and what was worked out from them."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import EntryError, InputError
from homloc_ip.common.masked_arrays import refuse_masked
from homloc_ip.problem.problem import Problem
from homloc_ip.topology.chain_complex import ChainComplex
from homloc_ip.topology.measures import MAX_MAGNITUDE, Assignment, Measures, Values
from homloc_ip.topology.skeleton import Skeleton

_NUMBER = (int, float, np.integer, np.floating)


@dataclass(frozen=True)
class Origin:
    """Where a complex was read from, and what the reader did to it."""

    file: str | None = None
    notes: tuple[str, ...] = ()
    # The arguments of `read` that reproduce it, such as a welding tolerance.
    read_options: Mapping[str, Any] = field(default_factory=dict)
    # Vertex numbers of an STL mean nothing to other programs, so results carry coordinates.
    invented_numbers: bool = False


def parse_points(coordinates: ArrayLike | None, count: int | None = None) -> Floats | None:
    """Check a table of coordinates, which has `count` rows if that is given."""
    if coordinates is None:
        return None
    refuse_masked(coordinates, "coordinates")
    try:
        given = np.asarray(coordinates)
        points = np.array(given, np.float64, order="C") if given.dtype.kind in "iuf" else None
    except ValueError:
        points = None
    if points is None or points.ndim != 2 or not points.shape[1]:
        raise _fault_in_points(coordinates)
    if count is not None and len(points) != count:
        cause = f"there are {len(points)} rows, but the complex has {count} vertices"
        raise InputError(cause, place="coordinates")
    sound = (np.abs(points) <= MAX_MAGNITUDE).all(axis=1)
    if not sound.all():
        row = int(np.argmin(sound))
        fault = "NaN" if np.isnan(points[row]).any() else f"infinite or past ±{MAX_MAGNITUDE:g}"
        raise EntryError(f"a coordinate is {fault}", "coordinates", row)
    return points


def _fault_in_points(rows: Any) -> InputError:
    for index, row in enumerate(rows if isinstance(rows, list | tuple) else ()):
        row = row.tolist() if isinstance(row, np.ndarray) else row
        if not isinstance(row, list | tuple) or not all(isinstance(x, _NUMBER) for x in row):
            cause = f"expected a row of numbers, not {reprlib.repr(row)}"
            return EntryError(cause, "coordinates", index)
        if len(row) != len(rows[0]):
            cause = f"this row has {len(row)} numbers, but the first has {len(rows[0])}"
            return EntryError(cause, "coordinates", index)
    return InputError("expected one row of numbers for each vertex", place="coordinates")


@dataclass(frozen=True, eq=False)
class Space:
    """`own_measures` came with the complex; `measures` has the user's later changes over them."""

    own_measures: Measures
    length_changes: Assignment = field(default_factory=Assignment)
    weight_changes: Assignment = field(default_factory=Assignment)
    cycle: tuple[int, Ints] | None = None
    meta: Mapping[str, Any] = field(default_factory=dict)
    origin: Origin = field(default_factory=Origin)
    # The numbered basis of each dimension. No change of measures touches it, so copies share it.
    class_bases: dict[int, list[Ints]] = field(default_factory=dict)

    @property
    def skeleton(self) -> Skeleton:
        return self.own_measures.skeleton

    @property
    def chains(self) -> ChainComplex:
        return self.skeleton.chains

    @property
    def points(self) -> Floats | None:
        return self.own_measures.points

    @cached_property
    def measures(self) -> Measures:
        if self.length_changes.is_default and self.weight_changes.is_default:
            return self.own_measures
        return self.own_measures.changed(self.length_changes, self.weight_changes)

    def remeasured(self, lengths: Values, weights: Values) -> Space:
        new_lengths = Assignment.parse(self.skeleton, lengths, "lengths")
        new_weights = Assignment.parse(self.skeleton, weights, "weights")
        self.measures.changed(new_lengths, new_weights)  # raises now, not at first use
        return replace(
            self,
            length_changes=self.length_changes.under(new_lengths),
            weight_changes=self.weight_changes.under(new_weights),
        )

    def recorded_options(self) -> dict[str, Any]:
        """Return what a result must record so that this space can be rebuilt from its file."""
        options = dict(self.origin.read_options)
        for name, changes in (("lengths", self.length_changes), ("weights", self.weight_changes)):
            if not changes.is_default:
                options[name] = {"rule": changes.rule, "values": changes.pairs(self.skeleton)}
        return options

    def with_recorded(self, options: Mapping[str, Any]) -> Space:
        """Apply the lengths and weights of `recorded_options`."""
        space = self
        for part in ("rule", "values"):
            recorded = [options.get(name, {}) for name in ("lengths", "weights")]
            if not all(isinstance(entry, Mapping) for entry in recorded):
                raise InputError("lengths and weights must be objects", place="options")
            if any(entry.get(part) for entry in recorded):
                space = space.remeasured(*(entry.get(part) or None for entry in recorded))
        return space

    def problem(self, dim: int, cycle: Ints, objective: str, needs_volume: bool = False) -> Problem:
        """Pose the localization of the class of `cycle`."""
        try:
            cost = self.measures.weights(dim)
        except InputError:
            if needs_volume or objective == "volume":
                raise
            cost = np.ones(self.skeleton.count(dim))  # it only breaks ties
        annotation = self.chains.annotation(dim)
        return Problem(
            chains=self.chains,
            dimension=dim,
            objective=objective,
            cost=cost,
            allowed=np.ones(len(cost), np.bool_),
            phi=annotation,
            target=annotation.sum_of(cycle),
            cell_vertices=self.skeleton.vertices_of(dim),
            vertex_labels=self.skeleton.labels,
            metric=self.measures.metric,
            known_start=cycle,
            phi_is_complete=True,
        )

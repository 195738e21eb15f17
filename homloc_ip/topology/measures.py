"""The lengths and weights of a complex: their defaults, and what the user sets over them."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import EntryError, InputError
from homloc_ip.topology.metric import Metric
from homloc_ip.topology.simplex_lists import find_simplices
from homloc_ip.topology.simplex_volumes import volumes_from_lengths, volumes_from_points
from homloc_ip.topology.skeleton import Skeleton

Values = str | Mapping[Any, float] | Iterable[Any] | None

# Sums and squares of numbers up to this size stay finite.
MAX_MAGNITUDE = 1e100


def _split_pairs(values: Any, name: str) -> tuple[list[Any], list[float]]:
    if not np.iterable(values):
        raise InputError('expected "unit", "geometric" or [simplex, number] pairs', place=name)
    simplices, numbers = [], []
    for index, pair in enumerate(values.items() if isinstance(values, Mapping) else values):
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise EntryError(f"expected [simplex, number], not {reprlib.repr(pair)}", name, index)
        simplex, number = pair
        if isinstance(number, bool) or not isinstance(number, float | Real):
            raise EntryError(f"{reprlib.repr(number)} is not a number", name, index)
        if isinstance(number, np.floating):  # in single precision the limit itself is infinite
            number = float(number)
        if number != number:
            raise EntryError(f"the value for {reprlib.repr(simplex)} is NaN", name, index)
        if number < -MAX_MAGNITUDE or not number <= MAX_MAGNITUDE:
            cause = f"the value for {reprlib.repr(simplex)} is infinite or past ±{MAX_MAGNITUDE:g}"
            raise EntryError(cause, name, index)
        simplices.append(simplex)
        numbers.append(float(number))
    return simplices, numbers


@dataclass(frozen=True, eq=False)
class Assignment:
    """A rule ("unit", "geometric" or None for the default), and numbers for single simplices."""

    rule: str | None = None
    # For each dimension, a number for every simplex: NaN where the rule decides.
    numbers: Mapping[int, Floats] = field(default_factory=dict)

    @property
    def is_default(self) -> bool:
        return self.rule is None and not self.numbers

    @classmethod
    def parse(cls, skeleton: Skeleton, values: Values, name: str) -> Assignment:
        if values is None:
            return cls()
        if isinstance(values, str):
            if values not in ("unit", "geometric"):
                cause = f'expected "unit", "geometric" or a list, not {reprlib.repr(values)}'
                raise InputError(cause, place=name)
            return cls(values)
        simplices, listed = _split_pairs(values, name)
        numbers = {}
        for dim, (positions, cells) in find_simplices(skeleton, simplices, name).items():
            given = np.array(listed)[positions]
            numbers[dim] = np.full(skeleton.count(dim), np.nan)
            numbers[dim][cells] = given
            faults = {"is given two different values": numbers[dim][cells] != given}
            if name == "lengths":
                faults["is no edge, so it has no length"] = np.full(len(given), dim != 1)
                faults["has a negative length"] = given < 0
            for fault, wrong in faults.items():
                if wrong.any():
                    at = np.argmax(wrong)
                    simplex = skeleton.labelled(dim, cells[at : at + 1])[0]
                    raise EntryError(f"the simplex {simplex} {fault}", name, int(positions[at]))
        return cls(None, numbers)

    def under(self, change: Assignment) -> Assignment:
        """Apply a change: a rule starts afresh, and numbers replace only their own simplices'."""
        if change.rule is not None:
            return change
        numbers = dict(self.numbers)
        for dim, new in change.numbers.items():
            numbers[dim] = np.where(np.isnan(new), numbers.get(dim, new), new)
        return Assignment(self.rule, numbers)

    def pairs(self, skeleton: Skeleton) -> list[list[Any]]:
        """List the numbers as [simplex, number], in the user's labels."""
        pairs: list[list[Any]] = []
        for dim, numbers in sorted(self.numbers.items()):
            cells = np.flatnonzero(~np.isnan(numbers))
            listed = zip(skeleton.labelled(dim, cells), numbers[cells].tolist(), strict=True)
            pairs += map(list, listed)
        return pairs


@dataclass(frozen=True, eq=False)
class Measures:
    """Lengths give the metric and weights the volume. Both are worked out on first use."""

    skeleton: Skeleton
    points: Floats | None
    given_lengths: Assignment = field(default_factory=Assignment)
    given_weights: Assignment = field(default_factory=Assignment)

    def __post_init__(self) -> None:
        if self.given_lengths.rule == "geometric" and self.points is None:
            raise InputError("geometric lengths need coordinates", place="lengths")
        if self.given_weights.rule == "geometric" and not self.has_geometry:
            raise InputError("geometric weights need coordinates or lengths", place="weights")

    def changed(self, lengths: Assignment, weights: Assignment) -> Measures:
        return replace(
            self,
            given_lengths=self.given_lengths.under(lengths),
            given_weights=self.given_weights.under(weights),
        )

    @property
    def has_geometry(self) -> bool:
        return self.points is not None or not self.given_lengths.is_default

    @property
    def _follows_points(self) -> bool:
        return self.points is not None and self.given_lengths.rule != "unit"

    @cached_property
    def lengths(self) -> Floats:
        edges = self.skeleton.simplices(1)
        if self.points is not None and self._follows_points:
            lengths = volumes_from_points(self.points, edges)
        else:
            lengths = np.ones(len(edges))
        given = self.given_lengths.numbers.get(1, lengths)
        return np.where(np.isnan(given), lengths, given)

    @cached_property
    def metric(self) -> Metric:
        return Metric(self.skeleton.chains.boundary(1), self.lengths)

    @cached_property
    def _weights(self) -> dict[int, Floats]:
        return {}

    def weights(self, dim: int, cells: Ints | None = None) -> Floats:
        """Return the weights of all simplices of a dimension, or of the given ones."""
        if cells is not None:
            return self._weights[dim][cells] if dim in self._weights else self._weigh(dim, cells)
        if dim not in self._weights:
            self._weights[dim] = self._weigh(dim, np.arange(self.skeleton.count(dim)))
        return self._weights[dim]

    def _weigh(self, dim: int, cells: Ints) -> Floats:
        if dim not in self.given_weights.numbers:
            return self._by_rule(dim, cells)
        weights = self.given_weights.numbers[dim][cells]
        unset = np.isnan(weights)
        weights[unset] = self._by_rule(dim, cells[unset])
        return weights

    def _by_rule(self, dim: int, cells: Ints) -> Floats:
        unit = self.given_weights.rule == "unit" or not self.has_geometry
        if dim == 0 or unit or not len(cells):
            return np.ones(len(cells))
        if dim == 1:
            return self.lengths[cells]
        simplices = self.skeleton.simplices(dim)[cells]
        with np.errstate(over="ignore"):
            if self.points is not None and self._follows_points and not self.given_lengths.numbers:
                volumes = volumes_from_points(self.points, simplices)
            else:
                volumes = volumes_from_lengths(self._length_matrices(simplices))
        if not np.isfinite(volumes).all():
            at = np.argmin(np.isfinite(volumes))
            simplex = self.skeleton.labelled(dim, cells[at : at + 1])[0]
            fault = "is too large" if np.isinf(volumes[at]) else "cannot have its edge lengths"
            raise InputError(
                f"the simplex {simplex} {fault}, so it has no {'area' if dim == 2 else 'volume'}; "
                "give it a weight, or use unit weights",
                place="lengths",
            )
        return volumes

    def _length_matrices(self, simplices: Ints) -> Floats:
        corners = simplices.shape[1]
        matrices = np.zeros((len(simplices), corners, corners))
        for i, j in combinations(range(corners), 2):
            edges = self.skeleton.find_numbered(simplices[:, [i, j]])
            matrices[:, i, j] = matrices[:, j, i] = self.lengths[edges]
        return matrices

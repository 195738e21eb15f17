"""Filtrations that the user gives: simplices with values, or a function on vertices."""

import reprlib
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats
from homloc_ip.common.errors import EntryError, InputError
from homloc_ip.common.masked_arrays import refuse_masked
from homloc_ip.persistence.simplex_tree import Levels
from homloc_ip.topology.measures import MAX_MAGNITUDE
from homloc_ip.topology.simplex_lists import simplex_tables
from homloc_ip.topology.skeleton import Skeleton


def listed_levels(pairs: Iterable[Any]) -> Levels:
    """Check (simplex, value) pairs or a dict of them, and group the simplices by size."""
    simplices, values = [], []
    for index, pair in enumerate(pairs.items() if isinstance(pairs, Mapping) else pairs):
        if not isinstance(pair, list | tuple) or len(pair) != 2 or not isinstance(pair[1], Real):
            cause = f"expected (simplex, value), not {reprlib.repr(pair)}"
            raise EntryError(cause, "simplices", index)
        simplices.append(pair[0])
        try:
            values.append(float(pair[1]))
        except OverflowError:
            raise EntryError(f"the value is past ±{MAX_MAGNITUDE:g}", "simplices", index) from None
    numbers = np.array(values)
    return [(table, numbers[at]) for at, table in simplex_tables(simplices, "simplices")]


def values_by_simplex(skeleton: Skeleton, levels: Levels, most: int) -> list[Floats]:
    """Return the value of each simplex, by dimension up to `most`.

    A face that is not listed arrives with its first coface.
    """
    top = max(most, skeleton.dimension)
    values = [np.full(skeleton.count(dim), np.nan) for dim in range(top + 1)]
    for table, given in levels:
        own, cells = values[table.shape[1] - 1], skeleton.find(table)
        own[cells] = given
        faults = {
            f"is NaN or past ±{MAX_MAGNITUDE:g}": ~(np.abs(given) <= MAX_MAGNITUDE)
            & (given != np.inf),
            "is given twice, differently": own[cells] != given,
        }
        for fault, wrong in faults.items():
            if wrong.any():
                raise InputError(f"the value of {table[np.argmax(wrong)].tolist()} {fault}")
    for dim in range(top, 0, -1):
        faces = skeleton.chains.boundary(dim).entries.reshape(-1, dim + 1)
        unlisted = np.isnan(values[dim - 1])
        if unlisted.any():
            earliest = np.full(len(unlisted), np.inf)
            np.minimum.at(earliest, faces.ravel(), np.repeat(values[dim], dim + 1))
            values[dim - 1][unlisted] = earliest[unlisted]
        late = values[dim - 1][faces] > values[dim][:, None]
        if late.any():
            cell, side = np.argwhere(late)[0]
            face = faces[cell, side]
            raise InputError(
                f"the simplex {skeleton.labelled(dim, cell)} has the value "
                f"{values[dim][cell]:.15g}, so it arrives before its face "
                f"{skeleton.labelled(dim - 1, face)}, which has {values[dim - 1][face]:.15g}"
            )
    return values[: most + 1]


def lower_star_values(skeleton: Skeleton, heights: Floats, most: int) -> list[Floats]:
    """Give each simplex the greatest value of its vertices, by dimension up to `most`."""
    return [heights[skeleton.simplices(dim)].max(axis=1) for dim in range(most + 1)]


def vertex_values(skeleton: Skeleton, function: Any) -> Floats:
    """Check a number for each vertex: a list in the order of rising labels, or a dict by label."""
    labels = skeleton.labels.tolist()
    if isinstance(function, Mapping):
        missing = next((label for label in labels if label not in function), None)
        if missing is not None:
            raise InputError(f"the vertex {missing} has no value", place="values")
        function = [function[label] for label in labels]
    refuse_masked(function, "values")
    try:
        heights = np.asarray(function)
    except ValueError:
        heights = np.empty(0)
    if heights.dtype.kind not in "iuf" or heights.shape != (len(labels),):
        cause = f"expected one number for each of the {len(labels)} vertices"
        raise InputError(cause, place="values")
    wrong = ~(np.abs(heights.astype(np.float64)) <= MAX_MAGNITUDE)
    if wrong.any():
        at = int(np.argmax(wrong))
        cause = f"the value of the vertex {labels[at]} is NaN, infinite or past ±{MAX_MAGNITUDE:g}"
        raise EntryError(cause, "values", at)
    return heights.astype(np.float64)

"""From a few picked vertices or points to a loop."""

import reprlib
import warnings
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import EntryError, HomlocWarning, InputError
from homloc_ip.gf2.matrix import add_chains
from homloc_ip.topology.simplex_lists import find_cells
from homloc_ip.topology.space import Space, parse_points

Picks = Iterable[int | Iterable[float]]


def _snapped(space: Space, pick: Any, index: int) -> int:
    shown = reprlib.repr(pick)
    try:
        if isinstance(pick, Integral):
            return int(find_cells(space.skeleton, [[int(pick)]], "through")[1][0])
        point = parse_points([pick])
    except InputError:
        cause = f"{shown} is neither a vertex of the complex nor a point"
        raise EntryError(cause, "through", index) from None
    if space.points is None or point is None:
        cause = f"the complex has no coordinates, so the point {shown} cannot be snapped to it"
        raise EntryError(cause, "through", index)
    if point.shape[1] != space.points.shape[1]:
        cause = f"the point {shown} needs {space.points.shape[1]} coordinates"
        raise EntryError(cause, "through", index)
    on_an_edge = np.flatnonzero(space.chains.boundary(1).T.sizes)
    return int(on_an_edge[np.argmin(((space.points[on_an_edge] - point) ** 2).sum(axis=1))])


def sketch_loop(space: Space, picks: Picks) -> Ints:
    """Join the picks in order, and the last to the first, by shortest paths."""
    if not space.skeleton.count(1):
        raise InputError("the complex has no edges to draw a loop on", place="through")
    if not np.iterable(picks):
        raise InputError("expected a list of vertices or points", place="through")
    stops = [_snapped(space, pick, index) for index, pick in enumerate(picks)]
    if len(stops) < 2:
        raise InputError("a loop needs at least two picks, and usually three", place="through")
    paths = []
    for index, (here, there) in enumerate(zip(stops, stops[1:] + stops[:1], strict=True)):
        path = space.measures.metric.path(here, there)
        if path is None:
            first, second = space.skeleton.labels[[here, there]]
            raise EntryError(f"no path joins the vertices {first} and {second}", "through", index)
        paths.append(path)
    loop = add_chains(*paths)
    if not len(space.chains.annotation(1).sum_of(loop)):
        warnings.warn(
            "the sketched loop is trivial: it goes round no hole. "
            "Spread three or more picks round the hole",
            HomlocWarning,
            stacklevel=3,
        )
    return loop

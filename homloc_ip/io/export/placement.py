"""The vertices of a complex or the rows of a cloud, placed in space."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, groupby
from typing import Any

import msgspec
import numpy as np

from homloc_ip.clouds.cloud import Cloud
from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import InputError
from homloc_ip.io.export.named_cycles import NamedCycle
from homloc_ip.results.bars import Offsets
from homloc_ip.topology.base_complex import MAX_DIMENSION, BaseComplex, any_chains_of
from homloc_ip.topology.cell_complex import CellComplex
from homloc_ip.topology.complex import Complex, chains_of
from homloc_ip.topology.coordinates import parse_points
from homloc_ip.topology.layout.stress import distance_layout, graph_layout, padded, principal_axes
from homloc_ip.topology.naming import find_cells
from homloc_ip.topology.pixels import Image
from homloc_ip.topology.simplex_lists import Chain
from homloc_ip.topology.simplicial_complex import SimplicialComplex

_OWN_LAYOUT = "positions from the instance's layout"
_WRONG_DIMENSION = "the result's dimension, {}, is not that of its simplices"
_MOST_WORDS = 200


@dataclass(frozen=True)
class Placement:
    """Vertex i has the user's number `labels[i]` and the three coordinates `points[i]`.

    `remark` says where the points come from, unless they are the user's own. An instance's own
    layout may have `words`, each at a point, and `parts`: for each vertex, a number from 1 for the
    part that it belongs to, or 0.

    `cloud` is that whose own coordinates these are. If it is periodic, more vertices may follow its
    rows: `images` has their numbers by row and offset, and `outline` the edges of the box.
    """

    labels: Ints
    points: Floats
    remark: str = ""
    names: tuple[str, ...] | None = None
    chains: SimplicialComplex | None = None
    words: tuple[tuple[str, Floats], ...] = ()
    parts: Ints | None = None
    cloud: Cloud | None = None
    images: Mapping[tuple[int, ...], int] = field(default_factory=dict)
    outline: Ints | None = None

    def locate(self, cycle: Chain, dim: int, offsets: Offsets | None = None) -> Ints:
        own = self.labels if self.cloud is None else self.labels[: len(self.cloud)]
        vertices = locate(own, self.chains, cycle, dim)
        for simplex, moves in zip(
            vertices, offsets if offsets and self.images else (), strict=False
        ):
            keys = zip(simplex.tolist(), moves, strict=True)
            simplex[:] = [self.images.get((row, *move), row) for row, move in keys]
        return vertices

    def locate_each(self, cycles: Sequence[NamedCycle]) -> list[Ints]:
        """Like `locate` for each cycle, in one pass for those of a dimension."""
        located: list[Ints] = []
        for dim, group in groupby(cycles, lambda item: item.dimension):
            items = list(group)
            cells = [cell for item in items for cell in item.cycle]
            offsets = [own for item in items for own in item.offsets or ()]
            simplices = self.locate(cells, dim, offsets)
            each = len(simplices) // max(len(cells), 1)  # a cube is several simplices
            located += np.split(simplices, each * np.cumsum([len(i.cycle) for i in items]))[:-1]
        return located

    def dimension_of(self, cell: list[int]) -> int:
        return len(cell) - 1


def locate(labels: Ints, chains: SimplicialComplex | None, cycle: Chain, dim: int) -> Ints:
    """Turn labels into vertex numbers. Simplices and their vertices keep their order."""
    if not 0 <= dim <= MAX_DIMENSION or any(len(simplex) != dim + 1 for simplex in cycle):
        raise InputError(_WRONG_DIMENSION.format(dim))
    if chains is not None:
        check_cells(chains, cycle, dim)
    elif strays := {vertex for simplex in cycle for vertex in simplex} - set(labels.tolist()):
        raise foreign_result(f"there is no row {max(strays)}")
    return np.searchsorted(labels, np.array(cycle, np.int64).reshape(-1, dim + 1))


def check_cells(chains: CellComplex, cycle: Chain, dim: int) -> None:
    if not 0 <= dim <= MAX_DIMENSION or len({*map(len, cycle)} - {dim + 1, 2**dim}):
        raise InputError(_WRONG_DIMENSION.format(dim))
    try:
        find_cells(chains, cycle, "cycle", dim)
    except InputError as error:
        raise foreign_result(error.cause) from None


def foreign_result(evidence: str) -> InputError:
    return InputError(f"the result does not belong to this input: {evidence}")


def box_edges(corner_count: int) -> Ints:
    """Join the corners of a box whose numbers differ in one bit."""
    pairs = combinations(range(corner_count), 2)
    return np.array([(a, b) for a, b in pairs if (a ^ b).bit_count() == 1])


def faces(simplices: Ints, dim: int) -> Ints:
    """Return the distinct faces of a dimension. Simplices of that dimension stay as they are."""
    if simplices.shape[1] == dim + 1:
        return simplices
    if simplices.shape[1] <= dim:
        return np.empty((0, dim + 1), simplices.dtype)
    picks = np.array(list(combinations(range(simplices.shape[1]), dim + 1)), np.int64)
    return np.unique(np.sort(simplices[:, picks].reshape(-1, dim + 1), axis=1), axis=0)


def file_of(subject: Any) -> str | None:
    """Return the file that a complex or a cloud was read from."""
    if isinstance(subject, BaseComplex):
        return any_chains_of(subject).origin.file
    return subject.file if isinstance(subject, Cloud | Image) else None


def place(subject: Any, points: Floats | None = None) -> Placement:
    """Take a complex, a cloud or an array of points. `points` replaces their own positions."""
    if isinstance(subject, Complex) and points is not None:
        return Placement(subject.vertices, points, chains=chains_of(subject))
    if isinstance(subject, BaseComplex):
        return _placed_complex(chains_of(subject))
    if isinstance(subject, np.ndarray | list | tuple):
        subject = Cloud.from_points(subject)
    if not isinstance(subject, Cloud):
        raise InputError(f"expected a Complex, a Cloud or points, not {type(subject).__name__}")
    placed = _cloud_points(subject) if points is None else (points, "")
    cloud = subject if points is None else None
    return Placement(np.arange(len(subject)), *placed, names=subject.names, cloud=cloud)


def _in_three_dimensions(points: Floats) -> tuple[Floats, str]:
    if points.shape[1] <= 3:
        return padded(points), ""
    return principal_axes(points), f"{points.shape[1]} coordinates, projected to 3 principal axes"


def _placed_complex(chains: SimplicialComplex) -> Placement:
    try:
        layout = parse_points(chains.meta.get("layout"), chains.count(0))
    except InputError:  # `meta` is free-form, so a user's "layout" may mean anything
        layout = None
    if layout is not None and layout.shape[1] <= 3:
        placement = Placement(chains.labels, padded(layout), _OWN_LAYOUT, chains=chains)
        return replace(placement, words=_words(chains), parts=_parts(chains))
    if chains.points is not None:
        return Placement(chains.labels, *_in_three_dimensions(chains.points), chains=chains)
    from homloc_ip.topology.layout.torus import torus_layout  # SciPy is slow to import

    points = torus_layout(chains)
    if points is None:
        points = graph_layout(chains.count(0), chains.simplices(1))
    return Placement(chains.labels, points, "positions laid out from the edges", chains=chains)


def _words(chains: SimplicialComplex) -> tuple[tuple[str, Floats], ...]:
    """Read meta["layout_labels"], which lists [text, x, y, z]. Any other form is not ours."""
    try:
        listed = msgspec.convert(
            chains.meta.get("layout_labels", []), list[tuple[str, float, float, float]]
        )[:_MOST_WORDS]
        points = parse_points([entry[1:] for entry in listed] or None)
    except (msgspec.ValidationError, InputError):
        return ()
    return () if points is None else tuple(zip((e[0] for e in listed), points, strict=True))


def _parts(chains: SimplicialComplex) -> Ints | None:
    parts = chains.meta.get("layout_parts")
    if not isinstance(parts, list) or len(parts) != chains.count(0):
        return None
    return np.array(parts) if all(type(p) is int and 0 <= p < 2**31 for p in parts) else None


def _cloud_points(cloud: Cloud) -> tuple[Floats, str]:
    if cloud.points is not None:
        return _in_three_dimensions(cloud.points)
    remark = "positions laid out from the distances"
    if cloud.distances is None:
        assert cloud.pairs is not None
        return graph_layout(len(cloud), cloud.pairs, cloud.lengths), remark
    if np.isfinite(cloud.distances).all():
        return distance_layout(cloud.distances), remark
    pairs = np.argwhere(np.triu(np.isfinite(cloud.distances), 1))
    return graph_layout(len(cloud), pairs, cloud.distances[tuple(pairs.T)]), remark

"""A cubical complex: it builds a chain complex, and names the cells by their corners."""

import reprlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.common.errors import EntryError, InputError
from homloc_ip.common.memory import no_collections
from homloc_ip.gf2.matrix import Z2Matrix, no_cells
from homloc_ip.topology.cell_complex import CellComplex
from homloc_ip.topology.given_measures import Located
from homloc_ip.topology.grid import Grid
from homloc_ip.topology.metric import Metric
from homloc_ip.topology.simplex_lists import simplex_tables
from homloc_ip.topology.simplicial_complex import find_sorted


def face_tables(grid: Grid, places: Sequence[Ints]) -> dict[int, Ints]:
    """Return the faces of the listed cells of each dimension from 1, as positions in the lists."""
    tables = {}
    for dim in range(1, len(places)):
        position = np.empty(len(grid.directions(dim - 1)) * grid.size, np.int32)
        position[places[dim - 1]] = np.arange(len(places[dim - 1]), dtype=np.int32)
        tables[dim] = position.take(grid.faces(dim, places[dim]))
    return tables


def rim_of(shape: tuple[int, ...]) -> Mask:
    """Mark the pixels on the sides of an image."""
    is_rim = np.ones(shape, np.bool_)
    is_rim[(slice(1, -1),) * len(shape)] = False
    return is_rim


def _corner_table(grid: Grid, dim: int, places: Ints, vertices: Ints) -> Ints:
    """Return the corners of cells, as positions in a list of vertices."""
    position = np.empty(grid.size, np.int32)
    position[vertices] = np.arange(len(vertices), dtype=np.int32)
    return position.take(grid.corners(dim, places))


class CubicalComplex(CellComplex):
    """The cells of a grid that a mask of pixels gives, numbered in the order of their places.

    Attributes:
        is_calibrated: Whether the spacing is the file's, and no choice of the user's.
        advice: How to save the file, if its colours may have been meant as slices.
    """

    advice = ""

    def __init__(self, grid: Grid, mask: Mask, is_calibrated: bool = False) -> None:
        self.grid, self.mask, self.is_calibrated = grid, mask, is_calibrated
        absent = ~mask
        places = [
            np.flatnonzero(~grid.cell_values(absent, dim, True)) for dim in range(grid.ndim + 1)
        ]
        self._places = places[:1] + [cells for cells in places[1:] if len(cells)]
        boundaries = [Z2Matrix.zeros(len(places[0]), 0)]
        for faces in face_tables(grid, self._places).values():
            boundaries.append(Z2Matrix.from_table(faces, len(boundaries[-1])))
        super().__init__(boundaries)
        self.labels = grid.labels(places[0])

    def with_recorded(self, options: Mapping[str, Any]) -> Self:
        """A result's spacing replaces the file's. One that records none has a spacing of 1."""
        grid = self.grid.with_spacing(options.get("spacing"))
        if not self.is_calibrated or grid.spacing == self.grid.spacing:
            return super().with_recorded(options)
        plain = type(self)(grid, self.mask).changed(points=self.points, origin=self.origin)
        return plain.with_recorded(options)

    def places(self, dim: int) -> Ints:
        """Return each cell's place in the grid."""
        return self._places[dim] if dim <= self.dimension else no_cells()

    def vertices_of(self, dim: int) -> Z2Matrix:
        if dim == 1 or dim > self.dimension:
            return Z2Matrix(self.boundary(dim).starts, self.boundary(dim).entries, self.count(0))
        corners = _corner_table(self.grid, dim, self.places(dim), self.places(0))
        return Z2Matrix.from_table(corners, self.count(0))

    def locate(self, names: Any, field: str, dim: int | None = None) -> Located:
        found = {}
        for positions, table in simplex_tables(names, field):
            level = table.shape[1].bit_length() - 1
            cells = find_sorted(self.places(level), self.grid.find(table))
            if (cells < 0).any():
                first = np.argmax(cells < 0)
                cause = (
                    f"no cell of the complex has the corners {reprlib.repr(table[first].tolist())}"
                )
                raise EntryError(cause, field, int(positions[first]))
            found[level] = positions, cells
        return found

    @no_collections()
    def labelled(self, dim: int, cells: Ints) -> list[list[int]]:
        return self.grid.written(dim, self.places(dim)[cells]) if len(cells) else []

    # Vertices tell the dimension of their cell.
    keys = labelled
    locate_keys = locate

    @cached_property
    def voids(self) -> tuple[Z2Matrix, Ints]:
        """The wall of each set of absent pixels that the complex shuts in, and a pixel of each.

        No side may be periodic.
        """
        from scipy.ndimage import label

        grid, dim = self.grid, self.grid.ndim - 1
        piece_of, count = label(~self.mask, grid.neighbourhood)
        pixel = np.empty(count + 1, np.int64)
        pixel[piece_of.ravel()] = np.arange(piece_of.size)
        closed = np.setdiff1d(np.arange(1, count + 1), piece_of[rim_of(piece_of.shape)])
        row = np.full(count + 1, -1, np.int32)
        row[closed] = np.arange(len(closed))
        # A top cell that has several absent pixels as corners has them all from one void.
        holding = grid.cell_values(row[piece_of], dim + 1, -1)
        hollow = np.flatnonzero(holding >= 0)
        faces = find_sorted(self.places(dim), grid.faces(dim + 1, hollow))
        rows = np.broadcast_to(holding[hollow, None], faces.shape)[faces >= 0]
        walls = Z2Matrix.from_pairs(rows, faces[faces >= 0], len(closed), self.count(dim))
        return walls, pixel[closed]

    @property
    def void_walls(self) -> Mapping[int, Z2Matrix]:  # type: ignore[override]
        return {} if any(self.grid.periodic) else {self.grid.ndim - 1: self.voids[0]}

    @cached_property
    def metric(self) -> Metric:
        return Metric(self.boundary(1), self.lengths)

    @property
    def has_geometry(self) -> bool:
        return True

    @cached_property
    def lengths(self) -> Floats:
        lengths = self.grid.volumes(1, self.places(1))
        if self.given_lengths.rule == "unit":
            lengths[:] = 1.0
        given = self.given_lengths.numbers.get(1)
        return lengths if given is None else np.where(np.isnan(given), lengths, given)

    def weights(self, dim: int, cells: Ints | None = None) -> Floats:
        """Every search begins here, and one for cavities shows that a volume was meant."""
        if self.advice and cells is None and dim >= self.grid.ndim + all(self.grid.periodic):
            raise InputError(f"this mask has no cycles of dimension {dim}{self.advice}")
        return super().weights(dim, cells)

    def volumes(self, dim: int, cells: Ints) -> Floats:
        """Return the cells' volumes. A user's edge lengths change no area: four sides fix none."""
        if dim == 1:
            return self.lengths[cells]
        if self.given_lengths.rule == "unit":
            return np.ones(len(cells))
        return self.grid.volumes(dim, self.places(dim)[cells])

"""An image as the source of a cubical filtration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock, checkpoint, in_time
from homloc_ip.common.errors import InputError
from homloc_ip.persistence.barcode import Barcode
from homloc_ip.persistence.diagram import Diagram
from homloc_ip.persistence.filtration import Filtration
from homloc_ip.persistence.images.void_barcode import VoidBarcode
from homloc_ip.persistence.images.voids import Voids
from homloc_ip.persistence.options import ImageOptions
from homloc_ip.persistence.source import Source, recorded_threshold, unit_rules
from homloc_ip.topology.colours import IMAGE_KINDS, image_of, plain_kind
from homloc_ip.topology.cubical_complex import face_tables
from homloc_ip.topology.grid import Grid
from homloc_ip.topology.pixels import Image, check_image_memory, checked_pixels, grid_of, shape_text
from homloc_ip.topology.simplex_lists import Chain

# Measured: bytes for each pixel with union-find, and for each cell with a stored filtration.
_BYTES_PER_PIXEL, _BYTES_PER_CELL = 50, 110
# Solving a bar in its own box takes as long as storing the cells of this many pixels.
_PIXELS_PER_BOX = 4_000


@dataclass(frozen=True, eq=False, kw_only=True)
class ImageSource(Source):
    """`grid` has the spacing that cycles are measured by."""

    WHAT = "an image"
    OPTIONS = ImageOptions

    subject: Image
    grid: Grid

    @classmethod
    def of(cls, data: Any, dim: int, options: ImageOptions, kind_is_settled: bool = False) -> Self:
        if not isinstance(options.superlevel, bool | np.bool_ | None):
            cause = f"expected True or False, not {options.superlevel!r}"
            raise InputError(cause, place="superlevel")
        if not _is_gudhi_cubical(data) and not kind_is_settled:
            data = image_of(data)
            options = replace(options, kind=plain_kind(data, options.kind, dim))
        image, grid = image_and_grid(data, vars(options))
        if dim > (highest := grid.ndim - (not all(grid.periodic))):
            raise InputError(
                f"an image of {shape_text(image.values.shape)} pixels has no bars above "
                f"dimension {highest}{image._advice}",
                file=image.file,
            )
        recorded = {"kind": options.kind or "image", **grid.options(), **image._recorded()}
        recorded |= unit_rules(cls.WHAT, options)
        if options.superlevel:
            recorded["superlevel"] = True
        return cls(
            subject=image,
            name="cubical",
            dimension=dim,
            options=recorded | recorded_threshold(options.threshold),
            file=image.file,
            grid=grid.with_spacing(1) if "lengths" in recorded else grid,
        )

    @classmethod
    def recorded(cls, data: Any, dim: int, recorded: Mapping[str, Any]) -> Self:
        options = ImageOptions.among({"kind": "image", "spacing": 1, **recorded})
        return cls.of(data, dim, options, kind_is_settled="kind" in recorded)

    @property
    def sign(self) -> float:
        return -1.0 if self.options.get("superlevel") else 1.0

    @cached_property
    def levels(self) -> Floats:
        last = self.options.get("threshold", self.sign * math.inf)
        return _rising_levels(self.subject, self.sign, last)

    def coordinates_of(self, rows: list[int]) -> list[list[int]]:
        return self.grid.coordinates(rows).tolist()

    def arrivals(self, cells: Chain, dim: int) -> Floats:
        """Return the level at which each of a user's cells arrives."""
        return self.grid.values_at(self.levels, dim, self.grid.locate(cells, dim))

    def barcode(self, clock: Clock) -> Diagram:
        grid, shape = self.grid, self.subject.values.shape
        if self.dimension != grid.ndim - 1 or any(grid.periodic):
            self._check_room_for_cells()
            return super().barcode(clock)
        check_image_memory(shape, _BYTES_PER_PIXEL)
        return in_time(
            clock,
            grid.size,
            lambda: VoidBarcode(Voids(grid, self.levels), self.sign, self.options.get("weights")),
        )

    def stored(self, barcode: Diagram, count: int, clock: Clock) -> Barcode | None:
        if isinstance(barcode, VoidBarcode):
            if count * _PIXELS_PER_BOX < self.grid.size:
                return None
            try:
                self._check_room_for_cells()
            except InputError:
                return None
        return super().stored(barcode, count, clock)

    def _check_room_for_cells(self) -> None:
        cells = sum(math.comb(self.grid.ndim, dim) for dim in range(self.dimension + 2))
        check_image_memory(self.subject.values.shape, _BYTES_PER_CELL * cells)

    def filtration(self, clock: Clock) -> Filtration:
        return in_time(clock, self.grid.size << self.grid.ndim, self._sorted_cells)

    def _sorted_cells(self) -> Filtration:
        """Sort cells by one key each: the rank of its pixel, with its place in the low bits."""
        grid, dim = self.grid, self.dimension
        distinct, ranks = np.unique(self.levels, return_inverse=True)
        ranks, absent = ranks.astype(np.int32), int(np.isfinite(distinct).sum())
        places: list[Ints] = [np.arange(grid.size, dtype=np.int32)]
        values = {}
        for level in range(1, dim + 2):
            checkpoint()
            cell_ranks = grid.cell_values(ranks, level, absent)
            keys = cell_ranks.astype(np.int64) << 32 | np.arange(len(cell_ranks))
            is_kept = cell_ranks < absent
            if level > dim:  # the last face of a cell has the boundary of the others together
                above = np.flatnonzero(grid.cell_values(ranks, level + 1, absent) < absent)
                last = reduce(np.maximum, keys.take(grid.faces(level + 1, above).T))
                is_kept[last.astype(np.int32)] = False
            keys = keys[is_kept]
            keys.sort()
            places.append(keys.astype(np.int32))
            values[level] = distinct[keys >> 32]
        cells, is_unit = places[dim], self.options.get("weights") == "unit"
        return Filtration(
            dimension=dim,
            labels=grid.labels(places[0]),
            faces=face_tables(grid, places),
            values=values,
            vertices=lambda count: grid.corners(dim, cells[:count]),
            weights=np.ones if is_unit else lambda count: grid.volumes(dim, cells[:count]),
            lengths=grid.volumes(1, places[1]),
            sign=self.sign,
        )


def _rising_levels(image: Image, sign: float, threshold: float) -> Floats:
    """Return when each pixel arrives: at `sign` times its value, or else at infinity."""
    levels = np.multiply(image.values, sign, dtype=np.float64, order="C")
    levels[~(levels <= sign * threshold)] = np.inf
    if levels.min() == -np.inf:
        pixel = np.unravel_index(levels.argmin(), levels.shape)
        cause = "an infinite value cannot start a filtration; use NaN for a pixel that is absent"
        raise InputError(cause, place=f"pixel {tuple(map(int, pixel))}")
    return levels


def is_image(data: Any, kind: str | None) -> bool:
    """Whether data is an image. An array with three axes needs no `kind`, since no table has."""
    is_volume = kind is None and isinstance(data, np.ndarray) and data.ndim > 2
    return kind in IMAGE_KINDS or is_volume or isinstance(data, Image) or _is_gudhi_cubical(data)


def image_and_grid(data: Any, options: Mapping[str, Any]) -> tuple[Image, Grid]:
    """Return the image and its grid, from the arguments of `bars` or a result's `options`.

    A spacing of None is the image's own. A result that records none has a spacing of 1.
    """
    given = {name: options.get(name) for name in ("pixels", "periodic")}
    given["spacing"] = options.get("spacing", 1)
    if _is_gudhi_cubical(data):
        image, own = _gudhi_image(data)
        grid = grid_of(image, **given | own)
        stated = {name: value for name, value in given.items() if value is not None}
        if options.get("superlevel") or grid_of(image, **given | own | stated) != grid:
            raise InputError(
                "a GUDHI complex settles its own pixels, periodic sides and direction; "
                "to choose others, pass its array"
            )
        return image, grid
    image = image_of(data, options.get("kind"))
    return image, grid_of(image, **given)


def _is_gudhi_cubical(data: Any) -> bool:
    return hasattr(data, "all_cells") and hasattr(data, "top_dimensional_cells")


def _gudhi_image(complex: Any) -> tuple[Image, dict[str, Any]]:
    """Return the pixels, and the options that make the same filtration of them.

    GUDHI does not say how a complex was built, but the values of all its cells show it. They lie on
    a grid of twice the size, with the vertices at even positions.
    """
    cells = checked_pixels(complex.all_cells())
    follows_vertices = True
    for axis in range(cells.ndim):
        layers = np.moveaxis(cells, axis, 0)
        ends = np.maximum(layers[::2], np.roll(layers[::2], -1, axis=0))
        follows_vertices &= np.array_equal(layers[1::2], ends[: len(layers) // 2])
    pixels = cells[(slice(0 if follows_vertices else 1, None, 2),) * cells.ndim].copy()
    return Image(pixels), {
        "pixels": "vertices" if follows_vertices else "cells",
        "periodic": [size % 2 == 0 for size in cells.shape],
    }

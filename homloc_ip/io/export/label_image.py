"""Cycles as a label image, for Fiji and napari."""

from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError, optional_import
from homloc_ip.common.output import atomic_path
from homloc_ip.io.export.grid_placement import cell_places, is_gridded, pixels_of
from homloc_ip.io.export.named_cycles import NamedCycle, cycles_of
from homloc_ip.io.images.calibration import imagej_tags, ome_tags
from homloc_ip.results.bars import Bars
from homloc_ip.topology.grid import Grid


def label_image(subject: Any, result: Any) -> tuple[NDArray[Any], Grid]:
    """Give the pixels of cycle i the label i + 1. A pixel of several cycles has the first's.

    A bar's filling stands in for its cycle.
    """
    if subject is None or result is None or not is_gridded(subject, result):
        raise InputError(
            "a label image needs an image or a mask, and a result for it; "
            "for a saved result, use `homloc view FILE RESULT -o labels.tif`"
        )
    pixels, grid = pixels_of(subject, result)
    falls = not isinstance(result, Bars) or result.options.get("superlevel")
    cycles: list[NamedCycle] = []
    for item in cycles_of(result):
        if item.fills is None:
            cycles.append(item)
        else:
            cycles[item.fills] = item
    labels = np.zeros(pixels.shape, np.uint16 if len(cycles) < 2**16 else np.uint32)
    numbered = reversed(list(enumerate(cycles, 1)))
    for dim, group in groupby(numbered, lambda pair: pair[1].dimension):
        numbers, chains = zip(*((label, item.cycle) for label, item in group), strict=True)
        places = cell_places(grid, list(chain.from_iterable(chains)), dim)
        near = np.array(list(grid.pixels_at(dim, places)))
        if grid.pixels_are_cells:
            near = _earliest(near, pixels, -1.0 if falls else 1.0)[None]
        # Of several values for one pixel, `put` leaves the last.
        flat = np.ravel_multi_index(tuple(near.T), pixels.shape)
        labels.put(flat, np.repeat(numbers, [len(near) * len(own) for own in chains]))
    return labels, grid


def _earliest(near: Ints, pixels: NDArray[Any], sign: float) -> Ints:
    """Keep, of the pixels around each cell, the one that brings it into the complex."""
    near = near.clip(0, np.subtract(pixels.shape, 1))
    levels = np.nan_to_num(sign * pixels[tuple(near.T)].astype(np.float64), nan=np.inf)
    return near[levels.argmin(axis=1), np.arange(len(levels))]


def write_labels(subject: Any, result: Any, path: Path) -> None:
    """Save a label image with its calibration: as ImageJ's TIFF, or past 65,535 labels as OME's."""
    labels, grid = label_image(subject, result)
    tifffile = optional_import("tifffile", "images")
    is_imagej = labels.dtype == np.uint16
    calibration = (imagej_tags if is_imagej else ome_tags)(grid.spacing, grid.unit)
    with atomic_path(path) as temporary:
        tifffile.imwrite(
            temporary,
            labels,
            imagej=is_imagej,
            ome=not is_imagej,
            photometric="minisblack",
            compression="zlib",
            resolution=(1 / grid.spacing[-1], 1 / grid.spacing[-2]),
            resolutionunit="NONE",
            metadata={"axes": "TZYX"[-grid.ndim :], **calibration},
        )

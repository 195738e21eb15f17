"""GUDHI's cubical complexes, plain and periodic, as images."""

from typing import Any

import numpy as np

from homloc_ip.topology.pixels import Image, checked_pixels


def is_gudhi_cubical(data: Any) -> bool:
    return hasattr(data, "all_cells") and hasattr(data, "top_dimensional_cells")


def gudhi_image(complex: Any) -> tuple[Image, dict[str, Any]]:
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

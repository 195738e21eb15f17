"""The pixels behind the cycles of an image."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.io.export.grid_placement import GridPlacement
from homloc_ip.viz.cycles import Trace

# The part of the pixels that is clipped at each end of the shades, so that outliers dim nothing.
_CLIPPED = 0.2


class Backdrop(NamedTuple):
    """A flat image in the scene.

    Attributes:
        corners: The vertices at its corners, indexed by 0 or 1 for the row and the column.
    """

    pixels: NDArray[Any]
    corners: Ints

    def shades(self, most: int) -> Floats:
        """Return at most so many rows and columns, from 0 (dark) to 1, with NaN where absent."""
        counts = np.minimum(self.pixels.shape, most)
        kept = [
            ((np.arange(count) + 0.5) * size / count).astype(np.int64)
            for count, size in zip(counts, self.pixels.shape, strict=True)
        ]
        values = self.pixels[np.ix_(*kept)].astype(np.float64)
        is_known = np.isfinite(values)
        if not is_known.any():
            return np.full(values.shape, np.nan)
        low, high = np.percentile(values[is_known], [_CLIPPED, 100 - _CLIPPED])
        if low == high:
            low, high = values[is_known].min(), values[is_known].max()
        return np.where(is_known, np.clip((values - low) / ((high - low) or 1), 0, 1), np.nan)


def backdrops_of(
    placement: GridPlacement, traces: Sequence[Trace], points: Floats, eye: Floats
) -> list[Backdrop]:
    """Return a picture to lie under its loops, or for a volume, slices on its far walls."""
    pixels, corners = placement.pixels, placement.corners
    if pixels.ndim == 2:
        return [Backdrop(pixels, corners)]
    first = next(
        (t.vertices for t in traces if len(t.vertices) and not t.is_input), corners.ravel()
    )
    middle = placement.points[first].mean(axis=0)[::-1] / placement.grid.spacing
    walls = []
    for axis, at in enumerate(np.rint(middle).astype(np.int64)):
        sides = np.moveaxis(corners, axis, 0)
        far = sides[np.argmin(points[sides[:, 0, 0]] @ eye)]
        walls.append(Backdrop(np.moveaxis(pixels, axis, 0)[min(at, pixels.shape[axis] - 1)], far))
    return walls

"""Triangles to pixels, with a depth buffer."""

import math

import numpy as np
from numpy.typing import NDArray

from homloc_ip.common.arrays import Floats
from homloc_ip.kernels.jit import kernel

# Pixels are sampled a little off their centres, so that no sample falls on an edge of a regular
# grid, where the two triangles beside it would both blend into it.
_SAMPLE_X, _SAMPLE_Y = 0.50031, 0.50077


@kernel
def paint(
    corners: Floats, colours: Floats, image: NDArray[np.float32], depth: NDArray[np.float32]
) -> None:
    """Blend triangles, in order, into an image of premultiplied RGBA.

    `corners[t]` has three rows: x and y in pixels, and depth, which grows towards the eye. Only
    opaque triangles write `depth`, so they come first, and the others follow from back to front.
    """
    height, width = depth.shape
    for t in range(len(corners)):
        x0, y0, z0 = corners[t, 0, 0], corners[t, 0, 1], corners[t, 0, 2]
        x1, y1, z1 = corners[t, 1, 0] - x0, corners[t, 1, 1] - y0, corners[t, 1, 2] - z0
        x2, y2, z2 = corners[t, 2, 0] - x0, corners[t, 2, 1] - y0, corners[t, 2, 2] - z0
        area = x1 * y2 - x2 * y1
        if abs(area) < 1e-12:
            continue
        left = max(0, math.floor(x0 + min(0.0, x1, x2)))
        right = min(width, math.ceil(x0 + max(0.0, x1, x2)))
        low = max(0, math.floor(y0 + min(0.0, y1, y2)))
        high = min(height, math.ceil(y0 + max(0.0, y1, y2)))
        alpha = colours[t, 3]
        for row in range(low, high):
            y = row + _SAMPLE_Y - y0
            for column in range(left, right):
                x = column + _SAMPLE_X - x0
                u, v = (x * y2 - x2 * y) / area, (x1 * y - x * y1) / area
                z = z0 + u * z1 + v * z2
                if u < 0 or v < 0 or u + v > 1 or z <= depth[row, column]:
                    continue
                if alpha == 1:
                    depth[row, column] = z
                for channel in range(4):
                    new = colours[t, channel] if channel < 3 else 1.0
                    image[row, column, channel] += alpha * (new - image[row, column, channel])

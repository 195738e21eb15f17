"""A surface as the eye sees it: its shaded image, what it hides, and its outline.

The depth buffer is our own because Matplotlib has none: its 3-D axes put a loop wholly before or
behind a mesh, and reading depth back from sorted polygons makes a figure up to three times as slow.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.jit.kernel import kernel

# Pixels are sampled a little off their centres, so that no sample falls on an edge of a regular
# grid, where the two triangles beside it would both blend into it.
_SAMPLE_X, _SAMPLE_Y = 0.50031, 0.50077
# An edge is tested for sight piece by piece. Pieces grow longer where they would be too many.
_PIXELS_A_PIECE, _MAX_PIECES = 4, 1_000_000
_LIGHT = np.array([-0.35, 0.55, 0.76])  # from above the left shoulder
# Neighbours on a smooth mesh bend by less than this, and the walls of a box by more.
_CREASE = math.cos(math.radians(50))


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


class DepthBuffer:
    """An image with a depth for each pixel. Paint first, then ask what is in sight.

    `points` are in the camera's axes. The image covers the points of `window` if that is given, and
    else all of `points`. Its longer side has `pixels` pixels.
    """

    def __init__(self, points: Floats, pixels: int, window: Floats | None = None) -> None:
        self.points = points
        covered = (points if window is None else window)[:, :2]
        span = np.ptp(covered, axis=0)
        self._pixel = (span.max() or 1.0) / pixels
        self._corner = np.array([*(covered.min(axis=0) - 2 * self._pixel), 0])
        width, height = np.ceil(span / self._pixel).astype(int) + 4
        self._image = np.zeros((height, width, 4), np.float32)
        self._depth = np.full((height, width), -np.inf, np.float32)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top of the image."""
        (left, bottom, _), (height, width) = self._corner, self._depth.shape
        return left, left + width * self._pixel, bottom, bottom + height * self._pixel

    @property
    def image(self) -> NDArray[np.uint8]:
        """RGBA, bottom row first."""
        image = np.full(self._image.shape, 255, np.uint8)
        alpha = self._image[..., 3]
        image[..., 3] = np.clip(alpha, 0, 1) * 255
        is_painted = alpha > 0  # the rest stays white, or smoothing would darken the rim
        cover = np.maximum(alpha[is_painted], 1e-6)
        for channel in range(3):
            shade = self._image[..., channel][is_painted] / cover
            image[..., channel][is_painted] = np.clip(shade, 0, 1) * 255
        return image

    def paint(self, triangles: Ints, colours: Floats) -> None:
        corners = np.ascontiguousarray(self._in_pixels(self.points)).take(triangles, axis=0)
        if (colours[:, 3] < 1).any():
            order = np.lexsort((corners[:, :, 2].sum(axis=1), colours[:, 3] < 1))
            corners, colours = corners[order], colours[order]
        paint(corners, colours, self._image, self._depth)

    def block(self, triangles: Ints) -> None:
        """Let triangles hide what is behind them, whatever their colour."""
        self.paint(triangles, np.ones((len(triangles), 4)))

    def lit(self, triangles: Ints, colours: Floats) -> Floats:
        """Shade RGBA colours. Complexes have no outside, so each triangle faces the eye."""
        first, second, third = self.points[triangles.T]
        normals = np.cross(second - first, third - first)
        normals *= np.where(normals[:, 2:] < 0, -1, 1)
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
        light = 0.62 + 0.3 * np.maximum(normals @ _LIGHT, 0) + 0.13 * normals[:, 2]
        return np.column_stack([np.minimum(colours[:, :3] * light[:, None], 1), colours[:, 3]])

    def sees(self, points: Floats) -> Mask:
        """Mark the points of the image that no opaque triangle hides."""
        x, y, z = self._in_pixels(points).T
        height, width = self._depth.shape
        seen = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        seen[seen] = (
            z[seen] >= self._farthest_nearby[y[seen].astype(int), x[seen].astype(int)] - 1.5
        )
        return seen

    def stretches_in_sight(self, edges: Ints) -> Floats:
        """Return the visible parts of edges, as pairs of points on the screen."""
        return self.stretches_and_edges(edges)[0]

    def stretches_and_edges(self, edges: Ints) -> tuple[Floats, Ints]:
        """Return the stretches in sight, and the number of the edge that each lies on."""
        tails, heads = self.points[edges.T]
        sizes = np.linalg.norm((heads - tails)[:, :2], axis=1) / (self._pixel * _PIXELS_A_PIECE)
        counts = 1 + (sizes * min(1, _MAX_PIECES / max(sizes.sum(), 1))).astype(int)
        edge = np.repeat(np.arange(len(edges)), counts)
        step = np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
        piece = ((heads - tails) / counts[:, None])[edge]
        starts = tails[edge] + step[:, None] * piece
        seen = self.sees(starts + piece / 2)
        first = seen & ((step == 0) | ~np.roll(seen, 1))
        last = seen & ((step == counts[edge] - 1) | ~np.roll(seen, -1))
        return np.stack([starts[first], (starts + piece)[last]], axis=1)[:, :, :2], edge[first]

    @cached_property
    def _farthest_nearby(self) -> NDArray[np.float32]:
        """The farthest depth round each pixel, so that a steep triangle hides no point on it."""
        return minimum_filter(self._depth, 3)

    def _in_pixels(self, points: Floats) -> Floats:
        return (points - self._corner) / self._pixel


def outline(points: Floats, triangles: Ints, *, creases: bool, silhouette: bool) -> Ints:
    """Return the boundary and non-manifold edges and, if wanted, the creases and silhouette.

    `points` are in the camera's axes. No test needs an orientation, which a complex may lack.
    """
    rising = np.sort(triangles.astype(np.int64), axis=1)
    sides = np.concatenate([rising, rising[:, [0, 2, 1]], rising[:, [1, 2, 0]]])
    keys = sides[:, 0] * len(points) + sides[:, 1]
    order = np.argsort(keys)
    sides, (_, first, count) = sides[order], np.unique(keys[order], True, return_counts=True)
    shared = first[count == 2]
    tail, head, one = points[sides[shared].T]
    other = points[sides[shared + 1, 2]]
    left, right = np.cross(head - tail, one - tail), np.cross(other - tail, head - tail)
    sizes = np.linalg.norm(left, axis=1) * np.linalg.norm(right, axis=1)
    inked = creases & (np.einsum("ij,ij->i", left, right) < _CREASE * sizes)
    inked |= silhouette & (left[:, 2] * right[:, 2] < 0)
    return sides[np.concatenate([first[count != 2], shared[inked]]), :2]

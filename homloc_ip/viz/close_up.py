"""Magnified views of the cycles that are too small to make out in the whole."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.viz.camera import FROM_ABOVE, Camera, openness, trial_cameras
from homloc_ip.viz.cycles import Trace
from homloc_ip.viz.depth_buffer import DepthBuffer
from homloc_ip.viz.scene import Scene

# Shares of the complex's width. Once one loop is too small to see, all small ones are magnified.
_TOO_SMALL, _SMALL = 0.06, 0.16
_MOST_CLOSE_UPS = 9
_TRIAL_PIXELS = 48


class CloseUp(NamedTuple):
    """One magnified view. `scene` has only the cells in `window`, given in the camera's axes."""

    trace: Trace
    scene: Scene
    camera: Camera
    window: Floats


def close_ups(scene: Scene) -> list[CloseUp]:
    """Look at each small cycle from the side on which it is most open and least hidden."""
    small = [
        trace
        for trace in scene.traces
        if trace.dimension == 1 and not trace.is_input and 0 < scene.width_of(trace) < _SMALL
    ]
    if (
        len(small) > _MOST_CLOSE_UPS
        or scene.same_class
        or scene.labels
        or scene.diagram is not None
    ):
        return []
    if all(scene.width_of(trace) >= _TOO_SMALL for trace in small):
        return []
    cameras = [FROM_ABOVE] if scene.flat else trial_cameras(scene)
    return [max((_aimed(scene, t, camera) for camera in cameras), key=_merit) for t in small]


def _aimed(scene: Scene, trace: Trace, camera: Camera) -> CloseUp:
    screen = scene.points @ camera.axes[:2].T
    middle, reach = screen[trace.vertices].mean(axis=0), 0.8 * scene.width_of(trace)
    window = np.array([middle - reach, middle + reach])
    # One bit for each side of the window that a vertex lies beyond.
    beyond = np.column_stack([screen < window[0], screen > window[1]]) @ np.array([1, 2, 4, 8])

    def reaching(cells: Ints) -> Ints:
        return cells[np.bitwise_and.reduce(beyond[cells.T]) == 0]

    cropped = replace(scene, triangles=reaching(scene.triangles), wires=reaching(scene.wires))
    return CloseUp(trace, cropped, camera, window)


def _merit(view: CloseUp) -> float:
    buffer = DepthBuffer(view.scene.points @ view.camera.axes.T, _TRIAL_PIXELS, view.window)
    buffer.block(view.scene.triangles)
    return openness(buffer, view.trace)

"""Where to look from: at the whole scene, and at each small cycle."""

import math
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.viz.cycles import Trace
from homloc_ip.viz.depth_buffer import DepthBuffer
from homloc_ip.viz.scene import Scene

_ELEVATIONS = (20, 38, 55, -20, -38, -55)
# A trial view need only tell roughly what is hidden, and a few cycles speak for the rest.
_TRIAL_PIXELS, _CLOSE_UP_PIXELS = 96, 48
_CYCLES_JUDGED = 24
# More triangles than this, summed over the trial views, would take longer than the picture.
_TRIAL_TRIANGLES = 8_000_000
# Shares of the complex's width. Once one loop is too small to see, all small ones are magnified.
_TOO_SMALL, _SMALL = 0.06, 0.16
_MOST_CLOSE_UPS = 9  # more would each be too small to help


class Camera(NamedTuple):
    """A direction of view: azimuth, elevation and roll, in degrees.

    They turn about the z axis from the x axis, up from the xy plane, and about the line of sight.
    """

    azimuth: float
    elevation: float
    roll: float = 0.0

    @property
    def axes(self) -> Floats:
        """The rows point right, up and towards the eye."""
        azimuth, elevation, roll = np.radians(self)
        right = np.array([-math.sin(azimuth), math.cos(azimuth), 0])
        level = np.array([math.cos(azimuth), math.sin(azimuth), 0])
        eye = math.cos(elevation) * level + [0, 0, math.sin(elevation)]
        up = np.cross(eye, right)
        cos, sin = math.cos(roll), math.sin(roll)
        return np.array([cos * right + sin * up, cos * up - sin * right, eye])

    @classmethod
    def from_axes(cls, axes: Floats) -> "Camera":
        _, up, (x, y, z) = axes
        level = cls(math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y))))
        right, upright, _ = level.axes
        return level._replace(roll=math.degrees(math.atan2(-up @ right, up @ upright)))


FROM_ABOVE = Camera(-90, 90)


def best_camera(scene: Scene) -> Camera:
    """Pick the view in which the complex is wide and the cycles are open and in sight."""
    if scene.flat:
        return FROM_ABOVE
    if scene.labels:  # a layout with words on it is a plan, made to be read from above
        return Camera(-90, 65)
    trials = _trial_cameras(scene)
    judged = [t for t in scene.traces if len(t.vertices) and not t.is_input][:_CYCLES_JUDGED]
    merits = np.array([_merits(scene, judged, trial) for trial in trials])
    merits /= np.maximum(merits.max(axis=0), 1e-12)
    # The logarithm makes one cycle seen edge-on cost more than the others can gain. A small
    # cycle has little say, since it gets a close-up.
    say = np.clip([5 * scene.width_of(trace) for trace in judged], 0, 1.5) / max(len(judged), 1)
    scores = np.log(merits[:, 0] + 0.01) + np.log(merits[:, 1:] + 0.05) @ say
    upright = _upright_axis(scene.points)
    scores += [0.2 * (trial.axes[2, upright] > 0) for trial in trials]
    return trials[int(np.argmax(scores))]


def _trial_cameras(scene: Scene) -> list[Camera]:
    """Upright views from all round. None looks along an axis, where a part shows no depth."""
    trials = [Camera(a, e) for e in _ELEVATIONS for a in range(-75, 285, 30)]
    if len(scene.triangles) * len(trials) > _TRIAL_TRIANGLES:
        trials = trials[: len(trials) // 2 : 2]
    turn = _upright_axis(scene.points) + 1
    return [Camera.from_axes(np.roll(trial.axes, turn, axis=1)) for trial in trials]


def _upright_axis(points: Floats) -> int:
    """Guess which axis is up, which files do not say. Flat shapes lie, and others stand."""
    extent = np.ptp(points, axis=0)
    if extent.min() < 0.5 * np.median(extent):
        return int(np.argmin(extent))
    return 1 if extent[1] > 1.1 * max(extent[0], extent[2]) else 2


def _spread(points: Floats) -> float:
    """The area that points cover on the screen, up to a constant factor."""
    if len(points) < 3:
        return 1.0
    return math.sqrt(max(0.0, np.linalg.det(np.cov(points[:, :2].T))))


def _openness(buffer: DepthBuffer, trace: Trace) -> float:
    """Rate the view of a cycle by the area that it spans and the share of it that is in sight."""
    points = buffer.points[trace.vertices]
    return _spread(points) * (0.25 + float(buffer.sees(points).mean()))


def _merits(scene: Scene, judged: list[Trace], camera: Camera) -> list[float]:
    # With each coordinate in one run of memory, the extents take a tenth of the time.
    buffer = DepthBuffer((camera.axes @ scene.points.T).T, _TRIAL_PIXELS)
    if not scene.see_through:
        buffer.block(scene.triangles)
    width, height = np.ptp(buffer.points[:, :2], axis=0)
    whole = _spread(buffer.points) / max(width, 1.5 * height)
    return [whole, *(_openness(buffer, trace) for trace in judged)]


class CloseUp(NamedTuple):
    """One magnified view. `scene` has only the cells in `window`, given in the camera's axes."""

    trace: Trace
    scene: Scene
    camera: Camera
    window: Floats


def close_ups(scene: Scene) -> list[CloseUp]:
    """Look at each small cycle from the side on which it is most open and least hidden."""
    if scene.same_class or scene.labels or scene.diagram is not None:
        return []
    loops = (trace for trace in scene.traces if trace.dimension == 1 and not trace.is_input)
    small = list(islice((t for t in loops if 0 < scene.width_of(t) < _SMALL), _MOST_CLOSE_UPS + 1))
    if len(small) > _MOST_CLOSE_UPS or all(scene.width_of(t) >= _TOO_SMALL for t in small):
        return []
    cameras = [FROM_ABOVE] if scene.flat else _trial_cameras(scene)
    return [
        max((_aimed(scene, t, camera) for camera in cameras), key=_close_up_merit) for t in small
    ]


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


def _close_up_merit(view: CloseUp) -> float:
    buffer = DepthBuffer(view.scene.points @ view.camera.axes.T, _CLOSE_UP_PIXELS, view.window)
    buffer.block(view.scene.triangles)
    return _openness(buffer, view.trace)

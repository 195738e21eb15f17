"""One view of a scene, on Matplotlib axes. Lines are vectors; a shaded surface is an image."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize, to_rgba, to_rgba_array
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.io.export.placement import faces
from homloc_ip.viz.camera import Camera
from homloc_ip.viz.cycles import Trace
from homloc_ip.viz.depth_buffer import DepthBuffer, outline
from homloc_ip.viz.palette import INK, WIRE_COLOUR
from homloc_ip.viz.scene import Backdrop, Scene

WIDTH = 6.5  # inches: the text width of a paper
DPI = 250
# Past this many triangles their edges turn a surface grey, and are left out.
_MOST_WIREFRAME = 8_000
# Past this many shapes in one collection, a vector file gets pixels in their place.
_MOST_VECTORS = 20_000
# Below this many triangles, a wireframe can be bold, and stays legible when seen through.
_FEW_TRIANGLES = 1500
_FEW_POINTS = 500  # more would bury a cycle that lies under them
_FEW_CYCLES = 24  # more are drawn thinner, and all at once
# Matplotlib is slow for each path, and fails on one that crosses too many pixels.
_SEGMENTS_A_PATH = 200
_EDGE_ON = 1e-6  # an image whose area on the screen is this small has no inverse transform
# Else Matplotlib reads dollar signs in the user's text as mathematics.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_LABEL: dict[str, Any] = {
    **PLAIN_TEXT,
    "ha": "center",
    "va": "center",
    "zorder": 7,
    "bbox": {"boxstyle": "round,pad=0.15", "fc": "white", "lw": 0, "alpha": 0.8},
}

CENTRE_MARK: dict[str, Any] = {"marker": "*", "ms": 13, "mec": "black", "mew": 0.7, "ls": ""}
PAIR_MARK: dict[str, Any] = {"marker": "D", "ms": 6.5, "mec": "black", "mew": 0.9, "ls": ""}


def draw_panel(
    axes: Axes,
    scene: Scene,
    traces: Sequence[Trace],
    camera: Camera,
    opacity: float,
    inches: float,
    window: Floats | None = None,
    *,
    framed: bool = True,
) -> None:
    """Draw the whole scene, or only a `window` of it, which is given in the camera's axes.

    Unless it is `framed`, the axes keep their limits, ticks and aspect.
    """
    covered = scene.frame @ camera.axes.T if window is None else window
    buffer = DepthBuffer(scene.points @ camera.axes.T, int(1.2 * DPI * inches), covered)
    triangles, colours = _surfaces(scene, traces, opacity)
    for backdrop in scene.backdrops(traces, camera.axes[2]):
        _draw_backdrop(axes, backdrop, buffer.points, int(2 * DPI * inches))
    if scene.flat:
        corners: Any = buffer.points[triangles, :2]
        shapes = PolyCollection(corners, fc=colours, ec=colours, lw=0.3)
        shapes.set_rasterized(len(triangles) > _MOST_VECTORS)
        axes.add_collection(shapes)
    elif len(triangles):
        buffer.paint(triangles, buffer.lit(triangles, colours))
        axes.imshow(buffer.image, extent=buffer.extent, origin="lower", interpolation="none")
    _draw_complex(axes, scene, buffer, opacity)
    share = inches / WIDTH  # a plan's words and lines shrink with its panel, or they collide
    weight = 1 + share if scene.labels else 2.6 if len(traces) <= _FEW_CYCLES else 1.5
    layered = sum(not trace.is_input for trace in traces) > 1
    for batch in _batches(traces):
        first = batch[0]
        width = weight * first.thickness + 1.8 * first.covered * layered
        _draw_traces(axes, buffer, batch, width, scene.flat)
    for trace in traces:
        _draw_landmarks(axes, buffer, trace)
    for text, point in scene.labels:
        x, y = camera.axes[:2] @ point
        axes.text(x, y, text, size=max(share * min(160 / len(scene.labels), 9), 3.5), **_LABEL)
    if framed:
        left, right, bottom, top = buffer.extent
        margin = 0.025 * max(right - left, top - bottom) * (window is None)
        axes.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin))
        axes.set(aspect="equal", xticks=[], yticks=[], frame_on=window is not None)


def _draw_backdrop(axes: Axes, backdrop: Backdrop, points: Floats, most: int) -> None:
    """Draw an image in greys that stop short of black, so that every cycle shows on it."""
    (first, across), (down, _) = points[backdrop.corners, :2]
    frame = np.column_stack([across - first, down - first, first])
    if abs(np.linalg.det(frame[:, :2])) > _EDGE_ON * np.abs(frame[:, :2]).max() ** 2:
        shades, placed = backdrop.shades(most), Affine2D(np.vstack([frame, [0, 0, 1]]))
        image = AxesImage(axes, cmap="gray", norm=Normalize(-0.45, 1.03), origin="lower")
        image.set(data=shades, zorder=-1, in_layout=False, transform=placed + axes.transData)
        image.set_extent((0, 1, 0, 1))
        image.set_clip_path(axes.patch)
        axes.add_image(image)


def _paler(colour: str, share: float) -> Floats:
    return 1 - (1 - np.array(to_rgba(colour))) * (1 - share)


def _surfaces(scene: Scene, traces: Sequence[Trace], opacity: float) -> tuple[Ints, Floats]:
    """Return the triangles to paint, each once, and their colours."""
    surface = np.concatenate([sheet for sheet, _ in scene.sheets])
    colours = np.concatenate([np.tile(to_rgba(c, opacity), (len(s), 1)) for s, c in scene.sheets])
    for trace in traces:
        if trace.ball is not None:
            colours[trace.ball[surface].all(axis=1), :3] = _paler(trace.colour, 0.68)[:3]
    tables, tints = [surface], [colours]
    for trace in (trace for trace in traces if trace.dimension >= 2):
        tint = _paler(trace.colour, 0.45 if trace.is_input else 0.15)
        tint[3] = 0.25 if trace.is_input and len(traces) > 1 else 1
        tables.append(trace.triangles)
        tints.append(np.tile(tint, (len(trace.triangles), 1)))
    if not any(map(len, tables[1:])):
        return surface, colours
    latest_first = np.sort(np.concatenate(tables), axis=1)[::-1]
    triangles, kept = np.unique(latest_first, axis=0, return_index=True)
    return triangles, np.concatenate(tints)[::-1][kept]


def _lines(axes: Axes, segments: Floats, colour: Any, width: float, **style: Any) -> None:
    """`colour` is one, or a row for each segment. A run of one colour is one path, with gaps."""
    if not len(segments):
        return
    is_first = np.arange(len(segments)) % _SEGMENTS_A_PATH == 0
    if not isinstance(colour, str):
        is_first[1:] |= (colour[1:] != colour[:-1]).any(axis=1)
        colour = colour[is_first]
    gapped = np.pad(segments, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2)
    paths = np.split(gapped, 3 * np.flatnonzero(is_first)[1:])
    lines = LineCollection(paths, colors=colour, lw=width, capstyle="round", **style)
    lines.set_rasterized(len(segments) > _MOST_VECTORS)
    axes.add_collection(lines, autolim=False)


def _draw_complex(axes: Axes, scene: Scene, buffer: DepthBuffer, opacity: float) -> None:
    count = len(scene.triangles)
    if 0 < count <= _MOST_WIREFRAME and (
        opacity == 1 or scene.flat or (count < _FEW_TRIANGLES and not scene.labels)
    ):
        mesh = buffer.stretches_in_sight(faces(scene.triangles, 1))
        _lines(axes, mesh, WIRE_COLOUR, 0.4 if count < _FEW_TRIANGLES else 0.2, alpha=0.5)
    if count:
        inked = outline(
            buffer.points, scene.triangles, creases=not scene.labels, silhouette=opacity == 1
        )
        _lines(axes, buffer.stretches_in_sight(inked), INK if opacity == 1 else WIRE_COLOUR, 0.6)
    width = float(np.clip(12 / np.sqrt(len(scene.wires) + 1), 0.15, 1.0))
    _lines(
        axes,
        buffer.stretches_in_sight(scene.wires),
        WIRE_COLOUR,
        width / (1 + (count > 0)),
        alpha=0.7,
    )
    if scene.groups:
        _draw_groups(axes, scene, buffer)
    dots = buffer.points[scene.dots]
    dots = dots[buffer.sees(dots)]
    if len(dots):
        dots = dots[np.argsort(dots[:, 2])]
        nearness = np.interp(dots[:, 2], [dots[0, 2] - 1e-9, dots[-1, 2]], [0, 1])[:, None]
        tints = nearness * to_rgba(INK) + (1 - nearness) * _paler(WIRE_COLOUR, 0.6)
        tints = tints[:1] if scene.flat else tints  # dots of one colour are written far faster
        area = np.clip(4000 / len(scene.dots), 0.6, 16)
        x, y = dots[:, :2].T
        axes.scatter(x, y, s=area, c=tints, lw=0, rasterized=len(dots) > _MOST_VECTORS)


def _draw_groups(axes: Axes, scene: Scene, buffer: DepthBuffer) -> None:
    tints = np.empty((len(scene.points), 4))
    for group in scene.groups:
        tints[group.vertices] = to_rgba(group.colour)
    seen = np.flatnonzero(buffer.sees(buffer.points))
    seen = seen if scene.flat else seen[np.argsort(buffer.points[seen, 2])]
    x, y = buffer.points[seen, :2].T
    area = np.clip(8000 / len(scene.points), 1, 30)
    layer = 5 if len(x) <= _FEW_POINTS else 2.5
    axes.scatter(x, y, s=area, c=tints[seen], lw=0, zorder=layer, rasterized=len(x) > _MOST_VECTORS)


def _walks(points: Floats, edges: Ints) -> Floats:
    """Join edges in walking order into one line with gaps, so that dashes run round corners."""
    ends = np.flatnonzero(edges[:-1, 1] != edges[1:, 0]) + 1
    gap = np.full((1, 2), np.nan)
    walks = [points[[walk[0, 0], *walk[:, 1]], :2] for walk in np.split(edges, ends)]
    return np.concatenate([part for walk in walks for part in (walk, gap)])


def _batches(traces: Sequence[Trace]) -> list[list[Trace]]:
    """Group many cycles by their style, since Matplotlib takes a millisecond for each artist."""
    batches = defaultdict(list)
    for index, trace in enumerate(traces):
        is_bare = trace.dimension >= 2 and len(trace.triangles) > _MOST_WIREFRAME
        if len(trace.simplices) and not is_bare:
            style = trace.dimension, trace.is_input, trace.thickness, trace.covered
            batches[index if len(traces) <= _FEW_CYCLES else style].append(trace)
    return list(batches.values())


def _draw_traces(
    axes: Axes, buffer: DepthBuffer, traces: list[Trace], width: float, flat: bool
) -> None:
    """Draw cycles of one style. One that is alone is a line of the axes, under its name."""
    first, colours = traces[0], to_rgba_array([trace.colour for trace in traces])
    if first.dimension == 0:
        for trace in traces:
            x, y = buffer.points[trace.vertices, :2].T
            size = 11 if trace.is_input else 8
            axes.plot(x, y, "o", c=trace.colour, ms=size, mew=0, zorder=4, label=trace.name)
        return
    seen, edges = buffer.stretches_and_edges(np.concatenate([trace.edges for trace in traces]))
    tints = np.repeat(colours, [len(trace.edges) for trace in traces], axis=0)[edges]
    if first.dimension >= 2:
        fine = 0.6 if max(len(trace.triangles) for trace in traces) < 500 else 0.2
        _lines(axes, seen, tints[:, :3] * 0.55, fine, alpha=0.6, zorder=3)
        return
    width, layer = (min(1.4, 0.7 * width), 3) if first.is_input else (width, 4)
    hidden: dict[str, Any] = {
        "lw": min(0.65 * width, 1.7),
        "ls": (0, (1.6, 1.1)),
        "zorder": layer,
        "alpha": 0.45 if first.is_input else 0.9,
    }
    if len(traces) == 1:
        axes.plot(*_walks(buffer.points, first.edges).T, c=first.colour, label=first.name, **hidden)
    elif not flat:
        walks = [_walks(buffer.points, trace.edges) for trace in traces]
        dashes = LineCollection(
            walks, colors=colours, rasterized=len(seen) > _MOST_VECTORS, **hidden
        )
        axes.add_collection(dashes, autolim=False)
    _lines(axes, seen, tints, width, zorder=layer + 0.5)


def _draw_landmarks(axes: Axes, buffer: DepthBuffer, trace: Trace) -> None:
    if trace.centre is not None:
        axes.plot(*buffer.points[trace.centre, :2], c=trace.colour, zorder=6, **CENTRE_MARK)
    if trace.far_pair is not None and trace.span is not None:
        if len(trace.span):
            x, y = _walks(buffer.points, trace.span).T
            axes.plot(x, y, ":", c="black", lw=1.1, zorder=5)
        axes.plot(*buffer.points[trace.far_pair, :2].T, c=trace.colour, zorder=6, **PAIR_MARK)

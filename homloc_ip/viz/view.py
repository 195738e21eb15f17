"""Pictures of a complex or a cloud, and of the cycles found in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from homloc_ip.common.errors import InputError, optional_import
from homloc_ip.common.output import check_output, write_text
from homloc_ip.common.printable import printable
from homloc_ip.io.export.geometry import GEOMETRY_SUFFIXES, Part, write_geometry, write_parts
from homloc_ip.io.export.placement import file_of
from homloc_ip.io.source import checked_path
from homloc_ip.viz.camera import Camera, best_camera
from homloc_ip.viz.html_page import page_text
from homloc_ip.viz.scene import Scene, build_scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
_SUFFIXES = (".html", *_FIGURE_SUFFIXES, *GEOMETRY_SUFFIXES)


def view(
    subject: Any,
    result: Any = None,
    path: str | PathLike[str] | None = None,
    *,
    title: str | None = None,
    camera: Sequence[float] | str | None = None,
    opacity: float | None = None,
    panels: bool | None = None,
) -> Figure | None:
    """Draw cycles in their complex or cloud.

    Args:
        subject: A `Complex`, a `Cloud` or an array of points.
        result: What `localize`, `basis`, `bars`, `compare` or `best_cycles` returned, or a list
            of localizations. Without it, the complex's own cycle is drawn.
        path: Where to save: .png, .svg or .pdf for a figure, .html for a page that works
            offline, .vtu or .obj for the cycles as geometry.
        title: The heading. The default is the name of the subject's file; "" gives none.
        camera: Azimuth, elevation and optionally roll, in degrees, as the page displays them.
            The default is a view in which the cycles are open and in sight.
        opacity: Of the complex, from 0 to 1. By default a figure is opaque, with hidden lines
            dashed, unless the complex is a solid or a reduction, or the cycles are surfaces.
        panels: Whether each cycle gets a panel of the figure to itself. By default it does
            where the cycles would hide each other, and small loops get close-ups.

    Returns:
        The Matplotlib figure, or None if `path` is a page or geometry.

    Raises:
        InputError: If the result's cycles are not in the subject, or `path` cannot be written.
        MissingDependency: If Matplotlib is missing for a figure, or Plotly for a page.

    >>> import homloc_ip as hl
    >>> square = hl.Complex([[0, 1], [1, 2], [2, 3], [0, 3]])
    >>> figure = view(square, hl.basis(square))
    >>> [text.get_text() for text in figure.legends[0].texts]
    ['class 0: length 4']
    """
    target = None if path is None else checked_path(path)
    suffix = check_picture_path(target, file_of(subject))
    chosen = None if camera is None else _checked_camera(camera)
    if opacity is not None and not (isinstance(opacity, Real) and 0 <= opacity <= 1):
        raise InputError(f"the opacity must be a number from 0 to 1, not {opacity!r}")
    if target is not None and suffix in GEOMETRY_SUFFIXES:
        _write_geometry(subject, result, target)
        return None
    scene = build_scene(subject, result)
    if title is not None:
        scene = replace(scene, title=printable(str(title)))
    chosen = chosen or best_camera(scene)
    if target is not None and suffix == ".html":
        write_text(target, page_text(scene, chosen, _page_opacity(scene, opacity)))
        return None

    from homloc_ip.viz.figure import draw_figure, save_figure

    if opacity is None:
        opacity = scene.usual_opacity
    curve = result if getattr(result, "trade_off", None) else None
    figure = draw_figure(scene, chosen, float(opacity), panels, curve)
    if target is not None:
        save_figure(figure, target)
    return figure


def check_picture_path(path: Path | None, *inputs: str | Path | None) -> str:
    """Refuse, before any work, a picture that could not be made. Return its extension."""
    suffix = ".png" if path is None else path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"a picture's name must end in one of {', '.join(_SUFFIXES)}", file=path)
    if suffix not in GEOMETRY_SUFFIXES:
        optional_import("plotly" if suffix == ".html" else "matplotlib", "viz")
    if path is not None:
        check_output(path, [Path(file) for file in inputs if file])
    return suffix


def _checked_camera(angles: Sequence[float] | str) -> Camera:
    try:
        degrees = [float(x) for x in (angles.split(",") if isinstance(angles, str) else angles)]
    except (TypeError, ValueError):
        degrees = []
    if len(degrees) not in (2, 3) or not all(map(math.isfinite, degrees)):
        cause = f"expected azimuth, elevation and optionally roll, in degrees, not {angles!r}"
        raise InputError(cause, place="camera")
    return Camera(*degrees)


def _page_opacity(scene: Scene, opacity: float | None) -> float:
    if opacity is not None:
        return float(opacity)
    if not scene.traces:
        return 1.0
    if scene.see_through:
        return 0.15
    # In a reduction's plan, the cycle lies under several walls of tubes.
    return 0.65 if scene.flat else 0.3 if scene.labels else 0.4


def _write_geometry(subject: Any, result: Any, path: Path) -> None:
    """Without a result, write what a picture would show, as a backdrop for the cycles."""
    if result is not None:
        write_geometry(result, path, subject)
        return
    scene = build_scene(subject)
    parts = [
        Part("surface", scene.triangles),
        Part("edges", scene.wires),
        Part("points", scene.dots[:, None]),
        *(Part(trace.name, trace.simplices) for trace in scene.traces),
    ]
    write_parts(scene.placement, [part for part in parts if len(part.simplices)], path)

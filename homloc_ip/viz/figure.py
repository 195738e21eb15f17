"""A scene as a Matplotlib figure."""

import io
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from homloc_ip.core.results.comparison import Comparison
from homloc_ip.io.output import atomic_path
from homloc_ip.viz.camera import Camera
from homloc_ip.viz.diagram import lay_out_diagram
from homloc_ip.viz.panel import CENTRE_MARK, PAIR_MARK, draw_panel
from homloc_ip.viz.scene import WIRE_COLOUR, Scene, Trace

_WIDTH = 6.5  # inches: the text width of a paper
_DPI = 250
_MOST_PANELS = 9
_MOST_KEYS = 12
# Dates and random names would make two files of one picture differ.
_NO_DATES = {".png": None, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


class Picture(Figure):
    """A figure that shows itself in Jupyter, though pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def draw_figure(
    scene: Scene, camera: Camera, opacity: float, panels: bool | None, curve: Comparison | None
) -> Figure:
    """`curve` is a comparison whose trade-off curve gets a chart of its own."""
    groups = _groups(scene, panels)
    charted = scene.diagram is not None or curve is not None
    cells = len(groups) + charted
    columns = 2 if cells == 4 else min(cells, 3)
    rows = math.ceil(cells / columns)
    width, height = np.ptp(scene.points @ camera.axes[:2].T, axis=0) + 0.05
    shape = float(np.clip(height / width, 0.85 if charted else 0.3, 1.15 if cells > 1 else 0.9))
    keys = _keys(scene.traces, with_cycles=len(groups) == 1)
    key_columns = max(1, min(len(keys), 4, 90 // max((len(k.get_label()) + 6 for k in keys), default=1)))
    captions = 0.5 * rows * (len(groups) > 1) + 0.2 * math.ceil(len(keys) / key_columns)
    size = _WIDTH, rows * shape * _WIDTH / columns + captions + 0.45
    figure = Picture(size, dpi=100, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    ratios = [3, 2] if charted and cells == 2 else None
    grid = figure.add_gridspec(rows, columns, width_ratios=ratios)
    for index, group in enumerate(groups):
        axes = figure.add_subplot(grid[index])
        draw_panel(axes, scene, group, camera, opacity, int(1.2 * _DPI * _WIDTH / columns))
        if len(groups) > 1:
            caption = textwrap.fill(group[-1].caption, 96 // columns)
            axes.set_title(f"{group[-1].name}\n{caption}", fontsize=8.5, parse_math=False)
    if charted:
        _draw_chart(figure.add_subplot(grid[len(groups)]), scene, curve)
    if keys:
        place: Any = "outside lower center"
        figure.legend(handles=keys, loc=place, ncols=key_columns, frameon=False, fontsize=8.5)
    remark = scene.placement.remark
    if scene.title:
        heading = f"{scene.title} ({remark})" if remark else scene.title
        figure.suptitle(textwrap.fill(heading, 90), fontsize=10, parse_math=False, usetex=False)
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    suffix = path.suffix.lower()
    # Publishers refuse Type 3 fonts.
    settings = rc_context({"pdf.fonttype": 42, "svg.hashsalt": "homloc"})
    with settings, atomic_path(path) as temporary:
        figure.savefig(temporary, format=suffix[1:], dpi=_DPI, metadata=_NO_DATES[suffix])


def _groups(scene: Scene, panels: bool | None) -> list[list[Trace]]:
    """Share the cycles out to panels. Rivals and surfaces would hide each other in one."""
    surfaces = any(trace.dimension >= 2 for trace in scene.traces)
    if panels is None:
        panels = (scene.rivals or surfaces) and len(scene.traces) <= _MOST_PANELS
    if not panels or len(scene.traces) < 2:
        return [scene.traces]
    shared = [trace for trace in scene.traces if trace.is_input and scene.rivals and not surfaces]
    return [[*shared, trace] for trace in scene.traces[len(shared) :]]


def _keys(traces: Sequence[Trace], with_cycles: bool) -> list[Any]:
    keys: list[Any] = []
    listed = [t for t in traces if with_cycles or (t.is_input and t.dimension < 2 < len(traces))]
    for trace in listed[:_MOST_KEYS]:
        style: dict[str, Any] = {"color": trace.colour, "label": f"{trace.name}: {trace.caption}"}
        if trace.dimension >= 2:
            keys.append(Patch(**style))
        elif trace.dimension == 1:
            keys.append(Line2D([], [], lw=1.4 if trace.is_input else 2.6, **style))
        else:
            keys.append(Line2D([], [], marker="o", ls="", **style))
    if len(listed) > _MOST_KEYS:
        keys[-1] = Line2D([], [], ls="", label=f"and {len(listed) - _MOST_KEYS + 1} more")
    if any(trace.centre is not None for trace in traces):
        keys.append(Line2D([], [], c="white", label="centre of the tinted ball", **CENTRE_MARK))
    if any(trace.far_pair is not None for trace in traces):
        keys.append(Line2D([], [], c="white", label="far pair", **PAIR_MARK))
    return keys


def _draw_chart(axes: Axes, scene: Scene, curve: Comparison | None) -> None:
    if curve is None:
        _draw_diagram(axes, scene)
    else:
        from homloc_ip.viz.sweep_plots import draw_trade_off

        draw_trade_off(axes, curve)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    for text in (axes.xaxis.label, axes.yaxis.label, axes.title):
        text.set_fontsize(8.5)


def _draw_diagram(axes: Axes, scene: Scene) -> None:
    diagram = lay_out_diagram(scene)
    limits = diagram.low, diagram.high
    axes.plot(limits, limits, c=WIRE_COLOUR, lw=0.7)
    if diagram.forever is not None:
        axes.axhline(diagram.forever, c=WIRE_COLOUR, lw=0.7, ls="--")
        axes.annotate("∞", (diagram.low, diagram.forever), (3, 2), textcoords="offset points")
    crowded = len(diagram.every_bar) > 5000
    axes.scatter(*diagram.every_bar.T, s=7, c=WIRE_COLOUR, lw=0, rasterized=crowded)
    colours = [trace.colour for trace in scene.traces]
    axes.scatter(*diagram.chosen.T, s=42, c=colours, ec="white", lw=0.6, zorder=3)
    axes.set(xlim=limits, ylim=limits, xlabel="birth", ylabel="death", aspect="equal")

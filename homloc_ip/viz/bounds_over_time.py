"""The chart of a search: its best value and its bound, over time."""

import math

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from homloc_ip.results.cycle_result import CycleResult
from homloc_ip.results.printout import objective_name
from homloc_ip.viz.figure import Picture
from homloc_ip.viz.palette import PALETTE
from homloc_ip.viz.panel import WIDTH


def draw_bounds(result: CycleResult, title: str | None) -> Figure:
    figure = Picture(figsize=(WIDTH, 3.6), dpi=100, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    axes = figure.add_subplot()
    seconds = [*(point.seconds for point in result.trace), result.seconds]
    for name, colour in zip(("value", "bound"), PALETTE, strict=False):
        figures = [getattr(point, name) for point in [*result.trace, result.trace[-1]]]
        heights = [math.nan if height is None else height for height in figures]
        axes.step(seconds, heights, where="post", color=colour, label=name)
    if result.solver is not None and result.search_seconds:
        start = (result.presolve_seconds or 0.0) + (result.root_seconds or 0.0)
        span = max(start, result.seconds - result.search_seconds), result.seconds
        axes.axvspan(*span, color="grey", alpha=0.12, lw=0, label=f"in {result.solver}")
    measure = objective_name(result.objective, result.dimension, result.options)
    axes.set(xlabel="seconds", ylabel=measure, xlim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    if (
        heading := f"{result.formulation or result.method}: {result.status}"
        if title is None
        else title
    ):
        axes.set_title(heading, fontsize=10, parse_math=False, usetex=False)
    return figure

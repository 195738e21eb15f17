"""What a picture shows, whichever library draws it."""

import colorsys
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from homloc_ip.core.errors import InputError
from homloc_ip.core.layout import principal_axes
from homloc_ip.core.matrix import mask_of, no_cells
from homloc_ip.core.metric import ROUNDING
from homloc_ip.core.results.bars import Bars
from homloc_ip.core.results.basis import Basis
from homloc_ip.core.skeleton import Skeleton
from homloc_ip.core.space import Space
from homloc_ip.io.drawn import NamedCycle, cycles_of, input_cycle_of
from homloc_ip.io.placement import LAID_OUT, OWN_LAYOUT, Placement, faces, file_of, place
from homloc_ip.kernels.jit import Floats, Ints, Mask

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_PALETTE = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#a6761d")
INPUT_COLOUR = "#3b4252"
_SURFACE_COLOUR = "#e4e8ee"
_SHEET_COLOURS = ("#b5d4f0", "#bde5c4", "#dcc8ee", "#f3eab0", "#b4e5e5", "#f2c9d8")
WIRE_COLOUR = "#8892a0"
# With more cycles than this, their balls and far pairs would bury them.
_MOST_LANDMARKS = 8
_MOST_LABELS = 200


@dataclass(frozen=True)
class Trace:
    """One cycle. `ball` marks vertices, and `span` is a shortest path between the far pair."""

    name: str
    caption: str
    colour: str
    simplices: Ints
    is_input: bool = False
    centre: int | None = None
    ball: Mask | None = None
    far_pair: Ints | None = None
    span: Ints | None = None
    bar: tuple[float, float] | None = None

    @property
    def dimension(self) -> int:
        return self.simplices.shape[1] - 1

    @cached_property
    def vertices(self) -> Ints:
        return np.unique(self.simplices)

    @cached_property
    def edges(self) -> Ints:
        """A loop's edges stay in walking order."""
        return faces(self.simplices, 1)

    @cached_property
    def triangles(self) -> Ints:
        return faces(self.simplices, 2)


class Label(NamedTuple):
    """Words to show at the mean position of some vertices."""

    text: str
    vertices: Ints


@dataclass(frozen=True)
class Scene:
    """Simplices hold row numbers of `points`, which are centred and at most 1 across.

    Attributes:
        flat: Whether every point has z = 0.
        triangles, wires, dots: The complex's surface, and the edges and vertices not on it.
        solid: Whether there is more of the complex behind `triangles`.
        rivals: Whether the cycles compete in one class, so that they tend to overlap.
        diagram: The birth and death of every bar, for a result that has bars.
        labels: The names of the parts of an instance's own layout.
    """

    title: str
    placement: Placement
    points: Floats
    flat: bool
    triangles: Ints
    wires: Ints
    dots: Ints
    solid: bool
    traces: list[Trace]
    rivals: bool = False
    diagram: Floats | None = None
    labels: tuple[Label, ...] = ()

    @property
    def see_through(self) -> bool:
        """Whether an opaque complex would hide what matters. A layout may cross itself."""
        surfaces = any(trace.dimension >= 2 for trace in self.traces)
        return self.solid or surfaces or self.placement.remark == LAID_OUT

    @cached_property
    def sheets(self) -> list[tuple[Ints, str]]:
        """The triangles by colour. In a labelled layout, tubes that cross must be told apart."""
        if self.labels and len(self.triangles):
            sides = tuple(faces(self.triangles, 1).T)
            graph = coo_array((np.ones(len(sides[0])), sides), (len(self.points),) * 2)
            part = connected_components(graph, directed=False)[1][self.triangles[:, 0]]
            tint = np.unique(part, return_inverse=True)[1] % len(_SHEET_COLOURS)
            if tint.any():
                return [(self.triangles[tint == i], c) for i, c in enumerate(_SHEET_COLOURS)]
        return [(self.triangles, _SURFACE_COLOUR)]


def build_scene(subject: Any, result: Any = None) -> Scene:
    """Without a result, the scene has the complex's own cycle, if it has one."""
    placement = place(subject)
    space = placement.space
    cycles = [] if result is None else cycles_of(result)
    traces = [
        Trace(c.name, _caption(c), _colour(i), placement.locate(c.cycle, c.dimension), bar=c.bar)
        for i, c in enumerate(cycles)
    ]
    if space is not None and len(traces) <= _MOST_LANDMARKS and not isinstance(result, Bars):
        traces = [_marked(t, c, placement, space) for t, c in zip(traces, cycles, strict=True)]
    given = getattr(subject, "cycle", None) if result is None else input_cycle_of(result)
    if given:
        simplices = placement.locate(given, len(given[0]) - 1)
        colour = INPUT_COLOUR if traces else _colour(0)
        caption = f"{len(given)} {'edges' if len(given[0]) == 2 else 'simplices'}"
        traces.insert(0, Trace("input", caption, colour, simplices, is_input=bool(traces)))
    points, flat = _normalized(placement.points)
    triangles, wires, dots = _outside(space and space.skeleton, len(points), flat)
    file = file_of(subject)
    return Scene(
        title=printable(Path(file).name) if file else "",
        placement=placement,
        points=points,
        flat=flat,
        triangles=triangles,
        wires=wires,
        dots=dots,
        solid=space is not None and space.skeleton.dimension > 2,
        traces=traces,
        rivals=len(cycles) > 1 and not isinstance(result, Basis | Bars),
        diagram=np.reshape(result.diagram, (-1, 2)) if isinstance(result, Bars) else None,
        labels=_labels(placement),
    )


def _labels(placement: Placement) -> tuple[Label, ...]:
    """Read meta["layout_labels"], which lists [text, vertices]. Any other form is not ours."""
    if placement.space is None or placement.remark != OWN_LAYOUT:
        return ()
    try:
        listed = msgspec.convert(
            placement.space.meta.get("layout_labels", []), list[tuple[str, list[int]]]
        )
        return tuple(
            Label(printable(text), placement.locate([[v] for v in vertices], 0).ravel())
            for text, vertices in listed[:_MOST_LABELS]
            if vertices
        )
    except (msgspec.ValidationError, InputError):
        return ()


def printable(text: str) -> str:
    """Fonts have no glyph for a control character, and SVG forbids them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _colour(index: int) -> str:
    if index < len(_PALETTE):
        return _PALETTE[index]
    # Steps of the golden ratio keep each hue far from those just before it.
    channels = colorsys.hls_to_rgb(index * 0.618034 % 1, 0.36 + 0.08 * (index % 3), 0.75)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def _number(value: float) -> str:
    return "∞" if value == math.inf else f"{value:.4g}"


def _caption(cycle: NamedCycle) -> str:
    words = [f"[{_number(cycle.bar[0])}, {_number(cycle.bar[1])})"] if cycle.bar else []
    words += [f"{name} {_number(x)}" for name, x in cycle.measures.items() if x is not None]
    return ", ".join(words + ["unproved"] * cycle.unproved + ["empty"] * (not cycle.cycle))


def _marked(trace: Trace, cycle: NamedCycle, placement: Placement, space: Space) -> Trace:
    """Add the far pair of a diameter, or the centre and ball of a radius."""
    if cycle.objective == "volume" or not len(trace.vertices):
        return trace
    metric = space.measures.metric
    if cycle.objective == "diameter":
        if cycle.far_pair and len(cycle.far_pair) == 2:
            pair = placement.locate([[vertex] for vertex in cycle.far_pair], 0).ravel()
        else:
            pair = np.array(metric.diameter(trace.vertices).vertices)
        path = metric.path(*pair.tolist())
        span = space.skeleton.simplices(1)[no_cells() if path is None else path]
        return replace(trace, far_pair=pair, span=span)
    if cycle.centre is None:
        centre = metric.radius(trace.vertices).vertices[0]
    else:
        centre = int(placement.locate([[cycle.centre]], 0)[0, 0])
    distance = metric.distances(centre)
    radius = distance[trace.vertices].max()
    if math.isinf(radius):
        return trace
    return replace(trace, centre=centre, ball=distance <= radius * (1 + ROUNDING))


def _normalized(points: Floats) -> tuple[Floats, bool]:
    """Browsers draw in single precision, which would shred a small mesh far from the origin."""
    extent = np.ptp(points, axis=0)
    points = (points - (points.min(axis=0) + extent / 2)) / (extent.max() or 1)
    level = np.ptp(points, axis=0) < 1e-9
    if level.any():
        kept = np.delete(points, np.flatnonzero(level)[-1], axis=1)
        return np.column_stack([kept, np.zeros(len(points))]), True
    turned = principal_axes(points)
    if np.ptp(turned[:, 2]) < 1e-6:
        return _normalized(turned * [1, 1, 0])
    return points, False


def _outside(skeleton: Skeleton | None, count: int, flat: bool) -> tuple[Ints, Ints, Ints]:
    """Return the triangles that are not inside a solid, then the loose edges and vertices."""
    if skeleton is None:
        return np.empty((0, 3), np.int64), np.empty((0, 2), np.int64), np.arange(count)

    def cofaces(dim: int) -> Ints:
        return np.bincount(skeleton.chains.boundary(dim + 1).entries, minlength=skeleton.count(dim))

    triangles = skeleton.simplices(2)[flat | (cofaces(2) < 2)]
    # A closed solid, such as a 3-torus, has no outside: its edges stand for it.
    wires = skeleton.simplices(1)[(cofaces(1) == 0) | (not len(triangles))]
    return triangles, wires, np.flatnonzero(~mask_of(skeleton.simplices(1).ravel(), count))

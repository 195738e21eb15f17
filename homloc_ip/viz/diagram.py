"""The persistence diagram, as both the figure and the page lay it out."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats
from homloc_ip.viz.scene import Scene


class Diagram(NamedTuple):
    """Rows of birth and death. Bars that never die are drawn at the height `forever`."""

    every_bar: Floats
    chosen: Floats
    low: float
    high: float
    forever: float | None


def lay_out_diagram(scene: Scene) -> Diagram:
    """Row i of `chosen` belongs to trace i."""
    assert scene.diagram is not None
    chosen = np.reshape([trace.bar for trace in scene.traces if trace.bar], (-1, 2))
    values = np.concatenate([scene.diagram, chosen])
    finite = values[np.isfinite(values)]
    low, high = min(finite.min(initial=0.0), 0.0), finite.max() if len(finite) else 1.0
    span = (high - low) or 1.0
    top = high + 0.15 * span * bool(np.isinf(values).any())
    return Diagram(
        np.minimum(scene.diagram, top),
        np.minimum(chosen, top),
        float(low - 0.05 * span),
        float(top + 0.07 * span),
        float(top) if top > high else None,
    )

"""What a periodic box adds to a placement: the images that cycles pass, and its outline."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from homloc_ip.clouds.box import parse_box
from homloc_ip.common.arrays import Floats
from homloc_ip.io.export.named_cycles import NamedCycle
from homloc_ip.io.export.placement import Placement, box_edges, foreign_result
from homloc_ip.results.bars import misfit_offsets
from homloc_ip.topology.layout.stress import padded

# Points may stray this part of a period from a box at the origin.
_STRAY = 0.1


def with_box(placement: Placement, result: Any, cycles: list[NamedCycle]) -> Placement:
    """Add vertices for the result's box, or without a result for the cloud's own."""
    cloud = placement.cloud
    if cloud is None or cloud.points is None:
        return placement
    box = cloud.box if result is None else getattr(result, "options", {}).get("box")
    if box is None or (box := parse_box(box, cloud.points)) is None:
        return placement
    if len(box) > 3:  # a projection shows no walls
        return placement
    images: dict[tuple[int, ...], int] = {}
    for item in cycles:
        if item.cycle and (fault := misfit_offsets(item.cycle, item.offsets, len(box))):
            raise foreign_result(fault)
        placement.locate(item.cycle, item.dimension)
        for simplex, offsets in zip(item.cycle, item.offsets or [], strict=False):
            for row, offset in zip(simplex, offsets, strict=True):
                if any(offset):
                    images.setdefault((row, *offset), len(cloud) + len(images))
    table = np.array(list(images), np.int64).reshape(-1, 1 + len(box))
    rows, corners = table[:, 0], _corners(box, cloud.points)
    added = np.vstack([cloud.points[rows] + table[:, 1:] @ box, corners])
    names = placement.names
    return replace(
        placement,
        labels=np.concatenate([placement.labels, rows, np.full(len(corners), -1)]),
        points=np.vstack([placement.points, padded(added)]),
        names=names and (*names, *(names[row] for row in rows), *["box"] * len(corners)),
        images=images,
        outline=box_edges(len(corners)) + len(cloud) + len(rows),
    )


def _corners(box: Floats, points: Floats) -> Floats:
    """Return the box's corners: at the origin if it holds the points there, else round them."""
    periods = box[box.any(axis=1)]
    fractions = points @ np.linalg.pinv(periods)
    low, high = fractions.min(axis=0), fractions.max(axis=0)
    origin = np.where((low > -_STRAY) & (high < 1 + _STRAY), 0.0, (low + high - 1) / 2)
    level = (points - fractions @ periods).mean(axis=0)
    return level + (origin + np.array(list(product((0, 1), repeat=len(periods))))) @ periods

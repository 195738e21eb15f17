"""Which boxes of one set overlap which of another, by descending two balanced trees together."""

from collections.abc import Iterator

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import checkpoint

_BATCH = 1 << 15


class _BoxTree:
    """Node i of a level has the children 2i and 2i + 1. Empty boxes fill up the last level.

    Attributes:
        order: The shape at each leaf.
        levels: From the root down, the lower and the upper corners, with one row for each axis.
    """

    def __init__(self, shapes: Floats) -> None:
        low, high = shapes.min(axis=1), shapes.max(axis=1)
        depth = (len(shapes) - 1).bit_length()
        order = np.arange(1 << depth)
        centres = np.resize(low + high, (len(order), low.shape[1])).T.copy()
        for level in range(depth):  # halve each node along its longest axis
            checkpoint()
            nodes = order.reshape(1 << level, -1)
            longest = np.ptp(centres[:, nodes], axis=2).argmax(axis=0)
            halves = np.argpartition(centres[longest[:, None], nodes], nodes.shape[1] // 2, axis=1)
            order = np.take_along_axis(nodes, halves, axis=1).ravel()
        is_real, self.order = order < len(shapes), order % len(shapes)
        low = np.where(is_real, low[self.order].T, np.inf)
        high = np.where(is_real, high[self.order].T, -np.inf)
        self.levels = [(low, high)]
        for _ in range(depth):
            low = np.minimum(low[:, ::2], low[:, 1::2])
            high = np.maximum(high[:, ::2], high[:, 1::2])
            self.levels.insert(0, (low, high))


def overlapping_boxes(first: Floats, second: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Yield, in batches, the pairs of shapes whose bounding boxes meet. A shape is its corners."""
    if not len(first) or not len(second):
        return
    one, other = _BoxTree(first), _BoxTree(second)
    waiting = [(0, 0, np.zeros(1, np.int64), np.zeros(1, np.int64))]
    while waiting:
        checkpoint()
        level, other_level, nodes, others = waiting.pop()
        for low, high, other_low, other_high in zip(
            *one.levels[level], *other.levels[other_level], strict=True
        ):
            meet = (low[nodes] <= other_high[others]) & (other_low[others] <= high[nodes])
            nodes, others = nodes[meet], others[meet]
        left, other_left = len(one.levels) - 1 - level, len(other.levels) - 1 - other_level
        if not left and not other_left:
            yield one.order[nodes], other.order[others]
            continue
        if left >= other_left:
            level, nodes, others = level + 1, _children(nodes), others.repeat(2)
        else:
            other_level, nodes, others = other_level + 1, nodes.repeat(2), _children(others)
        for at in range(0, len(nodes), _BATCH):
            waiting.append((level, other_level, nodes[at : at + _BATCH], others[at : at + _BATCH]))


def _children(nodes: Ints) -> Ints:
    return (2 * nodes[:, None] + np.arange(2)).ravel()

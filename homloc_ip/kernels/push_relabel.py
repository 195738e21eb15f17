"""Goldberg and Tarjan's push-relabel method, and the two-colouring of a signed graph."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.kernels.jit import kernel


class Preflow(NamedTuple):
    """The arcs out of node v are `starts[v]:starts[v + 1]`. A negative excess is a deficit."""

    starts: Ints
    heads: Ints
    reverse: Ints
    residual: Ints
    excess: Ints


@kernel
def _heights(flow: Preflow) -> Ints:
    """Count residual arcs to the nearest deficit; the number of nodes stands for no path."""
    starts, heads, reverse, residual, excess = flow
    count = len(excess)
    height = np.full(count, count, np.int32)
    queue = np.empty(count, np.int32)
    size = 0
    for node in range(count):
        if excess[node] < 0:
            height[node], queue[size] = 0, node
            size += 1
    at = 0
    while at < size:
        node = queue[at]
        at += 1
        for arc in range(starts[node], starts[node + 1]):
            head = heads[arc]
            if height[head] == count and residual[reverse[arc]] > 0:
                height[head], queue[size] = height[node] + 1, head
                size += 1
    return height


@kernel
def push_round(flow: Preflow) -> tuple[bool, Mask]:
    """Relabel globally, then push excess towards deficits for about as long as that took.

    `residual` and `excess` change in place. Returns whether the flow was already greatest, and the
    nodes that could reach a deficit, which then are one side of a minimum cut.
    """
    starts, heads, reverse, residual, excess = flow
    count, height = len(excess), _heights(flow)
    reaches = height < count
    queue = np.empty(count + 1, np.int32)
    front = back = 0
    for node in range(count):
        if excess[node] > 0 and reaches[node]:
            queue[back] = node
            back += 1
    finished = back == 0
    relabels = count // 2 + 1
    while front != back and relabels > 0:
        node = queue[front]
        front = front + 1 if front < count else 0
        while excess[node] > 0 and height[node] < count:
            lowest = count
            for arc in range(starts[node], starts[node + 1]):
                head = heads[arc]
                if residual[arc] == 0:
                    continue
                if height[head] >= height[node]:
                    lowest = min(lowest, height[head] + 1)
                    continue
                amount = min(excess[node], residual[arc])
                if excess[head] <= 0 < excess[head] + amount:
                    queue[back] = head
                    back = back + 1 if back < count else 0
                residual[arc] -= amount
                residual[reverse[arc]] += amount
                excess[head] += amount
                excess[node] -= amount
                if excess[node] == 0:
                    break
            if excess[node] > 0:
                height[node] = lowest
                relabels -= 1
    return finished, reaches


@kernel
def balancing_colours(starts: Ints, heads: Ints, differs: Mask) -> tuple[bool, Mask]:
    """Colour the nodes so that exactly the arcs marked `differs` join two colours, if possible."""
    count = len(starts) - 1
    colour, seen = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    stack = np.empty(count, np.int32)
    for root in range(count):
        size = 0 if seen[root] else 1
        stack[0], seen[root] = root, True
        while size:
            size -= 1
            node = stack[size]
            for arc in range(starts[node], starts[node + 1]):
                head, wanted = heads[arc], colour[node] ^ differs[arc]
                if not seen[head]:
                    seen[head], colour[head], stack[size] = True, wanted, head
                    size += 1
                elif colour[head] != wanted:
                    return False, colour
    return True, colour

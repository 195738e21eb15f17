"""Positions for vertices that have none, or that have more than three coordinates.

A layout starts from pivot MDS (Brandes and Pich) and is relaxed by stress majorization over the
edges and the pivots only (Ortmann, Klimenta and Brandes), so its cost is linear in the size.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy  # its parts load on first use, and most importers of this module need none

from homloc_ip.common.arrays import Floats, Ints

_PIVOTS = 30
# A small graph affords more pivots: up to this many pairs of a vertex and a pivot.
_PAIRS = 40_000
_ROUNDS = 80
# Terms of the stress times rounds of relaxing it.
_WORK = 20_000_000
# A layout whose third extent is below this share of its second is drawn in the plane.
_NEARLY_FLAT = 0.18


def principal_axes(points: Floats) -> Floats:
    """Return the points in their first three principal axes, as many as there are."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2][:3]
    # The signs that LAPACK picks differ between machines.
    axes *= np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])[:, None]
    return padded(centred @ axes.T)


def padded(points: Floats) -> Floats:
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def distance_layout(distances: Floats) -> Floats:
    """Place points whose distances are all known."""
    return _pivot_mds(*_pivots(len(distances), lambda pivot: distances[pivot]))


def graph_layout(count: int, edges: Ints, lengths: Floats | None = None) -> Floats:
    """Place each component of a graph, and set the components side by side."""
    if lengths is None or not lengths.any():
        lengths = np.ones(len(edges))
    lengths = np.maximum(lengths / (np.median(lengths[lengths > 0]) if len(edges) else 1), 1e-3)
    graph = scipy.sparse.coo_array(
        (lengths, tuple(edges.T.astype(np.int32))), (count, count)
    ).tocsr()
    graph = graph.maximum(graph.T)
    component = scipy.sparse.csgraph.connected_components(graph, directed=False)[1]
    order = np.argsort(component, kind="stable")
    graph, ends = graph[order][:, order], np.cumsum(np.bincount(component))
    rounds = int(np.clip(_WORK // (count * _PIVOTS + graph.nnz), 0, _ROUNDS))
    rounds = min(rounds, 50 * _ROUNDS // len(ends))
    parts = [
        _connected_layout(graph[start:end, start:end], rounds)
        if end - start > 2
        else np.eye(2, 3)[: end - start] * [1, 0, 0]
        for start, end in zip([0, *ends], ends, strict=False)
    ]
    points = np.empty((count, 3))
    points[order] = np.concatenate(_shelved(parts))
    return points


def _pivots(count: int, distances_from: Callable[[int], Floats]) -> tuple[Ints, Floats]:
    """Pick pivots far from each other. Return them, and a row of distances for each."""
    pivots, rows, nearest = [], [], np.full(count, np.inf)
    for _ in range(min(count, max(_PIVOTS, _PAIRS // count))):
        pivots.append(int(np.argmax(nearest)))
        rows.append(distances_from(pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
        nearest[pivots[-1]] = -1
    return np.array(pivots), np.array(rows, np.float64)


def _pivot_mds(pivots: Ints, rows: Floats) -> Floats:
    squares = (rows / (rows.max() or 1)) ** 2
    squares -= squares.mean(axis=1, keepdims=True)
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(squares @ squares.T)
    values, vectors = np.maximum(values[::-1][:3], 1e-24), vectors[:, ::-1][:, :3]
    points = _pressed(padded(squares.T @ vectors / values**0.25))
    drawn = np.linalg.norm(points - points[pivots[0]], axis=1).sum()
    return points * (rows[0].sum() / drawn if drawn else 1)


def _connected_layout(graph: "scipy.sparse.csr_array", rounds: int) -> Floats:
    count = graph.shape[0]
    pivots, rows = _pivots(count, lambda pivot: scipy.sparse.csgraph.dijkstra(graph, indices=pivot))
    points = _pivot_mds(pivots, rows)
    if not rounds:
        return points
    # Symmetric vertices start on top of each other, and the stress alone would not part them.
    points += np.random.default_rng(0).normal(0, 0.05, points.shape) * points.any(axis=0)
    arcs = graph.tocoo()
    moved = np.concatenate([arcs.row, np.tile(np.arange(count), len(pivots))])
    fixed = np.concatenate([arcs.col, np.repeat(pivots, count)])
    wanted = np.concatenate([arcs.data, rows.ravel()])
    # A pivot stands for the vertices around it, but only as seen from afar.
    pull = np.concatenate([np.ones(arcs.nnz), np.clip(rows.ravel() / 2, 1, count / len(pivots))])
    pull = np.where(moved == fixed, 0, pull / np.maximum(wanted, 1e-3) ** 2)
    mean = scipy.sparse.csr_array(
        (pull / np.bincount(moved, pull)[moved], (moved, np.arange(len(moved))))
    )
    for _ in range(rounds):
        anchors = points[fixed]
        away = points[moved] - anchors
        away *= (wanted / np.maximum(np.sqrt(np.einsum("ij,ij->i", away, away)), 1e-9))[:, None]
        points += 0.8 * (mean @ (anchors + away) - points)
    return _pressed(principal_axes(points))


def _pressed(points: Floats) -> Floats:
    _, width, depth = np.ptp(points, axis=0)
    return points * [1, 1, depth > _NEARLY_FLAT * width]


def _shelved(parts: list[Floats]) -> list[Floats]:
    """Move the parts into rows, tallest first."""
    sizes = np.array([np.ptp(part[:, :2], axis=0) for part in parts]) + 1
    width = max(sizes[:, 0].max(), math.sqrt(1.5 * sizes.prod(axis=1).sum()))
    x = y = row_height = 0.0
    placed = list(parts)
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        if x + sizes[index, 0] > width:
            x, y, row_height = 0.0, y - row_height, 0.0
        part = parts[index]
        placed[index] = part + np.array([x - part[:, 0].min(), y - part[:, 1].max(), 0])
        x, row_height = x + sizes[index, 0], max(row_height, sizes[index, 1])
    return placed

"""Plans of the reductions that show their gadgets, as entries for an instance's `meta`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.generators.building import circle, rounded
from homloc_ip.generators.reductions.max2sat_gadgets import Max2SatGadgets
from homloc_ip.generators.reductions.maxcut_gadgets import MaxCutGadgets
from homloc_ip.generators.reductions.mccp_gadgets import MccpGadgets

_TUBE_RADIUS, _ARCH_RADIUS, _CLAUSE_RADIUS = 0.6, 1.1, 0.7
_VARIABLE_PITCH, _CLAUSE_PITCH = 4.2, 2.6
# The names of more clauses would run together, so they alternate between two lines.
_CLAUSES_IN_ONE_LINE = 8
_BOX, _SECTION_RADIUS = 10.0, 0.3
_NODE_PITCH, _SHARED_LENGTH = 4.0, 0.8
_MOST_NODES_ON_A_CIRCLE = 24

Labels = list[tuple[str, Any]]


def _entries(points: Floats, parts: Ints, labels: Labels) -> dict[str, Any]:
    return {
        "layout": rounded(points, 2).tolist(),
        "layout_parts": parts.tolist(),
        "layout_labels": [[text, *rounded(np.asarray(at), 2).tolist()] for text, at in labels],
    }


def _literal(literal: int) -> str:
    return f"x{literal}" if literal > 0 else f"¬x{-literal}"


def max2sat_layout(gadgets: Max2SatGadgets) -> dict[str, Any]:
    """Bend the tubes into a row of arches, true ends left, above a row of clause loops."""
    tubes, clauses = gadgets.tubes, gadgets.formula.clauses
    width = max(_VARIABLE_PITCH * len(tubes), _CLAUSE_PITCH * len(clauses))
    arches = (np.arange(len(tubes)) + 0.5) * width / len(tubes)
    points, labels = np.zeros((gadgets.chains.count(0), 3)), []
    parts = np.zeros(len(points), np.int64)
    for variable, (middle, rings) in enumerate(zip(arches, tubes, strict=True), 1):
        for ring, angle in zip(rings, np.linspace(np.pi, 0, len(rings)), strict=True):
            outward, up, _ = circle(len(ring), _TUBE_RADIUS).T
            across = (_ARCH_RADIUS + outward) * np.exp(1j * angle)
            points[ring] = np.column_stack([middle + across.real, 1.25 * across.imag, up])
        parts[np.concatenate(rings[1:-1])] = variable
        for literal in (variable, -variable):
            at = [middle - np.sign(literal) * _ARCH_RADIUS, 0.45, _TUBE_RADIUS]
            labels.append((_literal(literal), at))

    def mean_end(clause: Sequence[int]) -> float:
        ends = [arches[abs(x) - 1] - np.sign(x) * _ARCH_RADIUS for x in clause]
        return sum(ends) / (len(ends) or 1)

    depth = -2.0 - 0.2 * width
    # Each clause lies below its literals, which keeps the bands short and their crossings few.
    for place, index in enumerate(np.argsort(list(map(mean_end, clauses)), kind="stable")):
        centre = np.array([(place + 0.5) * width / len(clauses), depth, 0])
        clause = clauses[index]
        # The edge of both literals is on top, and each literal's own is on that literal's side.
        mirror = -1 if clause and mean_end(clause[:1]) > mean_end(clause) else 1
        corners = _CLAUSE_RADIUS * np.exp(1j * np.pi * (0.5 - (np.arange(8) - 3.5) / 4))
        points[gadgets.loops[index]] = centre + np.outer(corners.real, [mirror, 0, 0])
        points[gadgets.loops[index], 1] += corners.imag
        text = " ∨ ".join(map(_literal, clause[::mirror])) or "false"
        drop = 1.7 + 1.4 * (place % 2) * (len(clauses) > _CLAUSES_IN_ONE_LINE)
        labels.append((text, centre - [0, drop * _CLAUSE_RADIUS, 0]))
    for end in (ring for rings in tubes for ring in (rings[0], rings[-1])):
        # An end shares two edges with a clause. What lies between them goes there too, so that
        # one band leads to the clause.
        for _, start, stop, _ in np.flatnonzero(end < gadgets.loops.size).reshape(-1, 4):
            first, last = points[end[[start, stop]]]
            points[end[start:stop]] = np.linspace(first, last, stop - start, endpoint=False)
    return _entries(points, parts, labels)


def maxcut_layout(gadgets: MaxCutGadgets, names: Sequence[str]) -> dict[str, Any]:
    """Put the nodes on a circle, and lay each shared edge across the chord between its nodes.

    A circle hides the shape of a large graph, so that is left to the layout for any complex.
    """
    if (count := len(names)) > _MOST_NODES_ON_A_CIRCLE:
        return {}
    centres = circle(count, _NODE_PITCH * max(count, 4) / (2 * np.pi))
    points = np.zeros((gadgets.chains.count(0), 3))
    points[:count] = centres
    low, high = centres[gadgets.ends.T]
    along = (high - low) / np.linalg.norm(high - low, axis=1, keepdims=True)
    across = np.cross([0, 0, _SHARED_LENGTH / 2], along)
    # The middles of all diameters coincide, so each edge lies a little off the middle.
    middles = 0.6 * low + 0.4 * high
    points[gadgets.shared_edges.T] = middles - across, middles + across
    peaks = middles + _SHARED_LENGTH * (along / 2 + [0, 0, 1])
    points[gadgets.hollow_triangles[:, 2]] = peaks[gadgets.edge_weights > 0]
    parts = np.zeros(len(points), np.int64)
    parts[:count] = np.arange(1, count + 1)
    return _entries(points, parts, list(zip(names, 1.1 * centres, strict=True)))


def mccp_layout(gadgets: MccpGadgets) -> dict[str, Any]:
    """Keep the points where they are, and draw each tube thick enough to see."""
    places = gadgets.table.points[:, :3] - gadgets.table.points[:, :3].min(axis=0)
    places = np.pad(_BOX * places / (places.max() or 1), ((0, 0), (0, 3 - places.shape[1])))
    points, labels = np.empty((3 * gadgets.count, 3)), []
    parts = np.zeros(len(points), np.int64)
    section = circle(3, _SECTION_RADIUS)
    for part, path in enumerate(gadgets.paths, 1):
        ahead = places[[*path[1:], path[-1]]] - places[[path[0], *path[:-1]]]
        for row, (x, y, _) in zip(path, ahead, strict=True):
            angle = np.arctan2(y, x)
            forward = np.array([np.cos(angle), np.sin(angle), 0])
            # An upright triangle would be seen edge-on from above, so it leans along the tube.
            frame = [0.8 * forward + [0, 0, -0.6], [-forward[1], forward[0], 0], [0, 0, 0]]
            points[gadgets.triangle(row)] = places[row] + (section - section[0]) @ frame
            parts[gadgets.triangle(row)] = part
            text = f"{row}: {gadgets.table.subsets[row]}"
            labels.append((text, places[row] + [0, 0.85, 0]))
    return _entries(points, parts, labels)

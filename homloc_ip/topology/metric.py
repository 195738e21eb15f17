"""Geodesic distances along the edges of a complex."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import checkpoint
from homloc_ip.common.errors import InputError
from homloc_ip.common.tolerances import ROUNDING
from homloc_ip.gf2.matrix import Z2Matrix, no_cells
from homloc_ip.topology.dijkstra import dijkstra, last_arcs, shortest_arcs

_REMEMBERED = 32
_NEARLY_TIED = 1.2  # times the best radius; few centres that are tried need more
# A measure that is this cheap ends even when the time is up, so that its cycle can be reported.
_SEARCHES_ALWAYS_MADE, _WORK_ALWAYS_DONE = 16, 3_000_000


class Adjacency(NamedTuple):
    """The arcs out of vertex v are `starts[v]:starts[v + 1]`; each has a head and an edge."""

    starts: Ints
    heads: Ints
    edges: Ints

    @classmethod
    def of(cls, ends: Z2Matrix) -> Adjacency:
        """Build the graph whose edges are the rows of `ends`, each with two entries."""
        stars = ends.T
        tails = np.repeat(np.arange(len(stars), dtype=np.int32), stars.sizes)
        both = ends.entries[::2] ^ ends.entries[1::2]
        return cls(stars.starts, both[stars.entries] ^ tails, stars.entries)


class Ball(NamedTuple):
    """Vertices, each after those on its path, and every vertex's distance (infinite outside)."""

    vertices: Ints
    distance: Floats

    def nearest_first(self) -> Ints:
        return self.vertices[np.argsort(self.distance[self.vertices], kind="stable")]


class Spread(NamedTuple):
    """A diameter with its far pair, or a radius with its centre. The empty set has no vertices."""

    value: float
    vertices: tuple[int, ...]


class _Attained(Spread):
    """A radius that is the least only if the bound that it met is right."""


@dataclass(frozen=True, eq=False)
class Metric:
    """Shortest paths along the edges of a complex."""

    ends: Z2Matrix
    lengths: Floats

    @property
    def vertex_count(self) -> int:
        return self.ends.width

    @cached_property
    def graph(self) -> Adjacency:
        return Adjacency.of(self.ends)

    @cached_property
    def arc_lengths(self) -> Floats:
        return self.lengths[self.graph.edges]

    @cached_property
    def last_step(self) -> Floats:
        return shortest_arcs(self.graph.starts, self.arc_lengths)

    @cached_property
    def _mean_length(self) -> float:
        return float(self.lengths.mean()) if len(self.lengths) else 0.0

    def ball(self, sources: ArrayLike, radius: float = math.inf) -> Ball:
        """Return the vertices within `radius` of a vertex, or of the nearest of several."""
        distinct = np.array([sources] if np.isscalar(sources) else np.unique(sources), np.int64)
        if len(distinct) and not 0 <= distinct[0] <= distinct[-1] < self.vertex_count:
            raise InputError(  # the kernel would write outside its arrays
                f"a metric takes vertex numbers from 0 to {self.vertex_count - 1}, not labels; "
                f"it was given {distinct[0] if distinct[0] < 0 else distinct[-1]}"
            )
        starts, heads, _ = self.graph
        lengths, limit = self.arc_lengths, float(radius)
        return Ball(*dijkstra(starts, heads, lengths, self.last_step, distinct, limit))

    def distances(self, sources: ArrayLike) -> Floats:
        """Return each vertex's distance from a vertex, or from the nearest of several."""
        return self.ball(sources).distance

    def edges_inward(self, ball: Ball) -> Ints:
        """Return the last edge of a shortest path to each vertex, or -1 if it needs or has none."""
        turn = np.full(self.vertex_count, -1)
        turn[ball.vertices] = np.arange(len(ball.vertices))
        ends = self.ends.entries.reshape(-1, 2)
        near, far = np.where((np.diff(turn[ends]) < 0).T, ends.T[::-1], ends.T)
        is_tight = ball.distance[near] + self.lengths == ball.distance[far]
        edges = np.flatnonzero(is_tight & (turn[near] >= 0) & (near != far))
        inward = np.full(self.vertex_count, -1)
        np.maximum.at(inward, far[edges], edges)
        return inward

    def path(self, source: int, goal: int) -> Ints | None:
        """Return the edges of a shortest path, or None if there is no path."""
        starts, heads, edge_of = self.graph
        edges, entered_by = [], last_arcs(starts, heads, self.arc_lengths, source, goal)
        while goal != source:
            if entered_by[goal] < 0:
                return None
            edges.append(edge_of[entered_by[goal]])
            goal = int(self.ends.row(edges[-1]).sum()) - goal
        return np.array(edges, np.int64) if edges else no_cells()

    def diameter(self, vertices: Ints) -> Spread:
        """Return the largest distance between two of `vertices`, and such a pair."""
        return self._remembered("diameter", self._diameter, vertices)

    def radius(self, vertices: Ints, bound: float = 0.0) -> Spread:
        """Return the radius of the smallest ball that holds `vertices`, and its centre.

        Ruling out all other centres of a long loop takes a search for each vertex. So a measure
        that is no longer cheap ends at a centre that meets a proved lower `bound`.
        """
        enough = bound * (1 + 10 * ROUNDING)
        return self._remembered("radius", partial(self._radius, enough=enough), vertices, enough)

    @cached_property
    def _latest(self) -> dict[tuple[str, bytes], Spread]:
        return {}

    def _remembered(
        self, name: str, measure: Callable[[Ints], Spread], vertices: Ints, enough: float = 0.0
    ) -> Spread:
        """Measure with a small cache: a cycle is measured when found, passed on and reported."""
        if not len(vertices):
            return Spread(0.0, ())
        latest, key = self._latest, (name, vertices.astype(np.int64).tobytes())
        spread = latest.pop(key, None)
        if spread is None or (isinstance(spread, _Attained) and spread.value > enough):
            spread = measure(vertices)
        latest[key] = spread
        for oldest in list(latest)[:-_REMEMBERED]:
            latest.pop(oldest, None)
        return spread

    def _searches(self) -> Iterator[bool]:
        """Say for each step whether a measure is still cheap. Ties can make the steps many."""
        for done in count(1):
            yield done <= _SEARCHES_ALWAYS_MADE or done * len(self.lengths) <= _WORK_ALWAYS_DONE

    def _diameter(self, vertices: Ints) -> Spread:
        """Find the diameter by bounding eccentricities: ecc(v) ≤ dist(v, p) + ecc(p).

        Both ends of a farther pair are undecided, so the eccentricity of the most central p may be
        taken over those alone, as in iFUB (Crescenzi, Grossi, Habib, Lanzi and Marino).
        """
        best = Spread(0.0, (int(vertices[0]),) * 2)
        most = np.full(len(vertices), np.inf)
        least = np.zeros(len(vertices))
        central, limit, outward = most, math.inf, True
        guess = len(vertices) * self._mean_length  # spares a small cycle a search of everything
        for is_cheap in self._searches():
            if not is_cheap:
                checkpoint()
            undecided = np.flatnonzero(most > best.value * (1 + ROUNDING))
            farthest = central[undecided].max(initial=0)
            undecided = undecided[central[undecided] + farthest > best.value * (1 + ROUNDING)]
            if not len(undecided):
                break
            # Outlying vertices raise the value; central ones lower the bounds.
            at = undecided[np.argmax(most[undecided]) if outward else np.argmin(least[undecided])]
            outward = not outward
            source = int(vertices[at])
            row = self.ball(source, best.value * (1 + ROUNDING) or guess).distance[vertices]
            if np.isinf(row).any():  # only a better pair needs a longer search
                row = self.ball(source, limit).distance[vertices]
            reach = float(row.max())
            if reach > best.value:
                best = Spread(reach, (source, int(vertices[np.argmax(row)])))
            if math.isinf(reach):
                break
            limit = min(limit, 2 * reach * (1 + ROUNDING))
            most = np.minimum(most, row + reach)
            least = np.maximum(least, row)
            central = row if reach < central.max() else central
        return best

    def _ball_holding(self, vertices: Ints, centre: int, guess: float) -> Ball:
        """Return a ball with all of `vertices` that can be reached, trying small ones first."""
        for radius in (guess, 2 * guess):
            ball = self.ball(centre, radius)
            if np.isfinite(ball.distance[vertices]).all():
                return ball
        return self.ball(centre)

    def _radius(self, vertices: Ints, enough: float) -> Spread:
        """Try the best centre for the outlying vertices seen so far, until no other is farther.

        On a shortest loop all vertices nearly tie as centres, so the searches are kept short.
        """
        centre, half_a_loop = int(vertices[0]), len(vertices) * self._mean_length / 2
        centres, distance = self._ball_holding(vertices, centre, half_a_loop)
        least, reach = distance[centres], distance[vertices]
        best = Spread(float(reach.max()), (centre,))
        for is_cheap in self._searches():
            if math.isinf(best.value):
                break
            if not is_cheap:
                if best.value <= enough:
                    return _Attained(*best)
                checkpoint()
            outlier = int(vertices[np.argmax(reach)])
            least = np.maximum(least, self.ball(outlier, best.value).distance[centres])
            is_open = (least < best.value * (1 - ROUNDING)) & (centres != centre)
            centres, least = centres[is_open], least[is_open]
            if not len(centres):
                break
            centre = int(centres[least == least.min()].min())
            distance = self._ball_holding(vertices, centre, _NEARLY_TIED * best.value).distance
            reach = distance[vertices]
            if centre in vertices:
                least = np.maximum(least, distance[centres])
            if reach.max() < best.value:
                best = Spread(float(reach.max()), (centre,))
        return best


# Stands in where a complex has no vertices to measure distances between.
NO_METRIC = Metric(Z2Matrix.zeros(0, 0), np.empty(0))

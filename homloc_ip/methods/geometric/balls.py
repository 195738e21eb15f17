"""Least radius: the paper's Bmin, for real lengths.

The radius that a centre needs is 1-Lipschitz in the centre, so each search gives a lower bound for
every vertex that it reaches. The vertex with the lowest bound is searched next.
"""

import math
import operator
from collections.abc import Callable
from functools import cache, partial, reduce
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Words
from homloc_ip.common.clock import Clock
from homloc_ip.common.tolerances import ROUNDING
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, no_cells
from homloc_ip.methods.geometric.loop_balls import (
    ALLOWED,
    BARRED,
    PLAIN,
    ClassGraph,
    Workspace,
    grow,
    queue_centres,
    try_centres,
)
from homloc_ip.methods.geometric.tied_centres import needed_at_least
from homloc_ip.methods.loops.odd_loops import OddCycleFinder
from homloc_ip.problem.carrier import (
    MOST_PACKED_CLASSES,
    closing_cell,
    earliest_cycle,
    spanned_cells,
)
from homloc_ip.problem.problem import Problem, common_unit
from homloc_ip.problem.run import Run
from homloc_ip.topology.metric import Ball, Metric

# A search goes this many times farther than the best radius, to rule out the centre's neighbours.
_OVERSHOOT = 2.0
_MOST_WORDS = 1 << 25  # of packed classes
_PAUSE = 100_000  # vertices reached between readings of the clock
# Bounds for tied centres are made once the balls have held the complex this many times, and also
# this many times for each edge of their cocycles.
_LEAST_SWEEPS, _SWEEPS_PER_EDGE = 30, 0.25

# The vertices of the best ball, unless none beat the cutoff; its radius; and a bound.
_Found = tuple[Ints | None, float, float]


class SmallestBall(NamedTuple):
    """The allowed cells of the best ball found, nearest first, and a bound on the least radius.

    If no ball beats the cutoff, that is the radius, and the cells are all allowed cells.
    """

    cells: Ints
    radius: float
    bound: float


# The latest exact answer, since a comparison asks for the same ball in each of its searches.
_latest: WeakKeyDictionary[Metric, tuple[tuple[object, ...], SmallestBall]] = WeakKeyDictionary()


def needed_radius(problem: Problem, ball: Ball) -> float:
    """Return how far out the vertices of a ball first carry the class, or infinity."""
    cell = closing_cell(problem, spanned_cells(problem, ball.nearest_first()))
    if cell is None:
        return math.inf
    return float(ball.distance[problem.cell_vertices.row(cell)].max())


def smallest_ball(
    problem: Problem, clock: Clock, gap: float = 0.0, cutoff: float = math.inf
) -> SmallestBall:
    """Find the smallest geodesic ball that carries the class. Side constraints play no part."""
    if not len(problem.target):
        return SmallestBall(no_cells(), 0.0, 0.0)
    question = problem.phi, problem.target, problem.allowed, problem.cell_vertices
    asked, ball = _latest.get(problem.metric, ((), None))
    if ball is not None and ball.radius < cutoff and all(map(operator.is_, asked, question)):
        return ball
    crossed = problem.phi.T.row(int(problem.target[0]))
    sources = problem.vertices_of(crossed[problem.allowed[crossed]])
    has_few_classes = problem.phi.width <= MOST_PACKED_CLASSES
    search = _among_loops if has_few_classes and LoopBalls.suit(problem) else _by_elimination
    members, radius, bound = search(problem, sources, cutoff, share_for(gap), clock)
    if members is None:
        return SmallestBall(np.flatnonzero(problem.allowed), radius, bound)
    ball = SmallestBall(spanned_cells(problem, members), radius, bound)
    if bound >= share_for(0) * radius:
        _latest[problem.metric] = question, ball
    return ball


def share_for(gap: float) -> float:
    """Return the part of a radius that a bound must reach."""
    return 1 - min(max(gap, ROUNDING), 0.999)


def _by_elimination(
    problem: Problem, sources: Ints, radius: float, share: float, clock: Clock
) -> _Found:
    metric, members = problem.metric, None
    least = metric.distances(sources)
    while True:
        centre = int(np.argmin(least))
        bound = min(radius, float(least[centre]))
        if bound >= share * radius or clock.expired:
            return members, radius, bound
        ball = metric.ball(centre, _OVERSHOOT * radius)
        needed = min(needed_radius(problem, ball), _OVERSHOOT * radius)
        distance = ball.distance[ball.vertices]
        least[ball.vertices] = np.maximum(least[ball.vertices], needed - distance)
        if needed < radius:
            inside = ball.vertices[distance <= needed * (1 + ROUNDING)]
            radius, members = needed, Ball(inside, ball.distance).nearest_first()


def _among_loops(
    problem: Problem, sources: Ints, radius: float, share: float, clock: Clock
) -> _Found:
    if clock.expired or not len(sources):
        return None, radius, 0.0 if len(sources) else radius
    balls = LoopBalls(problem, clock, share)
    target = Z2Matrix.from_table(problem.target[None, :], problem.phi.width).packed[0]
    first, floor = _on_shortest_loop(problem, clock) or (int(sources[0]), 0.0)
    needed = balls.needed(first, target, radius)
    centre, radius = (first, needed) if needed < radius else (-1, radius)
    bound = min(floor, radius)
    if bound < share * radius:
        balls.queue(sources, radius)
        cocycles = partial(_telling_cocycles, problem, clock)
        centre, radius, bound = balls.smallest(target, cocycles, centre, radius, floor)
    return None if centre < 0 else balls.members(centre, radius), radius, bound


def _telling_cocycles(problem: Problem, clock: Clock) -> list[Ints]:
    """Return a cocycle that is odd on the class, but even on as many short loops as can be."""
    phi, finder = problem.phi, OddCycleFinder(problem.changed(cost=problem.metric.lengths))
    loops = sorted(finder.basis(phi, clock), key=lambda step: step.value)
    classes = Z2Matrix.from_rows((phi.sum_of(step.cycle) for step in loops), phi.width)
    used = Echelon(classes).combination(problem.target)
    shorter = np.arange(len(loops) if used is None else used.max())
    even = Echelon(classes.select(shorter)).null_space()
    return [(phi @ even).T.row(int(even.sum_of(problem.target)[0]))]


def _on_shortest_loop(problem: Problem, clock: Clock) -> tuple[int, float] | None:
    """With lengths of one unit, as on a grid, return a good centre and a bound on all radii.

    Whole regions of centres then tie, and none rules out another.
    """
    lengths = problem.metric.lengths
    if not has_metric_edges(problem) or not (unit := grid_unit(lengths)):
        return None
    finder = OddCycleFinder(problem.changed(cost=lengths, allowed=np.ones(len(lengths), np.bool_)))
    loop = finder.shortest(problem.phi.T.row(int(problem.target[0])), clock)
    if loop is None:
        return None
    # A ball that holds an odd cycle also holds an odd walk of two shortest paths and one edge.
    both_paths = max(0, round((loop.bound - lengths.max()) / unit))
    return int(finder.ends[loop.cycle[0], 0]), unit * math.ceil(both_paths / 2)


def grid_unit(lengths: Floats) -> float:
    """Return a length of which all are whole multiples, or 0. A few mostly show that none is."""
    return common_unit(lengths[:100]) and common_unit(lengths)


def has_metric_edges(problem: Problem) -> bool:
    """Whether the cells are the very edges along which distances are measured."""
    return np.array_equal(problem.boundary.entries, problem.metric.ends.entries)


class LoopBalls:
    """Drives the search for loops. The centres' bounds last from one search to the next.

    A search ends when its bound reaches `share` of its radius. A centre of -1 is none.
    """

    def __init__(self, problem: Problem, clock: Clock, share: float) -> None:
        metric, phi = problem.metric, problem.phi.packed
        roles = (problem.allowed * np.where(problem.phi.sizes, ALLOWED, PLAIN)).astype(np.int8)
        self._metric = metric if has_metric_edges(problem) else None
        if self._metric is None:
            # The cells then only give loops, and the metric's edges only distances.
            lengths = np.append(np.full(len(phi), np.inf), metric.lengths)
            roles = np.pad(roles, (0, len(metric.ends)), constant_values=BARRED)
            metric = Metric(problem.cell_vertices.above(metric.ends), lengths)
        self.graph = ClassGraph(*metric.graph, metric.arc_lengths, roles, phi, len(roles))
        self.space = Workspace.of(metric.graph.starts, metric.arc_lengths, phi.shape[1])
        self.longest_edge = math.inf  # see `try_centres`
        self._clock, self._share, self._waiting = clock, share, 0

    @staticmethod
    def suit(problem: Problem) -> bool:
        words = (problem.cell_count + problem.phi.width) * (problem.phi.width // 64)
        return problem.dimension == 1 and problem.is_graph and words <= _MOST_WORDS

    def needed(self, centre: int, target: Words, limit: float) -> float:
        return grow(self.graph, target, self.space, np.array([centre], np.int64), limit)

    def members(self, centre: int, radius: float) -> Ints:
        """Return the vertices of a ball, nearest first."""
        self.needed(centre, self.space.rest[:0], radius * (1 + ROUNDING))
        return Ball(self.space.order[: self.space.reached[0]], self.space.distance).nearest_first()

    def queue(self, sources: Ints, radius: float) -> None:
        grow(self.graph, self.space.rest[:0], self.space, sources.astype(np.int64), radius)
        self._waiting = queue_centres(self.space)

    def smallest(
        self,
        target: Words,
        cocycles: Callable[[], list[Ints]],
        centre: int = -1,
        radius: float = math.inf,
        floor: float = 0.0,
        overshoot: float = _OVERSHOOT,
        work: float = math.inf,
    ) -> tuple[int, float, float]:
        """Improve on a centre and its radius, and add a bound. `floor` is a bound that is known.

        Whatever is sought is odd on one of the `cocycles`, which only a long search asks for.
        Give up once the balls have held about `work` vertices.
        """
        graph, space, share, edge = self.graph, self.space, self._share, math.inf
        cocycles, sweeps, metric = cache(cocycles), 0.0, self._metric
        while True:
            bound = min(radius, max(floor, float(space.bounds[0]))) if self._waiting else radius
            if bound >= share * radius or work <= 0 or self._clock.expired:
                return centre, radius, bound
            is_long = sweeps >= _LEAST_SWEEPS and radius < math.inf
            if metric and is_long and sweeps >= _SWEEPS_PER_EDGE * sum(map(len, cocycles())):
                bounds = (needed_at_least(metric, own, radius, self._clock) for own in cocycles())
                np.maximum(space.least, reduce(np.minimum, bounds), out=space.least)
                metric = None
            sweeps += _PAUSE / len(space.least)
            better, radius = try_centres(
                graph, target, space, self._waiting, radius, share, overshoot, _PAUSE, edge
            )
            centre, work = centre if better < 0 else better, work - _PAUSE
            edge = self.longest_edge  # only a long search gains by it


def solve(problem: Problem, run: Run) -> None:
    """Offer z_r. The least radius also bounds the least diameter, but not the least volume."""
    ball = smallest_ball(problem, run.clock, run.settings.gap)
    cycle = earliest_cycle(problem, ball.cells)
    if cycle is None:
        run.prove_infeasible()
        return
    if problem.objective != "volume":
        run.prove(ball.bound)
    run.offer(cycle)

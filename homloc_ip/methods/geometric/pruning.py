"""Least diameter, and any objective under caps on distance, by the search on barriers.

That search knows nothing of volumes, excluded cycles or radii. For a radius it is run in each ball.
For the others, the least cycle on the live vertices is found; if it has a far pair p, q, then
either p is not used, or everything is within the diameter of p.
"""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import TypeVar

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.tolerances import AGREEMENT, OPTIMALITY, ROUNDING
from homloc_ip.gf2.matrix import mask_of
from homloc_ip.methods.geometric.balls import needed_radius, smallest_ball
from homloc_ip.methods.geometric.barrier_search import BarrierSearch, Trial
from homloc_ip.methods.geometric.least_diameter import WIDE_GAP, LeastDiameter, Levels
from homloc_ip.methods.table import METHODS
from homloc_ip.methods.turns import take_turns
from homloc_ip.problem.carrier import earliest_cycle
from homloc_ip.problem.problem import Problem, with_tolerance
from homloc_ip.problem.run import Run

_Result = TypeVar("_Result")
_FEW_VERTICES = 2048  # on which trials bound a diameter sooner than the least radius does
_OVERSHOOT = 1.5  # a ball grows to this many radii, to rule out its centre's neighbours
_WORK_OF_A_PROBE = 100_000  # in about microseconds


class SearchStopped(Exception):
    """The search ended early, so it has not proved that there is no cycle."""


class CappedSearch:
    """A search for cycles within the limits on diameter and radius that are given to `find`."""

    def __init__(self, search: BarrierSearch, run: Run) -> None:
        self._search, self._run = search, run
        self._problem = problem = search.problem
        self._minimizes_volume = problem.objective == "volume"
        self._needs_volume = bool(
            self._minimizes_volume or "volume" in problem.caps or problem.excluded
        )
        self._live: Mask = np.ones(problem.metric.vertex_count, np.bool_)

    def find(self, diameter: float, radius: float) -> Ints | None:
        """Return a cycle within the limits, or None if none exists.

        If the objective is volume, it is the least such cycle, and None means that none beats the
        run's. After a success, later calls must not raise the limits, since `_live` has shrunk.
        """
        live = self._live.copy()
        found = self._branch(live, diameter, whole=True)
        may_bind = radius < diameter  # no radius exceeds the diameter
        if found is not None and may_bind and self._problem.measure(found, "radius") > radius:
            found = None
            for ball in self._balls_that_carry(live, radius):
                found = better if (better := self._branch(ball, diameter)) is not None else found
                if found is not None and not self._minimizes_volume:
                    break
        if found is not None:
            self._live = live
        return found

    def _check_clock(self) -> None:
        if self._run.should_stop:
            raise SearchStopped

    def _finished(self, steps: Generator[float, None, _Result]) -> _Result:
        try:
            while True:
                self._check_clock()
                next(steps)
        except StopIteration as end:
            result: _Result = end.value
            return result

    def _balls_that_carry(self, live: Mask, radius: float) -> Iterator[Mask]:
        problem, ruled_out = self._problem, np.zeros(len(live), np.bool_)
        seen: set[bytes] = set()
        centres = problem.metric.ball(np.flatnonzero(live), radius).vertices
        for centre in np.sort(centres).tolist():
            if ruled_out[centre]:
                continue
            self._check_clock()
            ball, needed = problem.metric.ball(centre, _OVERSHOOT * radius), 0.0
            if len(problem.target):
                kept = ball.vertices[live[ball.vertices]]
                needed = needed_radius(problem, ball._replace(vertices=kept))
            if needed > radius:  # by the triangle inequality, so do the centre's neighbours
                needed = min(needed, _OVERSHOOT * radius)
                ruled_out |= ball.distance < needed * (1 - ROUNDING) - radius
                continue
            inside = live & (ball.distance <= radius)
            if (key := np.packbits(inside).tobytes()) not in seen:
                seen.add(key)
                yield inside

    def _tried(self, live: Mask, diameter: float, most_work: float = math.inf) -> Trial:
        trial = Trial(self._search, live, diameter)
        while trial.work < most_work and (task := trial.next_task()) is not None:
            self._check_clock()
            task()
        return trial

    def _offer(self, cycle: Ints) -> None:
        """A volume is far quicker to measure than the caps are, so it is compared first."""
        if not self._minimizes_volume or self._problem.measure(cycle) < self._run.value:
            self._run.offer(cycle)

    def _narrow_cycle(self, live: Mask, diameter: float) -> Ints | None:
        """Return a cycle within the diameter, of any volume, and drop vertices from `live`."""
        if math.isinf(diameter):
            return self._search.earliest(np.flatnonzero(live))
        trial = self._tried(live, diameter)
        live &= trial.live
        if trial.cycle is not None:
            self._offer(trial.cycle)
        return trial.cycle

    def _probe(self, live: Mask, diameter: float) -> None:
        """Drop the vertices near which no cycle fits, where a table makes that quick to see."""
        table, fits = self._search.table, ~live
        if table is None or not table.serves(live, diameter):
            return
        for at, vertex in enumerate(vertices := table.finder.vertices):
            if not fits[vertex]:
                near = mask_of(vertices[table.distance[at] <= diameter], len(live))
                trial = self._tried(live & near, diameter, _WORK_OF_A_PROBE)
                live[vertex] = not trial.is_refuted
                if trial.cycle is not None:
                    own = np.searchsorted(vertices, self._problem.vertices_of(trial.cycle))
                    fits[vertices[(table.distance[own] <= diameter).all(axis=0)]] = True

    def _branch(self, root: Mask, diameter: float, whole: bool = False) -> Ints | None:
        """Search depth first. Vertices that are dropped before any branching also leave `root`."""
        search, best, least = self._search, None, math.inf
        narrow = self._narrow_cycle(root, diameter)
        if narrow is None or not self._needs_volume:
            if narrow is not None:
                self._run.offer(narrow)
            return narrow
        if not self._minimizes_volume and self._problem.meets_constraints(narrow):
            self._run.offer(narrow)
            return narrow
        if whole:
            self._probe(root, diameter)
        stack = [root]
        while stack:
            live = stack.pop()
            if not live[self._problem.vertices_of(narrow)].all():
                if (other := self._narrow_cycle(live, diameter)) is None:
                    continue
                narrow = other
            cycle = self._relaxed(live, least, bounds_all=whole and live is root)
            if cycle is None:
                continue
            vertices = self._problem.vertices_of(cycle)
            far = self._finished(search.far_vertex(vertices, diameter))
            if far is None:
                self._run.offer(cycle)
                if not self._minimizes_volume:
                    return cycle
                best, least = cycle, self._problem.measure(cycle)
                continue
            self._finished(search.drop_outliers(far, vertices, live, diameter))
            if not live[vertices].all():
                stack.append(live)
            else:
                without = live.copy()
                without[far] = False
                stack += [without, live & (search.distances(far, diameter) <= diameter)]
        return best

    def _relaxed(self, live: Mask, least: float, bounds_all: bool) -> Ints | None:
        """Return a cycle on the live vertices that meets all but the limits on distance."""
        self._check_clock()
        problem = self._problem
        relaxed = problem.changed(objective="volume", caps={}, allowed=problem.cells_within(live))
        side = self._run.side_run(relaxed, gap=0.0)
        METHODS["auto"].solve(relaxed, side)
        self._run.solver = side.solver or self._run.solver
        cap = with_tolerance(problem.caps.get("volume", math.inf))
        if side.status == "infeasible" or side.bound > cap:
            return None
        if self._minimizes_volume:
            if side.cycle is not None and side.status != "optimal":  # `_branch` tests the others
                self._offer(side.cycle)
            if bounds_all:
                self._run.prove(min(side.bound, self._run.value))
            least = min(least, self._run.value)
            if least < math.inf and side.bound >= least - OPTIMALITY / 100 * abs(least):
                return None
        too_large = side.value > cap
        if side.cycle is None or too_large or (self._minimizes_volume and side.status != "optimal"):
            raise SearchStopped
        return side.cycle


def solve(problem: Problem, run: Run) -> None:
    limits = {name: problem.caps.get(name, math.inf) for name in ("diameter", "radius")}
    if min(limits.values()) < 0:
        run.prove_infeasible()
        return
    limits = {name: cap * (1 + AGREEMENT / 2) for name, cap in limits.items()}
    search = BarrierSearch(problem, run.settings.seed)
    capped = CappedSearch(search, run)
    with suppress(SearchStopped):
        if problem.objective == "volume":
            capped.find(**limits)
            run.prove_optimal()
            return
        is_small = problem.objective == "diameter" and problem.metric.vertex_count <= _FEW_VERTICES
        ball = smallest_ball(problem, run.clock, gap=float(is_small))
        if (cycle := earliest_cycle(problem, ball.cells)) is not None:
            run.offer(cycle)
        if cycle is None or (run.cycle is None and capped.find(**limits) is None):
            run.prove_infeasible()
            return
        run.prove(ball.bound)
        if {problem.objective, *problem.caps} == {"diameter"} and not problem.excluded:
            take_turns(LeastDiameter(search, run), run)
        else:
            _tighten(problem, run, capped, limits)


def _tighten(problem: Problem, run: Run, search: CappedSearch, limits: dict[str, float]) -> None:
    """Close in on the least diameter or radius by asking whether trial values can be met."""
    levels = Levels(problem)
    trial, bisected = run.bound, True
    while not run.should_stop:
        value = run.value
        met = search.find(**{**limits, problem.objective: min(trial, limits[problem.objective])})
        if met is None and trial >= levels.below(value):
            run.prove_optimal()
        elif met is None:
            run.prove(min(levels.not_below(trial), run.value))
        bisected = run.value < math.inf and (run.gap > WIDE_GAP or not bisected)
        bisected &= run.bound > 0 or run.value < value
        trial = (run.value + run.bound) / 2 if bisected else levels.below(run.value)

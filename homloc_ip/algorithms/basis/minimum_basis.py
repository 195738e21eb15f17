"""A least-cost basis for any objective and method.

Under a time limit, each step of de Pina's method gets a share of the time. A quick basis is made
first, so that a step can always fall back on one of its cycles, and steps that their share cut
short are taken up again while time remains.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from homloc_ip.algorithms.basis.de_pina import Step, de_pina
from homloc_ip.algorithms.dispatch import solve
from homloc_ip.algorithms.loops.shortest_odd_cycle import LoopFinder
from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run
from homloc_ip.problem.settings import Progress, Settings

OddCycle = Callable[[Ints], Ints]


def least_basis(
    problem: Problem,
    settings: Settings,
    clock: Clock,
    vanishing: Z2Matrix | None = None,
    any_odd_cycle: OddCycle | None = None,
) -> list[Step]:
    """Return, by rising value, the cheapest cycles whose values of `problem.phi` form a basis.

    `problem.target` plays no part. Every cycle is even on the cocycles of `vanishing`, which has
    the shape of a Φ. `any_odd_cycle` may supply a quick start for the cells of a cocycle.

    Raises:
        OutOfTime: Within `Clock.enforced`, if the time is up before there is a first basis.
    """
    search = _BasisSearch(problem, settings, clock, vanishing, any_odd_cycle)
    return sorted(search.best(), key=_rank)


def takes_shortest_loops(problem: Problem, settings: Settings) -> bool:
    """Whether each step is a shortest odd loop, and so needs no other method."""
    by_auto = settings.method in (None, "auto") and settings.solver is None
    return by_auto and problem.objective == "volume" and _has_shortest_paths(problem)


def _has_shortest_paths(problem: Problem) -> bool:
    return problem.graph is not None and not problem.has_negative_cost


def _rank(step: Step) -> tuple[float, list[int]]:
    """Values that differ only by rounding tie, so that the order survives scaling."""
    return float(f"{step.value:.12g}"), step.cycle.tolist()


class _BasisSearch:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        clock: Clock,
        vanishing: Z2Matrix | None,
        any_odd_cycle: OddCycle | None,
    ) -> None:
        self._problem, self._settings, self._clock = problem, settings, clock
        self._even = Z2Matrix.zeros(0, problem.cell_count) if vanishing is None else vanishing.T
        self._any_odd_cycle = any_odd_cycle
        self._count = problem.phi.width
        self._by_loops = _has_shortest_paths(problem) and not len(self._even)
        self._spares: list[Step] = []
        self._spares_through = Z2Matrix.zeros(problem.cell_count, 0)
        # By cocycle: the steps that need no more time, and the best of those that do.
        self._finished: dict[bytes, Step] = {}
        self._unfinished: dict[bytes, Step] = {}
        self._waiting = self._cut_short = self._found = 0

    def best(self) -> list[Step]:
        if self._by_loops and takes_shortest_loops(self._problem, self._settings):
            return self._sweep(partial(LoopFinder(self._problem).shortest, clock=self._clock))
        if self._count > 1 and math.isfinite(self._clock.remaining):
            self._keep_spares(self._quick_basis())
        self._waiting = self._count
        steps = self._spares
        try:
            steps = self._sweep(self._step)
            while self._cut_short and not self._clock.expired:
                self._keep_spares(steps)
                self._waiting, self._cut_short = self._cut_short, 0
                steps = min(self._sweep(self._step), steps, key=_shortfall)
        except OutOfTime:
            if not steps:
                raise
        return steps

    def _sweep(self, best_odd_cycle: Callable[[Ints], Step | None]) -> list[Step]:
        steps, total, self._found = [], 0.0, 0
        for step in de_pina(self._problem.phi, best_odd_cycle):
            steps.append(step)
            total, self._found = total + step.value, len(steps)
            if self._settings.progress:
                stage = f"cycle {len(steps)}/{self._count}"
                self._settings.progress(Progress(self._clock.elapsed, stage, total, None))
        return steps

    def _quick_basis(self) -> list[Step]:
        problem = self._problem
        if self._by_loops:
            loops = LoopFinder(problem).basis(problem.phi, self._clock)
            return [Step(s.cycle, problem.measure(s.cycle), 0.0, s.method) for s in loops]
        no_time = self._clock.within(0)
        return list(de_pina(problem.phi, lambda odd: step_of(self._solve(odd, no_time))))

    def _keep_spares(self, basis: list[Step]) -> None:
        self._spares = basis
        cycles = Z2Matrix.from_rows((step.cycle for step in basis), self._problem.cell_count)
        self._spares_through = cycles.T

    def _spare(self, cocycle: Ints) -> Step | None:
        """Return the best known cycle that is odd on `cocycle`, with a bound that holds there."""
        if self._clock.expired and not self._spares and self._count > 1:
            self._keep_spares(self._quick_basis())
        odd = [self._spares[index] for index in self._spares_through.sum_of(cocycle)]
        best = min(odd, key=lambda step: step.value, default=None)
        return best and best._replace(bound=self._problem.least_conceivable)

    def _step(self, cocycle: Ints) -> Step | None:
        key = cocycle.tobytes()
        if key in self._finished:
            return self._finished[key]
        known = self._unfinished.get(key) or self._spare(cocycle)
        if known is not None and self._clock.expired:
            return known
        # One hard step must not starve the rest; time that easy steps leave goes to later ones.
        share = self._clock.within(min(1.0, 2 / (self._waiting + 1)) * self._clock.remaining)
        self._waiting = max(1, self._waiting - 1)
        run = self._solve(cocycle, share, known, self._report_step)
        cut_short = share.expired and not run.is_settled
        self._cut_short += cut_short
        if (step := step_of(run)) is not None and math.isfinite(self._clock.remaining):
            (self._unfinished if cut_short else self._finished)[key] = step
        return step

    def _report_step(self, state: Progress) -> None:
        if self._settings.progress:
            stage = f"cycle {self._found + 1}/{self._count} {state.stage}"
            self._settings.progress(state._replace(stage=stage))

    def _solve(
        self,
        cocycle: Ints,
        clock: Clock,
        known: Step | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Run:
        problem, even = self._problem, self._even
        odd = problem.changed(
            phi=even.above(Z2Matrix.from_rows([cocycle], problem.cell_count)).T,
            target=np.array([len(even)]),
            known_start=self._any_odd_cycle(cocycle) if self._any_odd_cycle else None,
            phi_is_complete=problem.phi_is_complete and self._count == 1 and not len(even),
        )
        # Where the steps' values cancel, a gap in each can be far wider in their sum.
        cancels = problem.objective == "volume" and problem.has_negative_cost
        gap = 0.0 if cancels else self._settings.gap
        run = solve(odd, replace(self._settings, progress=progress, gap=gap), clock)
        # The method starts afresh, so that a limit that does not cut in changes no answer.
        if known is not None and not run.is_settled and clock.expired:
            run.offer(known.cycle)
            run.prove(known.bound)
        return run


def step_of(run: Run) -> Step | None:
    """Return a run's answer, or None if there is proved to be none."""
    if run.status == "unknown":
        raise OutOfTime
    if run.cycle is None:
        return None
    return Step(run.cycle, run.value, run.bound, run.method, run.solver)


def _shortfall(basis: list[Step]) -> float:
    return math.fsum(step.value - step.bound for step in basis)

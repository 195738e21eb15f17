"""A minimum homology basis by de Pina's method, for any objective and any method.

Under a time limit, each step gets a share of the time. A quick basis is made first, so that every
step has a fallback cycle. Steps that ran out of time are tried again while time remains.

If only the K smallest cycles are wanted, the K-th best so far is the cutoff of each later step. If
a step cannot beat it, its witness is even on all better cycles, so the step needs no cycle.

With many classes, short loops are taken greedily before any step, and cavities need no steps.
"""

import bisect
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock, OutOfTime, checkpoint
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, add_chains, no_cells
from homloc_ip.methods.basis import short_loops
from homloc_ip.methods.basis.de_pina import OddCycle, de_pina
from homloc_ip.methods.dispatch import solve
from homloc_ip.methods.loops.odd_loops import OddCycleFinder
from homloc_ip.methods.maxcut.cut_tree import basis_of_cuts
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run, is_optimal
from homloc_ip.problem.settings import Progress, Settings

OddCycleOracle = Callable[[Ints], Ints]
# Values this close, relatively, may differ by rounding alone.
TIE = 1e-9
_LOOPS_BETWEEN_CHECKPOINTS = 256


class Unfinished(OutOfTime):
    """The time ran out before there was a basis. `steps` are the independent ones so far."""

    def __init__(self, steps: list[OddCycle]) -> None:
        super().__init__()
        self.steps = steps


def least_basis(
    problem: Problem,
    settings: Settings,
    clock: Clock,
    vanishing: Z2Matrix | None = None,
    any_odd_cycle: OddCycleOracle | None = None,
    top: int | None = None,
) -> list[OddCycle]:
    """Return, by rising value, the cheapest cycles whose values of `problem.phi` form a basis.

    `problem.target` plays no part. Every cycle is even on the cocycles of `vanishing`, which has
    the shape of a Φ. `any_odd_cycle` may supply a quick start for the cells of a cocycle.
    With `top`, only that many first steps count; a later one may have a bound but no cycle.
    A step's bound holds for its witness, not for its place in the list: see `smallest`.

    Raises:
        Unfinished: Within `Clock.enforced`, if the time is up before there is a first basis.
    """
    may_cut = vanishing is None and _is_by_auto(settings) and not _has_shortest_paths(problem)
    if may_cut and (cuts := basis_of_cuts(problem, clock)) is not None:
        return ranked(cuts)
    search = _BasisSearch(problem, settings, clock, vanishing, any_odd_cycle, top)
    return ranked(search.best())


def exact_steps(
    problem: Problem, progress: Callable[[Progress], None] | None
) -> Iterator[OddCycle]:
    """Yield the proved loops that number the classes as they are found, or raise OutOfTime.

    Among several least bases, it is the one that de Pina's steps find from the start. So the
    greedy choice serves only until a loop has a rival.
    """
    search = _BasisSearch(problem, Settings(progress=progress), Clock(), None, None, None)
    forced = []
    if search.is_greedy:
        for step in search.sweep():
            if not is_optimal(step.value, step.bound) or not is_forced(problem, step):
                break
            forced.append(step.cycle)
            yield step
        else:
            return
    search.is_greedy, known = False, {cycle.tobytes() for cycle in forced}
    for step in search.sweep():
        if not is_optimal(step.value, step.bound):
            raise OutOfTime
        if step.cycle.tobytes() not in known:
            yield step


def is_forced(problem: Problem, step: OddCycle) -> bool:
    """Whether a step's loop is surely in every shortest basis, as the only shortest odd one is."""
    if not len(step.witness) or step.value <= 0:
        return step.is_forced
    dearer = problem.cost.copy()
    dearer[step.cycle] += TIE * step.value
    finder, cutoff = OddCycleFinder(problem.changed(cost=dearer)), math.fsum(dearer[step.cycle])
    return finder.search(step.witness, Clock(), cutoff - TIE * step.value / 2)[0] is None


def ranked(steps: Iterable[OddCycle]) -> list[OddCycle]:
    return sorted(steps, key=_rank)


def smallest(
    steps: list[OddCycle], top: int | None = None, untaken: Sequence[float] = ()
) -> list[OddCycle]:
    """Keep the `top` first of the ranked steps, with bounds on the k-th value of any basis.

    Every basis has a different odd cycle for each witness, so the k-th least of the steps' bounds
    is a bound on its k-th value. `untaken` has a bound for each step that was never taken.
    """
    bounds = sorted([*(step.bound for step in steps), *untaken])
    return [s._replace(bound=min(b, s.value)) for s, b in zip(steps[:top], bounds, strict=False)]


def filled_up(problem: Problem, steps: list[OddCycle], spare: list[OddCycle]) -> list[OddCycle]:
    """Let the least of some independent cycles stand in for the steps that were never taken."""
    if not steps or not spare:
        return steps or spare
    spare = ranked(spare)
    cycles = Z2Matrix.from_rows((step.cycle for step in steps + spare), problem.cell_count)
    try:
        rows = np.sort(Echelon(cycles @ problem.phi).independent_rows) - len(steps)
    except OutOfTime:
        return max(steps, spare, key=len)
    # Their own bounds belong to other witnesses, and would count twice.
    unproved = {"bound": problem.least_conceivable, "witness": no_cells()}
    added = rows[rows >= 0][: problem.phi.width - len(steps)].tolist()
    return steps + [spare[row]._replace(**unproved) for row in added]


def takes_shortest_loops(problem: Problem, settings: Settings) -> bool:
    """Whether each step is a shortest odd loop, and so needs no other method."""
    return _is_by_auto(settings) and problem.objective == "volume" and _has_shortest_paths(problem)


def _is_by_auto(settings: Settings) -> bool:
    return settings.method in (None, "auto") and settings.solver is None


def _has_shortest_paths(problem: Problem) -> bool:
    return problem.graph is not None and not problem.has_negative_cost


def _rank(step: OddCycle) -> tuple[float, bool, bool, list[int]]:
    """Return a sort key in which values that differ by rounding tie, so scaling keeps the order.

    Among ties the proved come last, so that `smallest` never hands their proof to another cycle.
    """
    is_proved = is_optimal(step.value, step.bound)
    return float(f"{step.value:.12g}"), not len(step.cycle), is_proved, step.cycle.tolist()


class _BasisSearch:
    """Runs de Pina's steps, in repeated sweeps if a time limit cuts some of them short."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        clock: Clock,
        vanishing: Z2Matrix | None,
        any_odd_cycle: OddCycleOracle | None,
        top: int | None,
    ) -> None:
        self._problem, self._settings, self._clock = problem, settings, clock
        self._vanishing = Z2Matrix.zeros(problem.cell_count, 0) if vanishing is None else vanishing
        self._even = self._vanishing.T
        self._any_odd_cycle = any_odd_cycle
        self._count = problem.phi.width
        self._top = top if top is not None and top < self._count else None
        self._by_loops = _has_shortest_paths(problem) and not len(self._even)
        self._by_loops_alone = self._by_loops and takes_shortest_loops(problem, settings)
        self.is_greedy = self._by_loops_alone and self._count >= short_loops.MANY_CLASSES
        self._fallbacks: list[OddCycle] = []
        self._fallbacks_through = Z2Matrix.zeros(problem.cell_count, 0)
        # Keyed by cocycle: the steps that are solved, and the best so far of the others.
        self._finished: dict[bytes, OddCycle] = {}
        self._unfinished: dict[bytes, OddCycle] = {}
        self._waiting = self._cut_short = 0
        # What the quick basis and the current sweep have so far.
        self._quick: list[OddCycle] = []
        self._steps: list[OddCycle] = []

    def best(self) -> list[OddCycle]:
        steps = None
        try:
            may_need_fallbacks = self._count > 1 and math.isfinite(self._clock.remaining)
            if may_need_fallbacks and not self._by_loops_alone:
                self._keep_fallbacks(self._quick_basis())
            self._waiting = self._count
            steps = list(self.sweep())
            while self._cut_short and not self._clock.expired:
                if self._top is None:
                    self._keep_fallbacks(steps)
                self._waiting, self._cut_short = self._cut_short, 0
                steps = min(list(self.sweep()), steps, key=self._shortfall)
        except OutOfTime:
            if steps is None:
                steps = filled_up(self._problem, self._steps, self._quick)
                if not self._fallbacks:
                    raise Unfinished(steps) from None
        return steps

    def _shortfall(self, basis: list[OddCycle]) -> float:
        return math.fsum(step.value - step.bound for step in smallest(ranked(basis), self._top))

    def sweep(self) -> Iterator[OddCycle]:
        """Take each step once."""
        best_odd_cycle = self._loop_step if self._by_loops_alone else self._method_step
        steps = self._steps = []
        total, kth_best = 0.0, None
        for step in self._in_turn(lambda cocycle: best_odd_cycle(cocycle, kth_best)):  # noqa: B023
            if steps and step.value < steps[-1].value:
                bisect.insort(steps, step, key=lambda other: other.value)
            else:
                steps.append(step)
            total += step.value if kth_best is None else 0.0
            if self._top and len(steps) >= self._top and steps[self._top - 1] is not kth_best:
                kth_best = steps[self._top - 1]
                total = math.fsum(other.value for other in steps[: self._top])
            if self._settings.progress:
                stage = f"cycle {len(steps)}/{self._count}"
                self._settings.progress(Progress(self._clock.elapsed, stage, total, None))
            yield step

    def _in_turn(self, best_odd_cycle: Callable[[Ints], OddCycle | None]) -> Iterator[OddCycle]:
        phi = self._problem.phi
        if self.is_greedy:
            short, left = short_loops.ShortLoops(self._problem, self._finder), self._count
            for loops in short.rounds():
                for first in range(0, len(loops), _LOOPS_BETWEEN_CHECKPOINTS):
                    checkpoint()
                    yield from loops[first : first + _LOOPS_BETWEEN_CHECKPOINTS]
                left -= len(loops)
                if self._top is not None and self._count - left >= self._top:
                    yield from [OddCycle(no_cells(), math.inf, loops[-1].value)] * left
                    return
            phi = short.rest()
        yield from de_pina(phi, best_odd_cycle)

    @cached_property
    def _finder(self) -> OddCycleFinder:
        return OddCycleFinder(self._problem, by_heap=True)

    def _loop_step(self, cocycle: Ints, kth_best: OddCycle | None) -> OddCycle | None:
        if kth_best is None:
            return self._finder.shortest(cocycle, self._clock)
        cutoff = kth_best.value * (1 + TIE)
        loop, has_ended = self._finder.search(cocycle, self._clock, cutoff)
        value = math.inf if loop is None else self._problem.measure(loop)
        return OddCycle(no_cells() if loop is None else loop, value, has_ended * min(value, cutoff))

    def _method_step(self, cocycle: Ints, kth_best: OddCycle | None) -> OddCycle | None:
        """Solve one step by the chosen method, with `kth_best` as the cutoff if there is one.

        That cycle is odd on the sum of both witnesses, so it is an incumbent for the sum's problem.
        A cycle that is odd on `cocycle` is odd on the sum or on the witness of `kth_best`, so the
        lower of the two bounds holds.
        """
        if kth_best is None:
            return self._step(cocycle)
        step = self._step(add_chains(cocycle, kth_best.witness), kth_best)
        assert step is not None
        if not len(np.intersect1d(step.cycle, cocycle)) % 2:
            step = step._replace(cycle=no_cells(), value=math.inf)
        return step._replace(bound=min(step.bound, kth_best.bound))

    def _quick_basis(self) -> list[OddCycle]:
        problem, no_time = self._problem, self._clock.within(0)

        def any_odd(cocycle: Ints) -> OddCycle | None:
            if not self._by_loops:
                return odd_cycle_of(self._solve(cocycle, no_time))
            loop = self._finder.shortest(cocycle, self._clock)
            return loop and loop._replace(value=problem.measure(loop.cycle), bound=0.0)

        self._quick = []
        for step in de_pina(problem.phi, any_odd):
            self._quick.append(step)
        return self._quick

    def _keep_fallbacks(self, basis: list[OddCycle]) -> None:
        self._fallbacks = basis
        cycles = Z2Matrix.from_rows((step.cycle for step in basis), self._problem.cell_count)
        self._fallbacks_through = cycles.T

    def _fallback(self, cocycle: Ints) -> OddCycle | None:
        """Return the best known cycle that is odd on `cocycle`, with a bound that holds there."""
        if self._clock.expired and not self._fallbacks and self._count > 1:
            self._keep_fallbacks(self._quick_basis())
        odd = [self._fallbacks[index] for index in self._fallbacks_through.sum_of(cocycle)]
        best = min(odd, key=lambda step: step.value, default=None)
        return best and best._replace(bound=self._problem.least_conceivable)

    def _step(self, cocycle: Ints, kth_best: OddCycle | None = None) -> OddCycle | None:
        key = cocycle.tobytes()
        if key in self._finished:
            return self._finished[key]
        known = self._unfinished.get(key) or self._fallback(cocycle)
        if known is not None and self._clock.expired:
            return known
        # One hard step must not starve the rest; time that easy steps leave goes to later ones.
        share = self._clock.within(min(1.0, 2 / (self._waiting + 1)) * self._clock.remaining)
        self._waiting = max(1, self._waiting - 1)
        if kth_best is None and (loop := self._even_loop(cocycle, share)):
            self._finished[key] = loop
            return loop
        run = self._solve(cocycle, share, known, kth_best, self._report_step)
        cut_short = share.expired and not run.is_settled
        self._cut_short += cut_short
        if (step := odd_cycle_of(run)) is not None and math.isfinite(self._clock.remaining):
            (self._unfinished if cut_short else self._finished)[key] = step
        return step

    def _even_loop(self, cocycle: Ints, clock: Clock) -> OddCycle | None:
        """Relax `vanishing`: if the shortest odd loop is even on it anyway, no cycle is better."""
        if clock.expired or not takes_shortest_loops(self._problem, self._settings):
            return None
        loop = self._finder.shortest(cocycle, clock)
        if loop is None or loop.bound < loop.value or len(self._vanishing.sum_of(loop.cycle)):
            return None
        return loop

    def _report_step(self, state: Progress) -> None:
        if self._settings.progress:
            stage = f"cycle {len(self._steps) + 1}/{self._count} {state.stage}"
            self._settings.progress(state._replace(stage=stage))

    def _solve(
        self,
        cocycle: Ints,
        clock: Clock,
        known: OddCycle | None = None,
        kth_best: OddCycle | None = None,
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

        def prepare(run: Run) -> None:
            if kth_best is not None:
                run.offer(kth_best.cycle)

        run = solve(odd, replace(self._settings, progress=progress, gap=gap), clock, prepare)
        # The fallback is offered only afterwards, so a limit that is not hit changes no answer.
        if known is not None and not run.is_settled and clock.expired:
            run.offer(known.cycle)
            run.prove(known.bound)
        return run


def odd_cycle_of(run: Run) -> OddCycle | None:
    """Return a run's cycle and bound, or None if the problem is proved infeasible."""
    if run.status == "unknown":
        raise OutOfTime
    if run.cycle is None:
        return None
    return OddCycle(run.cycle, run.value, run.bound, run.method, run.solver, bound_by=run.bound_by)

"""The systole: the best cycle that is not a boundary.

Such a cycle is odd on some cocycle of any cohomology basis, so the systole is the least of β
problems of the usual shape, and the least of their bounds is a bound. The basis is changed as the
search goes, so that the incumbent is odd on each cocycle and serves every part as its cutoff.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from homloc_ip.algorithms.basis.minimum_basis import takes_shortest_loops
from homloc_ip.algorithms.cuts import any_class
from homloc_ip.algorithms.dispatch import solve_part, warn_of_idle_solver
from homloc_ip.algorithms.loops.shortest_odd_cycle import OddCycleFinder
from homloc_ip.algorithms.methods import chosen_method
from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock, OutOfTime, checkpoint
from homloc_ip.gf2.matrix import add_chains
from homloc_ip.presolve.light_checks import with_light_checks, work_of_lightening
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run
from homloc_ip.problem.settings import Progress, Settings
from homloc_ip.problem.statistics import Statistics

_BRIEF_WORK = 20_000  # microseconds of search before the checks are made lighter


def least_nontrivial(problem: Problem, settings: Settings, clock: Clock) -> Run:
    """Solve a problem with `any_class`, whose Φ is the whole annotation of its complex."""
    run = Run(problem, settings, clock)
    run.begin(chosen_method(settings).name)
    with suppress(OutOfTime), clock.enforced():
        if not problem.phi.width:
            run.prove_infeasible()
        elif not _all_classes_at_once(problem, run):
            _by_parts(problem, run)
    warn_of_idle_solver(run)
    return run


def _all_classes_at_once(problem: Problem, run: Run) -> bool:
    """Try the searches that serve every class together, and say whether the run is over."""
    settings = run.settings

    def has_loops() -> bool:
        return takes_shortest_loops(problem, settings) and not problem.has_side_constraints

    if not has_loops():
        if (
            chosen_method(settings).name != "auto"
            or settings.solver
            or not any_class.suits(problem)
            or _has_disjoint_cycles(problem)
        ):
            return False
        if settings.presolve and not problem.has_metric:  # with vertices, the checks are local
            any_class.search(problem, run, _BRIEF_WORK + work_of_lightening(problem))
            if run.should_stop:
                return True
            problem = with_light_checks(problem, run.clock.within(run.seconds_left / 4))
    if has_loops():
        _shortest_loop(problem, run)
        return True
    any_class.search(problem, run)
    return run.should_stop


def _has_disjoint_cycles(problem: Problem) -> bool:
    """Whether the cycles are whole pieces, as in the top dimension of a manifold."""
    is_thin = problem.phi.width == 1 or bool((problem.boundary.T.sizes <= 2).all())
    return is_thin and not len(problem.fillings)


def _shortest_loop(problem: Problem, run: Run) -> None:
    run.begin("odd-loops")
    finder, cocycles = OddCycleFinder(problem), problem.phi.T
    for index in np.argsort(cocycles.sizes, kind="stable"):
        loop, has_ended = finder.search(cocycles.row(index), run.clock, run.value)
        if loop is not None:
            run.offer(loop)
        if not has_ended or run.is_settled:
            return
        checkpoint()
    run.prove_optimal()


@dataclass
class _Part:
    """The cycles that are odd on the sum of some columns of Φ, and bounds on their values."""

    columns: Ints
    bound: float
    root_bound: float

    def holds(self, classes: Ints) -> bool:
        return bool(np.isin(classes, self.columns).sum() % 2)


def _by_parts(problem: Problem, run: Run) -> None:
    """Solve one part for each cocycle, sharing the time. Parts that ran out are tried again."""
    parts = [_Part(np.array([column]), run.bound, run.bound) for column in range(problem.phi.width)]
    waiting = parts
    while waiting:
        cut_short = []
        for done, part in enumerate(waiting):
            _cover_incumbent(part, parts, run)
            share = run.clock.within(min(1.0, 2 / (len(waiting) - done + 1)) * run.seconds_left)
            side = _solved(part, run, share, f"cocycle {done + 1}/{len(waiting)}")
            part.bound = max(part.bound, side.bound)
            root_bound = side.statistics.root_bound
            part.root_bound = side.bound if root_bound is None else root_bound
            if share.expired and not side.is_settled:
                cut_short.append(part)
            if side.cycle is not None:
                run.offer(side.cycle)
            run.solver = side.solver or run.solver
            _count_in(side.statistics, run.statistics, parts)
            run.begin(side.method)
            bound = min(other.bound for other in parts)
            if math.isinf(bound):
                run.prove_optimal()
            else:
                run.prove(min(bound, run.value))
            if run.should_stop:
                return
        waiting = cut_short


def _cover_incumbent(part: _Part, parts: list[_Part], run: Run) -> None:
    """If a part's cocycle is even on the incumbent, add another one that is odd on it.

    A cycle that is odd on the sum is odd on one of the two, so the lower of their bounds holds.
    """
    if run.cycle is not None and not part.holds(classes := run.problem.phi.sum_of(run.cycle)):
        other = max((p for p in parts if p.holds(classes)), key=lambda p: p.bound)
        part.columns = add_chains(part.columns, other.columns)
        part.bound = max(run.bound, min(part.bound, other.bound))


def _count_in(side: Statistics, whole: Statistics, parts: list[_Part]) -> None:
    """Add a part's statistics to the run's. Effort is summed, but sizes and bounds are not."""
    if side.formulation is not None:
        whole.add(side)
        whole.variables, whole.constraints = side.variables, side.constraints
    if whole.formulation is not None:
        least = min(part.root_bound for part in parts)
        whole.root_bound = least if math.isfinite(least) else None


def _solved(part: _Part, run: Run, clock: Clock, label: str) -> Run:
    problem, start = run.problem, run.cycle
    if start is None:
        start = problem.chains.homology.generator(problem.dimension, part.columns[:1])
    odd = any_class.odd_on(problem, part.columns, start)

    def report(state: Progress) -> None:
        if run.settings.progress is not None:
            known = [value for value in (state.value, run.value) if value is not None]
            value = min(known) if state.value is not None or run.cycle is not None else None
            run.settings.progress(
                Progress(state.seconds, f"{label} {state.stage}", value, run.bound)
            )

    def prepare(side: Run) -> None:
        if run.cycle is not None:
            side.offer(run.cycle)

    return solve_part(odd, replace(run.settings, progress=report), clock, prepare)

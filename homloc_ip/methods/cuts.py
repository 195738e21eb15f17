"""Least volume by cocycle cuts: every cycle meets a cocycle with the parity that its class sets."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from homloc_ip.methods import local_search
from homloc_ip.methods.cutoff import Cutoff
from homloc_ip.methods.low_weight.cluster_search import IterativeDeepening
from homloc_ip.methods.maxcut import search as max_cut
from homloc_ip.methods.turns import Steps, Task, Turns, charged, take_turns
from homloc_ip.presolve.complementing import Complemented
from homloc_ip.presolve.dual_graph import class_representatives
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run

# SciPy and the solvers are slow to load, and max-cut needs neither.
if TYPE_CHECKING:
    from homloc_ip.methods.parity.root import Root

_FIRST_TRIES = 25_000_000  # of iterative deepening, which settle most small problems
_MOST_DEEPENING_WORK = 200_000_000  # a few minutes, after which a solver takes over


def solve(problem: Problem, run: Run) -> None:
    if run.settings.solver is not None:
        from homloc_ip.methods.programs import named_solver

        named_solver.solve(problem, run)
        return
    search = CutSearch(problem, run)
    take_turns(search, run)
    search.finish()


class CutSearch(Turns):
    """Max-cut on the dual graph if there is one, and otherwise cuts beside iterative deepening."""

    def __init__(self, problem: Problem, run: Run) -> None:
        super().__init__()
        self._problem, self._run = problem, run
        self._cutoff = Cutoff(Complemented.of(problem), run)
        self._root: Root | None = None
        if local_search.first_cycle(self._cutoff.complemented, run) is None:
            run.prove_infeasible()
            return
        if run.cycle is None and run.settings.warm_start:
            local_search.solve(problem, run)
        if problem.has_global_constraints:
            return  # only a solver honours these
        classes = None if problem.dual_ends is None else class_representatives(problem)
        if classes is not None:
            self.add(max_cut.search(self._cutoff, classes))
        else:
            self.add(_Deepening(self._cutoff, self._root_bound))
            self.add(Steps(self._solve_root()))

    def finish(self) -> None:
        """Hand the problem to a solver, if our own searches have left a gap."""
        problem, run = self._problem, self._run
        if not run.should_stop:
            from homloc_ip.methods.parity.root import solve_root
            from homloc_ip.methods.programs.cut_model import branch_in_solver

            branch_in_solver(problem, run, self._root or solve_root(problem, run))
        if run.statistics.root_bound is None and run.statistics.nodes is not None:
            run.statistics.root_bound = run.bound

    def _solve_root(self) -> Iterator[float]:
        from homloc_ip.methods.parity.root import root_of, root_steps

        self._root = root_of(self._cutoff, (yield from root_steps(self._cutoff)))

    def _root_bound(self) -> float:
        return -math.inf if self._root is None else self._root.bound


class _Deepening:
    """Iterative deepening, which goes on after the root only while its bound is the best."""

    def __init__(self, cutoff: Cutoff, root_bound: Callable[[], float]) -> None:
        self._run, self._root_bound, self._work = cutoff.run, root_bound, 0.0
        self._search = IterativeDeepening(cutoff, cutoff.run.settings.thread_count)
        self._search.advance(_FIRST_TRIES)

    def next_task(self) -> Task | None:
        if self._search.limit < self._root_bound() or self._work > _MOST_DEEPENING_WORK:
            return None
        task = self._search.next_task()
        return None if task is None else partial(self._perform, task)

    def _perform(self, task: Task) -> float:
        work = task()
        self._work += work
        return charged(work, self._search.limit, self._run)

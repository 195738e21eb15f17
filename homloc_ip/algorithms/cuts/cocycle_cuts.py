"""Least volume by cocycle cuts: every cycle meets a cocycle with the parity that its class sets."""

from collections.abc import Iterator

from homloc_ip.algorithms.cuts import max_cut
from homloc_ip.algorithms.cuts.cutoff import Cutoff
from homloc_ip.algorithms.cuts.iterative_deepening import IterativeDeepening
from homloc_ip.algorithms.cuts.root import Root, root_of, root_steps, solve_root
from homloc_ip.algorithms.heuristics import local_search
from homloc_ip.algorithms.programs import named_solver
from homloc_ip.algorithms.programs.cut_model import branch_in_solver
from homloc_ip.algorithms.turns import Steps, Turns, charged, take_turns
from homloc_ip.presolve.complementing import Complemented
from homloc_ip.presolve.dual_graph import class_representatives
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run

# Iterative deepening is measured in the cells that it tries.
_TRIES_OF_A_TURN = 2_000_000
_MOST_TRIES = 20_000_000_000
_WORK_OF_A_TRY = 0.04


def solve(problem: Problem, run: Run) -> None:
    if run.settings.solver is not None:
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
        self._needs_solver = bool(run.settings.solver or problem.caps or problem.excluded)
        if local_search.first_cycle(self._cutoff.complemented, run) is None:
            run.prove_infeasible()
            return
        if run.cycle is None and run.settings.warm_start:
            local_search.solve(problem, run)
        if self._needs_solver:
            return
        if (
            problem.dual_ends is not None
            and (classes := class_representatives(problem)) is not None
        ):
            self.add(max_cut.search(self._cutoff, classes))
        else:
            self.add(Steps(self._deepen()))
            self.add(Steps(self._solve_root()))

    def finish(self) -> None:
        """Let a solver branch, if one is named, or if the turns have left a gap."""
        problem, run = self._problem, self._run
        if run.status != "infeasible" and (self._needs_solver or not run.should_stop):
            branch_in_solver(problem, run, self._root or solve_root(problem, run))
        if run.statistics.root_bound is None and run.statistics.nodes is not None:
            run.statistics.root_bound = run.bound

    def _solve_root(self) -> Iterator[float]:
        self._root = root_of(self._cutoff, (yield from root_steps(self._cutoff)))

    def _deepen(self) -> Iterator[float]:
        """Go on past the end of the root only while the bound is ahead of the root's."""
        search = IterativeDeepening(self._cutoff)
        for _ in range(_MOST_TRIES // _TRIES_OF_A_TURN):
            search.advance(_TRIES_OF_A_TURN)
            if search.has_finished or (self._root and search.limit < self._root.bound):
                return
            yield charged(_WORK_OF_A_TRY * _TRIES_OF_A_TURN, search.limit, self._run)

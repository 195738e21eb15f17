"""One attempt at a problem: its limits, its best cycle and its proved bound."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import HomlocError
from homloc_ip.common.tolerances import AGREEMENT, OPTIMALITY
from homloc_ip.gf2.matrix import odd_entries
from homloc_ip.problem.credit import INPUT, TRIVIAL, credited, crediting
from homloc_ip.problem.evidence import Evidence, OddCocycles
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.settings import Progress, Settings
from homloc_ip.problem.statistics import Statistics, TracePoint, extend_trace

# Of the sum of the negative costs, for the last bits of terms that cancelled.
_CANCELLATION = 1e-14
_TIE = 1e-11  # values this close, relatively, differ by the order of their sums alone


class MethodFault(HomlocError):
    """A method contradicted itself, so nothing that it claims can be trusted."""


def relative_gap(value: float, bound: float) -> float:
    if bound >= value:
        return 0.0
    return (value - bound) / abs(value) if value and math.isfinite(value) else math.inf


def is_optimal(value: float, bound: float) -> bool:
    return relative_gap(value, bound) <= OPTIMALITY


def rounding_of_sum(terms: Floats, least: float) -> float:
    """Return the tolerance of a sum, where no choice of terms sums to less than `least`.

    It scales with the terms, which may cancel. A bound may also carry the last bits of other
    terms that cancelled: 0.1 + 0.2 − 0.3 lies above the empty sum.
    """
    return OPTIMALITY * float(np.abs(terms).sum()) + _CANCELLATION * abs(least)


class Measure:
    """The problem's own objective. A subclass gives a run another one."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @property
    def least(self) -> float:
        """The trivial lower bound, which needs no search."""
        return self._problem.least_conceivable

    @property
    def unit(self) -> float:
        """A number of which every value is a whole multiple, or 0."""
        return self._problem.cost_unit if self._problem.objective == "volume" else 0.0

    def value(self, cycle: Ints, bound: float = 0.0) -> float:
        """A `bound` that is proved for the cycle can shorten the measuring."""
        problem = self._problem
        if problem.objective == "radius":
            return problem.metric.radius(problem.vertices_of(cycle), bound).value
        return problem.measure(cycle)

    def rounding(self, cycle: Ints, value: float) -> float:
        """Return how far a bound may exceed the value just measured without contradicting it."""
        if self._problem.objective != "volume":
            return OPTIMALITY * abs(value)
        return rounding_of_sum(self._problem.cost[cycle], self.least)


class Run:
    """The state of one solve: the incumbent, the bound and the deadline.

    A method offers cycles and proves bounds, and never sets the status itself. Every cycle is
    checked and measured here, so that no method can report a wrong one.

    Attributes:
        problem: The problem.
        settings: The user's options, such as the seed.
        cycle: The best cycle so far, or None.
        value: Its value; infinite without a cycle.
        bound: A proved lower bound on the optimum.
        method: The name under which the result is reported.
        solver: The solver that ran, or None.
        bound_by: Who raised the bound last, or who raised it to close the gap. It is the method
            at work, unless `crediting` names another.
        found_by: Who offered the best cycle first, or "input"; None without a cycle.
    """

    def __init__(
        self, problem: Problem, settings: Settings, clock: Clock, measure: Measure | None = None
    ) -> None:
        self._measure = measure or Measure(problem)
        self.problem = problem
        self.settings = settings
        self.clock = clock
        self.cycle: Ints | None = None
        self.value = math.inf
        self.bound = self._measure.least
        # The best evidence given so far. The bound may have risen past it since.
        self.evidence: Evidence | None = None
        self.method = ""
        self.solver: str | None = None
        self.bound_by = TRIVIAL
        self.found_by: str | None = None
        self.statistics = Statistics()
        self.trace: list[TracePoint] = []
        self._rounding = 0.0
        self._infeasible = False
        self._lock = threading.RLock()  # searches on several threads may share a run
        self._on_change: Callable[[Run], None] = Run._report

    def offer(self, cells: Iterable[int]) -> bool:
        """Keep a cycle if it meets the constraints and beats the best one; say whether it did."""
        cycle = self._checked(cells)
        if not self.problem.meets_constraints(cycle):
            return False
        value = self._measure.value(cycle, self.bound)
        with self._lock:
            if self.cycle is not None and value >= self.value:
                return False
            self._keep(cycle, value)
        return True

    def prefer(self, cells: Iterable[int]) -> bool:
        """Like `offer`, but a cycle that ties with the best one replaces it."""
        cycle = self._checked(cells)
        value = self._measure.value(cycle, self.bound)
        if relative_gap(value, self.value) > _TIE or not self.problem.meets_constraints(cycle):
            return False
        self._keep(cycle, value)
        return True

    def prove(self, bound: float, evidence: Evidence | None = None) -> None:
        """Record that no cycle that meets the constraints has a value below `bound`.

        The package's own methods may add the evidence for it, from which a certificate is made.
        """
        if not bound > self.bound:
            return
        unit = self._measure.unit
        if unit and math.isfinite(bound):
            steps = bound / unit
            bound = max(bound, unit * math.ceil(steps - 1e-6 - AGREEMENT * abs(steps)))
        with self._lock:
            if bound > self.bound and self.proved_by is None:
                self.bound_by = self._at_work
            self.bound = max(self.bound, float(bound))
            self.evidence = evidence or self.evidence
            self._settle()

    def prove_optimal(self) -> None:
        """Record that the search was complete: nothing beats the best cycle, if there is one."""
        if self.cycle is None:
            self.prove_infeasible()
        else:
            self.prove(self.value)

    def prove_infeasible(self) -> None:
        """Record that no cycle meets the constraints."""
        if not self._infeasible:
            self.bound_by = self._at_work
        self._infeasible, self.bound = True, math.inf
        self._settle()

    def begin(self, method: str) -> None:
        """Name the method that works from here on."""
        with self._lock:
            self.method = method
            self._on_change(self)

    @property
    def gap(self) -> float:
        """(value − bound) / |value|."""
        return math.inf if self.cycle is None else relative_gap(self.value, self.bound)

    @property
    def status(self) -> str:
        """What the result would say now: "optimal", "feasible", "infeasible" or "unknown"."""
        if self.cycle is None:
            return "infeasible" if self._infeasible else "unknown"
        return "optimal" if is_optimal(self.value, self.bound) else "feasible"

    @property
    def proved_by(self) -> str | None:
        """The solver, method or stage whose bound closed the gap; None while there is one."""
        return self.bound_by if self.status in ("optimal", "infeasible") else None

    @property
    def _at_work(self) -> str:
        return credited() or self.method

    @property
    def is_settled(self) -> bool:
        """Whether the answer is proved, to the gap that the user asked for."""
        wanted = max(self.settings.gap, OPTIMALITY / 100)
        return self._infeasible or (self.cycle is not None and self.gap <= wanted)

    @property
    def should_stop(self) -> bool:
        """Whether the answer is settled, the time is up, or the user has cancelled."""
        return self.is_settled or self.clock.expired

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit, and 0 once the user has cancelled."""
        return self.clock.remaining

    def side_run(self, problem: Problem, seconds: float = math.inf, **settings: Any) -> Run:
        """Start a silent run on another problem, under the same deadline."""
        quiet = replace(self.settings, progress=None, **settings)
        return Run(problem, quiet, self.clock.within(seconds))

    def reduced_run(self, problem: Problem, lift: Callable[[Ints], Ints]) -> Run:
        """Start a run on a problem that keeps every optimum better than the best cycle so far.

        Its cycles are lifted and offered here as they are found, and its bounds count here.
        """
        inner = self.side_run(problem)
        inner.method, inner.statistics = self.method, self.statistics
        lifted: Ints | None = None
        # Presolve forbids cells, which changes no cocycle unless they are dropped or complemented.
        whole = self.problem
        is_whole = problem.cell_count == whole.cell_count and not whole.has_negative_cost

        def pass_on(_: Run) -> None:
            nonlocal lifted
            self.solver = inner.solver or self.solver
            if inner.method != self.method:
                self.begin(inner.method)
            if inner.cycle is not None and inner.cycle is not lifted:
                lifted = inner.cycle
                if self.cycle is None or inner.value < self.value:
                    with crediting(inner.found_by):
                        self.offer(lift(lifted))
            # A bound is trivial there only because the problem was reduced.
            with crediting("presolve" if inner.bound_by == TRIVIAL else inner.bound_by):
                if inner._infeasible:
                    self.prove_optimal()
                else:
                    self.prove(min(inner.bound, self.value))
            if is_whole and isinstance(inner.evidence, OddCocycles):
                self.evidence = inner.evidence

        inner._on_change = pass_on
        return inner

    def flush(self) -> None:
        """Pass the latest state on, to the progress callback or to the run that this one serves."""
        with self._lock:
            self._on_change(self)

    def _checked(self, cells: Iterable[int]) -> Ints:
        cycle = odd_entries(cells if isinstance(cells, np.ndarray) else list(cells))
        known = not len(cycle) or (cycle[0] >= 0 and cycle[-1] < self.problem.cell_count)
        if not known or not self.problem.is_in_class(cycle):
            raise MethodFault(f"the method {self.method} offered a chain outside the class")
        return cycle

    def _keep(self, cycle: Ints, value: float) -> None:
        given = self.problem.known_start
        is_given = not credited() and given is not None and np.array_equal(cycle, given)
        self.found_by = INPUT if is_given else self._at_work
        closes = self.proved_by is None and is_optimal(value, self.bound)
        if closes and self.bound_by == self.solver != self.found_by:
            self.bound_by = self.method  # the solver left a gap, which a cycle of ours has closed
        self.cycle, self.value = cycle, value
        self._rounding = self._measure.rounding(cycle, value)
        self._settle()

    def _settle(self) -> None:
        if self.cycle is not None and (self._infeasible or self.bound > self.value):
            if self._infeasible or self.bound - self.value > self._rounding:
                raise MethodFault(
                    f"the method {self.method} claimed the bound {self.bound:.9g}, "
                    f"but a cycle of value {self.value:.9g} exists"
                )
            self.bound = self.value
        self._on_change(self)

    def _report(self) -> None:
        extend_trace(self.trace, self.clock, self.value, self.bound)
        if self.settings.progress is not None:
            value = None if self.cycle is None else self.value
            self.settings.progress(Progress(self.clock.elapsed, self.method, value, self.bound))

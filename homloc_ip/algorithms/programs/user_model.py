"""Solving a formulation that a user has extended, so that only its own rows can judge a cycle."""

import math

import numpy as np

from homloc_ip.algorithms.geometric.baseline import warm_start
from homloc_ip.algorithms.methods import METHODS
from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import InputError
from homloc_ip.common.validation import check_choice
from homloc_ip.mip.backends.integer_scaling import least_value
from homloc_ip.mip.backends.solve import is_possible
from homloc_ip.mip.formulations.cycle_model import CycleModel
from homloc_ip.mip.formulations.flow import flow_model
from homloc_ip.mip.formulations.textbook import textbook_model
from homloc_ip.mip.solving import Session, solve_model
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run, rounding_of_sum
from homloc_ip.problem.settings import Settings


def formulated(problem: Problem, formulation: str | None) -> CycleModel:
    if formulation is None:
        return CycleModel(problem)
    check_choice("compact formulation", formulation, ("textbook", "flow"))
    if formulation == "textbook":
        return textbook_model(problem)
    if (reason := METHODS["flow"].refusal(problem)) is not None:
        raise InputError(f"the formulation flow does not apply: {reason}. This does: textbook")
    return flow_model(problem, Clock())


def default_solver(model: CycleModel) -> str:
    return "cbc" if model.linear.has_strong_relaxation else "cp-sat"


class _CustomRun(Run):
    """A run whose values are those of a linear objective, which a cycle alone does not settle."""

    def __init__(self, model: CycleModel, settings: Settings, clock: Clock) -> None:
        # With no costs, no bound is rounded up to a multiple of them.
        costless = np.zeros(model.problem.cell_count)
        super().__init__(model.problem.changed(objective="volume", cost=costless), settings, clock)
        self.bound = -math.inf
        self.values: Floats | None = None
        self._linear = model.linear

    def take(self, cycle: Ints, values: Floats) -> None:
        own = values[: self._linear.variable_count]
        if (value := self._linear.value(own)) < self.value:
            self.values = own
            self._keep(self._checked(cycle), value)

    def _rounding(self) -> float:
        assert self.values is not None
        linear = self._linear
        terms = np.append(linear.cost * self.values, linear.offset)
        return rounding_of_sum(terms, least_value(linear.cost, linear.lower, linear.upper))


def solve_extended(
    model: CycleModel, formulation: str | None, is_custom: bool, settings: Settings, clock: Clock
) -> tuple[Run, Floats | None]:
    """Return the finished run, and the values of the variables at its cycle."""
    run = _CustomRun(model, settings, clock) if is_custom else Run(model.problem, settings, clock)
    run.begin(formulation or "model")
    cycle, values = _known_solution(model, run)
    if isinstance(run, _CustomRun):
        if cycle is not None and values is not None:
            run.take(cycle, values)
        Session(model, run, default_solver(model)).least_linear(run.take, cycle)
        return run, run.values
    if cycle is not None and values is not None:
        run.offer(cycle)
    found = solve_model(model, run, default_solver(model), cycle)
    return run, values if found is None else found


def _known_solution(model: CycleModel, run: Run) -> tuple[Ints | None, Floats | None]:
    """Return a cycle to start from, with values for all variables if they are easy to tell."""
    if not run.settings.warm_start:
        return None, None
    problem, linear = model.problem, model.linear
    side = run.side_run(problem)
    warm_start(problem, side)
    for cycle in (side.cycle, problem.known_start):
        if cycle is not None and problem.meets_constraints(cycle):
            hint = model.hint(cycle)
            guess = np.where(np.isnan(hint), np.clip(0, linear.lower, linear.upper), hint)
            if is_possible(linear, linear.rows(), guess):
                return cycle, guess
    return side.cycle, None

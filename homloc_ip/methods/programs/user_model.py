"""Solving a formulation that a user has extended with variables, rows or an objective.

Only what holds for every cycle of the class is used. The problem without the user's rows gives a
bound, and its optimum is a solution only once it is completed to meet them.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.common.errors import HomlocWarning, InputError
from homloc_ip.common.validation import check_choice
from homloc_ip.methods.dispatch import solve_part
from homloc_ip.methods.geometric.baseline import warm_start
from homloc_ip.methods.parity.root import Root
from homloc_ip.methods.programs.barriers import barrier_model
from homloc_ip.methods.programs.cut_model import add_cuts_to
from homloc_ip.methods.programs.implied import implied_problem, objective_on_cells
from homloc_ip.methods.programs.lagrangian import Lagrangian, Pool
from homloc_ip.methods.programs.named_solver import FEW_CELLS
from homloc_ip.methods.programs.program import suited_method
from homloc_ip.methods.table import METHODS
from homloc_ip.mip.additions import Additions
from homloc_ip.mip.backends.integer_scaling import least_value
from homloc_ip.mip.backends.solve import check_takes_reals, is_possible, solve
from homloc_ip.mip.formulations.cycle_model import CycleModel
from homloc_ip.mip.formulations.flow import flow_model
from homloc_ip.mip.formulations.textbook import textbook_model
from homloc_ip.mip.linear_model import LinearModel
from homloc_ip.mip.solving import IN_TREE_SOLVER, Session, check_solver_controls, solve_model
from homloc_ip.problem.credit import crediting
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Measure, Run, rounding_of_sum
from homloc_ip.problem.settings import Settings
from homloc_ip.results.model_record import EXTENTS

# These may use our own methods. The other formulations go to the solver as they are.
_STRONG = ("auto", "cuts")
# Of the time that is left: for the problem without the user's rows, the root, and its branches.
_RELAXED_SHARE, _ROOT_SHARE, _TREE_SHARE = 0.5, 0.6, 0.9
# Completing a cycle, and testing rows for a conflict, are side jobs that may give up.
_COMPLETION_NODES, _CONFLICT_NODES = 1000, 20_000
_ANY_GAP = 1e6  # any solution shows that some rows do not conflict


def formulated(problem: Problem, formulation: str | None, clock: Clock) -> CycleModel:
    if formulation is None:
        return CycleModel(problem, "model")
    if formulation == "barriers":
        return barrier_model(problem, clock)
    return flow_model(problem, clock) if formulation == "flow" else textbook_model(problem)


def default_solver(model: CycleModel) -> str:
    linear = model.linear
    if linear.advice.separate_lazy_rows is not None:
        return IN_TREE_SOLVER
    has_reals = linear.is_real.any()
    if model.name == "cuts":
        return IN_TREE_SOLVER if has_reals else "cp-sat"
    return "cbc" if linear.advice.has_strong_relaxation or has_reals else "cp-sat"


class UserModel:
    """A problem, a formulation of it and a user's additions, with what earlier solves found."""

    def __init__(self, problem: Problem, formulation: str | None) -> None:
        if formulation is not None:
            check_choice("formulation", formulation, (*_STRONG, "textbook", "flow", "barriers"))
            if (reason := METHODS[formulation].refusal(problem)) is not None:
                cause = f"the formulation {formulation} does not apply: {reason}"
                raise InputError(f"{cause}. These do: auto, textbook")
        self.problem, self.formulation, self.added = problem, formulation, Additions()
        self.pool = Pool()
        self.last: Ints | None = None
        self._bases: dict[str | None, CycleModel] = {}

    def base(self, name: str | None, clock: Clock) -> CycleModel:
        """Return a formulation without the additions; for `cuts`, also without the cuts."""
        name = "textbook" if name in _STRONG else name
        if name not in self._bases:
            made = formulated(self.problem, name, clock)
            if clock.expired:  # it may have been weakened
                return made
            self._bases[name] = made
        return self._bases[name]

    @property
    def shown_formulation(self) -> str | None:
        """`auto` and `cuts` get their strength during a solve, and are read as `textbook`."""
        return "textbook" if self.formulation in _STRONG else self.formulation

    def stated(self) -> CycleModel:
        return self.added.applied_to(self.base(self.formulation, Clock()))

    @property
    def uses_formulation(self) -> bool:
        """Whether the user's rows hold variables of the formulation other than x and v."""
        own = self.added.mentioned.difference(self.added.bounds, EXTENTS)
        return any(not name.startswith(("x_", "v_")) for name in own)

    def chosen(self, solver: str | None) -> str | None:
        """Name the formulation that a solver gets."""
        if self.formulation != "auto":
            return self.formulation
        name = suited_method(self.added.problem_with(self.problem), solver)
        return "cuts" if name == "flow" and self.uses_formulation else name

    def solve(
        self, settings: Settings, clock: Clock, start: Ints | None = None
    ) -> tuple[Run, dict[str, float]]:
        """Return the finished run, and the variables that are not 0 at its cycle."""
        check_solver_controls(settings)
        attempt = _Attempt(self, settings, clock)
        attempt.solve(start)
        if attempt.run.cycle is not None:
            self.last = attempt.run.cycle
        return attempt.run, attempt.values()

    def conflict(self, settings: Settings, clock: Clock) -> list[str] | None:
        """Name rows of an infeasible model that are infeasible alone, and few, if time allows."""
        if self.formulation is None:  # without some rows, a solution need not be a cycle
            return None
        quiet = replace(_without_controls(settings), gap=_ANY_GAP, node_limit=_CONFLICT_NODES)
        rows = self.added.constraints

        def is_infeasible(names: list[str]) -> bool:
            trial = UserModel(self.problem, self.formulation)
            trial._bases = self._bases  # but not the cuts, which may rest on the other rows
            kept = {name: rows[name] for name in names}
            trial.added = replace(self.added, constraints=kept, found=dict(self.added.found))
            return trial.solve(quiet, clock)[0].status == "infeasible"

        names, size = list(rows), len(rows)
        while size and not clock.expired:
            done = 0
            while done < len(names) and not clock.expired:
                if is_infeasible(rest := names[:done] + names[done + size :]):
                    names = rest
                else:
                    done += size
            size = 0 if size == 1 else (min(size, len(names)) + 1) // 2
        return names


def _without_controls(settings: Settings) -> Settings:
    return replace(settings, solver_options=None, solver_log=None, node_limit=None, progress=None)


class LinearMeasure(Measure):
    """A model's own objective. It depends on more than the cycle, so it reads `values`."""

    def __init__(self, linear: LinearModel) -> None:
        self.linear = linear
        self.values: Floats = linear.lower

    @property
    def least(self) -> float:
        return -math.inf

    @property
    def unit(self) -> float:
        return 0.0

    def value(self, cycle: Ints, bound: float = 0.0) -> float:
        return self.linear.value(self.values)

    def rounding(self, cycle: Ints, value: float) -> float:
        linear = self.linear
        terms = np.append(linear.cost * self.values, linear.offset)
        return rounding_of_sum(terms, least_value(linear.cost, linear.lower, linear.upper))


class _Attempt:
    """One solve of a user's model."""

    def __init__(self, user: UserModel, settings: Settings, clock: Clock) -> None:
        self._user, added = user, user.added
        self._is_strong = user.formulation in _STRONG
        # The least model that tells whether a cycle of the class meets the user's rows.
        is_bare = self._is_strong and not user.uses_formulation
        self._core = added.applied_to(user.base(None, clock)) if is_bare else user.stated()
        if added.linear_objective is None and self._core.problem.objective == "volume":
            self._core.linear.minimize(user.problem.cost, self._core.cells)
        check_takes_reals(self._core.linear, settings.solver)
        is_custom = added.linear_objective is not None
        self._measure = LinearMeasure(self._core.linear) if is_custom else None
        self.run = Run(self._core.problem, settings, clock, self._measure)
        self._name = user.chosen(settings.solver)
        self.run.begin(self._name or "model")
        self._best: tuple[CycleModel, Floats] | None = None

    def solve(self, start: Ints | None) -> None:
        run, settings = self.run, self.run.settings
        with run.statistics.timing_all(run.clock), suppress(OutOfTime), run.clock.enforced():
            if start is not None and not self._try(start) and not run.clock.expired:
                cause = "the start was not used, since no solution of the model was found with it"
                warnings.warn(cause, HomlocWarning, stacklevel=2)
            if self._is_strong and settings.presolve and not run.clock.expired:
                self._solve_relaxed()
            if settings.warm_start and not run.is_settled:
                for cycle in self._starts():
                    self._try(cycle)
            if not run.clock.expired and not (self._is_strong and self._is_done):
                self._call_solver()

    @property
    def _is_done(self) -> bool:
        """A small problem goes to a named solver in any case, as in `localize`."""
        is_wanted = self.run.settings.solver is not None and not self._may_prove
        return self.run.is_settled and not is_wanted

    @property
    def _may_prove(self) -> bool:
        settings = self.run.settings
        is_large = self.run.problem.cell_count > FEW_CELLS
        return settings.presolve and (settings.solver is None or is_large)

    @cached_property
    def _implied(self) -> tuple[Problem, bool]:
        return implied_problem(self._core, len(self._user.added.rows))

    def _solve_relaxed(self) -> None:
        """Solve with our own methods what they can take of the model."""
        run, linear, cells = self.run, self._core.linear, self._core.cells
        (problem, is_all), rest = self._implied, 0.0
        if self._measure is not None:
            cost, rest = objective_on_cells(self._core)
            is_all &= not np.delete(linear.cost, cells).any()
            # Rows may be all that keeps a gain from making the problem hard.
            if "volume" in problem.caps or ((cost < 0).any() and not is_all):
                return
            problem = problem.changed(cost=cost)
        clock = run.clock.within(run.seconds_left * (1 if is_all else _RELAXED_SHARE))
        side = solve_part(problem, replace(_without_controls(run.settings), solver=None), clock)
        if self._may_prove:
            run.begin(side.method)
        if side.cycle is not None:
            self._user.pool.cycles.append(side.cycle)
        if side.cycle is not None and (run.settings.warm_start or self._may_prove):
            with crediting(side.found_by):
                self._try(side.cycle)
        if self._may_prove:
            with crediting(side.bound_by):
                if side.status == "infeasible":
                    run.prove_infeasible()
                elif math.isfinite(side.bound) or run.problem.objective != "volume":
                    run.prove(min(side.bound + rest, run.value))

    def _starts(self) -> Iterator[Ints]:
        run, problem = self.run, self.run.problem
        if self._user.last is not None:
            yield self._user.last
        if run.cycle is None:
            warm_start(problem, side := run.side_run(problem))
            yield from (cycle for cycle in (side.cycle, problem.known_start) if cycle is not None)

    def _try(self, cycle: Ints) -> bool:
        """Offer a cycle if the other variables can be set to suit it, and say whether they can."""
        run, model = self.run, self._core
        if not run.problem.meets_constraints(cycle):
            return False
        linear, hint = model.linear, model.hint(cycle)
        unknown = np.isnan(hint)
        values: Floats | None = np.where(unknown, np.clip(0, linear.lower, linear.upper), hint)
        is_met = values is not None and is_possible(linear, linear.rows(), values)
        if unknown.any() and (not is_met or linear.cost[unknown].any()):
            fixed = linear.copy()
            fixed.lower = np.where(unknown, linear.lower, np.maximum(hint, linear.lower))
            fixed.upper = np.where(unknown, linear.upper, np.minimum(hint, linear.upper))
            solver = "cbc" if linear.is_real.any() else "cp-sat"
            settings = Settings(threads=1, node_limit=_COMPLETION_NODES)
            with warnings.catch_warnings(action="ignore", category=HomlocWarning):
                found = solve(fixed, solver, settings, run.clock).values
            if found is not None:
                values, is_met = found, True
        if is_met and values is not None:
            self._taking(model)(cycle, values)
        return is_met

    def _taking(self, model: CycleModel) -> Callable[[Ints, Floats], None]:
        def take(cycle: Ints, values: Floats) -> None:
            values = values[: model.linear.variable_count].copy()
            for name, variable in model.extents.items():  # a solver may leave them too high
                values[variable] = model.problem.measure(cycle, name)
            if self._measure is not None:
                self._measure.linear, self._measure.values = model.linear, values
            if self.run.offer(cycle):
                self._best = model, values

        return take

    def _call_solver(self) -> None:
        run, user, model = self.run, self._user, self._core
        run.begin(self._name or "model")
        if self._is_strong:
            model = user.added.applied_to(user.base(self._name, run.clock))
        if self._name == "cuts" and run.problem.objective == "volume":
            with run.statistics.timing("root_seconds", run.clock):
                add_cuts_to(model, run.settings.seed, self._root())
            run.statistics.formulation = model.name
            if self._is_done:
                return
        model.completions.append(partial(self._complete_own, model.own))
        take, solver = self._taking(model), default_solver(model)
        if self._measure is not None:
            Session(model, run, solver).least_linear(take, run.cycle)
        elif (found := solve_model(model, run, solver)) is not None:
            self._best = model, found

    def _root(self) -> Root:
        """Cells are fixed only against the run's cycle, which is a solution of the whole model."""
        run = self.run
        step = run.problem.cost_unit if self._measure is None else 0.0
        take = self._try if run.settings.warm_start else lambda _: None
        search = Lagrangian(self._core, self._implied[0], run, self._user.pool, take, step)
        clock = run.clock.within(_ROOT_SHARE * run.seconds_left)
        for bound in search.root_bounds(clock):
            run.statistics.root_bound = min(bound, run.value)
            if self._may_prove:
                run.prove(min(bound, run.value))
        if self._may_prove and run.settings.solver is None and not run.is_settled:
            for bound in search.tree_bounds(run.clock.within(_TREE_SHARE * run.seconds_left)):
                run.prove(min(bound, run.value))
                if run.is_settled:
                    break
        return search.root(self._may_prove)

    def _complete_own(self, own: Ints, cycle: Ints, values: Floats) -> None:
        """Give a start the values that the user's variables had with it."""
        if self._best is not None and np.array_equal(cycle, self._best[0].cycle_of(self._best[1])):
            values[own] = self._best[1][self._best[0].own]

    def values(self) -> dict[str, float]:
        """Return the best solution in the variables that the user is shown."""
        cycle, user = self.run.cycle, self._user
        if cycle is None or self._best is None:
            return {}
        model, values = self._best
        found = {name: model.problem.measure(cycle, name) for name in user.added.extents}
        found |= zip(user.added.bounds, values[model.own].tolist(), strict=True)
        shown = user.base(user.formulation, Clock())
        if self._is_strong and not user.uses_formulation:
            values = shown.hint(cycle)
        used = np.flatnonzero(values[: shown.linear.variable_count])
        names = shown.linear.variable_names()
        return {names[column]: values[column] for column in used.tolist()} | found

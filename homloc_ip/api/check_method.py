"""Testing a user's method against brute force."""

import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from homloc_ip.algorithms.dispatch import solve
from homloc_ip.algorithms.methods import chosen_method
from homloc_ip.api.small_cases import small_case
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import InputError
from homloc_ip.common.options import with_options
from homloc_ip.common.tolerances import OPTIMALITY
from homloc_ip.common.validation import check_choice, check_whole
from homloc_ip.problem.problem import OBJECTIVES, Problem
from homloc_ip.problem.run import Run
from homloc_ip.problem.settings import Settings
from homloc_ip.results.printout import Table, shown
from homloc_ip.topology.complex import Complex

_FAILURES_SHOWN = 5


@dataclass(frozen=True)
class Failure:
    """A case that a method got wrong.

    Attributes:
        message: The kind of case, and what went wrong.
        complex, problem: The case.
        optimum: Its true optimum, or None if it is infeasible.
    """

    message: str
    complex: Complex = field(repr=False)
    problem: Problem = field(repr=False)
    optimum: float | None
    _settings: Settings = field(repr=False)

    def rerun(self) -> Run:
        """Run the method on the case again, and let its exceptions through, for a debugger."""
        return solve(self.problem, self._settings, Clock(self._settings.time_limit))


@dataclass(frozen=True, repr=False)
class MethodCheck:
    """What `check_method` found. It is true if `passed` is.

    Attributes:
        proved: The cases that the method rightly called optimal or infeasible.
        unproved: Those on which it claimed nothing false, but left a gap.
        refused: Those that it said it does not apply to.
        failures: The rest, each with a `message`, `complex`, `problem`, `optimum` and `rerun()`.
    """

    method: str
    proved: int
    unproved: int
    refused: int
    failures: list[Failure]

    @property
    def passed(self) -> bool:
        """Whether the method took some case, and got none wrong."""
        return not self.failures and self.proved + self.unproved > 0

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        rows = [(name, getattr(self, name)) for name in ("proved", "unproved", "refused")]
        rows.append(("wrong", len(self.failures)))
        title = f"{self.method} against brute force: {'passed' if self else 'FAILED'}"
        return Table(title, (), rows, [f.message for f in self.failures[:_FAILURES_SHOWN]]).text()


@with_options
def check_method(
    method: str | Callable[..., Any],
    /,
    *,
    cases: int = 120,
    dimensions: Iterable[int] = (0, 1, 2, 3),
    objectives: Iterable[str] = OBJECTIVES,
    time_limit: float | None = 10.0,
    presolve: bool | None = None,
    warm_start: bool | None = None,
    settings: Settings,
) -> MethodCheck:
    """Run a method on small random problems, and compare it with a listing of all their cycles.

    The cases have zero, negative, tiny and huge weights, torsion, several components, a partial Φ
    and side constraints. The seed picks them.

    Args:
        method: A name, "module:function", or a callable that takes a `Problem` and a `Run`.
        cases: How many problems to try.
        dimensions: The dimensions of their cycles, from 0 to 3.
        objectives: Their objectives.
        time_limit: Seconds for each case.
        presolve, warm_start: By default each goes on and off from case to case.

    >>> check_method("cover", cases=10, dimensions=[1], objectives=["volume"]).passed
    True
    """
    check_whole("the number of cases", cases, 1)
    kinds = list(product(_listed(objectives, "objectives"), _listed(dimensions, "dimensions")))
    for objective, dim in kinds:
        check_choice("objective", objective, OBJECTIVES)
        check_whole("the dimension of a case", dim, 0, 3)
    settings = replace(settings, method=method, time_limit=time_limit)
    chosen = chosen_method(settings)
    counts, failures = {"proved": 0, "unproved": 0, "refused": 0}, []
    for number in range(cases):
        rng = random.Random(f"{settings.seed} {number}")
        objective, dim = kinds[number % len(kinds)]
        complex, problem, optimum, traits = small_case(rng, int(dim), objective)
        presolves, starts_warm = rng.random() < 0.5, rng.random() < 0.5
        settings = replace(
            settings,
            presolve=presolves if presolve is None else presolve,
            warm_start=starts_warm if warm_start is None else warm_start,
        )
        try:
            if chosen.refusal(problem) is not None:
                counts["refused"] += 1
                continue
            run = solve(problem, settings, Clock(settings.time_limit))
            fault = _false_claim(run, optimum)
        except Exception as error:  # the method is the user's, and may raise anything
            fault = f"{type(error).__name__}: {error}"
        if fault is None:
            counts["proved" if run.status in ("optimal", "infeasible") else "unproved"] += 1
        else:
            message = f"case {number} ({objective}, dimension {dim}, {', '.join(traits)}): {fault}"
            failures.append(Failure(message, complex, problem, optimum, settings))
    return MethodCheck(chosen.name, **counts, failures=failures)


def _listed(items: Any, name: str) -> list[Any]:
    listed = [items] if isinstance(items, str) or not np.iterable(items) else list(items)
    if not listed:
        raise InputError("expected at least one", place=name)
    return listed


def _false_claim(run: Run, optimum: float | None) -> str | None:
    """Say what a run got wrong. It checks every cycle itself, so only a bound can be false."""
    if optimum is None or run.bound <= optimum:
        return None
    if math.isclose(run.bound, optimum, rel_tol=OPTIMALITY):
        return None
    claim = "infeasibility" if run.status == "infeasible" else f"the bound {shown(run.bound)}"
    return f"it claimed {claim}, but the optimum is {shown(optimum)}"

"""Shrinking a problem before a method sees it."""

from collections.abc import Callable

from homloc_ip.core.problem import Problem
from homloc_ip.core.run import Run


def solve_presolved(problem: Problem, run: Run, method: Callable[[Problem, Run], None]) -> None:
    method(problem, run)

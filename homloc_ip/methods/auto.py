"""Choosing a method by the structure of the problem."""

from homloc_ip.core.problem import Problem
from homloc_ip.core.run import Run
from homloc_ip.methods.registry import find_method


def refusal(problem: Problem) -> str | None:
    return None


def solve(problem: Problem, run: Run) -> None:
    name = "balls" if find_method("balls").refusal(problem) is None else "program"
    run.begin(name)
    find_method(name).solve(problem, run)

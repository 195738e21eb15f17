"""The integer program that suits the problem and the solver. It applies to every problem."""

from homloc_ip.core.problem import Problem
from homloc_ip.core.run import Run
from homloc_ip.methods import textbook


def refusal(problem: Problem) -> str | None:
    return None


def solve(problem: Problem, run: Run) -> None:
    run.begin("textbook")
    textbook.solve(problem, run)

"""The plain integer program, solved with no shortcut."""

from homloc_ip.core.problem import Problem
from homloc_ip.core.run import Run
from homloc_ip.methods.baseline import warm_start
from homloc_ip.models.solving import solve_model
from homloc_ip.models.textbook import textbook_model


def refusal(problem: Problem) -> str | None:
    return None


def solve(problem: Problem, run: Run) -> None:
    warm_start(problem, run)
    if not run.clock.expired:
        solve_model(textbook_model(problem), run, "cp-sat")

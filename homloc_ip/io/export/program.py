"""Writing an integer program as an MPS or LP file."""

import math
import os
import warnings
from typing import Any

import numpy as np

from homloc_ip.algorithms.geometric.min_radius import smallest_ball
from homloc_ip.api.model import Model, model
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import HomlocWarning, InputError
from homloc_ip.io.output import check_output, write_text
from homloc_ip.io.source import FilePath, checked_path, suffix_of
from homloc_ip.mip.mps_lp import Listing, lp_lines, mps_lines
from homloc_ip.problem.carrier import earliest_cycle
from homloc_ip.problem.problem import Problem
from homloc_ip.results.export import Export
from homloc_ip.topology.complex import Complex, space_of
from homloc_ip.topology.simplex_lists import Simplices

_WRITERS = {".mps": mps_lines, ".lp": lp_lines}
# The usual absolute tolerance of a solver.
_LEAST_NOTICED = 1e-6


def export(
    subject: Complex | Model, path: FilePath, cycle: Simplices | None = None, **question: Any
) -> Export:
    """Write an integer program for any other solver. Its optimum is that of the problem.

    The variable `x_3_17` is 1 if the cycle has the simplex [3, 17].

    Args:
        subject: A `Model`, with all that was added to it; or a complex.
        path: A file that ends in ".mps" (free MPS) or ".lp" (CPLEX LP), and perhaps ".gz".
        cycle, question: With a complex, the arguments of `model`.

    Raises:
        InputError: If the path cannot be written, or the optimum is an infinite diameter or radius.

    >>> import tempfile
    >>> K = Complex([[0, 1], [1, 2], [0, 2]], cycle=[[0, 1], [1, 2], [0, 2]])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export(K, f"{folder}/ring.lp").variables
    6
    """
    if (suffix := suffix_of(checked_path(path))) not in _WRITERS:
        raise InputError("a program is written as .mps or .lp", file=path)
    if isinstance(subject, Model) and (cycle is not None or question):
        raise InputError("a Model already holds its question, so give only the path")
    made = subject if isinstance(subject, Model) else model(subject, cycle, **question)
    check_output(path, [space_of(made._posed.complex).origin.file if made._posed else None])
    problem, objective = made._problem, made._objective_name
    listing = made._listing()
    if objective in ("diameter", "radius") and _spans_components(problem):
        raise InputError(f"the least {objective} is infinite, which no program can state")
    _warn_of_small_numbers(listing)
    write_text(path, "".join(_WRITERS[suffix](listing)))
    return Export(
        file=os.fspath(path),
        formulation=made._formulation,
        objective=objective,
        dimension=problem.dimension,
        variables=len(listing.variable_names),
        constraints=len(listing.row_names),
    )


def _warn_of_small_numbers(listing: Listing) -> None:
    sizes = np.abs(np.concatenate([listing.cost, listing.rows.matrix.data]))
    if (least := sizes[sizes > 0].min(initial=math.inf)) < _LEAST_NOTICED:
        cause = f"the program has coefficients as small as {least:.3g}, which solvers may take as 0"
        warnings.warn(f"{cause}; scale the lengths and weights up", HomlocWarning, stacklevel=3)


def _spans_components(problem: Problem) -> bool:
    ball = smallest_ball(problem, Clock())
    return math.isinf(ball.radius) and earliest_cycle(problem, ball.cells) is not None

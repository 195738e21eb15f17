"""How far to trust the solvers that compute in floating point: CBC, SCIP and HiGHS."""

import math

import numpy as np

from homloc_ip.common.arrays import Floats
from homloc_ip.mip.backends.integer_scaling import WholeProgram

# A variable counts as whole within 1e-6 or less, which times this must stay far below 1.
LARGEST_COEFFICIENT = 2.0**16
# Their tolerances are absolute. With costs up to the first number, their proofs hold to the second.
_LARGEST_COST = 2.0**20
_PROOF_ERROR = 1e-3
# A log rounds to six digits or more.
LOG_ERROR = 1e-5
NUMBER = r"(-?\d[\d.]*(?:e[-+]?\d+)?)"


def shrinkage(program: WholeProgram) -> float:
    """Return the number by which the costs are divided for the solver."""
    return max(1.0, float(np.abs(program.cost).max(initial=0)) / _LARGEST_COST)


def safe_bound(program: WholeProgram, claimed: float, relative_error: float = 0.0) -> float:
    """Turn a solver's bound on the shrunk cost into a true bound on the whole-number cost."""
    error = _PROOF_ERROR + relative_error * abs(claimed)
    return float(math.ceil((claimed - error) * shrinkage(program)))


def whole_values(values: Floats) -> Floats | None:
    """Round a solver's solution, or return None if it is not one of whole numbers."""
    whole = np.rint(values)
    return whole if (np.abs(values - whole) < 1e-4).all() else None

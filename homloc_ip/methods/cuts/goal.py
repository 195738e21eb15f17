"""What a search must still beat, allowing for rounding."""

import math

import numpy as np

from homloc_ip.core.run import Run
from homloc_ip.kernels.jit import Floats, Mask
from homloc_ip.presolve.dual_graph import class_representatives
from homloc_ip.presolve.folding import Folding

_ROUNDING = 1e-12  # of a sum of floats, relative to its terms
_NEGLIGIBLE = 1e-9


class Goal:
    """Turns computed bounds into proved ones. They are sums, whose terms cancel if any is negative."""

    def __init__(self, folding: Folding, run: Run) -> None:
        self.run = run
        cost = np.abs(folding.problem.cost)
        self._cancelling = float(cost[folding.ideal].sum())
        sizes = cost[folding.problem.allowed & (cost > 0)]
        self._least_cost = float(sizes.min()) if len(sizes) else 0.0
        self._step = _value_step(folding)

    def error(self, value: float) -> float:
        return _ROUNDING * (abs(value) + 2 * self._cancelling) if math.isfinite(value) else 0.0

    @property
    def cutoff(self) -> float:
        """Any cycle worth finding has a computed value below this."""
        value = self.run.value
        if math.isinf(value):
            return value
        whole_step = self._step * (1 - 1e-4) - self.error(value)
        return value - max(whole_step, _NEGLIGIBLE * abs(value))

    def affords(self, bounds: Floats) -> Mask:
        """Mark the computed bounds that leave room for a cycle as good as the best one."""
        value = self.run.value
        return np.isfinite(bounds) & (bounds <= value + self.error(value))

    def prove(self, bound: float) -> None:
        """Record a computed bound on every cycle below the cutoff."""
        run = self.run
        if bound < self.cutoff:
            run.prove(bound - self.error(bound))
            return
        error = self.error(run.value)
        if error <= max(_NEGLIGIBLE * abs(run.value), 1e-5 * self._least_cost):
            run.prove_optimal()
        else:
            run.prove(self.cutoff - error)


def _value_step(folding: Folding) -> float:
    """Return a number of which any two cycles' volumes differ by a multiple, or 0."""
    problem, unit = folding.problem, folding.problem.cost_unit
    if not unit:
        return 0.0
    odd = np.rint(np.where(problem.allowed, problem.cost, 0) / unit) % 2 == 1
    # If the cells of odd cost form a cocycle that Φ decides, all cycles meet it alike.
    if (problem.fillings.count_in(odd) % 2).any() or class_representatives(problem) is None:
        return unit
    return unit if (problem.free_cycles.count_in(odd) % 2).any() else 2 * unit

"""Numbering the classes of a complex: loops by the shortest basis, others by a quick one."""

import math
from collections.abc import Callable

import numpy as np

from homloc_ip.algorithms.basis.de_pina import OddCycle
from homloc_ip.algorithms.basis.minimum_basis import TIE, least_basis, takes_shortest_loops
from homloc_ip.algorithms.loops.shortest_odd_cycle import OddCycleFinder
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import no_cells
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.settings import Progress, Settings
from homloc_ip.topology.cell_complex import CellComplex
from homloc_ip.topology.class_numbers import ClassNumbers

# For a larger share of the classes, the whole basis is as quick as its first cycles.
_FEW = 0.2


def class_numbers(
    chains: CellComplex, dim: int, progress: Callable[[Progress], None] | None = None
) -> ClassNumbers:
    """Number the classes, or raise OutOfTime. A time limit must never change the numbers."""
    given = chains.as_given
    if dim != 1 or (given.boundary(1).sizes > 2).any():
        return ClassNumbers(given.homology, dim)
    if not given.numbered_loops:
        problem = Problem.of_class(given, 1, no_cells(), "volume").changed(cost=given.lengths)
        steps = least_basis(problem, Settings(progress=progress), Clock())
        given.numbered_loops[:] = [step.cycle for step in steps]
    return ClassNumbers(given.homology, dim, given.numbered_loops)


def numbered_basis(problem: Problem, settings: Settings, top: int | None) -> list[OddCycle] | None:
    """Return the numbering's own basis, if it is the one that `least_basis` would find.

    With `top`, it may return just that many first cycles.
    """
    chains, dim = problem.chains, problem.dimension
    is_same = dim == 1 and np.array_equal(problem.cost, chains.as_given.lengths)
    if not is_same or not takes_shortest_loops(problem, settings):
        return None
    if top is not None and top <= _FEW * problem.phi.width and not chains.as_given.numbered_loops:
        steps = least_basis(problem, Settings(progress=settings.progress), Clock(), top=top)
        tied = steps[top - 1].value * (1 + TIE)
        if all(_is_only_shortest(problem, step) for step in steps if step.value <= tied):
            return steps[:top]
    loops = class_numbers(chains, dim, settings.progress).basis or ()
    return [OddCycle(loop, length := problem.measure(loop), length) for loop in loops]


def _is_only_shortest(problem: Problem, step: OddCycle) -> bool:
    """Whether a step's loop is the only shortest odd one, and so in every shortest basis."""
    dearer = problem.cost.copy()
    dearer[step.cycle] += TIE * step.value
    finder, cutoff = OddCycleFinder(problem.changed(cost=dearer)), math.fsum(dearer[step.cycle])
    return (
        step.value > 0
        and finder.search(step.witness, Clock(), cutoff - TIE * step.value / 2)[0] is None
    )

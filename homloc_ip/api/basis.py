"""An optimal homology basis."""

import math
from functools import partial
from typing import cast

import numpy as np

from homloc_ip.algorithms.basis.class_numbering import classes_of_cycles
from homloc_ip.algorithms.basis.de_pina import Step
from homloc_ip.algorithms.basis.minimum_basis import least_basis
from homloc_ip.algorithms.methods import chosen_method
from homloc_ip.api.problem_builder import cycle_coordinates
from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import blaming
from homloc_ip.common.options import with_options
from homloc_ip.common.validation import check_choice
from homloc_ip.gf2.matrix import no_cells
from homloc_ip.problem.problem import OBJECTIVES, Problem
from homloc_ip.problem.settings import Settings
from homloc_ip.results.basis import Basis, BasisCycle
from homloc_ip.results.report import Objective, status_of
from homloc_ip.topology.complex import Complex, chains_of, checked_dimension
from homloc_ip.topology.naming import written_cycle
from homloc_ip.topology.simplicial_complex import SimplicialComplex


@with_options
def basis(
    complex: Complex, dim: int = 1, *, objective: str = "volume", settings: Settings
) -> Basis:
    """Find cycles that generate homology in a dimension and whose values have the least sum.

    With the radius, a cycle's value is the paper's size of its class, and the basis is the
    paper's optimal one.

    >>> theta = Complex([[0, 1], [1, 2], [0, 2], [2, 3], [3, 4], [0, 4]])
    >>> [loop.value for loop in basis(theta)]
    [3.0, 4.0]
    """
    chains, dim = chains_of(complex), checked_dimension(dim)
    check_choice("objective", objective, OBJECTIVES)
    default_name = chosen_method(settings).name
    with Clock(settings.time_limit).catching_interrupt() as clock:
        with blaming(chains.origin.file):
            problem = Problem.of_class(chains, dim, no_cells(), objective)
        steps = least_basis(problem, settings, clock, any_odd_cycle=partial(_odd_cycle, problem))
        cycles = [step.cycle for step in steps]
        if _is_the_numbered_basis(chains, problem, steps):
            chains.as_given.numbered_loops[:] = cycles
        entries = [
            BasisCycle(
                value=step.value,
                bound=step.bound,
                status=status_of(step.value, step.bound),
                classes=classes,
                cycle=written_cycle(chains, dim, step.cycle),
            )
            for step, classes in zip(steps, classes_of_cycles(chains, dim, cycles), strict=True)
        ]
    total = math.fsum(step.value for step in steps)
    bound = math.fsum(step.bound for step in steps)
    return Basis(
        objective=cast(Objective, objective),
        dimension=dim,
        status=status_of(total, bound),
        total=total,
        bound=bound,
        method=", ".join(sorted({step.method for step in steps})) or default_name,
        solver=", ".join(sorted({step.solver for step in steps if step.solver})) or None,
        cycles=entries,
        interrupted=clock.cancelled,
        coordinates=cycle_coordinates(chains, dim, np.concatenate([no_cells(), *cycles])),
        options=chains.recorded_options(),
        _subject=complex,
        seconds=clock.elapsed,
    )


def _odd_cycle(problem: Problem, cocycle: Ints) -> Ints:
    chains, dim = problem.chains, problem.dimension
    return chains.homology.generator(dim, chains.homology.classes_odd_on(dim, cocycle)[:1])


def _is_the_numbered_basis(chains: SimplicialComplex, problem: Problem, steps: list[Step]) -> bool:
    """Whether this very search defines the class numbers, which spares running it again."""
    return (
        problem.dimension == 1
        and all(step.method == "odd-loops" and step.bound == step.value for step in steps)
        and np.array_equal(problem.cost, chains.as_given.lengths)
    )

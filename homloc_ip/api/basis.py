"""An optimal homology basis."""

import math
from contextlib import suppress
from functools import partial
from typing import cast

import numpy as np

from homloc_ip.algorithms.basis.class_numbering import class_numbers, numbered_basis
from homloc_ip.algorithms.basis.de_pina import Step
from homloc_ip.algorithms.basis.minimum_basis import least_basis
from homloc_ip.algorithms.methods import chosen_method
from homloc_ip.api.certifying import certified, solving_clock
from homloc_ip.api.problem_builder import cycle_coordinates
from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.common.errors import blaming
from homloc_ip.common.options import with_options
from homloc_ip.common.paths import FilePath
from homloc_ip.common.validation import check_choice
from homloc_ip.gf2.matrix import no_cells
from homloc_ip.problem.problem import OBJECTIVES, Problem
from homloc_ip.problem.settings import Settings
from homloc_ip.results.basis import Basis, BasisCycle
from homloc_ip.results.report import Objective, status_of
from homloc_ip.topology.base_complex import any_chains_of, checked_dimension
from homloc_ip.topology.chain_complex import ChainComplex
from homloc_ip.topology.complex import Complex
from homloc_ip.topology.naming import written_cycle


@with_options
def basis(
    complex: Complex | ChainComplex,
    dim: int = 1,
    *,
    objective: str = "volume",
    certificate: FilePath | None = None,
    settings: Settings,
) -> Basis:
    """Find cycles that generate homology in a dimension and whose values have the least sum.

    With the radius, a cycle's value is the paper's size of its class, and the basis is the
    paper's optimal one. If the time runs out before the classes are numbered, or before there is
    a first basis, the status is "unknown". `certificate` names a file to write the proof of the
    bound to, gzipped if it ends in ".gz".

    >>> theta = Complex([[0, 1], [1, 2], [0, 2], [2, 3], [3, 4], [0, 4]])
    >>> [loop.value for loop in basis(theta)]
    [3.0, 4.0]
    """
    with Clock(settings.time_limit).catching_interrupt() as clock:
        return solved_basis(complex, dim, objective, settings, clock, certificate)


def solved_basis(
    complex: Complex | ChainComplex,
    dim: int,
    objective: str,
    settings: Settings,
    clock: Clock,
    certificate: FilePath | None = None,
) -> Basis:
    """Do the work of `basis` under a clock, which may be a part of a longer call's."""
    chains, dim = any_chains_of(complex), checked_dimension(dim)
    check_choice("objective", objective, OBJECTIVES)
    default_name = chosen_method(settings).name
    solving = solving_clock(certificate, chains, clock)
    steps: list[Step] = []
    total = bound = None
    with suppress(OutOfTime), clock.enforced():
        with blaming(chains.origin.file):
            problem = Problem.of_class(chains, dim, no_cells(), objective)
        numbered = numbered_basis(problem, settings)
        numbers = class_numbers(chains, dim)
        steps = numbered or least_basis(
            problem, settings, solving, any_odd_cycle=partial(_odd_cycle, problem)
        )
        total = math.fsum(step.value for step in steps)
        bound = math.fsum(step.bound for step in steps)
    cycles = [step.cycle for step in steps]
    classes = numbers.of(cycles) if cycles else []
    result = Basis(
        objective=cast(Objective, objective),
        dimension=dim,
        status="unknown" if total is None or bound is None else status_of(total, bound),
        total=total,
        bound=bound,
        method=", ".join(sorted({step.method for step in steps})) or default_name,
        solver=", ".join(sorted({step.solver for step in steps if step.solver})) or None,
        cycles=[
            BasisCycle(
                value=step.value,
                bound=step.bound,
                status=status_of(step.value, step.bound),
                classes=own,
                cycle=written_cycle(chains, dim, step.cycle),
            )
            for step, own in zip(steps, classes, strict=True)
        ],
        interrupted=clock.cancelled,
        coordinates=cycle_coordinates(chains, dim, np.concatenate([no_cells(), *cycles])),
        options=chains.recorded_options(),
        _subject=complex,
        seconds=clock.elapsed,
    )
    if certificate is None:
        return result
    from homloc_ip.algorithms.certificates.claims import certify_basis

    return certified(result, total, certificate, lambda c: certify_basis(problem, steps, c), clock)


def _odd_cycle(problem: Problem, cocycle: Ints) -> Ints:
    chains, dim = problem.chains, problem.dimension
    return chains.homology.generator(dim, chains.homology.classes_odd_on(dim, cocycle)[:1])

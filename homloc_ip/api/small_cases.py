"""Small, awkward problems whose optimum is found by listing every cycle."""

import math
import random
from itertools import combinations
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, add_chains, no_cells
from homloc_ip.problem.problem import OBJECTIVES, Problem
from homloc_ip.topology.complex import Complex, chains_of

_MOST_INDEPENDENT_CYCLES = 10
_LENGTHS = (0, 1, 1, 2, 3, 4.5)
_WEIGHTS = {
    "whole weights": (1, 2, 3, 5, 8),
    "real weights": (math.sqrt(0.5), 1, math.e, math.pi),
    "zero weights": (0, 0, 1, 2),
    "negative weights": (-3, -1, 0, 1, 2, 5),
    "weights near 1e-9": (1e-9, 2e-9, math.pi * 1e-9),
    "weights near 1e12": (1e12, 2e12, math.pi * 1e12),
}


class SmallCase(NamedTuple):
    """`optimum` is None if no cycle meets the constraints."""

    complex: Complex
    problem: Problem
    optimum: float | None
    traits: list[str]


def _facets(rng: random.Random, dim: int) -> list[list[int]]:
    vertices = range(rng.randint(dim + 3, 8))
    sizes = [dim + 2] * rng.randint(1, 5) + [dim + 1] * rng.randint(3, 7 + 3 * dim)
    facets = [rng.sample(vertices, size) for size in sizes]
    if dim in (1, 2) and rng.random() < 0.15:  # a projective plane: a Möbius band and a cone
        facets = [[i, (i + 1) % 5, (i + 2) % 5] for i in range(5)]
        facets += [[i, (i + 2) % 5, 5] for i in range(5)]
    if rng.random() < 0.15:  # a sphere in a component of its own
        facets += map(list, combinations(range(10, 12 + dim), dim + 1))
    return facets


def _complex_and_cycles(rng: random.Random, dim: int) -> tuple[Complex, list[Ints]]:
    while True:
        complex = Complex(_facets(rng, dim))
        chains = chains_of(complex)
        basis = Echelon(chains.boundary(dim).T).null_space().T
        if chains.homology.betti(dim) and len(basis) <= _MOST_INDEPENDENT_CYCLES:
            break
    cycles = [no_cells()]
    for index in range(len(basis)):
        cycles += [add_chains(cycle, basis.row(index)) for cycle in cycles]
    return complex, cycles


def small_case(rng: random.Random, dim: int, objective: str) -> SmallCase:
    complex, cycles = _complex_and_cycles(rng, dim)
    kind = rng.choice(list(_WEIGHTS))
    complex = complex.with_measures(
        lengths=[(edge, rng.choice(_LENGTHS)) for edge in complex.simplices(1).tolist()],
        weights=[(cell, rng.choice(_WEIGHTS[kind])) for cell in complex.simplices(dim).tolist()],
    )
    given, traits = rng.choice(cycles), [kind]
    problem = Problem.of_class(chains_of(complex), dim, given, objective)
    if problem.phi.width > 1 and rng.random() < 0.3:
        classes = range(problem.phi.width)
        rows = [rng.sample(classes, rng.randint(1, len(classes))) for _ in classes[1:]]
        phi = problem.phi @ Z2Matrix.from_rows(rows, len(classes)).T
        problem = problem.changed(phi=phi, target=phi.sum_of(given))
        traits.append("a partial Φ")
    cycles = [cycle for cycle in cycles if problem.is_in_class(cycle)]
    problem = _with_constraints(rng, problem, cycles, traits)
    values = (problem.measure(cycle) for cycle in cycles if problem.meets_constraints(cycle))
    return SmallCase(complex, problem, min(values, default=None), traits)


def _with_constraints(
    rng: random.Random, problem: Problem, cycles: list[Ints], traits: list[str]
) -> Problem:
    cells, draw = np.arange(problem.cell_count), rng.random()
    if draw < 0.15:
        traits.append("a forbidden cell")
        return problem.changed(allowed=cells != rng.randrange(len(cells)))
    if draw < 0.25:
        traits.append("a required cell")
        return problem.changed(required=cells[[rng.randrange(len(cells))]])
    if draw < 0.35:
        capped = rng.choice(OBJECTIVES)
        if math.isfinite(cap := problem.measure(rng.choice(cycles), capped)):
            traits.append(f"a cap on {capped}")
            return problem.changed(caps={capped: cap})
    elif draw < 0.45:
        traits.append("an excluded cycle")
        return problem.changed(excluded=(min(cycles, key=problem.measure),))
    return problem

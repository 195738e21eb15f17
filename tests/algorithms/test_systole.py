"""The least non-trivial cycle, against a listing of all cycles."""

import math

import pytest
from cell_oracle import random_cells
from oracle import random_case, span

from homloc_ip.algorithms.basis.systole import least_nontrivial
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import no_cells
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.settings import Settings


def least(complex, dim, objective, **settings):
    problem = Problem.of_class(complex._chains, dim, no_cells(), objective).changed(any_class=True)
    run = least_nontrivial(problem, Settings(threads=1, **settings), Clock())
    assert run.status == ("infeasible" if run.cycle is None else "optimal")
    return run.value


@pytest.mark.parametrize("dim", [0, 1, 2])
@pytest.mark.parametrize("objective", ["volume", "diameter", "radius"])
def test_simplicial_complexes(dim, objective):
    for seed in range(12):
        case = random_case(seed, dim, weights=(-2, 0, 1, 3.5) if seed % 3 == 0 else (1, 2, 3, 5))
        cycles = set(span(case.cycle_basis)) - set(case.boundaries)
        optimum = min((case.measure(cycle, objective) for cycle in cycles), default=math.inf)
        assert least(case.complex, dim, objective) == pytest.approx(optimum), seed


@pytest.mark.parametrize("settings", [{}, {"method": "cuts"}, {"solver": "cp-sat"}])
def test_chain_complexes(settings):
    for seed in range(20):
        case = random_cells(seed, 2 + seed % 2 * 2, (-1, 0, 2, 5) if seed % 3 == 0 else (1, 2, 3))
        optimum = min(case.basis_values(), default=math.inf)
        assert least(case.complex, 1, "volume", **settings) == optimum, seed

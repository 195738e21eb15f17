import pytest
from oracle import assert_solves, random_problem


@pytest.mark.parametrize("dim", range(4))
def test_least_diameter_equals_brute_force(dim):
    for seed in range(80):
        assert_solves(*random_problem(seed, dim, "diameter"), method="pruning")


@pytest.mark.parametrize("objective", ["diameter", "radius"])
def test_side_constraints_are_honoured(objective):
    for seed in range(100, 180):
        problem, optimum = random_problem(seed, seed % 4, objective, constrained=True)
        assert_solves(problem, optimum, method="pruning")

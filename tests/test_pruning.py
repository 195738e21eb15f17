import pytest
from oracle import assert_solves, random_problem


@pytest.mark.parametrize("dim", range(4))
def test_least_diameter_equals_brute_force(dim):
    for seed in range(80):
        assert_solves(*random_problem(seed, dim, "diameter"), method="pruning")

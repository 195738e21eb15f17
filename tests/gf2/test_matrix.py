import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from homloc_ip.gf2.matrix import Z2Matrix, column_components


def random_matrix(rng, rows, width, most):
    return Z2Matrix.from_rows(
        [rng.permutation(width)[: rng.integers(most + 1)] for _ in range(rows)], width
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_product_is_scipys_mod_2(seed):
    rng = np.random.default_rng(seed)
    rows, middle, width = rng.integers(12, size=3)
    left, right = random_matrix(rng, rows, middle, 6), random_matrix(rng, middle, width, 6)
    expected = (left.to_scipy() @ right.to_scipy()).toarray() % 2
    assert np.array_equal((left @ right).to_scipy().toarray(), expected)


def test_shapes_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="3 columns with 2 rows"):
        Z2Matrix.identity(3) @ Z2Matrix.identity(2)


@pytest.mark.parametrize("seed", range(30))
def test_components_are_scipys(seed):
    matrix = random_matrix(np.random.default_rng(seed), seed, 30, 4)
    expected = connected_components(matrix.to_scipy().T @ matrix.to_scipy(), directed=False)[1]
    assert np.array_equal(column_components(matrix), expected)

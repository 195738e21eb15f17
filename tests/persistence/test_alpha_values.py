"""The values of the alpha complex agree with those of GUDHI's exact arithmetic."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from homloc_ip.common.clock import Clock
from homloc_ip.persistence.points.alpha_values import PRECISION, alpha_values
from homloc_ip.persistence.points.delaunay import delaunay_tables
from homloc_ip.persistence.simplex_tree import faces_of, tree_levels

gudhi = pytest.importorskip("gudhi")

RNG = np.random.default_rng(0)
LATTICE = np.indices((4, 4, 4)).reshape(3, -1).T / 4
TURN = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()
ROUND = RNG.normal(size=(60, 3))
CLOUDS = {
    "random": RNG.random((80, 3)),
    "plane": RNG.random((80, 2)),
    "line": RNG.random((9, 1)),
    "lattice": LATTICE,
    "turned lattice": LATTICE @ TURN,
    **{f"slivers {k}": LATTICE + 10.0**-k * RNG.normal(size=(64, 3)) for k in (3, 6, 9, 13)},
    "sphere": ROUND / np.linalg.norm(ROUND, axis=1)[:, None],
    "flat": RNG.random((40, 3)) * [1, 1, 0],
    "nearly flat": RNG.random((40, 3)) * [1, 1, 0] @ TURN,
    "needles": RNG.random((40, 3)) * [1, 1e-5, 1e-5] @ TURN,
    "many scales": RNG.random((40, 3)) * 10.0 ** -RNG.integers(0, 60, (40, 1)),
}


@pytest.mark.parametrize("depth", [0, 1 / 64, 1 / 4])
@pytest.mark.parametrize("name", CLOUDS)
def test_values_are_those_of_exact_arithmetic(name, depth):
    points = CLOUDS[name]
    weights = -depth * np.random.default_rng(1).integers(0, 3, len(points))
    tables = delaunay_tables(points, weights, Clock())
    values = alpha_values(points, weights, tables, faces_of(tables))
    exact = gudhi.AlphaComplex(points, weights if depth else None, precision="exact")
    levels = tree_levels(exact.create_simplex_tree(), 3)
    for table, own, (simplices, expected) in zip(tables, values, levels, strict=True):
        assert np.array_equal(table, simplices)
        np.testing.assert_allclose(own, expected, rtol=PRECISION)


def test_each_face_omits_its_vertex():
    labels = [2, 3, 5, 8, 9, 20]
    tables = [np.array(list(combinations(labels, size))) for size in range(1, 5)]
    for level, faces in faces_of(tables).items():
        for omitted, side in enumerate(faces.T):
            assert np.array_equal(tables[level - 1][side], np.delete(tables[level], omitted, 1))

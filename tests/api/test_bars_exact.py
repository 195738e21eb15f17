"""Bars against brute force and against GUDHI, on small inputs with many ties."""

import math
import random

import numpy as np
import pytest
from bar_oracle import (
    assert_best_bars,
    is_small,
    random_distances,
    random_filtration,
    rips_values,
)
from scipy.spatial.distance import cdist

import homloc_ip as hl
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.verification.bars import check_bars

gudhi = pytest.importorskip("gudhi")


def verified_bars(data, dim, **options):
    result = hl.bars(data, dim, threads=1, **options)
    assert [fault for _, fault in check_bars(data, result) if fault] == []
    return result


def size_of(corners):
    sides = corners[1:] - corners[0]
    return math.sqrt(max(np.linalg.det(sides @ sides.T), 0)) / math.factorial(len(sides))


def gudhi_diagram(tree, dim):
    tree.compute_persistence(homology_coeff_field=2, persistence_dim_max=True)
    return tree.persistence_intervals_in_dimension(dim).reshape(-1, 2)


def assert_same_diagram(found, expected):
    def lasting(diagram):
        ends = np.array(diagram).reshape(-1, 2)
        ends = ends[ends[:, 1] > ends[:, 0] * (1 + 1e-9)]
        return ends[np.lexsort(ends.astype(np.float32).T)]

    np.testing.assert_allclose(lasting(found), lasting(expected), rtol=1e-6)


def check_filtration(seed, dim, objective, costs=(0, 1, 1, 2, 3, 5), **options):
    values, rng = random_filtration(seed, dim), random.Random(seed)
    lengths = {s: rng.choice([0, 1, 1, 2, 3.5]) for s in values if len(s) == 2}
    weights = {s: rng.choice(costs) for s in values if len(s) == dim + 1}
    result = verified_bars(
        values, dim, objective=objective, lengths=lengths, weights=weights, **options
    )
    assert_best_bars(result, values, lengths, weights)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_any_filtration(dim, objective):
    for seed in range(20):
        check_filtration(seed, dim, objective)


@pytest.mark.parametrize("dim", [1, 2])
def test_negative_weights(dim):
    for seed in range(8):
        check_filtration(seed, dim, "volume", costs=(-2, -1, 0, 1, 3, 4))


@pytest.mark.parametrize(
    "options",
    [{"method": "textbook"}, {"method": "cuts"}, {"solver": "cp-sat"}, {"solver": "cbc"}],
    ids=str,
)
@pytest.mark.parametrize("dim", [1, 2])
def test_integer_programs(dim, options):
    for seed in range(3):
        check_filtration(seed, dim, "volume", **options)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("dim", [1, 2])
def test_rips_of_distances(dim, objective):
    for seed in range(15):
        distances, threshold = random_distances(seed, dim), [math.inf, 4, 2][seed % 3]
        values = rips_values(distances, dim, threshold)
        result = verified_bars(
            distances, dim, kind="distances", objective=objective, threshold=threshold,
            weights="unit" if dim == 2 else None,
        )  # fmt: skip
        assert_best_bars(result, values, values, values if dim == 1 else dict.fromkeys(values, 1))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("dim", "axes", "count"), [(1, 2, 11), (1, 3, 8), (2, 3, 12)])
def test_alpha(dim, axes, count, objective):
    checked = 0
    for seed in range(10):
        points = np.random.default_rng(seed).normal(size=(count, axes))
        points /= np.linalg.norm(points, axis=1, keepdims=True) ** 0.7
        tree = gudhi.AlphaComplex(points=points, precision="exact").create_simplex_tree()
        values = {tuple(s): math.sqrt(square) for s, square in tree.get_simplices()}
        values = {s: math.ceil(value * 1e9) / 1e9 for s, value in values.items()}
        if is_small(values, dim):
            sizes = {s: size_of(points[list(s)]) for s in values if len(s) > 1}
            result = verified_bars(points, dim, filtration="alpha", objective=objective)
            assert_best_bars(result, values, sizes, sizes)
            checked += 1
    assert checked >= 3


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("filtration", ["rips", "alpha"])
@pytest.mark.parametrize("dim", [1, 2])
def test_shuffling_rows_changes_no_value(dim, filtration, objective):
    compared = 0
    for seed in range(3):
        rng = np.random.default_rng(seed)
        points = rng.integers(0, 3, (50, 3))
        points = points[(points != 1).any(axis=1)]
        options = {"objective": objective, "top": 6, "threshold": 1.5, "filtration": filtration}
        clouds = [points, rng.permutation(points)]
        if filtration == "rips":  # points are sorted before use, but distances cannot be
            clouds = [hl.Cloud.from_distances(cdist(rows, rows)) for rows in clouds]
        first, second = (verified_bars(cloud, dim, **options) for cloud in clouds)
        assert first.status == second.status == "optimal"
        assert first.diagram == second.diagram
        assert [bar.value for bar in first] == pytest.approx([bar.value for bar in second])
        compared += len(first)
    assert compared


@pytest.mark.parametrize(("dim", "count"), [(1, 150), (2, 70)])
@pytest.mark.parametrize("seed", range(4))
def test_rips_barcodes_beyond_one_word_of_rows(seed, dim, count):
    points = np.random.default_rng(seed).normal(size=(count, 4))
    points = np.round(2 * points) if seed % 2 else points
    threshold = [math.inf, math.inf, 1.9, 3][seed]
    tree = gudhi.RipsComplex(points=points, max_edge_length=threshold).create_simplex_tree(1)
    tree.collapse_edges(5)
    tree.expansion(dim + 1)
    result = hl.bars(points, dim, top=0, threshold=threshold)
    assert result.diagram
    assert_same_diagram(result.diagram, gudhi_diagram(tree, dim))


@pytest.mark.parametrize("count", [100, 130])
def test_a_noisy_circle_has_no_infinite_bar(count):
    rng = np.random.default_rng(count)
    angles = rng.uniform(0, 2 * np.pi, count)
    points = np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.1, (count, 2))
    tree = gudhi.RipsComplex(points=points).create_simplex_tree(2)
    assert_same_diagram(hl.bars(points, top=0).diagram, gudhi_diagram(tree, 1))


@pytest.mark.parametrize(
    "name",
    [
        "klein_400.txt",
        "senate_distances.txt",
        "projective_plane.lower_distance_matrix",
        "sphere_3_192.lower_distance_matrix",
    ],
)
def test_rips_barcodes_of_public_files(shared, name):
    kind = "distances" if "distance" in name else "points"
    cloud = hl.read_cloud(shared / "data/clouds" / name, kind=kind)
    data = {"points": cloud.points} if kind == "points" else {"distance_matrix": cloud.distances}
    tree = gudhi.RipsComplex(**data).create_simplex_tree(1)
    tree.collapse_edges(3)
    tree.expansion(2)
    assert_same_diagram(hl.bars(cloud, top=0).diagram, gudhi_diagram(tree, 1))


@pytest.mark.parametrize("name", ["kitten.xyz", "dragon_1000.txt"])
def test_alpha_barcodes_of_public_files(shared, name):
    cloud = hl.read_cloud(shared / "data/clouds" / name)
    tree = gudhi.AlphaComplex(points=cloud.points).create_simplex_tree()
    for dim in (1, 2):
        found = hl.bars(cloud, dim, filtration="alpha", top=0).diagram
        assert_same_diagram(found, np.sqrt(gudhi_diagram(tree, dim)))

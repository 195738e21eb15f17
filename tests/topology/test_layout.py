"""Positions for complexes and clouds that have none."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import homloc_ip as hl
from homloc_ip.io.export.placement import place
from homloc_ip.topology.complex import chains_of
from homloc_ip.topology.layout.torus import torus_layout


def bare(complex, seed=0):
    """Drop the coordinates, and shuffle and spread the labels."""
    labels = 7 * np.random.default_rng(seed).permutation(len(complex.vertices)) + 3
    return hl.Complex(labels[complex.simplices(2)])


def edge_lengths(complex):
    ends = place(complex).points[np.searchsorted(complex.vertices, complex.simplices(1))]
    return np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)


def test_a_ring_is_laid_out_round_and_flat():
    points = place(hl.Complex([[v, (v + 1) % 40] for v in range(40)])).points
    radii = np.linalg.norm(points - points.mean(axis=0), axis=1)
    assert radii.max() < 1.05 * radii.min() and not points[:, 2].any()


def test_a_surface_gets_even_edges_and_the_same_layout_each_time():
    surface = bare(hl.generate.surface(2, genus=2))
    lengths = edge_lengths(surface)
    assert lengths.std() < 0.35 * lengths.mean()
    assert (lengths == edge_lengths(surface)).all()


def test_components_do_not_overlap():
    points = place(hl.Complex([[0, 1, 2], [3, 4, 5], [6, 7], [8]])).points
    assert pdist(points[:, :2]).min() > 0.5


@pytest.mark.parametrize("seed", range(4))
def test_a_torus_becomes_a_doughnut(seed):
    torus = bare(hl.generate.torus(9), seed)
    x, y, z = place(torus).points.T
    tube = np.hypot(np.hypot(x, y) - 1, z)
    assert tube == pytest.approx(tube[0]) and tube[0] < 0.5
    # Angles that wound twice, or tore along a seam, would give longer edges.
    assert edge_lengths(torus).max() < 1.1
    assert pdist(np.column_stack([x, y, z])).min() > 0.1


@pytest.mark.parametrize("name", ["klein_bottle", "projective_plane", "annulus", "surface"])
def test_other_surfaces_are_not_taken_for_a_torus(name):
    assert torus_layout(chains_of(getattr(hl.generate, name)(4))) is None


def test_distances_from_space_are_placed_as_they_were():
    distances = pdist(np.random.default_rng(0).random((30, 3)))
    cloud = hl.Cloud.from_distances(squareform(distances))
    assert pdist(place(cloud).points) == pytest.approx(distances)


def test_sparse_distances_keep_their_lengths():
    cloud = hl.Cloud.from_pairs([[0, 1], [1, 2], [0, 2]], [3, 4, 5], size=4)
    first, second, third = pdist(place(cloud).points[:3])
    assert (second / first, third / first) == pytest.approx((5 / 3, 4 / 3), rel=0.02)

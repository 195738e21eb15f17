"""Rounding in large coordinates makes no bars, and hides none."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import homloc_ip as hl
from homloc_ip.persistence.ties import tied

pytest.importorskip("gudhi")

LATTICE = np.array(list(product(range(3), repeat=3)), float)
TURNED = Rotation.from_rotvec([0.3, -0.8, 0.5]).apply(LATTICE)


def ends_and_values(result):
    return np.array([(bar.birth, bar.death, bar.value) for bar in result])


@pytest.mark.parametrize(("shift", "digits"), [(1e3, 17), (1e3, 15), (-5e6, 17), (1e9, 17)])
@pytest.mark.parametrize(("filtration", "dim"), [("rips", 1), ("alpha", 1), ("alpha", 2)])
def test_a_lattice_has_the_same_bars_far_from_the_origin(filtration, dim, shift, digits):
    moved = np.vectorize(lambda x: float(f"{x:.{digits}g}"))(TURNED + shift)
    result = hl.bars(moved, dim, filtration=filtration)
    expected = ends_and_values(hl.bars(LATTICE, dim, filtration=filtration))
    assert ends_and_values(result) == pytest.approx(expected, rel=1e-6)
    assert hl.verify(moved, result).ok


@pytest.mark.parametrize(("filtration", "birth"), [("rips", 1), ("alpha", 0.5)])
def test_a_threshold_and_a_least_length_forgive_rounding(filtration, birth):
    cut = hl.bars(TURNED + 1e6, filtration=filtration, threshold=birth, top=0)
    assert [death for _, death in cut.diagram] == [np.inf] * 28
    for shift in (1e6, 2e6, 3e6):
        long = hl.bars(TURNED + shift, filtration=filtration, min_length=birth * (2**0.5 - 1))
        assert len(long) == 28


@pytest.mark.parametrize("filtration", ["rips", "alpha"])
def test_exact_coordinates_and_a_far_outlier_hide_no_bar(filtration):
    assert len(hl.bars(LATTICE + 2.0**50, filtration=filtration, top=0).diagram) == 28
    near = np.random.default_rng(0).random((150, 2))
    alone, beside = (
        hl.bars(points, filtration=filtration, top=0, threshold=2).diagram
        for points in (near, [*near, [1e13, 1e13]])
    )
    assert np.array(beside) == pytest.approx(np.array(alone), rel=1e-12)


def test_a_crowd_of_distinct_distances_is_not_one_tie():
    crowd = 1 + 1e-7 * np.arange(1000)
    assert (tied(crowd, np.full(1000, 1e9)) == crowd).all()
    assert (tied(crowd[:3], np.full(3, 1e9)) == crowd[2]).all()


@pytest.mark.parametrize(("length", "ok"), [(1e-11, True), (1e-6, False)])
def test_verify_forgives_only_noise_at_the_end_of_a_diagram(length, ok):
    result = hl.bars(LATTICE, filtration="alpha", top=1)
    longer = replace(result, diagram=[*result.diagram, (0.6, 0.6 + length)])
    assert hl.verify(LATTICE, longer).ok == ok


@pytest.mark.parametrize(("length", "ok"), [(1e-11, True), (1e-6, False)])
def test_verify_forgives_only_noise_at_the_end_of_the_chosen_bars(length, ok):
    result = hl.bars(LATTICE, 2, filtration="alpha", top=20)
    noise = replace(result[-1], birth=0.6, death=0.6 + length)
    checked = hl.verify(LATTICE, replace(result, bars=[*result, noise]))
    assert checked.ok == ok
    assert ("the last 1 bar, not checked further" in str(checked)) == ok

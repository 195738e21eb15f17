"""Bars that are solved many at a time, against the general methods, which solve each alone."""

import gc
import signal

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import homloc_ip as hl
from homloc_ip.methods.bars import bar_cycles, local
from homloc_ip.problem.run import MethodFault

pytest.importorskip("gudhi")
pytestmark = pytest.mark.filterwarnings("ignore:the box's shortest period")

ALPHA, PIXELS = {"filtration": "alpha"}, {"kind": "image", "pixels": "cells"}


def levels(rng, shape, count):
    """Return a smooth image with few values, and so with many equal bars."""
    field = gaussian_filter(rng.normal(size=shape), 0.6)
    return (count * (field - field.min()) / np.ptp(field)).astype(int)


def islands(rng):
    """Return a moat whose islands hold holes that outlive it, so that its cycle has three loops."""
    image = np.zeros((9, 14))
    image[1:-1, 1:-1], image[3:6, 3:6], image[3:6, 8:11] = 5, 0, 0
    image[4, 4], image[4, 9] = 7, 8
    return image + (image > 0) * rng.random(image.shape)


def lattice(side):
    return np.indices((side,) * 3).reshape(3, -1).T.astype(float)


CASES = {
    "rips": lambda rng: (rng.random((40, 2)), {}),
    "alpha": lambda rng: (rng.random((50, 3)), ALPHA),
    "voids": lambda rng: (rng.random((70, 3)), ALPHA | {"dim": 2}),
    "box": lambda rng: (rng.random((20, 3)), ALPHA | {"box": [1, 1, 1], "finite": True}),
    "voids in a box": lambda rng: (rng.random((20, 3)), ALPHA | {"box": [1, 1, 1], "dim": 2}),
    "lattice": lambda rng: (rng.permutation(lattice(4))[:56], ALPHA),
    "voids of a lattice": lambda rng: (rng.permutation(lattice(5))[:115], ALPHA | {"dim": 2}),
    "image": lambda rng: (levels(rng, (24, 24), 8), PIXELS | {"spacing": [1, 1.3]}),
    "islands": lambda rng: (islands(rng), PIXELS),
    "periodic image": lambda rng: (levels(rng, (14, 14), 5), PIXELS | {"periodic": True}),
    "tunnels": lambda rng: (levels(rng, (7, 7, 7), 6), {}),
    "cavities": lambda rng: (rng.integers(0, 4, (8, 8, 8)), PIXELS | {"dim": 2}),
    "radius": lambda rng: (rng.random((40, 3)), ALPHA | {"objective": "radius"}),
    "radius in an image": lambda rng: (levels(rng, (16, 16), 6), PIXELS | {"objective": "radius"}),
}


@pytest.fixture
def alone(monkeypatch):
    """Gives a function that solves with the general methods alone."""

    def bars(data, **options):
        with monkeypatch.context() as patch:
            patch.setattr(bar_cycles.BarSolver, "_local_search", lambda _: None)
            return hl.bars(data, threads=1, **options)

    return bars


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", CASES)
def test_the_values_are_those_of_the_general_methods(name, seed, alone, monkeypatch):
    data, options = CASES[name](np.random.default_rng(seed))
    expected, left = alone(data, **options), []
    in_general = bar_cycles.BarSolver._in_general
    monkeypatch.setattr(
        bar_cycles.BarSolver, "_in_general", lambda *given: left.append(1) or in_general(*given)
    )
    result = hl.bars(data, threads=1, **options)
    assert [(bar.birth, bar.death) for bar in result] == [(b.birth, b.death) for b in expected]
    assert [bar.value for bar in result] == pytest.approx([bar.value for bar in expected])
    assert result.status == "optimal" and hl.verify(data, result).ok
    assert len(left) < len(result) / 4


def test_a_cycle_may_need_several_loops():
    result = hl.bars(islands(np.random.default_rng(0)), **PIXELS)
    assert result[2].value == 2 * (7 + 12) + 4 + 4 and result[2].method == "cover"


def test_balls_that_span_the_cloud_are_those_of_the_general_methods(alone):
    rng = np.random.default_rng(0)
    turn, tube = rng.uniform(0, 2 * np.pi, (2, 400))
    ring = 2 + np.cos(tube)
    torus = np.column_stack([ring * np.cos(turn), ring * np.sin(turn), np.sin(tube)])
    options = ALPHA | {"objective": "radius", "top": 40}
    one, three = (hl.bars(torus, threads=count, **options) for count in (1, 3))
    assert [bar.value for bar in one] == pytest.approx([b.value for b in alone(torus, **options)])
    assert one.bars == three.bars


@pytest.mark.parametrize("dim", [1, 2])
def test_threads_give_the_same_cycles(dim):
    volume = np.random.default_rng(0).integers(0, 30, (14, 14, 14))
    one, three = (hl.bars(volume, dim, pixels="cells", threads=count) for count in (1, 3))
    assert len(one) > 100 and one.bars == three.bars


@pytest.mark.parametrize("dim", [1, 2])
def test_points_in_the_order_of_a_curve_give_the_same_bars(dim, monkeypatch):
    rng = np.random.default_rng(0)
    points, options = rng.permutation(lattice(5))[:110], ALPHA | {"dim": dim}
    expected = hl.bars(points, **options)
    monkeypatch.setattr("homloc_ip.persistence.points.source._POINTS_IN_CACHE", 0)
    result = hl.bars(points, **options)
    assert [bar.value for bar in result] == pytest.approx([bar.value for bar in expected])
    assert hl.verify(points, expected).ok and hl.verify(points, result).ok


@pytest.mark.parametrize("is_enabled", [True, False])
def test_the_collector_is_left_as_it_was(is_enabled):
    image = np.random.default_rng(0).random((60, 60))
    (gc.enable if is_enabled else gc.disable)()
    try:
        assert hl.bars(image, **PIXELS).status == "optimal" and gc.isenabled() == is_enabled
    finally:
        gc.enable()


def test_a_bar_that_is_given_up_goes_to_the_general_methods(monkeypatch):
    image = levels(np.random.default_rng(0), (24, 24), 8)
    expected, search = hl.bars(image, **PIXELS), local.LoopSearch.of

    def cramped(*given):
        whole = search(*given)
        return whole._replace(keys=whole.keys[:24].copy())

    monkeypatch.setattr(local.LoopSearch, "of", cramped)
    result = hl.bars(image, **PIXELS)
    assert [bar.value for bar in result] == [bar.value for bar in expected]
    assert result.status == "optimal" and hl.verify(image, result).ok
    assert "cover" in {bar.method for bar in result} != {"cover"}


@pytest.mark.parametrize("fault", ["open", "other class", "bound", "repeated"])
def test_a_wrong_cycle_is_never_reported(fault, monkeypatch):
    image, search = np.zeros((3, 7)), local.least_cycles
    image[1, 1::2] = 2, 1, 1

    def faulty(*given):
        sizes, cells, bounds, centres = search(*given)
        own = cells.reshape(3, 4)
        if fault == "open":
            own[0, 0] = own[1, 0]
        elif fault == "bound":
            bounds[0] -= 1
        else:
            own[1] = own[0 if fault == "other class" else 2]
        return sizes, cells, bounds, centres

    assert len(hl.bars(image, **PIXELS)) == 3
    monkeypatch.setattr(local, "least_cycles", faulty)
    with pytest.raises(MethodFault):
        hl.bars(image, **PIXELS)


@pytest.mark.filterwarnings("ignore:overflow encountered")
def test_a_bar_whose_length_overflows_still_dies():
    image = np.full((3, 5), -1e308)
    image[:, 4], image[1, 1], image[1, 3] = 0, 1e308, np.nan
    immortal, mortal = hl.bars(image, kind="image")
    assert (immortal.death, immortal.death_simplex) == (np.inf, None)
    assert mortal.death == 1e308 and 6 in mortal.death_simplex
    assert [bar.death for bar in hl.bars(image, kind="image", finite=True)] == [1e308]


def test_no_bar_waits_for_a_far_shorter_one(monkeypatch):
    monkeypatch.setattr(bar_cycles, "_BATCH", 8)
    solve, batches = local.LocalSearch.solve, []

    def recorded(search, places, stop):
        batches.append(places)
        return solve(search, places, stop)

    monkeypatch.setattr(local.LocalSearch, "solve", recorded)
    result = hl.bars(np.random.default_rng(0).random((40, 40)), threads=1, **PIXELS)
    order = np.concatenate(batches)
    assert len(order) == len(result) > 200
    assert (np.maximum.accumulate(order) < 2 * np.maximum(order, 4)).all()


def test_ctrl_c_keeps_the_batches_so_far(monkeypatch):
    monkeypatch.setattr("homloc_ip.common.clock._GRACE_SECONDS", -1)
    monkeypatch.setattr(bar_cycles, "_BATCH", 5)
    monkeypatch.setattr(bar_cycles, "_MIXED", 40)
    monkeypatch.setattr(bar_cycles, "_LISTING_SECONDS", 60)
    image, stages = np.random.default_rng(0).random((60, 60)), []

    def press_later(progress):
        stages.append(progress.stage)
        if len(stages) == 3:
            signal.raise_signal(signal.SIGINT)

    result = hl.bars(image, threads=1, progress=press_later, **PIXELS)
    assert result.interrupted and len(result) == len(result.diagram)
    assert (result[0].status, result[-1].status) == ("optimal", "unknown")
    assert hl.verify(image, result).ok


def test_a_bar_that_breaks_many_cocycles_needs_no_general_method(monkeypatch):
    monkeypatch.delattr(bar_cycles.BarSolver, "_in_general")
    points = np.random.default_rng(0).random((3000, 3))
    result = hl.bars(points, top=194, threads=1, **ALPHA)
    assert result.status == "optimal" and hl.verify(points, result).ok
    assert result[193].value == pytest.approx(1.8514083525689782)  # as branch and cut proves

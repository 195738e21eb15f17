"""Each way in which a result of `bars` can be wrong is caught by its own check."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist, squareform

import homloc_ip as hl
from homloc_ip.common.clock import Clock
from homloc_ip.persistence.choose_source import recorded_source
from homloc_ip.persistence.images.source import ImageSource
from homloc_ip.verification import bar_spreads
from homloc_ip.verification.bars import check_bars

# Two squares share the edge 1-4. The left is born first and dies last; 6 and 7 are their centres.
LEFT, RIGHT = [[0, 1], [1, 4], [4, 3], [3, 0]], [[1, 2], [2, 5], [5, 4], [4, 1]]
BOTH = [[0, 1], [1, 2], [2, 5], [5, 4], [4, 3], [3, 0]]


def squares(left=(1, 9), right=(2, 5)):
    values = {}
    for edges, centre, (birth, death) in ((RIGHT, 7, right), (LEFT, 6, left)):
        values |= {tuple(sorted(edge)): birth for edge in edges}
        values |= {(*sorted(edge), centre): death for edge in edges}
    return values


def faults(data, result):
    return [fault for _, fault in check_bars(data, result) if fault]


def with_bar(result, index, **changes):
    if cycle := changes.get("cycle"):
        rows = sorted({row for simplex in cycle for row in simplex})
        changes = {"rows": rows, "value": len(cycle), "bound": len(cycle)} | changes
    bars = list(result)
    bars[index] = replace(bars[index], **changes)
    return replace(result, bars=bars)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"death": 6}, "the data gives [2, 5)"),
        ({"birth_simplex": [0, 1]}, "does not arrive at the birth"),
        ({"birth_simplex": [0, 99]}, "does not arrive at the birth"),
        ({"death_simplex": [1, 2, 5]}, "does not arrive at the death"),
        ({"death_simplex": [0, 1, 6]}, "does not arrive at the death"),
        ({"death_simplex": None}, "no death simplex"),
        ({"cycle": RIGHT[1:]}, "has a boundary"),
        ({"cycle": RIGHT + [[0, 1]] * 2}, "listed twice"),
        ({"cycle": [[0, 2], [2, 1], [1, 0]]}, "not in the complex"),
        ({"cycle": [[1, 2, 7]]}, "not in the complex"),
        ({"cycle": [[1, 7], [7, 2], *RIGHT[1:]]}, "[1, 7] arrives after the birth"),
        ({"cycle": BOTH}, "outlives"),
        ({"cycle": [], "rows": [], "value": 0, "bound": 0}, "born earlier or dies earlier"),
        ({"value": 3, "bound": 3}, "the volume is 4, not 3"),
        ({"rows": [1, 2]}, "rows"),
        ({"bound": 3}, "optimal, but the bound"),
        ({"bound": 5}, "above the value"),
        ({"bound": None}, "needs a value and a bound"),
        ({"cycle": None, "rows": []}, "has no cycle"),
        ({"status": "feasible"}, "the result is optimal"),
    ],
)
def test_a_changed_bar(changes, message):
    result = hl.bars(squares())
    assert not faults(squares(), result)
    (fault,) = faults(squares(), with_bar(result, 1, **changes))
    assert message in fault


def test_a_cycle_may_use_an_older_bar_that_dies_sooner():
    data = squares(left=(1, 3))
    assert not faults(data, with_bar(hl.bars(data), 0, cycle=BOTH))
    (fault,) = faults(data, with_bar(hl.bars(data), 0, cycle=LEFT))
    assert "born earlier" in fault


def test_equal_bars_need_independent_cycles():
    data = squares(left=(2, 5))
    result = hl.bars(data)
    (fault,) = faults(data, with_bar(result, 1, cycle=result[0].cycle))
    assert fault.startswith("bars[1]") and "equal bars" in fault


def test_a_changed_barcode():
    result = hl.bars(squares())
    assert "bars[0]" in faults(squares(), replace(result, bars=result.bars[1:]))[0]
    assert "4 bars" in faults(squares(), replace(result, bars=result.bars * 2))[0]
    assert "diagram[1]" in faults(squares(right=(2, 6)), replace(result, bars=result.bars[:1]))[0]


def test_other_names_and_other_kinds_of_data():
    points = [[0, 0], [1, 0], [1, 1], [0, 1]]
    result = hl.bars(hl.Cloud.from_points(points, names=list("abcd")))
    assert "other names" in faults(hl.Cloud.from_points(points, names=list("abdc")), result)[0]
    with pytest.raises(hl.InputError, match="belong to points or distances"):
        check_bars(squares(), result)


def test_recorded_options_survive_a_file(tmp_path):
    cone = hl.Complex([[0, 1, 3], [1, 2, 3], [0, 2, 3]], coordinates=np.eye(4))
    result = hl.bars(cone, values=[0, 0, 1, 2], weights=[[[0, 1], 7]], threshold=1.5)
    assert (result[0].death, result[0].value) == (math.inf, pytest.approx(7 + 2 * math.sqrt(2)))
    hl.write(result, tmp_path / "a.json")
    assert not faults(cone, hl.read_result(tmp_path / "a.json"))


@pytest.mark.parametrize("cell", [3, [1], [1, 1], [1, -2], [1, 2**63], [1, 2**70], [1, 2.5]])
def test_a_malformed_cell_is_a_fault_of_its_own_bar(cell):
    result = hl.bars(squares())
    result.bars[1].cycle[0] = cell
    (fault,) = faults(squares(), result)
    assert fault.startswith("bars[1]") and "not in the complex" in fault


@pytest.mark.parametrize("objective", ["radius", "diameter"])
@pytest.mark.parametrize("most_vertices", [4, 300])
def test_spreads_are_those_of_all_distances_at_each_birth(objective, most_vertices, monkeypatch):
    monkeypatch.setattr(bar_spreads, "_MOST_VERTICES", most_vertices)
    rng = np.random.default_rng(1)
    points = rng.random((40, 2))
    source = recorded_source(points, 1, "rips", hl.bars(points, top=1).options)
    births, distances = rng.uniform(0.15, 0.4, 30), squareform(pdist(points))
    sets = [rng.choice(40, rng.integers(1, 8), replace=False) for _ in births]
    owners = np.repeat(np.arange(30), list(map(len, sets)))
    found = bar_spreads.spreads(
        source, source.barcode(Clock()), objective, births, owners, np.concatenate(sets)[:, None]
    )
    far = [
        shortest_path(distances * (distances <= birth), indices=own).max(axis=0)
        for birth, own in zip(births, sets, strict=True)
    ]
    wanted = [
        f.min() if objective == "radius" else f[s].max() for f, s in zip(far, sets, strict=True)
    ]
    assert found == pytest.approx(wanted) and 0 < np.isinf(wanted).sum() < 20


@pytest.mark.parametrize("pixels", ["vertices", "cells"])
def test_enclosed_voids_judge_sums_of_cycles_as_the_stored_cells_do(pixels, monkeypatch):
    image = hl.Image(np.random.default_rng(11).integers(0, 6, (14, 14)) * 1.0)  # it has twins
    result = hl.bars(image, pixels=pixels)
    cycles = [{tuple(sorted(edge)) for edge in bar.cycle} for bar in result]
    changed = [
        with_bar(result, at, cycle=list(map(list, own ^ other)), coordinates=None)
        for (at, own), (_, other) in permutations([*enumerate(cycles)][:12], 2)
    ]
    by_voids = [bool(faults(image, one)) for one in changed]
    monkeypatch.setattr(ImageSource, "barcode", ImageSource.paired)
    assert by_voids == [bool(faults(image, one)) for one in changed]
    assert {*by_voids} == {True, False}

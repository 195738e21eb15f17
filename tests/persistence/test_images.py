import json
import math
import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import homloc_ip as hl
from homloc_ip.common import memory
from homloc_ip.common.clock import OutOfTime
from tests.cubical_oracle import least_bars

PIXELS = ["vertices", "cells"]
RING = np.array([[1, 1, 1, 9], [2, 7, 1, 9], [1, 1, 1, 9]])


def noise(shape, seed, shades=None, smoothing=0.0, absent=0.0):
    rng = np.random.default_rng(seed)
    image = gaussian_filter(rng.normal(size=shape), smoothing)
    if shades:
        image = np.rint(image / image.std() * shades / 4)
    image[rng.random(shape) < absent] = np.nan
    return image


def solved(image, dim=1, **options):
    result = hl.bars(image, dim, kind="image", **options)
    assert result.status == "optimal"
    assert hl.verify(image, result).ok
    return sorted((bar.birth, bar.death, bar.value) for bar in result)


def with_bumps(shape, seed, absent):
    """Inner pixels are raised, so that even a tiny image has bars."""
    image = noise(shape, seed, shades=5, absent=absent)
    image[tuple(slice(1, -1) if size > 2 else slice(None) for size in shape)] += 2
    return image


@pytest.mark.parametrize(
    ("shape", "dim", "options"),
    [
        ((4, 5), 1, {}),
        ((3, 6), 1, {"spacing": [1, 2.5]}),
        ((3, 4), 1, {"pixels": "cells", "spacing": [3, 1]}),
        ((3, 4), 1, {"periodic": [1]}),
        ((3, 3), 1, {"periodic": [0, 1], "pixels": "cells"}),
        ((3, 3), 2, {"periodic": [0, 1]}),
        ((1, 1, 3), 1, {"pixels": "cells", "periodic": [2], "spacing": [2, 1, 3]}),
        ((1, 3, 4), 1, {"spacing": [2, 1, 3]}),
        ((3, 3, 4), 2, {"spacing": [2, 1, 3]}),
    ],
)
def test_every_bar_has_the_least_cycle_of_its_definition(shape, dim, options):
    count = 0
    for seed in range(6):
        image = with_bumps(shape, seed, absent=0.08 * (seed % 2))
        expected = least_bars(image, dim, **options)
        assert solved(image, dim, **options) == expected
        count += len(expected)
    assert count


@pytest.mark.parametrize("pixels", PIXELS)
@pytest.mark.parametrize(("shape", "shades"), [((18, 21), None), ((20, 17), 7), ((8, 8, 9), 9)])
def test_union_find_agrees_with_the_stored_filtration(shape, shades, pixels):
    for seed in range(2):
        image = noise(shape, seed, shades, smoothing=0.6, absent=0.02 * seed)
        options = {"pixels": pixels, "spacing": [1, 2, 1.5][: len(shape)]}
        # Absent pixels cut the periodic side, so the complex is the same, but duality is not used.
        cut = np.concatenate([image, np.full_like(image[:1], np.nan)])
        found = solved(image, len(shape) - 1, **options)
        assert found == solved(cut, len(shape) - 1, periodic=[0], **options) != []


def interlocked():
    """A void whose best loop encloses a second one, which reaches far out of its box."""
    image = np.zeros((30, 40))
    image[2:27, 2] = image[2, 2:22] = image[26, 2:22] = 9
    image[4:25, 4:22] = image[14, 4:32] = 5
    return image


def test_a_cycle_leaves_the_box_of_its_void_to_enclose_another():
    (bar,) = hl.bars(interlocked(), kind="image", top=1)
    assert (bar.status, bar.value) == ("optimal", 2 * (26 + 31))
    assert max(column for _, column in bar.coordinates) == 32


def test_with_no_time_a_cycle_uses_no_false_cell():
    result = hl.bars(interlocked(), kind="image", top=1, time_limit=0)
    assert result[0].bound <= 2 * (26 + 31) <= result[0].value
    assert hl.verify(interlocked(), result).ok


@pytest.mark.parametrize("shades", [3, 40])
def test_a_search_by_radius_that_is_cut_short_leaves_the_longest_bar_a_cycle(monkeypatch, shades):
    def too_slow(*_):
        raise OutOfTime

    monkeypatch.setattr("homloc_ip.persistence.source.Source.paired", too_slow)
    for image in (interlocked(), noise((30, 41), 3, shades=shades, smoothing=0.7)):
        result = hl.bars(image, kind="image", objective="radius", top=1, time_limit=0)
        assert result[0].cycle and hl.verify(image, result).ok


@pytest.mark.parametrize("pixels", PIXELS)
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [(30, 41), (9, 12, 10)])
def test_barcodes_equal_those_of_gudhi(shape, periodic, pixels):
    gudhi = pytest.importorskip("gudhi")
    image = noise(shape, 3, shades=40, smoothing=0.7)
    given = {"vertices" if pixels == "vertices" else "top_dimensional_cells": image}
    wraps = [periodic] * (len(shape) - 1) + [False]
    if periodic:
        theirs = gudhi.PeriodicCubicalComplex(periodic_dimensions=wraps, **given)
    else:
        theirs = gudhi.CubicalComplex(**given)
    theirs.compute_persistence(homology_coeff_field=2)
    for dim in range(1, len(shape)):
        expected = sorted(map(tuple, theirs.persistence_intervals_in_dimension(dim).tolist()))
        ours = hl.bars(image, dim, kind="image", pixels=pixels, periodic=wraps, top=1)
        assert sorted(ours.diagram) == expected
        taken = hl.bars(theirs, dim, top=1)
        assert (taken.diagram, taken[0].cycle) == (ours.diagram, ours[0].cycle)
        assert hl.verify(theirs, taken).ok
    with pytest.raises(hl.InputError, match="settles its own pixels"):
        hl.bars(theirs, superlevel=True)


@pytest.mark.parametrize("pixels", PIXELS)
@pytest.mark.parametrize(("shape", "dim"), [((17, 21), 1), ((5, 6, 7), 1), ((7, 6, 7), 2)])
def test_ties_change_no_optimum_when_an_image_is_flipped_or_transposed(shape, dim, pixels):
    image = (noise(shape, 5, shades=4).clip(-2, 1) + 2).astype(np.uint8)
    if dim == 2 and pixels == "vertices":  # few voids close in noise
        image //= 2
        image[1::2, 1::2, 1::2] += 2
    found = solved(image, dim, pixels=pixels)
    assert len({bar[:2] for bar in found}) < len(found)
    assert found == solved(image.T, dim, pixels=pixels) == solved(image[::-1], dim, pixels=pixels)


def test_rolling_a_periodic_image_changes_nothing():
    image = noise((11, 13), 2, shades=9)
    found = solved(image, periodic=True)
    assert sum(death == math.inf for _, death, _ in found) == 2
    assert found == solved(np.roll(image, (4, 7), (0, 1)), periodic="all")


def test_pixels_are_numbered_by_rows_and_have_coordinates():
    (bar,) = hl.bars(RING, kind="image", spacing=[2, 3])
    assert (bar.birth, bar.death, bar.value, bar.rows) == (2, 7, 20, [0, 1, 2, 4, 6, 8, 9, 10])
    assert bar.coordinates == [list(divmod(row, 4)) for row in bar.rows]
    assert 4 in bar.birth_simplex and 5 in bar.death_simplex
    (bar,) = hl.bars(RING, kind="image", pixels="cells")
    assert (bar.birth, bar.value, bar.rows, bar.death_simplex) == (2, 4, *[[6, 7, 11, 12]] * 2)
    assert bar.coordinates == [[1, 1], [1, 2], [2, 1], [2, 2]]


def test_unit_rules_count_cells():
    options = {"kind": "image", "spacing": [2, 3]}
    assert hl.bars(RING, weights="unit", **options)[0].value == 8
    assert hl.bars(RING, weights="unit", periodic=[1], **options)[0].value == 4
    assert hl.bars(RING, objective="diameter", **options)[0].value == 10
    assert hl.bars(RING, objective="diameter", lengths="unit", **options)[0].value == 4


@pytest.mark.parametrize("periodic", [False, True])
def test_superlevel_sets_are_sublevel_sets_of_the_negative(periodic, tmp_path):
    image = noise((12, 14), 1, shades=20, absent=0.03)
    falling = solved(image, superlevel=True, threshold=-4, periodic=periodic)
    rising = solved(-image, threshold=4, periodic=periodic)
    assert sorted((-birth, -death, value) for birth, death, value in falling) == rising
    result = hl.bars(image, kind="image", superlevel=True, min_length=3, periodic=periodic)
    assert result[0].death == -math.inf and min(bar.length for bar in result) == 3
    hl.write(result, tmp_path / "bars.json")
    stored = hl.read_result(tmp_path / "bars.json")
    assert stored.diagram == result.diagram and hl.verify(image, stored).ok


def test_unsigned_and_masked_pixels():
    assert solved((9 - RING).astype(np.uint8), superlevel=True) == [(7, 2, 8)]
    assert solved(np.ma.masked_equal(RING, 7)) == [(2, math.inf, 8)]
    assert solved(RING > 5) == [(0, 1, 8)]
    assert solved(np.full((3, 3), np.nan)) == solved(np.zeros((1, 5))) == []
    assert solved(RING[None]) == [(2, 7, 8)] and solved(RING[None], 2) == []


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "radius"},
        {"objective": "diameter"},
        {"method": "textbook"},
        {"method": "min-cut"},
    ],
)
def test_other_objectives_and_methods_agree_with_the_stored_filtration(options):
    image = noise((9, 10), 4, smoothing=0.5)
    cut = np.concatenate([image, np.full_like(image[:1], np.nan)])
    same = {name: value for name, value in options.items() if name == "objective"}
    assert solved(image, **options) == solved(cut, periodic=[0], **same) != []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"cycle": [[0, 1], [1, 5], [5, 4], [4, 0]]}, "arrives after the birth"),
        ({"cycle": [[0, 1], [1, 2]]}, "has a boundary"),
        ({"cycle": [[3, 4]]}, "no cell of dimension 1 has the corners"),
        ({"cycle": [[0, 10**15]]}, "no cell of dimension 1 has the corners"),
        ({"cycle": []}, "born earlier"),
        ({"value": 7.0, "bound": 7.0}, "is 8, not 7"),
        ({"birth_simplex": [0, 1]}, "does not arrive at the birth"),
        ({"death_simplex": [2, 3, 6, 7]}, "does not arrive at the death"),
        ({"coordinates": [[0, 0]] * 8}, "other coordinates"),
    ],
)
def test_verify_finds_a_changed_bar(change, fault):
    result = hl.bars(RING, kind="image")
    checked = hl.verify(RING, replace(result, bars=[replace(result[0], **change)]))
    assert not checked.ok and fault in str(checked)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (RING, {"spacing": [1, 2, 3]}, "one for each of the 2 axes"),
        (RING, {"spacing": "1,-2"}, "positive number"),
        (RING, {"periodic": [2]}, "axes from 0 to 1"),
        (RING, {"periodic": [1, 1]}, "different axes"),
        (RING[:2], {"periodic": True}, "axis 0 needs 3 pixels"),
        (RING, {"pixels": "faces"}, "choose from vertices, cells"),
        (RING, {"dim": 2}, "no bars above dimension 1"),
        (RING, {"filtration": "alpha"}, "does not apply to an image"),
        (RING, {"weights": [[[0, 1], 2]]}, "for an image"),
        (RING, {"kind": None, "superlevel": True}, 'kind="image"'),
        (RING[0], {}, "2 to 4 axes"),
        (RING * 1j, {}, "real numbers"),
        (RING * 2**55, {}, "cannot be told apart"),
        (np.where(RING == 7, -np.inf, RING), {}, r"pixel \(1, 1\)"),
        ("scan.png", {}, "read_image"),
    ],
)
def test_bad_input_is_refused(data, options, cause):
    with pytest.raises(hl.InputError, match=cause):
        hl.bars(data, **{"kind": "image"} | options)


def test_an_image_or_a_box_past_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**9)
    huge = np.broadcast_to(np.float32(0), (900, 1000, 1100))
    with pytest.raises(hl.InputError, match=r"900 x 1000 x 1100 pixels.* GB.*Crop it"):
        hl.bars(huge, 2)
    monkeypatch.setattr(memory, "available_memory", lambda: 10**5)
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    with pytest.raises(hl.InputError, match=r"sought among \d+ x \d+ pixels"):
        hl.bars(interlocked(), kind="image")


def test_the_known_optima(shared):
    smooth_noise = runpy.run_path(str(shared / "peers" / "images.py"))["smooth_noise"]
    for line in (shared / "optima" / "images.jsonl").read_text().splitlines():
        known = json.loads(line)
        words = known["command"].split()
        sizes, seed = words[1].removeprefix("images/").removesuffix(".npy").split("_")
        image = smooth_noise(tuple(map(int, sizes.split("x"))), int(seed))
        found = solved(image, int(words[5]), top=int(words[7]))
        expected = sorted((bar["birth"], bar["death"], bar["value"]) for bar in known["bars"])
        assert np.allclose(found, expected, rtol=1e-12)


def test_the_cavities_of_a_periodic_volume_take_a_minimum_cut():
    volume = noise((9, 9, 10), 0, smoothing=0.4)
    result = hl.bars(volume, 2, pixels="cells", periodic=True, top=5)
    assert [bar.method for bar in result[3:]] == ["min-cut"] * 2 and hl.verify(volume, result).ok
    rolled = np.roll(volume, 4, axis=(0, 1, 2))
    assert solved(rolled, 2, pixels="cells", periodic=True, top=5) == sorted(
        (bar.birth, bar.death, bar.value) for bar in result
    )

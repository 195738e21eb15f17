"""`bars` as people use it: small inputs with known answers, the kinds of input, and its limits."""

import json
import math
import os
import runpy
import signal
import sys
import tracemalloc
from itertools import combinations, product

import numpy as np
import psutil
import pytest
from scipy.sparse import coo_array

import homloc_ip as hl
from homloc_ip.persistence import simplex_tree
from homloc_ip.persistence.points import delaunay

gudhi = pytest.importorskip("gudhi")

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
SIDES = [((0, 1), 1), ((1, 2), 1), ((2, 3), 1), ((0, 3), 2)]


def polygon(count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def summary(result):
    assert result.status == "optimal"
    return [pytest.approx((bar.birth, bar.death, bar.value), abs=1e-3) for bar in result]


def table(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def test_a_hexagon_after_an_outlier():
    result = hl.bars([[9, 9], *polygon(6)])
    assert summary(result) == [(1, 1.732, 6)]
    assert result[0].rows == [1, 2, 3, 4, 5, 6]
    walk = result[0].cycle
    assert [head for _, head in walk] == [tail for tail, _ in walk[1:] + walk[:1]]


def test_a_threshold_makes_a_bar_infinite(homloc, tmp_path):
    outcome = homloc("bars", table(tmp_path / "a.csv", polygon(6)), "--threshold", 1.5, "--json")
    (bar,) = outcome.json["bars"]
    assert (bar["birth"], bar["death"], bar["death_simplex"]) == (pytest.approx(1), None, None)
    assert (outcome.status, bar["status"], len(bar["cycle"])) == (0, "optimal", 6)


def test_birth_and_death_simplices():
    result = hl.bars([[0, 0], [4, 0], [4, 3], [0, 3.5]])
    assert summary(result) == [(4.031, 5, 14.531)]
    assert result[0].birth_simplex == [2, 3]
    assert result[0].death_simplex in ([0, 1, 2], [0, 2, 3])


@pytest.mark.parametrize(("filtration", "ends"), [("rips", (1, 1.414)), ("alpha", (0.5, 0.707))])
def test_a_repeated_point_keeps_the_users_rows(filtration, ends):
    cloud = hl.Cloud.from_points(
        [[0, 0], [1, 0], [1, 0], [1, 1], [0, 1]], names=["a", "b", "c", "d", "e"]
    )
    result = hl.bars(cloud, filtration=filtration)
    assert summary(result) == [(*ends, 4)]
    assert (result[0].rows, result[0].names) == ([0, 1, 3, 4], ["a", "b", "d", "e"])


@pytest.mark.parametrize("kind", ["points", "distances"])
def test_an_octahedron(kind):
    points = np.vstack([np.eye(3), -np.eye(3)])
    data = points if kind == "points" else np.linalg.norm(points[:, None] - points, axis=2)
    result = hl.bars(data, 2, kind=kind)
    assert summary(result) == [(1.414, 2, 6.928)]
    assert len(result[0].cycle) == 8


@pytest.mark.parametrize("seed", range(10))
def test_equal_bars_get_a_least_basis_in_any_row_order(seed):
    distances = 2 - 2 * np.eye(7)
    for i, j in [(0, 2), (2, 1), (0, 3), (3, 1), (0, 4), (4, 5), (5, 6), (6, 1)]:
        distances[i, j] = distances[j, i] = 1
    order = np.random.default_rng(seed).permutation(7)
    result = hl.bars(distances[np.ix_(order, order)], kind="distances")
    assert summary(result) == [(1, 2, 4), (1, 2, 6)]


def test_sparse_sides_and_an_empty_row(homloc, tmp_path):
    rows, columns = [4, 0, 3, 1], [0, 1, 4, 3]
    result = hl.bars(coo_array(([1, 1, 1, 1], (rows, columns)), shape=(6, 6)))
    assert summary(result) == [(1, math.inf, 4)]
    file = table(tmp_path / "a.txt", zip(rows, columns, [1] * 4, strict=True))
    (bar,) = homloc("bars", file, "--input", "sparse", "--json").json["bars"]
    assert (bar["death"], len(bar["cycle"]), bar["rows"]) == (None, 4, [0, 1, 3, 4])


def bars_and_peak_bytes(data, **options):
    hl.bars(SQUARE)
    tracemalloc.start()
    try:
        return hl.bars(data, **options), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_many_points_under_a_threshold_need_little_memory():
    result, peak = bars_and_peak_bytes(polygon(20_000), threshold=0.0004)
    assert summary(result) == [(0.000314, math.inf, 6.283)]
    assert peak < 2e8


def test_sparse_rows_without_entries_cost_nothing():
    rows = [5, 7, 10**6, 10**7]
    cloud = hl.Cloud.from_pairs(np.column_stack([rows, np.roll(rows, 1)]), [1] * 4)
    result, peak = bars_and_peak_bytes(cloud)
    assert result[0].rows == rows and peak < 1e7
    assert not hl.bars(coo_array((3, 3))).diagram


def test_known_optima(shared, homloc, tmp_path):
    make = runpy.run_path(str(shared / "peers/clouds.py"))["make"]
    for line in (shared / "optima/bars.jsonl").read_text().splitlines():
        known = json.loads(line)
        _, name, *flags = known["command"].split()
        file = shared / name
        if not file.exists():
            shape, count = file.stem.split("_")
            file = table(tmp_path / file.name, make(shape, int(count)).tolist())
        result = homloc("bars", file, *flags, "--json").json
        assert result["status"] == "optimal"
        for bar, expected in zip(result["bars"], known["bars"], strict=True):
            assert {key: bar[key] for key in expected} == pytest.approx(expected, rel=1e-6)


def test_choosing_bars():
    points = np.vstack([size * np.array(SQUARE) + 50 * size for size in (1, 3, 2)])
    assert [bar.value for bar in hl.bars(points)] == [12, 8, 4]
    assert [bar.value for bar in hl.bars(points, top=1)] == [12]
    assert [bar.value for bar in hl.bars(points, min_length=0.5, weights="unit")] == [4, 4]
    none = hl.bars(points, top=0)
    assert (len(none), len(none.diagram), none.status) == (0, 3, "optimal")


@pytest.mark.parametrize("filtration", ["rips", "alpha"])
def test_unit_lengths_count_edges_and_leave_the_scales(filtration):
    measured = hl.bars(5 * polygon(8), filtration=filtration, objective="diameter")
    counted = hl.bars(5 * polygon(8), filtration=filtration, objective="diameter", lengths="unit")
    assert counted.diagram == measured.diagram
    assert (counted[0].value, measured[0].value) == pytest.approx((4, 40 * math.sin(math.pi / 8)))


@pytest.mark.parametrize("filtration", ["rips", "alpha"])
@pytest.mark.parametrize("scale", [1e-90, 1e-9, 1e12, 1e90])
def test_any_scale(filtration, scale):
    (bar,) = hl.bars(scale * polygon(6), filtration=filtration)
    assert (bar.status, bar.value / scale) == ("optimal", pytest.approx(6))


@pytest.mark.parametrize("filtration", ["rips", "alpha"])
@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize(
    "points",
    [
        [[1, 2]],
        [[1, 2, 3]] * 5,
        [[0, 0, 0], [1, 1, 1]],
        [[0], [1], [3]],
        [[i, 2 * i] for i in range(9)],
    ],
    ids=["one", "repeated", "two", "one axis", "collinear"],
)
def test_clouds_without_room_for_a_hole(points, dim, filtration):
    result = hl.bars(points, dim, filtration=filtration)
    assert (result.diagram, result.status) == ([], "optimal")
    assert "0 of 0" in repr(result)


@pytest.mark.parametrize("normal", [(0, 0, 1), (1, 1, 0), (1, 2, 3)])
def test_alpha_of_coplanar_points(normal):
    plane = np.linalg.svd(np.array([normal]))[2][1:]
    points = np.vstack([polygon(12), 1.2 * polygon(12)])
    flat, tilted = (hl.bars(p, filtration="alpha", top=1) for p in (points, points @ plane))
    assert summary(tilted) == [(flat[0].birth, flat[0].death, flat[0].value)]
    assert not hl.bars(points @ plane, 2, filtration="alpha", min_length=1e-9).bars


@pytest.mark.parametrize("step", [1, 0.1])
def test_alpha_of_a_lattice(step):
    points = step * np.array(list(product(range(3), repeat=3)))
    loops, voids = (hl.bars(points, dim, filtration="alpha") for dim in (1, 2))
    assert summary(loops) == [(step / 2, step / math.sqrt(2), 4 * step)] * 28
    assert summary(voids) == [(step / math.sqrt(2), step * math.sqrt(0.75), 6 * step**2)] * 8


def test_an_alpha_threshold_is_a_radius():
    assert summary(hl.bars(SQUARE, filtration="alpha", threshold=0.5)) == [(0.5, math.inf, 4)]
    assert not hl.bars(SQUARE, filtration="alpha", threshold=0.49).diagram


@pytest.mark.parametrize("python", [sys.executable, "/no/such/python"])
def test_a_large_alpha_complex_is_built_apart_where_that_is_possible(monkeypatch, python):
    monkeypatch.setattr(delaunay, "_MANY_POINTS", 3)
    monkeypatch.setattr(sys, "executable", python)
    if os.access(python, os.X_OK):
        monkeypatch.delattr(gudhi, "AlphaComplex")
    assert summary(hl.bars(SQUARE, filtration="alpha")) == [(0.5, 0.707, 4)]


@pytest.mark.parametrize("layout_is_known", [True, False])
def test_a_simplex_tree(monkeypatch, layout_is_known):
    assert simplex_tree._pickle_is_known(gudhi.SimplexTree)
    monkeypatch.setattr(simplex_tree, "_pickle_is_known", lambda _: layout_is_known)
    points = np.random.default_rng(0).random((40, 3))
    tree = gudhi.RipsComplex(points=points, max_edge_length=0.6).create_simplex_tree(4)
    direct = hl.bars(points, threshold=0.6)
    assert len(direct) > 3
    assert summary(hl.bars(tree, coordinates=points)) == [
        (b.birth, b.death, b.value) for b in direct
    ]
    assert all(bar.value == len(bar.cycle) for bar in hl.bars(tree))


def test_a_tree_whose_state_has_another_size_is_iterated():
    class Padded(gudhi.SimplexTree):
        def __getstate__(self):
            state = bytes(super().__getstate__())
            return state if self.num_simplices() == 3 else state[:6] + bytes(4) + state[6:]

    tree = Padded()
    for simplex, value in SIDES:
        tree.insert(simplex, value)
    assert simplex_tree._pickle_is_known(Padded)
    assert summary(hl.bars(tree)) == [(2, math.inf, 4)]


def test_simplices_with_values():
    filled = [*SIDES, ((0, 1, 2), 3), ((0, 2, 3), 5)]
    for data in (filled, dict(filled), iter(filled)):
        assert summary(hl.bars(data)) == [(2, 5, 4)]
    assert summary(hl.bars(filled, threshold=4)) == [(2, math.inf, 4)]
    never = [*SIDES, ((0, 1, 2), math.inf), ((0, 2, 3), math.inf)]
    assert summary(hl.bars(never, coordinates=3 * np.array(SQUARE))) == [(2, math.inf, 12)]


def test_a_function_on_vertices():
    cone = hl.Complex([[10, 20, 7], [20, 30, 7], [30, 10, 7]])
    for values in ({10: -3, 20: -2, 30: -1, 7: 4}, [4, -3, -2, -1]):
        result = hl.bars(cone, values=values)
        assert summary(result) == [(-1, 4, 3)]
        assert result[0].rows == [10, 20, 30]


def test_a_cycle_over_two_components_has_an_infinite_diameter(tmp_path):
    rims = [(edge, 0) for edge in combinations((0, 1, 2), 2)]
    rims += [(edge, 1) for edge in combinations((3, 4, 5), 2)]
    tube = [(0, 1, 3), (1, 3, 4), (1, 2, 4), (2, 4, 5), (0, 2, 5), (0, 3, 5)]
    result = hl.bars(rims + [(triangle, 2) for triangle in tube], objective="diameter")
    assert summary(result) == [(0, math.inf, 1), (1, 2, math.inf)]
    assert [bar["infinite"] for bar in result.to_dict()["bars"]] == [False, True]
    hl.write(result, tmp_path / "a.json")
    assert hl.read_result(tmp_path / "a.json") == result


def matrix_with(i, j, value):
    matrix = 1 - np.eye(3)
    matrix[i, j] = value
    return matrix


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (matrix_with(1, 2, -1), {"kind": "distances"}, r"\(1, 2\) is negative"),
        (matrix_with(2, 0, np.nan), {"kind": "distances"}, r"\(2, 0\) is not a number"),
        (matrix_with(1, 1, 4), {"kind": "distances"}, r"\(1, 1\) is on the diagonal"),
        (matrix_with(2, 1, 3), {"kind": "distances"}, r"\(1, 2\) is 1, but \(2, 1\) is 3"),
        (coo_array(matrix_with(0, 2, -1)), {}, r"\(0, 2\) is negative"),
        (coo_array(matrix_with(2, 1, 3)), {}, r"\(2, 1\) is 3, but \(1, 2\) is 1"),
        (np.eye(3), {}, "could be points or distances"),
        (SQUARE, {"kind": "distances"}, "must be square"),
        ([[0, 0], [1, np.nan], [2, 2]], {}, r"coordinates\[1\].*NaN"),
        ([[0, 0], [1], [2, 2]], {}, r"coordinates\[1\]"),
        (np.ma.masked_equal(SQUARE, 1), {}, r"\(1, 0\) is masked"),
        (np.ma.masked_equal(matrix_with(0, 2, 9), 9), {"kind": "distances"}, "masked"),
        (1e-170 * np.array(SQUARE), {}, "scale them up"),
        ([*SIDES, ((1, 5), 10**400)], {}, r"simplices\[4\].*past"),
        ([], {}, "one row of numbers"),
        (None, {}, "one row of numbers"),
        ("cloud.csv", {}, "read_cloud"),
        (SQUARE, {"dim": 0}, "dimension"),
        (SQUARE, {"dim": 3}, "dimension 1 or 2"),
        (SQUARE, {"top": -1}, "top"),
        (SQUARE, {"threshold": -1}, "threshold"),
        (SQUARE, {"filtration": "cech"}, "rips, alpha"),
        (SQUARE, {"values": [1, 2, 3, 4]}, "values does not apply"),
        (SQUARE, {"weights": [[[0, 1], 2]]}, "unit"),
        (np.ones((5, 4)), {"filtration": "alpha"}, "4 coordinates"),
        (1 - np.eye(3), {"kind": "distances", "filtration": "alpha"}, "needs points"),
        ([*SIDES, ((0, 1, 3), 1)], {}, r"\[0, 1, 3\] has the value 1.*face \[0, 3\]"),
        ([*SIDES, ((1, 0), 7)], {}, "given twice"),
        ([*SIDES, ((1, 5), math.nan)], {}, r"\[1, 5\] is NaN"),
        ([*SIDES, (1, 5, 2)], {}, r"simplices\[4\]"),
        (SIDES, {"filtration": "rips"}, "filtration does not apply"),
        (SIDES, {"coordinates": SQUARE[:3]}, "3 rows"),
        (gudhi.SimplexTree(), {}, "at least one simplex"),
        (hl.Complex([[0, 1]]), {}, "needs values"),
        (hl.Complex([[0, 1]]), {"values": {0: 1}}, "vertex 1 has no value"),
        (hl.Complex([[0, 1]]), {"values": [0, math.inf]}, "vertex 1"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(hl.InputError, match=message):
        hl.bars(data, **options)


def test_each_kind_of_input_refuses_the_options_of_the_others():
    kinds = {
        "columns metric box radii start": SQUARE,
        "values coordinates": SIDES,
        "superlevel pixels spacing periodic": np.zeros((2, 2, 2)),
    }
    for own, data in kinds.items():
        for name in {*" ".join(kinds).split()} - {*own.split()}:
            with pytest.raises(hl.InputError, match=f"{name} does not apply"):
                hl.bars(data, **{name: 1})
    assert hl.bars(SQUARE, superlevel=False, periodic=False).diagram == hl.bars(SQUARE).diagram


def test_distances_without_areas_need_unit_weights():
    distances = np.where(np.eye(6, k=3) + np.eye(6, k=-3), 9, 1 - np.eye(6))
    distances[0, 1] = distances[1, 0] = 5
    with pytest.raises(hl.InputError, match=r"\[0, 1, .\] break the triangle inequality"):
        hl.bars(distances, 2, kind="distances")
    assert summary(hl.bars(distances, 2, kind="distances", weights="unit")) == [(5, 9, 8)]


@pytest.mark.parametrize(("dim", "count"), [(1, 100_000), (2, 5_000)])
def test_a_huge_rips_complex_is_refused(dim, count):
    points = np.random.default_rng(0).random((count, 3))
    with pytest.raises(hl.InputError, match=r"too large: about .* edges.* GB.*threshold.*alpha"):
        hl.bars(points, dim)


def test_the_command_names_the_file_and_the_entry(homloc, tmp_path):
    file = table(tmp_path / "a.csv", matrix_with(1, 2, -1))
    outcome = homloc("bars", file, "--input", "distances")
    assert (outcome.status, outcome.out) == (2, "")
    assert "a.csv" in outcome.err and "(1, 2) is negative" in outcome.err


def test_no_time_still_gives_a_small_cloud_its_cycle():
    (bar,) = hl.bars(np.vstack([polygon(9), 1.1 * polygon(9)]), time_limit=0, top=1)
    assert bar.bound <= 18 * math.sin(math.pi / 9) + 0.4 and bar.value >= 18 * math.sin(math.pi / 9)


@pytest.mark.parametrize(("filtration", "count"), [("rips", 1_500), ("alpha", 4_000)])
def test_no_time_for_the_barcode(homloc, tmp_path, monkeypatch, filtration, count):
    monkeypatch.setattr("homloc_ip.common.clock._GRACE_SECONDS", 0)
    file = table(tmp_path / "a.csv", np.random.default_rng(0).random((count, 3)))
    children = psutil.Process().children()
    outcome = homloc("bars", file, "--filtration", filtration, "--time-limit", 0, "--json")
    assert (outcome.status, outcome.json["status"], outcome.json["bars"]) == (1, "unknown", [])
    assert set(psutil.Process().children()) <= set(children)


def test_ctrl_c_keeps_the_bars_so_far():
    pressed = []

    def press_once(progress):
        if progress.stage.startswith("bar 3/") and not pressed:
            pressed.append(progress)
            signal.raise_signal(signal.SIGINT)

    result = hl.bars(np.random.default_rng(0).random((80, 2)), method="cover", progress=press_once)
    assert result.interrupted and len(result) == len(result.diagram) > 3
    assert [bar.status for bar in result[:2]] == ["optimal"] * 2


def test_a_bar_that_is_cut_short_gets_the_time_that_others_leave():
    shares = []

    def slow_at_first(problem, run):
        shares.append(run.clock.remaining)
        if len(shares) == 1:
            run.clock._deadline = 0
        else:
            run.prove_optimal()

    points = np.vstack([SQUARE, 2 * np.array(SQUARE) + 50])
    result = hl.bars(points, method=slow_at_first, presolve=False, time_limit=10_000)
    assert result.status == "optimal"
    assert [round(share, -3) for share in shares] == [1000, 1000, 10_000]

"""Figures, and the `view` command."""

import json
import sys
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.image import imread

import homloc_ip as hl
from homloc_ip.viz.camera import Camera, close_ups
from homloc_ip.viz.depth_buffer import DepthBuffer
from homloc_ip.viz.palette import nth_colour
from homloc_ip.viz.scene import build_scene

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
RING = [[0, 1], [1, 2], [2, 3], [3, 0]]
ORANGE = "#d55e00"


@pytest.fixture(scope="module")
def annulus():
    return hl.generate.annulus(8, rings=3)


@pytest.fixture
def saved(tmp_path, annulus):
    """An instance and a result for it, as files."""
    hl.write(annulus, tmp_path / "annulus.json")
    hl.write(hl.localize(annulus), tmp_path / "result.json")
    return tmp_path / "annulus.json", tmp_path / "result.json"


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def titles(figure):
    return [axes.get_title().partition("\n")[0] for axes in figure.axes]


def share_of(colour, path):
    return (np.abs(imread(path)[..., :3] - to_rgb(colour)).max(axis=2) < 0.02).mean()


def test_the_input_is_drawn_beside_the_optimum(annulus):
    result = hl.localize(annulus)
    figure = result.plot()
    assert legend(figure) == [
        f"input: {len(annulus.cycle)} edges",
        f"optimum: length {result.value:.4g}",
    ]
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    # The annulus is 4 across, and a picture 1.
    assert np.linalg.norm(lines["optimum"][:-1], axis=1) == pytest.approx(0.25, abs=1e-3)
    assert np.nanmax(np.linalg.norm(lines["input"], axis=1)) == pytest.approx(0.5, abs=1e-3)


def test_a_radius_has_its_centre_and_ball():
    wiggle = hl.generate.wiggle()
    result = hl.localize(wiggle, objective="radius")
    trace = build_scene(wiggle, result).traces[-1]
    within = [
        wiggle.diameter([[result.centre], [v]]) <= result.value + 1e-9 for v in range(0, 240, 5)
    ]
    assert trace.centre == result.centre
    assert trace.ball[:240:5].tolist() == within and len(set(within)) == 2
    assert "centre of the tinted ball" in legend(result.plot())


def test_a_diameter_has_its_far_pair_and_the_path_between(annulus):
    result = hl.localize(annulus, objective="diameter")
    trace = build_scene(annulus, result).traces[-1]
    assert trace.far_pair.tolist() == result.far_pair
    assert annulus.volume(trace.span) == pytest.approx(result.value)
    assert "far pair" in legend(result.plot())


def test_landmarks_use_the_lengths_that_the_result_recorded(annulus):
    result = hl.localize(annulus.with_measures(lengths="unit"), objective="radius")
    own, plain = (build_scene(K, result).traces[-1].ball for K in (result._subject, annulus))
    assert own.tolist() == plain.tolist()


def test_rivals_get_a_panel_each(annulus):
    comparison = hl.compare(annulus, trade_off=True)
    names = ["least length", "least diameter", "least radius", "baseline"]
    *panels, chart = comparison.plot().axes
    assert [axes.get_title().partition("\n")[0] for axes in panels] == names
    assert (chart.get_xlabel(), chart.get_ylabel()) == ("diameter", "length")
    assert len(comparison.plot(panels=False).axes) == 2
    assert titles(hl.best_cycles(annulus, k=2).plot()) == ["cycle 1", "cycle 2"]


def test_loops_that_share_an_edge_are_drawn_in_two_widths():
    ladder = hl.Complex([*RING, [1, 4], [4, 5], [5, 2], [5, 6], [6, 7], [7, 8], [8, 9], [9, 5]])
    assert [trace.covered for trace in build_scene(ladder, hl.basis(ladder)).traces] == [1, 0, 0]


def test_a_cavity_is_a_surface_seen_through_the_solid(tmp_path):
    shell = hl.generate.sphere(2)
    result = hl.localize(shell)
    figure = result.plot(path=tmp_path / "cavity.png")
    red, green, blue = np.moveaxis(imread(tmp_path / "cavity.png")[..., :3], 2, 0)
    assert titles(figure) == ["input", "optimum"]
    assert ((red > green + 0.15) & (green > blue + 0.15)).mean() > 0.05


def test_bars_come_with_their_diagram():
    points = [*SQUARE, *(np.array(SQUARE) * 2 + [9, 0]).tolist()]
    figure = hl.bars(points, threshold=2.5).plot()
    chosen = figure.axes[1].collections[-1].get_offsets()
    assert legend(figure) == ["bar 0: [2, ∞), length 8", "bar 1: [1, 1.414), length 4"]
    assert chosen[:, 0].tolist() == [2, 1] and chosen[0, 1] > 2


def test_tiny_loops_get_close_ups():
    rows = hl.generate.surface(1, genus=1)
    tiny = np.array([[3, 0, 0], [3.1, 0, 0], [3, 0, 0.1]])
    a, b, c = len(rows.vertices) + np.arange(3)
    K = hl.Complex(
        [*rows.simplices(2).tolist(), [a, b], [b, c], [a, c]],
        coordinates=np.vstack([rows.coordinates, tiny]),
    )
    loops = hl.basis(K)
    (view,) = close_ups(build_scene(K, loops))
    assert abs(view.camera.axes[2, 1]) > 0.85  # it faces the loop
    assert not len(view.scene.triangles)
    assert titles(loops.plot()) == ["", "class 0"]
    assert len(loops.plot(panels=False).axes) == 1


def test_the_depth_buffer_hides_what_is_behind():
    screen = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    buffer = DepthBuffer(
        np.array([*screen, [-1, 0.5, -1], [2, 0.5, -1], [-1, 0.2, 1], [2, 0.2, 1]]), 300
    )
    buffer.block(np.array([[0, 1, 2], [0, 2, 3]]))
    behind, before = (buffer.stretches_in_sight(np.array([edge])) for edge in ([4, 5], [6, 7]))
    assert behind[:, :, 0].ravel() == pytest.approx([-1, 0, 1, 2], abs=0.05)
    assert before[:, :, 0].ravel() == pytest.approx([-1, 2])


def test_the_depth_buffer_fills_the_pixels_that_matplotlib_finds_inside():
    from matplotlib.path import Path as Polygon

    window = np.array([[0, 0, 0], [1, 1, 0]])
    for corners in np.random.default_rng(0).uniform(-1, 2, (20, 3, 3)):  # most reach outside
        buffer = DepthBuffer(corners, 40, window)
        buffer.block(np.array([[0, 1, 2]]))
        filled = buffer.image[..., 3].ravel() > 0
        centres = np.linspace(*buffer.extent[:2], 2 * len(buffer.image) + 1)[1::2]
        pixels = np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2)
        assert np.sum(filled != Polygon(corners[:, :2]).contains_points(pixels)) <= 1


def test_a_camera_comes_back_from_its_axes():
    assert Camera.from_axes(Camera(40, -25, 70).axes) == pytest.approx((40, -25, 70))


def test_the_reductions_show_their_gadgets():
    formula = hl.generate.max2sat([[1, -2], [2]])
    words = {text.get_text() for text in hl.view(formula).axes[0].texts}
    assert words == {"x1", "¬x1", "x2", "¬x2", "x1 ∨ ¬x2"}
    cover = hl.generate.mccp(hl.PointSubsets(SQUARE, ["$a^", "$a^", "b$", "b$"]))
    assert sum(len(triangles) > 0 for triangles, _ in build_scene(cover).sheets) == 2
    assert hl.view(cover).axes[0].texts[0].get_text() == "0: $a^"


@pytest.mark.parametrize(("variables", "cycles"), [(3, 4), (10, 0)])
def test_the_words_of_a_plan_do_not_collide(variables, cycles):
    K = hl.generate.max2sat(variables=variables)
    results = [hl.localize(K, time_limit=0)] * cycles if cycles else None
    figure = hl.view(K, results)
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) == 4 * variables
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize(
    "meta",
    [
        {"layout": "wide"},
        {"layout": SQUARE[:3]},
        {"layout": SQUARE, "layout_labels": [["a", 1e308, 0, 0]], "layout_parts": [1, 2]},
        {"layout": SQUARE, "layout_labels": 3, "layout_parts": [1, None, 2, 10**30]},
    ],
)
def test_meta_of_another_meaning_is_ignored(meta):
    scene = build_scene(hl.Complex(RING, meta=meta))
    assert np.isfinite(scene.points).all() and not scene.labels and len(scene.sheets) == 1


@pytest.mark.parametrize(
    "complex",
    [
        hl.Complex([[7]], cycle=[[7]]),
        hl.Complex([[0, 1], [2, 3]], cycle=[[0], [3]]),
        hl.Complex([[0, 1, 2]], cycle=[[0, 1], [1, 2], [0, 2]]),
        hl.Complex(RING, coordinates=np.zeros((4, 3)), cycle=RING),
        hl.Complex(RING, coordinates=[[0], [1], [2], [3]], cycle=RING),
        hl.Complex(RING, coordinates=np.eye(4, 5) * 1e-12 + 1e-3, cycle=RING),
        hl.Complex(both := [*RING, [5, 6], [6, 10**15], [5, 10**15]], cycle=both),
        hl.generate.torus(3, dimension=3, dim=3),
    ],
    ids=["point", "0-cycle", "trivial", "no extent", "line", "5-D", "two parts", "3-cycle"],
)
def test_odd_complexes_are_drawn(complex, tmp_path):
    result = hl.localize(complex, objective="radius")
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    hl.view(complex, result, tmp_path / "page.html")
    assert '"name":"optimum"' in (tmp_path / "page.html").read_text("utf-8")


def test_a_result_without_a_cycle_says_so():
    ring = hl.Complex(RING, cycle=RING)
    assert legend(hl.localize(ring, forbid=[[0, 1]]).plot()) == [
        "input: 4 edges",
        "infeasible: no simplices",
    ]


def test_results_show_themselves_in_jupyter(annulus):
    cloud = hl.Cloud.from_points(SQUARE, names=["<b>", "b", "c", "d"])
    for result in (hl.localize(annulus), hl.basis(annulus), hl.compare(annulus), hl.bars(cloud)):
        table = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
        assert "optimal" in [cell.text for cell in table.iter("td")]
        assert table.find(".//b") is None
        assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_a_result_from_a_file_needs_its_complex(saved, annulus):
    result = hl.read_result(saved[1])
    with pytest.raises(hl.InputError, match="pass its complex"):
        result.plot()
    assert legend(result.plot(annulus))[1].startswith("optimum")


def test_the_command_writes_each_kind_of_figure(homloc, saved, tmp_path):
    title = r"$\nosuch$ <b>&"
    for name in ("a.png", "a.SVG", "a.pdf", "b.pdf"):
        assert homloc("view", *saved, "-o", tmp_path / name, "--title", title)[:2] == (0, "")
    assert share_of(ORANGE, tmp_path / "a.png") > 0.002
    assert ORANGE in ElementTree.tostring(ElementTree.parse(tmp_path / "a.SVG").getroot()).decode()
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
    assert pdf == (tmp_path / "b.pdf").read_bytes()


def test_the_command_reads_a_cloud_as_bars_did(homloc, tmp_path):
    table, result = tmp_path / "rows.txt", tmp_path / "bars.json"
    table.write_text("x,mass,y\n0,7,0\n1,90,0\n1,3,1\n0,50,1\n")
    assert homloc("bars", table, "--columns", "x,y", "-o", result).status == 0
    assert homloc("view", table, result, "-o", tmp_path / "bars.png").status == 0
    assert share_of(ORANGE, tmp_path / "bars.png") > 0.002
    table.write_text(table.read_text().replace("1,90", "2,90"))
    outcome = homloc("view", table, result, "-o", tmp_path / "other.png")
    assert outcome.status == 2 and "does not belong" in outcome.err


def test_the_command_takes_a_custom_objective(homloc, saved, annulus, tmp_path):
    model = hl.model(annulus)
    model.minimize(sum(model.v.values()))
    hl.write(model.solve(), saved[1])
    assert homloc("view", *saved, "-o", tmp_path / "custom.png").status == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "a.gif"], "must end in one of"),
        (["-o", "nowhere/a.png"], "does not exist"),
        (["-o", "a.png", "--camera", "1,nan"], "azimuth"),
        (["-o", "a.png", "--opacity", "2"], "from 0 to 1"),
        (["-o", "a.png", "--columns", "x"], "takes no columns"),
    ],
)
def test_bad_options_write_nothing(homloc, saved, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    outcome = homloc("view", *saved, *arguments)
    assert outcome.status == 2 and cause in outcome.err
    assert set(tmp_path.iterdir()) == set(saved)


@pytest.mark.parametrize(
    "change",
    [{"value": 1.0}, {"cycle": [[0, 99]]}, {"dimension": 2}, {"options": {"lengths": 3}}],
    ids=lambda change: next(iter(change)),
)
def test_a_result_of_another_input_is_refused(homloc, saved, tmp_path, change):
    saved[1].write_text(json.dumps(json.loads(saved[1].read_text()) | change))
    outcome = homloc("view", *saved, "-o", tmp_path / "a.png")
    assert outcome.status == 2 and "the result" in outcome.err


def test_too_many_panels_are_refused():
    wheel = hl.Complex([edge for v in range(1, 33) for edge in ([0, v], [v, v + 1])])
    loops = hl.basis(wheel)
    names = [text.partition(":")[0] for text in legend(loops.plot())]
    assert (names[0], names[5], names[-1]) == ("class 0", "and 20 more", "class 30")
    with pytest.raises(hl.InputError, match="at most 30 panels"):
        loops.plot(panels=True)


@pytest.mark.parametrize(("package", "name"), [("matplotlib", "a.png"), ("plotly", "a.html")])
def test_a_missing_package_gives_the_pip_line(homloc, saved, tmp_path, monkeypatch, package, name):
    monkeypatch.setitem(sys.modules, package, None)
    outcome = homloc("view", *saved, "-o", tmp_path / name)
    assert outcome.status == 2 and f"pip install {package}" in outcome.err
    assert homloc("view", *saved, "-o", tmp_path / "a.obj").status == 0


def test_the_elephant_has_six_close_ups(shared):
    figure = hl.basis(hl.read(shared / "data/meshes/elephant.off")).plot()
    assert titles(figure)[1:] == [f"class {index}" for index in range(6)]


def test_crowded_bars_do_not_paint_each_other_white():
    values = {}
    for ring in range(300):
        a, b, c = range(3 * ring, 3 * ring + 3)
        values |= dict.fromkeys([(a,), (b,), (c,), (a, b), (b, c), (a, c)], 0.0)
        values[a, b, c] = 1 + ring / 3000
    points = np.random.default_rng(0).random((900, 2))
    figure = hl.view(points, hl.bars(values))
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3]
    for death in (1.03, 1.05, 1.07):
        x, y = figure.axes[-1].transData.transform((0, death)).astype(int)
        assert pixels[y, x].min() < 180


@pytest.mark.parametrize("bend", [0, 0.3])
def test_many_loops_are_drawn_at_once_each_in_its_colour(bend):
    edges = [[4 * loop + a, 4 * loop + b] for loop in range(30) for a, b in RING]
    points = [
        [x + 2 * (i % 6), y + 2 * (i // 6), bend * x * y] for i in range(30) for x, y in SQUARE
    ]
    squares = hl.Complex(edges, coordinates=points)
    axes = hl.view(squares, hl.basis(squares)).axes[0]
    assert len(axes.lines) + len(axes.collections) < 5
    lines = axes.collections[-1]
    edge_counts = (np.isfinite(path.vertices).all(axis=1).sum() / 2 for path in lines.get_paths())
    drawn = dict(zip(map(to_hex, lines.get_colors()), edge_counts, strict=True))
    assert drawn == {nth_colour(index): 4 for index in range(30)}

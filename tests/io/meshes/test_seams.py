"""The warning that welding a mesh would change its topology."""

import re
import warnings

import numpy as np
import pytest

import homloc_ip as hl
from homloc_ip.cli.app import main

pytestmark = pytest.mark.filterwarnings("error")


def obj(points, faces):
    rows = [*(["v", *point] for point in points), *(["f", *np.add(face, 1)] for face in faces)]
    return "\n".join(" ".join(map(str, row)) for row in rows)


def cut_torus(gap=0.0, size=6):
    """A tube whose two ends meet: welding changes neither its components nor its Euler number."""
    turns = [*(2 * np.pi * np.arange(size) / size), gap]
    points = [
        [(3 + np.cos(v)) * np.cos(u), (3 + np.cos(v)) * np.sin(u), np.sin(v)]
        for u in turns
        for v in turns[:-1]
    ]
    sides = [(i * size + j, i * size + (j + 1) % size) for i in range(size) for j in range(size)]
    return obj(points, [[a, b, b + size, a + size] for a, b in sides])


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-8])
def test_the_warning_names_a_distance_that_closes_the_seam(read, gap):
    with pytest.warns(hl.HomlocWarning, match="a.obj: the mesh has 6 vertices") as caught:
        assert read("a.obj", cut_torus(gap)).betti() == [1, 1, 0]
    distance = float(re.search(r"--weld (\S+)", str(caught[0].message))[1])
    assert (distance == 0) == (gap == 0)
    assert read("a.obj", cut_torus(gap), weld=distance).betti() == [1, 2, 1]


def test_a_real_gap_is_no_seam(read):
    assert read("a.obj", cut_torus(1e-4)).betti() == [1, 1, 0]


def test_fine_detail_in_a_vast_mesh_is_no_seam(read):
    corners = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
    points = np.vstack([corners, corners + np.array([0, 0, 1]), corners + 1e9])
    assert read("a.obj", obj(points, np.arange(9).reshape(3, 3))).betti() == [3, 0, 0]


@pytest.mark.parametrize("seed", range(60))
def test_it_warns_exactly_when_the_betti_numbers_change(read, seed):
    random = np.random.default_rng(seed)
    points = random.random((7, 3))
    points[random.integers(7, size=2)] = points[random.integers(7, size=2)]
    faces = [random.permutation(7)[:3] for _ in range(random.integers(2, 7))]
    with warnings.catch_warnings(record=True, action="always") as caught:
        plain = read("a.obj", obj(points, faces))
    welded = read("a.obj", obj(points, faces), weld=0)
    assert bool(caught) == (np.trim_zeros(plain.betti()) != np.trim_zeros(welded.betti()))


@pytest.mark.parametrize("command", ["info", "basis"])
def test_commands_warn_on_standard_error(tmp_path, capsys, command):
    (tmp_path / "a.obj").write_text(cut_torus())
    with warnings.catch_warnings(action="always"), pytest.raises(SystemExit, match="0"):
        main([command, str(tmp_path / "a.obj"), "--json"])
    assert "--weld 0" in capsys.readouterr().err

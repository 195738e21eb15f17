"""Handles and tunnels, against the homology of meshes of the solids inside and outside."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations, product

import meshio
import numpy as np
import pytest
from oracle import INSTANCES, as_set, span
from stopping import stopped_everywhere

import homloc_ip as hl

SIDE = 6
LATTICE = np.array(list(product(range(SIDE + 1), repeat=3)))


def tetrahedra(cubes):
    steps = [np.cumsum([0, *order]) for order in permutations([1, SIDE + 1, (SIDE + 1) ** 2])]
    corners = np.ravel_multi_index(np.transpose(cubes), [SIDE + 1] * 3)
    return (corners[:, None, None] + steps).reshape(-1, 4).tolist()


def surface_of(cubes, rng):
    faces = Counter(face for cell in tetrahedra(cubes) for face in combinations(cell, 3))
    triangles = [face for face, count in faces.items() if count == 1]
    weights = {edge: rng.choice([1, 1, 2, 30]) for t in triangles for edge in combinations(t, 2)}
    return hl.Complex(triangles, coordinates=LATTICE[np.unique(triangles)], weights=weights)


def is_manifold_at(cubes, corner):
    """The cubes round a corner, and the gaps, must each be joined by faces."""
    around = [tuple(np.subtract(corner, step)) for step in product([0, 1], repeat=3)]
    for side in ([c for c in around if c in cubes], [c for c in around if c not in cubes]):
        reached = side[:1]
        for cube in reached:
            reached += [c for c in side if c not in reached and math.dist(c, cube) == 1]
        if len(reached) < len(side):
            return False
    return True


def random_solid(seed):
    """Return an axis-aligned surface of genus 2 or 3, and meshes of its two sides."""
    rng, cubes = random.Random(seed), set(product(range(1, SIDE - 1), repeat=3))
    while True:
        for cube in rng.choices(list(product(range(1, SIDE - 1), repeat=3)), k=25):
            corners = np.add(cube, list(product([0, 1], repeat=3)))
            if all(is_manifold_at(cubes ^ {cube}, corner) for corner in corners):
                cubes ^= {cube}
        if (inside := hl.Complex(tetrahedra(sorted(cubes)))).betti()[1] in (2, 3):
            outside = hl.Complex(tetrahedra(sorted(set(product(range(SIDE), repeat=3)) - cubes)))
            return surface_of(sorted(cubes), rng), {"handle": inside, "tunnel": outside}


def least_values(surface, side, objective="volume"):
    """Choose greedily among the best cycles of all classes that bound on one side."""
    classes = span([as_set(loop.cycle) for loop in hl.basis(surface)])[1:]
    best = [hl.localize(surface, z, objective=objective) for z in classes if side.is_trivial(z)]
    chosen = []
    for result in sorted(best, key=lambda result: result.value):
        sums = span([as_set(other.cycle) for other in chosen])
        if not any(surface.are_homologous(result.cycle, z) for z in sums):
            chosen.append(result)
    return [result.value for result in chosen]


@pytest.mark.parametrize("seed", range(5))
def test_kinds_and_their_bases_on_random_solids(seed):
    surface, sides = random_solid(seed)
    for loop in hl.basis(surface, kinds=True):
        bounds_in = [kind for kind, side in sides.items() if side.is_trivial(loop.cycle)]
        assert [loop.kind] == (bounds_in or ["mixed"])
    objective = "volume" if seed else "radius"
    for kind, side in sides.items():
        basis, values = (
            hl.basis(surface, kind=kind, objective=objective),
            least_values(surface, side, objective),
        )
        assert basis.status == "optimal" and [loop.value for loop in basis] == pytest.approx(values)
        assert all(side.is_trivial(loop.cycle) and loop.kind == kind for loop in basis)
        assert hl.verify(surface, basis)
        assert hl.basis(surface, kind=kind, objective=objective, top=1).total == pytest.approx(
            values[0]
        )


def tube(centres, normals, binormals, around=8, twists=0):
    """A torus whose rings of vertices turn `twists` times against the given frames."""
    count = len(centres)
    ring, place = np.divmod(np.arange(count * around), around)
    angle = 2 * np.pi * (place / around + twists * ring / count)[:, None]
    points = centres[ring] + np.cos(angle) * normals[ring] + np.sin(angle) * binormals[ring]
    a, b, c, d = (
        (ring + i) % count * around + (place + j) % around for i, j in product([0, 1], repeat=2)
    )
    return np.r_[np.c_[a, b, d], np.c_[a, c, d]], points


def revolved(radius, thickness, count=24, **options):
    angle = 2 * np.pi * np.arange(count) / count
    outward = np.c_[np.cos(angle), np.sin(angle), 0 * angle]
    return tube(
        radius * outward, thickness * outward, np.tile([0, 0, thickness], (count, 1)), **options
    )


def complex_of(triangles, points, **options):
    return hl.Complex(triangles, coordinates=points, **options)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("radius", "kinds"), [(3, ["handle", "tunnel"]), (1.2, ["tunnel", "handle"])]
)
def test_the_handle_of_a_torus_goes_round_the_tube(radius, kinds, scale):
    triangles, points = revolved(radius, 1)
    for axes in ([0, 1, 2], [2, 1, 0]):
        torus = complex_of(triangles, scale * (points[:, axes] + 1000))
        assert [loop.kind for loop in hl.basis(torus, kinds=True)] == kinds
        assert hl.basis(torus, kind="handle").total == pytest.approx(
            16 * math.sin(math.pi / 8) * scale
        )


def test_the_shortest_basis_may_have_no_tunnel():
    """Along a tube that twists once, the cheap edges run round both the tube and the hole."""
    triangles, points = revolved(3, 1, twists=1)
    along = {(v, (v + 8) % len(points)): 0.01 for v in range(len(points))}
    torus = complex_of(triangles, points, weights=along)
    mixed, handle = whole = hl.basis(torus, kinds=True)
    (tunnel,) = basis = hl.basis(torus, kind="tunnel")
    assert (mixed.kind, handle.kind, tunnel.kind) == ("mixed", "handle", "tunnel")
    assert torus.express(tunnel.cycle, whole) == [0, 1] and basis.status == "optimal"
    for stopped in stopped_everywhere(hl.basis, torus, kind="tunnel", ending="limit", dense=3):
        assert stopped.bound <= tunnel.value * (1 + 1e-9) and hl.verify(torus, stopped)


def test_a_tunnel_of_linked_tori_is_two_loops():
    triangles, points = revolved(3, 0.5)
    both = (
        np.r_[triangles, triangles + len(points)],
        np.r_[points, points[:, [0, 2, 1]] + [3, 0, 0]],
    )
    for tunnel in hl.basis(complex_of(*both), kind="tunnel"):
        assert len({vertex // len(points) for edge in tunnel.cycle for vertex in edge}) == 2


def test_the_wall_of_a_cavity_has_the_inside_round_it():
    (triangles, outer), (_, inner) = revolved(3, 1), revolved(3, 0.5)
    shell = complex_of(np.r_[triangles, triangles + len(outer)], np.r_[outer, inner])
    kinds = [loop.kind for loop in hl.basis(shell, kinds=True)]
    assert kinds == ["tunnel", "mixed", "tunnel", "mixed"]


def spoilt_tori():
    triangles, points = revolved(3, 1)
    yield "is open", complex_of(triangles[1:], points)
    yield "no coordinates", hl.Complex(triangles)
    yield "no coordinates", complex_of(triangles, points[:, :2])
    yield "meets itself", complex_of(*revolved(0.7, 1))
    yield "meets itself", complex_of(triangles, points * [1, 1, 0])
    yield "pinched", hl.Complex(np.where(triangles == 100, 0, triangles))
    yield "lies in 3 triangles", hl.Complex([*triangles, [0, 1, 999]])
    yield "dimension 1", hl.Complex([[0, 1], [1, 2], [0, 2]])
    yield "chain complex", hl.ChainComplex([[[0, 0]], [[0], [0]]])


@pytest.mark.parametrize(("cause", "complex"), list(spoilt_tori()))
def test_nothing_is_guessed(cause, complex):
    with pytest.raises(hl.InputError, match=cause):
        hl.basis(complex, kind="handle")
    with pytest.warns(hl.HomlocWarning, match=cause):
        basis = hl.basis(complex, kinds=True)
    assert {loop.kind for loop in basis} == {None} and hl.verify(complex, basis)


def test_rims():
    assert {
        loop.kind for loop in hl.basis(hl.read(INSTANCES / "three_holes.json"), kinds=True)
    } == {"rim"}
    triangles, points = revolved(3, 1)
    holed = complex_of(np.delete(triangles, [0, 100], axis=0), points)
    with pytest.warns(hl.HomlocWarning, match="no kind for 2 of 3 loops"):
        basis = hl.basis(holed, kinds=True)
    assert [loop.kind for loop in basis] == ["rim", None, None] and hl.verify(holed, basis)


def test_verify_refuses_a_wrong_kind():
    torus = complex_of(*revolved(3, 1))
    handles = hl.basis(torus, kind="handle")
    renamed = replace(handles, cycles=[replace(handles[0], kind="tunnel")])
    assert not hl.verify(torus, renamed)
    assert not hl.verify(torus, replace(handles, options={"kind": "tunnel"}))
    assert not hl.verify(torus, replace(renamed, options={"kind": "tunnel"}))


def test_kinds_and_lengths_reach_every_output(tmp_path):
    torus = complex_of(*revolved(3, 1))
    basis = hl.basis(torus, kinds=True)
    for name in ("a.json", "a.csv", "a.obj", "a.vtu"):
        hl.write(basis, tmp_path / name)
    hl.view(torus, basis, tmp_path / "a.html")
    assert hl.read_result(tmp_path / "a.json") == basis and "tunnel" in repr(basis)
    assert all("tunnel" in (tmp_path / f"a.{end}").read_text() for end in ("csv", "obj", "html"))
    cells = meshio.read(tmp_path / "a.vtu").cell_data
    pairs = set(zip(np.concatenate(cells["kind"]), np.concatenate(cells["length"]), strict=True))
    assert pairs == {(1, basis[0].value), (2, basis[1].value)}
    assert basis.plot().legends[0].texts[0].get_text().startswith("class 0: handle, length")

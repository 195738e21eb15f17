"""The formats that ASE reads, and what its readers overlook."""

import json
import pickle
import socket
import subprocess

import numpy as np
import pytest
from crystals import diamond

import homloc_ip as hl

ase = pytest.importorskip("ase")

HEXAGON = 5 + 1.5 * np.array([[np.cos(a), np.sin(a), 0] for a in np.arange(6) * np.pi / 3])
WRITTEN = {
    "a.pdb": None,
    "a.gro": None,
    "XDATCAR": "vasp-xdatcar",
    "a.traj": None,
    "a.db": None,
    "a.json": None,
    "a.gen": None,
    "a.xsf": None,
    "a.cfg": None,
    "a.cell": None,
    "a.res": None,
    "a.cube": None,
    "a.nwi": None,
    "a.geom": None,
    "geometry.in": "aims",
}


@pytest.fixture
def file(tmp_path):
    def save(text, name):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.fixture
def crystal():
    points, box = diamond(1, 4.36)
    return ase.Atoms("Si4C4", points, cell=box, pbc=True)


@pytest.fixture
def written(crystal, tmp_path):
    def write(name):
        crystal.write(tmp_path / name, format=WRITTEN[name])
        return tmp_path / name

    return write


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", WRITTEN)
def test_a_format_is_read_without_a_process_or_a_socket(crystal, written, name, monkeypatch):
    path = written(name)
    if name != "geometry.in":
        path = path.rename(path.with_name(f"postgres@[1].{name}"))
    monkeypatch.setattr(socket, "socket", lambda *_, **__: pytest.fail("a socket"))
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a process"))
    cloud = hl.read_cloud(path)
    assert cloud.names == ("Si",) * 4 + ("C",) * 4
    np.testing.assert_allclose(cloud.points, crystal.positions, atol=1e-2)
    np.testing.assert_allclose(cloud.box, crystal.cell, atol=1e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", ["a.pdb", "a.gro", "XDATCAR", "a.traj", "a.db", "a.json", "a.gen", "a.nwi", "a.res"]
)
def test_a_file_that_is_cut_short_is_refused(written, name):
    path = written(name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 5 // 9])
    with pytest.raises(hl.InputError, match=name):
        hl.read_cloud(path)


def test_a_format_that_names_other_files_is_refused(file):
    with pytest.raises(hl.InputError, match="leads to other files"):
        hl.read_cloud(file('XYZCoordinates = "other.xyz"', "inp"))


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    (tmp_path / "old.traj").write_bytes(b"PickleTrajectory" + pickle.dumps(Trap()))
    with pytest.raises(hl.InputError, match="ASE cannot read"):
        hl.read_cloud(tmp_path / "old.traj")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    "name", ["a.dat", "a.data", "a.out", "a.in", "a.ascii", "a.res", "CONFIG_1.dat"]
)
def test_a_table_stays_a_table(file, name):
    assert len(hl.read_cloud(file("name x y\nab 0 1\ncd 2 3\nef 5 1\n", name))) == 3


@pytest.mark.parametrize("name", ["a.pdb", "a.gro", "XDATCAR", "a.traj"])
def test_frames(crystal, tmp_path, name):
    moved, path = crystal.copy(), tmp_path / name
    moved.positions += 0.5
    if name == "a.gro":
        crystal.write(path)
        moved.write(path, append=True)
    else:
        ase.io.write(path, [crystal, moved])
    with pytest.raises(hl.InputError, match="holds 2 frames"):
        hl.read_cloud(path)
    assert [hl.read_cloud(path, frame=k).points[0, 0] for k in (0, -1)] == pytest.approx([0, 0.5])


def pdb(cell, *rows):
    text = "CRYST1{0:9.3f}{0:9.3f}{0:9.3f}  90.00  90.00  90.00 {1}\nMODEL 1\n".format(*cell)
    for at, (name, split, residue, share) in enumerate(rows):
        text += f"ATOM  {at:5} {name:4}{split}{residue:3} A   1    "
        text += f"{at:8.3f}{0:8.3f}{0:8.3f}{share:6.2f}\n"
    return text + "ENDMDL\nEND\n"


@pytest.mark.parametrize(
    ("cell", "has_box"), [((9, "P 1"), True), ((1, "P 1"), False), ((9, "P 21 21 21"), False)]
)
def test_the_box_and_the_elements_of_a_protein(file, cell, has_box):
    rows = ("CA", " ", "ALA", 0), ("CA", " ", "CA", 0), ("OW", " ", "SOL", 0), ("MW", " ", "SOL", 0)
    cloud = hl.read_cloud(file(pdb(cell, *rows), "a.pdb"))
    assert cloud.names == ("C", "Ca", "O", "MW") and (cloud.box is not None) == has_box


def cif(group, sides, angles, *sites):
    text = f"data_a\n_symmetry_space_group_name_H-M '{group}'\n"
    text += "".join(
        f"_cell_length_{axis} {side}\n" for axis, side in zip("abc", sides, strict=True)
    )
    for name, angle in zip(("alpha", "beta", "gamma"), angles, strict=True):
        text += f"_cell_angle_{name} {angle}\n"
    fields = ("label", "fract_x", "fract_y", "fract_z", "occupancy")
    return text + "loop_\n" + "".join(f"_atom_site_{f}\n" for f in fields) + "\n".join(sites)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.cif", cif("P 1", [4] * 3, [90] * 3, "C1 0 0 0 ?", "O1 .5 .4 0 .7", "N1 .5 .6 0 .3")),
        ("a.pdb", pdb((9, "P 1"), ("C", " ", "A", 1), ("O", "A", "A", 0.7), ("N", "B", "A", 0.3))),
    ],
    ids=["CIF", "PDB"],
)
@pytest.mark.filterwarnings("ignore:the box's shortest period")
def test_partly_occupied_sites_need_a_choice(homloc, file, tmp_path, name, text):
    path, saved = file(text, name), tmp_path / "bars.json"
    status, _, errors = homloc("bars", path)
    assert status == 2 and "--occupancy" in errors
    assert hl.read_cloud(path, occupancy=0.5).names == ("C", "O")
    assert hl.read_cloud(path, occupancy=0).names == ("C", "O", "N")
    for share in ("0.5", "0"):
        assert homloc("bars", path, "--occupancy", share, "-o", saved)[0] == 0
        assert homloc("verify", path, saved)[0] == 0
    document = json.loads(saved.read_text())
    del document["options"]["read"]["occupancy"]
    assert homloc("verify", path, file(json.dumps(document), "old.json"))[0] == 0


@pytest.mark.parametrize("third", ["0.33 0.67", "0.333 0.667", "0.3333 0.6667"])
def test_a_rounded_site_is_one_atom(file, third):
    text = cif("P 63/m m c", [2.95, 2.95, 4.68], [90, 90, 120], f"Ti1 {third} 0.25 1")
    cloud = hl.read_cloud(file(text, "a.cif"))
    fractions = cloud.points @ np.linalg.inv(cloud.box)
    np.testing.assert_allclose(fractions, [[1 / 3, 2 / 3, 0.25], [2 / 3, 1 / 3, 0.75]], atol=1e-4)


@pytest.mark.parametrize(
    ("group", "sides", "angles", "site", "count"),
    [
        ("F d -3 m :2", [5.43] * 3, [90] * 3, ".125 .125 .125", 8),
        ("F d -3 m", [5.43] * 3, [90] * 3, "0 0 0", 8),
        ("R -3 m", [4.75] * 3, [57.2] * 3, ".234 .234 .234", 2),
        ("R -3 m :H", [4.55, 4.55, 11.86], [90, 90, 120], "0 0 .234", 6),
    ],
)
def test_the_setting_of_a_group(file, group, sides, angles, site, count):
    assert len(hl.read_cloud(file(cif(group, sides, angles, f"Si {site} 1"), "a.cif"))) == count


def dump(header, rows, count=6):
    text = f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{count}\nITEM: BOX BOUNDS pp pp pp\n"
    text += "0 20\n" * 3 + f"ITEM: ATOMS {header} x y z\n"
    return text + "".join(
        f"{row} {x} {y} {z}\n" for row, (x, y, z) in zip(rows, HEXAGON, strict=True)
    )


@pytest.mark.parametrize(
    ("header", "kinds", "radii"),
    [
        ("type", ["0", "200"], "0=0.5,200=0.4"),
        ("type", ["OW", "HW"], "OW=0.5,HW=0.4"),
        ("type element", ["1 OW", "2 HW"], "OW=0.5,HW=0.4"),
        ("type element", ["1 C", "2 N"], "1=0.5,2=0.4"),
    ],
)
def test_ids_name_the_atoms_and_types_give_radii(homloc, file, tmp_path, header, kinds, radii):
    ids, saved = ["24", "21", "26", "23", "22", "25"], tmp_path / "bars.json"
    path = file(dump(f"id {header}", map("{} {}".format, ids, kinds * 3)), "a.dump")
    assert hl.read_cloud(path, radii=radii).radii.tolist() == [0.5, 0.4] * 3
    flags = "--filtration=alpha", f"--radii={radii}", "--top=1", "--finite"
    assert "24 21 26 23 22 25" in homloc("bars", path, *flags, "-o", saved)[1]
    document = json.loads(saved.read_text())
    assert document["bars"][0]["names"] == ids and homloc("verify", path, saved)[0] == 0

    del document["options"]["names"]
    document["bars"][0]["names"] = [kind.split()[-1] for kind in kinds] * 3
    old = file(json.dumps(document), "old.json")
    assert homloc("verify", path, old)[0] == homloc("view", path, old, "-o", f"{old}.obj")[0] == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (dump("type", "111111", 7), "line 9: the header promises 7 atoms, but 6 lines"),
        (dump("type", "111111").replace(" 5.0\n", " five\n", 1), "line 10.*expected a number"),
        (dump("type", "111111").replace(" x y", " u v"), "line 9: expected a heading"),
        (dump("type", "111111").replace(" pp pp pp", " pp"), "BOX BOUNDS"),
        (dump("type", "111111")[:60], "ITEM: ATOMS"),
    ],
)
def test_a_damaged_dump(file, text, message):
    with pytest.raises(hl.InputError, match=message):
        hl.read_cloud(file(text, "a.dump"))


def test_ids_in_extended_xyz(file):
    path = file("2\nProperties=id:I:1:type:I:1:pos:R:3\n9 1 0 0 0\n7 2 1 2 3\n", "a.xyz")
    cloud = hl.read_cloud(path, radii="1=0.5,2=0.7")
    assert cloud.names == ("9", "7") and cloud.radii.tolist() == [0.5, 0.7]


def test_a_reader_does_not_wait_for_the_rest_of_a_file(file):
    with pytest.raises(hl.InputError, match="ends too early"):
        hl.read_cloud(file("&GLOBAL\n", "a.restart"))


def test_a_general_triclinic_data_file(file):
    text = "a\n\n2 atoms\n1 atom types\n\n0 4 4 avec\n4 0 4 bvec\n4 4 0 cvec\n0 0 0 abc origin\n\n"
    cloud = hl.read_cloud(file(text + "Atoms # atomic\n\n9 1 0 0 0\n7 1 2 2 2\n", "a.data"))
    assert cloud.names == ("9", "7") and cloud.box.tolist() == (4 - 4 * np.eye(3)).tolist()


@pytest.mark.parametrize(
    ("comment", "box"),
    [
        ("CUB 7.5", "7.5"),
        ("ORT 7 8 9", "7,8,9"),
        ("tet 7 9", "7,7,9"),
        ("MON 7 8 9 100", "7,8,9,90,100,90"),
        ("# CELL(abcABC): 7 8 9 80 90 100 Step: 3 cell{angstrom}", "7,8,9,80,90,100"),
        ("Cube of ice, 300 K", None),
        ("i = 1, time = 0.5, E = -17.2", None),
        ("lattice = 5.43 A", None),
        *((text, "ask") for text in ("HEX 5 9", "7 8 9", "Box: 12.5", "cell = [7, 8, 9]")),
    ],
)
def test_the_box_in_a_comment(file, comment, box):
    path = file(f"2\n{comment}\nSi 0 0 0\nO 1 2 3\n", "a.xyz")
    if box == "ask":
        with pytest.raises(hl.InputError, match=r"line 2: .*--box none"):
            hl.read_cloud(path)
    else:
        cloud = hl.read_cloud(path)
        assert np.array_equal(cloud.box, hl.read_cloud(path, box=box or "none").box)
        assert cloud.names == ("Si", "O") and cloud.points.tolist() == [[0, 0, 0], [1, 2, 3]]
    assert hl.read_cloud(path, box="none").box is None


@pytest.mark.parametrize(
    ("name", "lost"), [("CONFIG", 2), ("a.rmc6f", 2), ("a.g96", 6), ("a.car", 4)]
)
def test_lost_rows_are_noticed_by_a_count_or_a_last_line(tmp_path, name, lost):
    path = tmp_path / name
    ase.Atoms("C6", HEXAGON, cell=[10, 10, 10], pbc=True).write(path)
    assert len(hl.read_cloud(path)) == 6
    path.write_text("\n".join(path.read_text().splitlines()[:-lost]) + "\n")
    with pytest.raises(hl.InputError, match=r"cut short|promises 6 atoms"):
        hl.read_cloud(path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["a.cif", "a.gjf"])
def test_no_cut_changes_the_atoms_of_a_file_with_a_formula_or_an_end(crystal, file, name):
    crystal.write(path := file("", name))
    text, whole = path.read_text(), hl.read_cloud(path)
    for end in range(len(text) - 150, len(text)):
        try:
            cloud = hl.read_cloud(file(text[:end], name))
        except hl.InputError as error:
            assert error.place.startswith("line") and "cut short" in error.cause
        else:
            assert cloud.names == whole.names and np.array_equal(cloud.points, whole.points)


SALT = "Na1 0 0 0 1", "Cl1 .5 .5 .5 1"


@pytest.mark.parametrize(
    ("formula", "end", "is_whole"),
    [
        ("Cl Na", "", True),
        ("Na4 Cl4", "", True),
        ("Na4 Cl4 H8", "", True),
        ("Na Cl H4 O2", "", True),  # the water was not located
        ("Na5 Cl4", "", True),  # a row was deleted to make a vacancy
        ("Na4 Cl4 O0.5", "", True),
        ("Na4 Cl4 O4", "\n_refine_ls_R_factor_all 0.03", True),
        ("Na4 Cl4 O4", "\n#END", True),
        ("Na4 Cl4 O4", "", False),
        ("Na4 Cl999999999", "", False),
    ],
)
def test_a_formula_shows_lost_sites(file, formula, end, is_whole):
    tags = f"_chemical_formula_sum '{formula}'\n_cell_formula_units_Z 4\nloop_"
    path = file(cif("F m -3 m", [5.6] * 3, [90] * 3, *SALT).replace("loop_", tags) + end, "a.cif")
    if is_whole:
        assert len(hl.read_cloud(path)) == 8
    else:
        with pytest.raises(hl.InputError, match=r"a\.cif: line 9: .*ends after 8;"):
            hl.read_cloud(path)


@pytest.mark.parametrize(
    ("rows", "line"),
    [((*SALT, "O1 .2"), 17), (("O1 .2 .2", *SALT), 15), (("O1 .2 .2 .2 1 7", *SALT), 15)],
)
def test_a_site_with_the_wrong_number_of_values(file, rows, line):
    with pytest.raises(hl.InputError, match=f"line {line}: expected a row of 5 values"):
        hl.read_cloud(file(cif("P 1", [5] * 3, [90] * 3, *rows), "a.cif"))


def test_a_site_may_wrap_and_have_quotes_and_comments(file):
    rows = "'Na 1' 0 0 # a b", "0 1", "# c", "Cl1' .5 .5 .5 1"
    assert hl.read_cloud(file(cif("P 1", [5] * 3, [90] * 3, *rows), "a.cif")).names == ("Na", "Cl")


def test_a_poscar_may_end_in_a_short_label(file):
    rows = "0.000 0.000 0.000 Cu\n0.500 0.000 0.000 Cu\n0.250 0.250 0.250 C"
    path = file(f"t\n1\n5 0 0\n0 5 0\n0 0 5\nCu C\n2 1\ndirect\n{rows}", "POSCAR")
    assert hl.read_cloud(path).names == ("Cu", "Cu", "C")


def test_an_empty_line_for_the_box_of_a_gro_file_is_not_a_lost_one(file):
    ase.Atoms("C6", HEXAGON).write(path := file("", "a.gro"))
    cloud = hl.read_cloud(path)
    assert cloud.box is None and np.allclose(cloud.points, HEXAGON, atol=0.01)
    with pytest.raises(hl.InputError, match="and then the box"):
        hl.read_cloud(file(path.read_text()[:-1], "a.gro"))


AIMS = "atom 0.000 0.000 0.000 Si\natom 1.250 -1.250 0.000 Si\natom -12.500 0.000 0.125 Si"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AIMS[:-1], "line 3: .*cut short at 'S'"),
        (AIMS + "\nato", "line 4: .*cut short at 'ato'"),
        (AIMS + "\nlattice_vector 9 0 0\n", "line 4: .*1 of its 3 lattice vectors"),
        (AIMS.replace("atom", "atom_frac"), "line 3: .*0 of its 3 lattice vectors"),
        (AIMS + ("\nlattice_vector 1.000 2.000 30.000" * 3)[:-5], "line 6: .*cut short at '3'"),
    ],
)
def test_a_cut_geometry_of_aims(file, text, message):
    with pytest.raises(hl.InputError, match=message):
        hl.read_cloud(file(text, "geometry.in"))
    for whole in (AIMS, AIMS[:-1] + "\n", AIMS[:-2] + "O"):
        assert len(hl.read_cloud(file(whole, "geometry.in"))) == 3

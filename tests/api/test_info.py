import homloc_ip as hl

MESH = "OFF\n5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n9 9 9\n4 0 1 2 3\n4 3 2 1 0\n"


def test_sizes_and_the_instances_own_cycle():
    found = hl.info(hl.Complex([[0, 1], [1, 2], [0, 2], [7]], cycle=[[0, 1], [1, 2], [0, 2]]))
    assert (found.simplices, found.betti, found.components, found.euler) == ([4, 3], [2, 1], 2, 1)
    assert (found.cycle_dimension, found.cycle_size, found.coordinates) == (1, 3, None)


def test_the_command_says_what_the_reader_did(homloc, tmp_path):
    (mesh := tmp_path / "mesh.off").write_text(MESH)
    outcome = homloc("info", mesh)
    assert outcome.status == 0
    for words in ("2 components", "Skipped 1 repeat", "Split 1 polygon", "1 unused vertex"):
        assert words in outcome.out


def test_json_is_printed_and_saved(homloc, tmp_path):
    (mesh := tmp_path / "mesh.off").write_text(MESH)
    document = homloc("info", mesh, "--json", "-o", tmp_path / "info.json").json
    assert (document["format"], document["betti"]) == ("homloc-info", [2, 0, 0])
    assert hl.read_result(tmp_path / "info.json").to_dict() == document
    assert homloc("info", mesh, "-o", tmp_path / "info.vtu").status == 2

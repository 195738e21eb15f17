"""Facet lists, instances, cycles and weights."""

import json

import pytest

import homloc_ip as hl

RING = "0 1 2\n2 3\n0 3\n"
HEAD = '{"format": "homloc-instance", "version": 1, '


@pytest.fixture
def file(tmp_path):
    def save(text, name="complex.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def digits(words):
    return "".join(" ".join(word) + "\n" for word in words.split())


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n3 14\n14 1\n",
        "a,b,c\n1,2,3\n3,14,\n14,1,\n",
        "1.0e+00 2.0e+00 3.0e+00\n3 14\n14 1\n",
        "## GAP\nfacets:=[ [ 1 .. 3 ], [ 3,\n 1\\\n4 ], [ 1, 14 ] ];\n",
        "_application topaz\n\nFACETS\n{1 2 3}\n{3 14}\n{1 14}\n\nDIM\n2\n",
        '{"FACETS": [[1, 2, 3], [3, 14], [1, 14], {"cols": 15}]}',
        "[(1, 2, 3), (3, 14), (1, 14)]",
    ],
)
def test_facet_lists_keep_their_labels(file, text):
    complex = hl.read(file(text))
    assert complex.simplices(1).tolist() == [[1, 2], [1, 3], [1, 14], [2, 3], [3, 14]]
    assert complex.betti() == [1, 1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1\n1 -2\n", "line 2: the vertex -2"),
        ("0 1\n\n1 1\n", "line 3: .*repeats a vertex"),
        ("0 1 2\n1 2 x\n", "line 2: expected a whole number, not 'x'"),
        ("0 1 4\n1 2 1\n", "line 2, column 3: .*holds weights"),
        ("0 1 4\n1 2 0.5\n", "line 2, column 3: '0.5' looks like a weight"),
        ("cost,u,v\n7,0,1\n", "line 1: the column 'cost' holds no vertices"),
        ("0.5 1.5\n", "use `bars`"),
        ("x,y\n0,1\n2,3\n", "use `bars`"),
        ("0 1.23457E+14\n", "in full"),
        ("a,b,c\n0,,2\n1,2,3\n", "line 2: a cell is empty"),
        (",a,b\n0,5,6\n1,6,7\n", "line 1: .*row numbers"),
        ("id,a,b\n0,5,6\n1,6,7\n", "line 1: the first column numbers the rows"),
        ("0,1,2\n1,2,#REF!\n", "line 2: expected a vertex"),
        ("u,v,weight\n0,1,5\n", "line 1: the column 'weight' holds no vertices"),
        ('1,2,3\n4,5,"1,200"\n', "line 2: .*no grouped digits"),
        ("1;2;3\n4;5;1\xa0200\n", "line 2: .*no grouped digits"),
        ("0 1; 2 3\n", "line 1: write one simplex a line"),
        ("0 1\n" + " ".join(map(str, range(40))), "line 2: a simplex of 40 vertices"),
        ("[[0,1],\n[1,2]", "cut short"),
        (HEAD + '"simplices": [[0, 1]],}', "comma stands before"),
        (HEAD + '"simplices": [[0]], "simplices": [[1]]}', "twice"),
        (HEAD + '"simplices": [[0, 1]], "lengths": [[[0, 1], -1]]}', r"lengths\[0\].*negative"),
        (HEAD + '"simplices": [[0, 1]], "weights": [[[0, 1], NaN]]}', "NaN"),
        (HEAD + '"simplices": [[0, 1]], "cycle": [[0, 1]]}', "not a cycle"),
    ],
)
def test_bad_lists_are_refused_by_place(file, text, message):
    with pytest.raises(hl.InputError, match=f"complex.txt: .*{message}"):
        hl.read(file(text))


@pytest.mark.parametrize(
    ("text", "place", "as_written"),
    [
        (digits("3 012 124 245"), "line 1: ", [3]),
        (digits("45 01 12 23 30 02"), "line 1: ", [4, 5]),
        (digits("3012 3124 3245 3456"), "line 1, column 1: ", [0, 1, 2, 3]),
        (digits("3014 3145"), "line 1, column 1: ", [0, 1, 3, 4]),
        (digits("3015 41567 3067"), "line 1, column 1: ", [0, 1, 3, 5]),
        ("0 1 5.0\n1 2 6.0\n", "line 1, column 3: ", [0, 1, 5]),
        ("0 1\n1 2\n2 0 5.0\n", "line 3, column 3: ", [0, 2, 5]),
        ("# edges\n7e0,0,1\n8e0,1,2\n", "line 2, column 1: ", [0, 1, 7]),
        ("0 1 2 9.0\n2 3 8.0\n", "line 1, column 4: ", [0, 1, 2, 9]),
        ("[(0, 1, 5.0), (1, 2, 6.0)]", "line 1, column 3: ", [0, 1, 5]),
        ("u v weight\n0 1 5\n", "", [0, 1, 5]),
        *((digits("012 135 137 157 357").replace(" ", s), "line 1: ", [0, 1, 2]) for s in ",;\t"),
    ],
)
def test_numbers_that_may_be_no_vertices_need_the_format(file, text, place, as_written):
    with pytest.raises(hl.InputError, match=f"complex.txt: {place}.*--format facets"):
        hl.read(file(text))
    complex = hl.read(file(text), format="facets")
    assert as_written in complex.simplices(len(as_written) - 1).tolist()


@pytest.mark.parametrize("text", ["0,1,2.0\n2,3,\n0,3,\n", "0.0 1.0 2.0\n2.0 3.0\n0.0 3.0\n"])
def test_the_decimals_of_a_data_frame_or_an_array_are_vertices(file, text):
    assert hl.read(file(text)).betti() == [1, 1, 0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("words", ["012 013 023 123", "01 12 23 03", "0 1 2 3"])
def test_a_first_simplex_with_neighbours_is_no_header(file, words):
    text = digits(words).replace(" ", ",")
    assert hl.read(file(text)).vertices.tolist() == [0, 1, 2, 3]


def test_one_table_gives_both_lengths_and_weights(file):
    table = file("u,v,length,weight\n0,1,2,7\n", "both.csv")
    complex = hl.read(file(RING), lengths=table, weights=table)
    assert (complex.lengths()[0], complex.weights(1)[0]) == (2, 7)


@pytest.mark.parametrize(
    "start",
    [
        HEAD + '"simplices": [[0, 1]], ',
        '{"format": "homloc-chains", "version": 1, "cells": [1, 1], "boundaries": [[[]]], ',
    ],
)
@pytest.mark.parametrize(("field", "advice"), [("weight", "mean 'weights'"), ("prices", "'meta'")])
def test_an_unknown_field_is_an_error(file, start, field, advice):
    with pytest.raises(hl.InputError, match=f"no field '{field}'.*{advice}"):
        hl.read(file(f'{start}"{field}": "unit"}}'))


@pytest.mark.parametrize(
    "text",
    [
        "1 0 2.5\n2 3 -4\n",
        "[0, 1]: 2.5\n[2, 3]: -4\n",
        "0 1 2,5\n2 3 -4\n",
        "weight u v\n2.5 0 1\n-4 2 3\n",
        'edge,weight\n"0 1",2.5\n"2 3",-4\n',
        "id,weight,u,v,note\n7,2.5,0,1,new\n8,-4,2,3,old\n",
    ],
)
def test_weights(file, text):
    complex = hl.read(file(RING), weights=file(text, "weights.txt"))
    assert complex.weights(1).tolist() == [2.5, 1, 1, 1, -4]


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("--cycle", "0 2\n2 3\n", "line 1: the chain is not a cycle: it is open at the face [0]"),
        ("--cycle", "0 1\n# no\n1 3\n", "line 3: the simplex [1, 3] is not in the complex"),
        ("--cycle", "0 1 2 3\n", "--through"),
        ("--cycle", "# none\n", "lists no cell"),
        ("--cycle", digits("02 23 30 20 32 03"), "all cancel"),
        ("--weights", "0 1 2.5\n2 3\n", "line 2: a vertex or the number is missing"),
        ("--weights", "weight per edge\n0 1 2\n", "may be a title"),
        ("--lengths", "0 1 1\n2 3 -1\n", "line 2"),
        ("--weights", "0 1 nan\n", "line 1: the value for [0, 1] is NaN"),
        ("--weights", "0 1 (2.5)\n", "line 1: expected a plain number"),
        ("--weights", "u,v,weight,lanes\n0,1,7,2\n", "'lanes' may be a vertex or not"),
        ("--weights", "u;v;weight\n0;1;2 234,5\n", "line 2: expected a plain number"),
        ("--weights", "u,v,weight\n0,1,\n2,3,1\n", "line 2, column 'weight'"),
    ],
)
def test_bad_side_files_exit_with_2(homloc, file, option, text, message):
    outcome = homloc("localize", file(RING), option, file(text, "side.txt"))
    assert outcome.status == 2
    assert "side.txt: " in outcome.err and message in outcome.err


@pytest.mark.parametrize("command", [["localize", "--class", "0"], ["basis"], ["systole"]])
@pytest.mark.parametrize("text", ["0 1 2 9\n", "0 1\n2 3\n"])
def test_weights_of_which_no_line_applies_are_an_error(homloc, file, command, text):
    outcome = homloc(*command, file(RING), "--weights", file(text, "w.txt"))
    assert outcome.status == 2 and "w.txt: no line applies" in outcome.err
    outcome = homloc(*command, file(RING), "--weights", file("0 1 2 9\n0 2 5\n", "w.txt"), "--json")
    assert outcome.json.get("value", outcome.json.get("total")) == 4


def test_a_cycle_of_numbered_cells_may_not_cancel(homloc, file, tmp_path):
    hl.write(hl.ChainComplex([[[0, 0]]]), cells := tmp_path / "cells.json")
    assert "all cancel" in homloc("localize", cells, "--cycle", file("1\n1\n")).err
    assert homloc("localize", cells, "--class", "0,0", "--json").json["cycle"] == []


def test_a_loop_shrinks_across_a_triangle_and_its_result_is_a_cycle_file(homloc, file, tmp_path):
    complex, result = file(digits("12 23 03 014")), tmp_path / "result.json"
    loop = file(digits("04 41 12 23 30"), "loop.txt")
    first = homloc("localize", complex, "--cycle", loop, "--json", "-o", result).json
    assert sorted(map(sorted, first["cycle"])) == [[0, 1], [0, 3], [1, 2], [2, 3]]
    assert homloc("localize", complex, "--cycle", result, "--json").json["value"] == 4


def test_three_weighted_paths(homloc, file):
    weights = file("0 2 1\n2 1 1\n0 3 2\n3 1 2\n0 4 5\n4 1 5\n", "weights.txt")
    found = homloc("basis", file(digits("02 21 03 31 04 41")), "--weights", weights, "--json").json
    assert [cycle["value"] for cycle in found["cycles"]] == [6, 12]


def test_a_punctured_torus_with_an_unused_vertex(homloc, file):
    def at(i, j):
        return i % 3 * 5 + j % 5

    faces = [
        f"3 {at(i, j)} {at(i + step, j + 1 - step)} {at(i + 1, j + 1)}\n"
        for i in range(3)
        for j in range(5)
        for step in (0, 1)
    ]
    points = [f"{vertex} {vertex**2} 0\n" for vertex in range(16)]
    mesh = file("".join(["OFF\n16 29 0\n", *points, *faces[1:]]), "torus.off")
    found = homloc("basis", mesh, "--weights", "unit", "--json").json
    assert [cycle["value"] for cycle in found["cycles"]] == [3, 5]


@pytest.mark.parametrize("triangles", ["013 134 124 245 025 035 067", "025 034 035 124 125 134"])
def test_a_pinched_annulus_and_an_opened_octahedron_have_one_loop_of_three(homloc, file, triangles):
    (loop,) = homloc("basis", file(digits(triangles)), "--json").json["cycles"]
    tails, heads = zip(*loop["cycle"], strict=True)
    assert (loop["value"], len(tails)) == (3, 3)
    assert heads == tails[1:] + tails[:1]


def test_an_instance_survives_writing(tmp_path):
    given = {
        "simplices": [[5, 7, 10**15], [7, 9], [5, 9]],
        "cycle": [[5, 7], [7, 9], [9, 5]],
        "coordinates": [[0, 0], [1, 0], [1, 1], [0, 0.1]],
        "lengths": [[[5, 9], 1.5]],
        "weights": [[[7, 9], -4]],
        "meta": {"name": "é # // x"},
    }
    hl.write(hl.Complex(**given), tmp_path / "a.json.gz")
    hl.write(hl.read(tmp_path / "a.json.gz"), tmp_path / "b.json")
    written = json.loads((tmp_path / "b.json").read_text())
    assert sorted(written.pop("simplices")) == sorted(given.pop("simplices"))
    assert written == {"format": "homloc-instance", "version": 1, **given}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 10\n1 2 20\n2 0 30\n2 3 15\n", "column 3: .*vertices or weights"),
        ("0 1 9\n1 2 9\n2 3 9\n3 0 9\n", "column 3: .*vertices or weights"),
        ("[(0, 1, 7), (1, 2, 8), (2, 3, 0)]", "column 3: .*vertices or weights"),
        (digits("017 107 128 218 209 029"), "column 3: .*vertices or weights"),
        (digits("0129 1238 2349 3408"), "column 4: .*vertices or weights"),
        (digits("013 125 231 345 452 502"), "column 3: .*vertices or weights"),
        (digits("013 024 031 143 254 342 451"), "column 3: .*vertices or weights"),
        (digits("0125 1236 2340 3451 4560"), "column 4: .*vertices or weights"),
        ("source target n\n0 1 2\n1 2 3\n", "the column 'n' holds no vertices"),
        ("1 10 11 12\n2 11 12 13\n3 12 13 14\n4 13 14 10\n", "column 1: .*number the rows"),
    ],
)
def test_a_column_apart_from_the_vertices_is_asked_about(file, text, message):
    with pytest.raises(hl.InputError, match=f"{message}.*--format facets"):
        hl.read(file(text))
    assert hl.read(file(text), format="facets").dimension >= 2


@pytest.mark.parametrize(
    ("words", "betti"),
    [
        ("014 124 234 304 105 215 325 035", [1, 0, 1]),
        ("012 123 234 345 456", [1, 0, 0]),
        ("012 123 234 340 401", [1, 1, 0]),
        ("012 234 450", [1, 1, 0]),
        ("014 124 234 034", [1, 0, 0]),
        ("012 345 678", [3, 0, 0]),
        ("012 134 245", [1, 1, 0]),
        ("021 123 465 567", [2, 0, 0]),
        ("035 314 542", [1, 1, 0]),
        ("201 301 401", [1, 0, 0]),
        ("012 034 567 689", [2, 0, 0]),
        ("123 124 134 234", [1, 0, 1]),
    ],
)
def test_triangulations_need_no_option(file, words, betti):
    assert hl.read(file(digits(words))).betti() == betti


def test_a_result_needs_no_option_for_a_list_that_is_asked_about(homloc, file, tmp_path):
    path, saved = file(digits("013 124 205")), tmp_path / "basis.json"
    assert homloc("basis", path).status == 2
    hl.write(hl.basis(hl.Complex([[0, 1, 3], [1, 2, 4], [2, 0, 5]])), saved)
    assert homloc("verify", path, saved).status == 0

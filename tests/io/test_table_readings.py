"""A table's plain reading is taken, and one with two readings is refused until an option says."""

import itertools
import json

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import homloc_ip as hl
from homloc_ip.io.bars_input import read_data

pytestmark = pytest.mark.filterwarnings("error::homloc_ip.common.errors.HomlocWarning")

ANGLES = 0.1 + np.arange(10) * np.pi / 5
RING = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]).round(4)
SHUFFLED = [4, 9, 0, 7, 2, 5, 1, 8, 3, 6]
COUNTS = [7954, 6458, 5577, 3888, 4154, 2286, 2526, 2115, 3226, 7692]


def table(row, top="", end=""):
    """Write the ring, with `row` as the format of a line."""
    cells = zip(*RING.T, SHUFFLED, COUNTS, strict=True)
    lines = [
        row.format(a=a, b=b, i=i, s=s, n=n, m="#" * (i in (2, 3)), k=i % 3, t=i * i + 100)
        for i, (a, b, s, n) in enumerate(cells)
    ]
    return "\n".join(filter(None, [top, *lines, end])) + "\n"


@pytest.fixture
def file(tmp_path):
    def save(content, name="table.csv"):
        if isinstance(content, str):
            (tmp_path / name).write_text(content)
            return tmp_path / name
        np.save(tmp_path / "array.npy", content)
        return tmp_path / "array.npy"

    return save


QUESTIONS = [
    (table("{i},{a},{b}"), "columns", "1,2"),
    (table("{a} {b} 10{i}"), "columns", "0-1"),
    (table("{s},{a},{b}"), "columns", "1-"),
    (table("{t},{a},{b}", "patient,a,b"), "columns", "a:b"),
    (table("{a},{b},{k}", "a,b,cluster"), "columns", "a-b"),
    (table("{a},{b},{k}", "x,y,height"), "columns", "x,y"),
    (table("{a},{b},{k}", "x,y,t"), "columns", "x,y"),
    (table("{a},{b},{k},{a},{b},{a}", "x,y,z,u,v,w"), "columns", "x,y"),
    (table("{a},{b}", "1990,1991"), "header", "yes"),
    (table("c{i},{a},{b},{n}", "cell,geneA,geneB,n_counts"), "columns", "GENE*"),
    (table("{a},{b},{n}", "g-1,g-2,reads"), "columns", "g-1-g-2"),
    (table("{a},{b}", "0,1"), "header", "yes"),
    (table("{a}\t{b}", "1\t2"), "header", "yes"),
    (table("{a} {b}", "# two words\n0 1"), "header", "yes"),
    (table("{a} {b}", "10 2"), "header", "yes"),
    (table("p{i} {a} {b}", "10 3"), "header", "yes"),
    (table("{m}s{i},{a},{b}", "name,x,y"), "comments", "no"),
    (table("{m}{a},{b}", "x,y"), "comments", "no"),
    (table("{m}s{i} {a} {b}"), "comments", "no"),
    (table("#ff000{i},{a},{b}", "colour,x,y"), "comments", "no"),
    (table('"{m}s{i}";{a};{b}', "name;x;y", "# a remark"), "comments", "no"),
]


@pytest.mark.parametrize(("text", "option", "answer"), QUESTIONS)
def test_a_question_and_its_answer(file, text, option, answer):
    with pytest.raises(hl.InputError, match=f"table.csv: .*--{option}"):
        hl.bars(hl.read_cloud(file(text)))
    cloud = hl.read_cloud(file(text), **{option: answer})
    assert cloud.points.tolist() == RING.tolist() and len(hl.bars(cloud)) == 1


@pytest.mark.parametrize(
    ("text", "options", "shape"),
    [
        (table("{i},{a},{b}"), {"columns": "*"}, (10, 3)),
        (table("{a},{b}", "0,1"), {"header": False}, (11, 2)),
        (table("{a},{b}", "A title\n0,1"), {"header": False}, (11, 2)),
        (table("p{i},{a},{b},{a}", "land,1990,1995,2003"), {"header": True}, (10, 3)),
        (table("{a},{b}", "x,y"), {"header": True}, (10, 2)),
        (table("{a} {b}", "# x y"), {"header": True}, (10, 2)),
        (table("{m}s{i},{a},{b}", "name,x,y"), {"comments": True}, (8, 2)),
        (table("p{i},{a},{b}", end="Mean,0,0"), {"footer": False}, (11, 2)),
        (table("p{i},{a},{b}", end="Summe,0,0"), {"footer": True}, (10, 2)),
        (table("{a},{b}", "10"), {"header": True}, (10, 2)),
        (RING[:, 0], {"kind": "points"}, (10, 1)),
        ("0 1 1\n1 2 1\n2 3 1\n3 0 1\n", {"kind": "points"}, (4, 3)),
    ],
)
def test_every_reading_can_be_chosen(file, text, options, shape):
    assert hl.read_cloud(file(text), **options).points.shape == shape


@pytest.mark.parametrize(
    ("text", "columns", "said"),
    [
        (table("p{i},{a},{b}", "name,a,b", "Mean,0,0"), ["a", "b"], "'Mean'"),
        (table("{i},{a},{b}", "id,a,b", "TOTAL:,,0"), ["a", "b"], "'TOTAL:'"),
        (table("p{i} {a} {b}", end="Min -1 -1\nMax 1 1\nSum 0\nSD 1 1"), [1, 2], "'Min', 'Max'"),
        (table("{a},{b}", "x,y", "Total,0"), ["x", "y"], "'Total'"),
        (table("{i},{a},{b},{n}", "frame,x,y,mass"), ["x", "y"], "'frame', 'mass'"),
        (table("{a},{b}", "x,y\nmm,mm"), ["x", "y"], "line 2"),
        (table("{a},{b}", "10"), [0, 1], ""),
        (table("{a},{b}", "x,y\n# 2 runs, as of May"), ["x", "y"], ""),
    ],
)
def test_a_plain_reading_is_taken_and_told(file, text, columns, said):
    cloud = hl.read_cloud(file(text))
    result = hl.bars(cloud)
    assert cloud.points.tolist() == RING.tolist()
    assert result.columns == columns and said in repr(result)


def csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("content", "shape"),
    [
        (table("{a},{b},{i}", "x,y,z"), (10, 3)),
        (table("{a},{b},{n}", "x,y,z"), (10, 3)),
        (table("{a},{b},{n}"), (10, 3)),
        (table("{a},{b},{k}"), (10, 3)),
        (table("{a},{b}", "0.0,1.0"), (11, 2)),
        (table("{m}{a} {b}"), (8, 2)),
        (table("p{i},{a},{b}", end="Max,0,0"), (11, 2)),
        (table("average,{a},{b}"), (10, 2)),
        (np.column_stack([range(10), RING]), (10, 3)),
        (csv(itertools.product(range(3), repeat=3)), (27, 3)),
        (csv((i, j, i / 7 + j / 3) for i in range(4) for j in range(4)), (16, 3)),
        ("0,1\n1,0\n2,0\n3,1\n3,2\n2,3\n1,3\n0,2\n", (8, 2)),
        (np.random.default_rng(0).random((40, 20)), (40, 20)),
        (np.sin((np.arange(60)[:, None] + 3 * np.arange(15)) / 9), (60, 15)),
    ],
)
def test_ordinary_tables_need_no_option(file, content, shape):
    cloud = hl.read_cloud(file(content))
    assert cloud.points.shape == shape and hl.bars(cloud, top=0).status == "optimal"


BLOB = np.hypot(*np.ogrid[-8:8, -10:10])


@pytest.mark.parametrize(
    "content",
    [
        BLOB,
        csv(BLOB),
        np.random.default_rng(0).integers(0, 4000, (6, 9), np.uint16),
        pdist(RING),
        pdist(RING)[:, None],
        csv(pdist(RING)[:, None]),
        csv([pdist(RING)]),
        "signal\n" + csv(RING[:, :1]),
        "0 1 1.5\n1 2 1.5\n2 3 1.5\n3 0 1.5\n1 0 1.6\n",
        "0 1 1\n1 2 1\n2 3 1\n3 0 1\n1 0 2\n",
        "1 0 1\n1 2 -1\n2 3 1\n3 0 1\n",
        "100 200 1.5\n200 300 1.5\n",
        "node1,node2,dist\n100,200,1\n200,300,1\n",
    ],
)
def test_what_may_be_no_points_needs_its_kind(file, content):
    with pytest.raises(hl.InputError, match="--input"):
        read_data(file(content))


def test_arrays_in_python():
    with pytest.raises(hl.InputError, match="--input image"):
        hl.bars(BLOB)
    assert hl.bars(BLOB, metric="cityblock", top=0).columns == list(range(20))
    assert hl.bars(np.column_stack([range(10), RING]), columns="1-2").columns == [1, 2]
    flat = hl.bars(pdist(RING))
    assert len(flat) == 1 and flat.to_dict()["columns"] is None


def test_the_order_of_a_flat_list(file):
    matrix = squareform(pdist(RING))
    orders = {"pdist": pdist(RING), "lower-triangle": matrix[np.tril_indices(10, -1)]}
    for order, values in orders.items():
        for content, kind in (
            (csv([values]), "distances"),
            (csv([values]), order),
            (values, order),
        ):
            assert (hl.read_cloud(file(content), kind=kind).distances == matrix).all()
        for unclear in (values**2, values + 9):
            with pytest.raises(hl.InputError, match="--input lower-triangle or --input pdist"):
                hl.read_cloud(file(csv([unclear])), kind="distances")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table("{a},{b}"), {"columns": "0:2"}, "as 0-2"),
        (table("{a},{b}"), {"columns": "0-9"}, "no column '0-9'"),
        (table("{a},{b}", "a,b"), {"columns": "c*"}, "no column"),
        (table("{a},{b}", "a,b"), {"columns": "a,0-1"}, "twice"),
        (table("{a},{b}"), {"header": "maybe"}, "yes or no"),
        (table("{a},{b}", "x,y"), {"header": "no"}, "line 1"),
        (table("p{i},{a},{b}", "Total,0,0"), {}, "row 0 is named 'Total'.*--footer no"),
        (csv([*(RING + 5), (RING + 5).sum(axis=0)]), {}, "sum of the others.*--footer yes"),
        (table("{i},{a}"), {}, "the first column counts the rows"),
        ("a,b,total\n1,2.5,3.5\n2,.5,2.5\n7,1,8\n4,4,8\n", {}, "adds up the others"),
        ("0,1,2\n0,1,1.5\n1,2,1.5\n2,0,1.5\n", {"kind": "sparse"}, "--header"),
    ],
)
def test_bad_choices(file, text, options, message):
    with pytest.raises(hl.InputError, match=message):
        hl.read_cloud(file(text), **options)


def test_data_frames_follow_the_same_rules():
    frame = pytest.importorskip("pandas").DataFrame(RING, columns=["a", "b"])
    (ring,) = hl.bars(frame)
    summed = frame.copy()
    summed.loc["Total"] = frame.sum()
    result = hl.bars(summed)
    assert [bar.value for bar in result] == [ring.value] and hl.verify(summed, result).ok
    frame["reads"] = COUNTS
    with pytest.raises(hl.InputError, match=r"'reads' spreads.*--columns 0,1"):
        hl.bars(frame)
    result = hl.bars(frame, metric="euclidean")
    assert result.columns == ["a", "b", "reads"] and hl.verify(frame, result).ok
    assert hl.bars(frame, columns="[ab]")[0].value == ring.value


@pytest.mark.parametrize(("text", "option", "answer"), [QUESTIONS[i] for i in (6, 8, 13)])
def test_a_result_records_its_answers(homloc, file, tmp_path, text, option, answer):
    path, saved = file(text), tmp_path / "bars.json"
    assert homloc("bars", path).status == 2
    assert homloc("bars", path, f"--{option}", answer, "-o", saved).status == 0
    assert homloc("verify", path, saved).status == 0
    assert homloc("view", path, saved, "-o", tmp_path / "a.obj").status == 0
    assert homloc("view", path, f"--{option}", answer, "-o", tmp_path / "b.obj").status == 0


@pytest.mark.parametrize(
    ("content", "former"),
    [
        (table("{a},{b},0.0{k}", "x,y,mass"), {"columns": "*"}),
        (table("{a},{b},0.0{k}", "x,y,height"), {"columns": "*"}),
        (table("{a},{b},{k}", "a,b,class"), {"columns": "*"}),
        (table("{a},{b},{n}", "a,b,reads"), {"columns": "*"}),
        (table("{a},{b}", "0,1"), {"header": False}),
        (table("{m}s{i},{a},{b}", "name,x,y"), {"comments": True}),
        (pdist(RING), {"kind": "distances"}),
    ],
)
def test_a_result_of_0_1_is_checked_as_it_was_read(homloc, file, tmp_path, content, former):
    document = hl.bars(hl.read_cloud(file(content), **former)).to_dict()
    del document["columns"]
    document["options"] = {"kind": document["options"]["kind"], "read": {}}
    (saved := tmp_path / "old.json").write_text(json.dumps(document))
    assert homloc("verify", file(content), saved).status == 0


def test_sodium_is_no_missing_value(file):
    rows = [f"{'Cl' if i % 2 else 'Na'} {a} {b} 0.5" for i, (a, b) in enumerate(RING)]
    for text in ("10\n\n", "10\nsalt\n", ""):
        cloud = hl.read_cloud(file(text + "\n".join(rows), "salt.xyz"))
        assert cloud.names == ("Na", "Cl") * 5 and cloud.points[:, :2].tolist() == RING.tolist()
    assert hl.read_cloud(file("\n".join(rows).upper(), "salt.xyz")).names == ("NA", "CL") * 5


def test_a_numbered_header_above_pixels(file):
    with pytest.raises(hl.InputError, match="--header"):
        hl.read_cloud(file("0,1\n" + csv((100 * RING + 98).astype(int))))


def test_voxels_are_points_and_whole_distances_are_asked_about(file):
    for seed in range(10):
        voxels = np.random.default_rng(seed).integers(0, 256, (150, 3))
        assert hl.read_cloud(file(csv(voxels))).points.tolist() == voxels.tolist()
    ring = [(i, (i + 1) % 8, 3) for i in range(8)]
    gaps = [(i, j, i % 5 + j) for i, j in itertools.combinations([0, 2, 3, 5, 7, 8], 2)]
    for pairs in (ring, [*ring, (0, 1, 4)], gaps):
        with pytest.raises(hl.InputError, match="--input sparse"):
            hl.read_cloud(file(csv(pairs)))


def test_a_mask_with_thin_lines_may_be_an_image(file):
    mask = np.pad(np.pad(np.zeros((8, 8), int), 1, constant_values=1), ((5, 5), (5, 15)))
    with pytest.raises(hl.InputError, match="--input image"):
        hl.read_cloud(file(mask))


@pytest.mark.parametrize("end", ["", "\n"])
def test_a_stray_nul_has_its_line(file, end):
    with pytest.raises(hl.InputError, match=r"line 3: .*binary data or is damaged"):
        hl.read_cloud(file("a,b\n0.5,1\n2,\x003.5\n4,7\n" + end))

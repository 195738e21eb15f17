"""Cycles as rows: in a data frame, and in a CSV file that is safe in a spreadsheet."""

import csv
import sys

import numpy as np
import pytest

import homloc_ip as hl

SQUARE = [[0, 0], [1, 1], [1, 0], [0, 1]]
RINGS = hl.Complex([[10, 30], [30, 20], [20, 40], [40, 10], [5, 6], [6, 7], [5, 7]])


def saved_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_rows_walk_round_each_bar():
    pytest.importorskip("pandas")
    points = np.vstack([SQUARE, 2 * np.array(SQUARE) + 50])
    frame = hl.bars(hl.Cloud.from_points(points, names=[f"00{i}" for i in range(8)])).to_frame()
    assert list(frame) == [
        "cycle",
        "loop",
        "step",
        "row",
        "id",
        "birth",
        "death",
        "status",
        "value",
    ]
    assert frame["row"].tolist() == [4, 6, 5, 7, 0, 2, 1, 3]
    assert frame["id"].tolist() == [f"00{row}" for row in frame["row"]]
    assert frame[["cycle", "step", "value"]].to_numpy().tolist()[3:5] == [[0, 3, 8], [1, 0, 4]]
    assert hl.bars(points, top=0).to_frame().shape == (0, 4)


@pytest.mark.parametrize(
    "solve",
    [
        lambda: hl.localize(RINGS, classes=[0, 1]),
        lambda: hl.basis(RINGS),
        lambda: hl.best_cycles(RINGS, classes=[0, 1]),
        lambda: hl.compare(RINGS, classes=[0, 1]),
        lambda: hl.stability(RINGS, RINGS),
    ],
)
def test_every_result_with_cycles_has_rows(tmp_path, solve):
    result = solve()
    hl.write(result, tmp_path / "rows.csv")
    walks = {}
    for row in saved_rows(tmp_path / "rows.csv"):
        walks.setdefault((row["cycle"], row["loop"]), []).append(int(row["vertex"]))
    assert set(map(tuple, walks.values())) == {(5, 6, 7), (10, 30, 20, 40)}
    pytest.importorskip("pandas")
    assert len(result.to_frame()) == sum(map(len, walks.values()))


def test_a_surface_lists_each_point_once(tmp_path):
    hl.write(hl.bars(np.vstack([np.eye(3), -np.eye(3)]), 2), tmp_path / "rows.csv")
    assert [row["row"] for row in saved_rows(tmp_path / "rows.csv")] == list("012345")


@pytest.mark.parametrize(
    ("name", "cell"),
    [(name, name) for name in ("S1", "1001", "Élan, a", "marker1", 'a "b"')]
    + [(name, f"'{name}") for name in ("007", "1e5", "1-2", "9" * 16, "SEPT2", "true", "'a")]
    + [(name, f"'{name}") for name in ("=1+1", "+1", "-a", "@a", " =1")]
    + [("a;=1+1", "a;'=1+1"), ("\t=1", "'\t'=1")],
)
def test_ids_stay_text_in_a_spreadsheet(tmp_path, name, cell):
    hl.write(hl.bars(hl.Cloud.from_points(SQUARE, names=[name, *"abc"])), tmp_path / "rows.csv")
    assert saved_rows(tmp_path / "rows.csv")[0]["id"] == cell


def test_the_command_needs_no_pandas_and_spares_its_input(homloc, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    file = tmp_path / "a.csv"
    file.write_text(text := "id,x,y\na,0,0\nb,1,1\nc,1,0\nd,0,1\n")
    assert homloc("bars", file, "-o", tmp_path / "rows.csv").status == 0
    assert [row["id"] for row in saved_rows(tmp_path / "rows.csv")] == list("acbd")
    assert homloc("bars", file, "-o", file).status == 2 and file.read_text() == text
    with pytest.raises(hl.MissingDependency, match="pandas"):
        hl.bars(SQUARE).to_frame()
    with pytest.raises(hl.InputError, match="cannot be saved as"):
        hl.write(hl.info(RINGS), tmp_path / "info.csv")

"""Stored results stay checkable, though other columns of their tables count as ids."""

from dataclasses import replace

import numpy as np
import pytest

import homloc_ip as hl

ANGLES = np.arange(12) * np.pi / 6


def ring(tmp_path, header, first_cells):
    rows = (f"{first_cells(i)},{np.cos(a)},{np.sin(a)}" for i, a in enumerate(ANGLES))
    (path := tmp_path / "ring.csv").write_text("\n".join([header, *rows]))
    return path


@pytest.mark.parametrize("heading", ["SampleID", "cellId", "id_sample", "my sample id"])
def test_ids_that_were_a_coordinate(tmp_path, heading):
    path = ring(tmp_path, f"{heading},a,b", lambda i: i / 100)
    cloud = hl.read_cloud(path)
    formerly = hl.bars(hl.read_cloud(path, columns=[0, 1, 2]))
    stored = replace(formerly, options={"kind": "points", "read": {}})
    with pytest.warns(hl.HomlocWarning, match=f"{heading}' for a coordinate"):
        assert hl.verify(cloud, stored).ok
    fresh = hl.bars(cloud)
    assert hl.verify(cloud, fresh).ok
    assert not hl.verify(cloud, replace(stored, options=fresh.options)).ok


def test_names_that_came_from_a_column_of_classes(tmp_path):
    cloud = hl.read_cloud(ring(tmp_path, "kind,name,a,b", lambda i: f"{'uv'[i % 2]},p{i}"))
    fresh = hl.bars(cloud)
    assert fresh[0].names[:2] == ["p0", "p1"] and hl.verify(cloud, fresh).ok
    bar = replace(fresh[0], names=["uv"[row % 2] for row in fresh[0].rows])
    assert hl.verify(cloud, replace(fresh, bars=[bar], options={"kind": "points", "read": {}})).ok

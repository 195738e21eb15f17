"""The public meshes and triangulations against answers from separate programs.

These are the rows that take under a second or so. `python -m benchmarks optima` runs them all.
"""

import json
import shlex

import pytest

_FEW_CLASSES = 12


def is_quick(row):
    if row["command"].startswith("basis") or "radius" in row["command"]:
        return True
    if "diameter" in row["command"]:
        return row["cells"] < 2000
    return "value" in row and row["betti"] <= _FEW_CLASSES and row["cells"] < 10_000


@pytest.mark.parametrize("table", ["real", "generated"])
def test_auto_proves_the_known_optima(table, shared, homloc, monkeypatch):
    monkeypatch.chdir(shared)
    rows = map(json.loads, (shared / "optima" / f"{table}.jsonl").read_text().splitlines())
    quick = list(filter(is_quick, rows))
    assert len(quick) > 10
    for row in quick:
        result = homloc(*shlex.split(row["command"]), "--json").json
        assert result["status"] == "optimal", row
        if "total" in row:
            assert len(result["cycles"]) == row["betti"], row
            assert result["total"] == pytest.approx(row["total"], rel=1e-6), row
            assert result["cycles"][0]["value"] == pytest.approx(row["least"], rel=1e-6), row
        else:
            assert result["value"] == pytest.approx(row["value"], rel=1e-6), row

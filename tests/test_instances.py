"""Holds `instances/README.md` to the files beside it."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import homloc_ip as hl

FOLDER = Path(__file__).resolve().parents[1] / "instances"
README = (FOLDER / "README.md").read_text()
ROWS = {
    name: cells
    for name, *cells in (
        [cell.strip(" `") for cell in line.strip("|").split("|")]
        for line in README.splitlines()
        if line.startswith("| `")
    )
}


def test_every_file_is_listed():
    assert set(ROWS) == {file.name for file in FOLDER.glob("*.json")}
    assert all(file.name in README for file in FOLDER.iterdir() if file.name != "README.md")


@pytest.mark.parametrize("name", ROWS)
def test_the_arguments_remake_the_file(name, homloc, monkeypatch):
    monkeypatch.chdir(FOLDER)
    made = homloc("generate", *ROWS[name][0].split(), "--json").out
    # The last bit of a length may depend on the machine.
    rounded = {"parse_float": lambda text: float(f"{float(text):.10g}")}
    assert json.loads(made, **rounded) == json.loads((FOLDER / name).read_text(), **rounded)


@pytest.mark.parametrize("name", ROWS)
def test_the_optima_are_as_listed(name):
    _, betti, dim, *optima = ROWS[name]
    complex = hl.read(FOLDER / name)
    assert complex.betti() == list(map(int, betti.split()))
    for objective, optimum in zip(("volume", "diameter", "radius"), optima, strict=True):
        result = hl.localize(complex, objective=objective, threads=1)
        assert (result.status, result.dimension) == ("optimal", int(dim))
        assert result.value == pytest.approx(float(optimum), rel=1e-6)


def test_the_reductions_decode_as_listed():
    def decoded(name, objective):
        complex = hl.read(FOLDER / name)
        return hl.decode(complex, hl.localize(complex, objective=objective, threads=1))

    assert decoded("max2sat.json", "volume").satisfied == 6
    assert decoded("max2sat_10.json", "volume").satisfied == 19
    assert decoded("mccp.json", "diameter").cover == [1, 4, 7]


def test_the_cloud_is_remade(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1], {})
    made, kept = (
        np.loadtxt(folder / "two_holes.csv", delimiter=",", skiprows=1)
        for folder in (tmp_path, FOLDER)
    )
    assert np.array_equal(made, kept)

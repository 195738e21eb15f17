"""The graded library, and the solvers that its optima come from."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import homloc_ip as hl
from homloc_ip.generators import graded_library

LIBRARY = hl.generate.library()


@pytest.mark.parametrize("entry", LIBRARY.instances, ids=lambda entry: entry.instance)
def test_a_recipe_gives_the_instance_that_was_measured(entry):
    K = entry.complex()
    assert graded_library.fingerprint(K) == entry.fingerprint
    assert len(K.simplices(entry.dimension)) == entry.cells
    assert entry.bound <= entry.value
    if entry.grade == "trivial":
        assert hl.localize(K, objective=entry.objective).value == pytest.approx(entry.value)


def test_both_objectives_run_from_trivial_to_open():
    found = {(entry.objective, entry.grade) for entry in LIBRARY}
    assert found >= set(product(["volume", "diameter"], ["trivial", "open"]))


def test_a_sweep_on_the_folder_meets_the_index(homloc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(graded_library, "INDEX", tmp_path / "two.jsonl")
    two = [e for e in LIBRARY if (e.objective, e.grade) == ("volume", "trivial")][:2]
    graded_library.write_index(two, graded_library.INDEX)
    printed = homloc("generate", "library", "-o", "new/library", "--json").json["instances"]
    lines = (tmp_path / "new/library/index.jsonl").read_text().splitlines()
    assert printed == list(map(json.loads, lines))
    table = hl.sweep(files=["new/library"], output="race.csv", processes=1)
    assert {row["instance"]: row["value"] for row in table} == {e.instance: e.value for e in two}
    status, _, errors = homloc("generate", "library", "-o", "race.csv")
    assert status == 2 and "race.csv: the folder cannot be made: it is a file" in errors


def test_grades_follow_the_figures():
    known = replace(LIBRARY[0], value=5, bound=5)
    grades = [replace(known, seconds=seconds).grade for seconds in (0.01, 0.5, 7, None)]
    assert grades == ["trivial", "easy", "medium", "hard"]
    assert replace(known, seconds=None, bound=4).grade == "open"


@pytest.mark.parametrize("seed", range(3))
def test_the_source_solvers_agree_with_brute_force(seed, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2])
    from benchmarks import source_solvers

    monkeypatch.setattr(source_solvers, "_search_suffix", source_solvers._search_suffix.py_func)
    rng = np.random.RandomState(seed)
    weights = np.triu(rng.randint(-4, 9, (9, 9)) * (rng.rand(9, 9) < 0.6), 1)
    weights += weights.T
    spins = np.array(list(product([1, -1], repeat=9)))
    best = (weights.sum() - np.einsum("si,ij,sj->s", spins, weights, spins).min()) // 4
    exact = source_solvers._by_russian_dolls(weights)
    for solved in (*exact, source_solvers._by_cycle_inequalities(weights, spins[0])):
        assert source_solvers.cut_weight(weights, solved.answer) == solved.bound == best
    assert exact and best <= source_solvers._semidefinite_bound(weights) <= 1.2 * best
    distances, subsets = np.abs(weights), np.arange(9).reshape(3, 3).tolist()
    widths = {cover: distances[np.ix_(cover, cover)].max() for cover in product(*subsets)}
    solved = source_solvers.narrowest_cover(distances, subsets)
    assert widths[tuple(solved.answer)] == solved.bound == min(widths.values())

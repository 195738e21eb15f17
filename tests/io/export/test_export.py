"""Exported programs, read back by other solvers' own parsers."""

import gzip
import itertools
import subprocess

import pytest
from oracle import as_set, random_case
from ortools.linear_solver.python import model_builder

import homloc_ip as hl
from homloc_ip.mip.backends.cbc import executable
from homloc_ip.mip.formulations import explicit

both_formats = pytest.mark.parametrize("suffix", ["mps", "lp"])


def solved_elsewhere(path):
    """Return the optimum and the variables at 1, or None. SCIP gets MPS, and CBC gets LP."""
    if path.suffix == ".mps":
        program, scip = model_builder.Model(), model_builder.Solver("scip")
        assert program.import_from_mps_file(str(path))
        if scip.solve(program) == model_builder.SolveStatus.INFEASIBLE:
            return None
        ones = [v.name for v in program.get_variables() if round(scip.value(v)) == 1]
        return scip.objective_value, ones
    command = [executable(), path.name, "-preprocess", "off", "-solve", "-solution", "found.txt"]
    log = subprocess.run(command, cwd=path.parent, capture_output=True, text=True).stdout
    if "infeasible" in log and "Optimal solution found" not in log:
        return None
    verdict, *lines = (path.parent / "found.txt").read_text().splitlines()
    ones = [line.split()[1] for line in lines if round(float(line.split()[2])) == 1]
    return float(verdict.split()[-1]), ones


@both_formats
@pytest.mark.parametrize("objective", ["volume", "diameter", "radius"])
def test_another_solver_reaches_the_optimum_and_the_names_give_its_cycle(
    objective, suffix, tmp_path
):
    path = tmp_path / f"model.{suffix}"
    for seed in range(18):
        dim, formulation = (1, "flow") if seed % 3 == 0 else (seed % 4, "textbook")
        case = random_case(seed, dim, weights=(0, 1, 2.5, 4) if seed % 3 == 0 else (-2, 0, 1, 3.5))
        question = {"dim": dim, "objective": objective, "formulation": formulation}
        cycles = case.homologous()
        if seed >= 9:
            capped, cell = ("volume", "diameter", "radius")[seed % 4 % 3], case.simplices(dim)[0]
            cap = case.measure(case.cycle, capped)
            question |= {"caps": {capped: cap}, "forbid": [cell]}
            cycles = [z for z in cycles if case.measure(z, capped) <= cap and cell not in z]
        optimum = min((case.measure(cycle, objective) for cycle in cycles), default=None)
        if case.optimum(objective) == float("inf"):
            continue
        hl.export(case.complex, path, case.cycle, **question)
        found = solved_elsewhere(path)
        if optimum is None:
            assert found is None
            continue
        cycle = as_set(map(int, name.split("_")[1:]) for name in found[1] if name.startswith("x_"))
        assert found[0] == pytest.approx(optimum, abs=1e-5)
        assert cycle in cycles and case.measure(cycle, objective) == optimum


@both_formats
def test_a_users_model_is_exported_whole(suffix, tmp_path):
    m = hl.model(hl.generate.torus(3, lengths="random"), formulation="flow")
    extra = m.add_variable("extra", -3, 9)
    m.add(extra == sum(m.v.values()) - 6, "counting")
    m.add(m.x[0, 1] + m.x[1, 2] >= 1)
    m.minimize(m.volume + 1.5 * extra - 100)
    hl.export(m, tmp_path / f"own.{suffix}")
    assert solved_elsewhere(tmp_path / f"own.{suffix}")[0] == pytest.approx(m.solve().value)


def test_the_command(homloc, tmp_path):
    K, file = hl.generate.torus(4, lengths="random"), tmp_path / "torus.json"
    hl.write(K, file)
    report = homloc("export", file, "-o", tmp_path / "m.mps", "--method", "flow", "--json").json
    assert (report["format"], report["variables"]) == ("homloc-export", 3 * 48 + 2)
    assert solved_elsewhere(tmp_path / "m.mps")[0] == pytest.approx(hl.localize(K).value)
    assert homloc("export", file, "-o", tmp_path / "m.lp.gz").status == 0
    assert gzip.decompress((tmp_path / "m.lp.gz").read_bytes()).startswith(b"Minimize")
    for bad in (
        ["-o", tmp_path / "m.txt"],
        ["-o", file],
        ["-o", tmp_path / "n.lp", "--method", "cuts"],
    ):
        assert homloc("export", file, *bad).status == 2
    assert {path.name for path in tmp_path.iterdir()} == {"torus.json", "m.mps", "m.lp.gz"}


def test_what_no_file_can_state_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "m.lp"
    with pytest.raises(hl.InputError, match="infinite"):
        hl.export(hl.Complex([[0, 1], [2]]), path, [[0], [2]], objective="diameter")
    monkeypatch.setattr(explicit, "MOST_DISTANCES", 80)
    with pytest.raises(hl.InputError, match="81 distances"):
        hl.export(hl.generate.torus(3), path, objective="radius")
    assert not path.exists()


def test_numbers_below_a_solver_s_tolerance_bring_a_warning(tmp_path):
    ring = [(0, 1), (1, 2), (0, 2)]
    complex = hl.Complex(ring, cycle=ring, lengths=dict.fromkeys(ring, 1e-9))
    for objective in ("volume", "diameter"):
        with pytest.warns(hl.HomlocWarning, match="as small as 1e-09"):
            hl.export(complex, tmp_path / "ring.lp", objective=objective)


@pytest.mark.parametrize("name", ["name", "Objsense", "QSECTION", "qcmatrix", "csection"])
def test_a_variable_named_like_an_mps_section_is_renamed(name, tmp_path):
    ring = [(0, 1), (1, 2), (0, 2)]
    m = hl.model(hl.Complex(ring, cycle=ring))
    m.add(m.add_variable(name) == 1)
    with pytest.warns(hl.HomlocWarning, match=f"{name} is written as _{name}"):
        hl.export(m, tmp_path / "m.mps")
    assert f"_{name}" in solved_elsewhere(tmp_path / "m.mps")[1]
    hl.export(m, tmp_path / "m.lp")
    assert name in solved_elsewhere(tmp_path / "m.lp")[1]


@both_formats
def test_names_too_long_for_cbc_are_shortened_and_stay_distinct(suffix, tmp_path):
    sphere = list(itertools.combinations(range(10**18, 10**18 + 7), 6))
    with pytest.warns(hl.HomlocWarning, match="and 11 more"):
        hl.export(hl.Complex(sphere, cycle=sphere), tmp_path / f"m.{suffix}")
    value, ones = solved_elsewhere(tmp_path / f"m.{suffix}")
    assert value == len(set(ones)) == 7 and all("_x_1000" in name for name in ones)


@pytest.mark.parametrize(
    ("size", "question"),
    [(1e21, {}), (1e15, {"objective": "diameter"}), (1, {"caps": {"volume": -1e40}})],
)
def test_numbers_that_a_solver_takes_as_infinite_bring_a_warning(size, question, tmp_path):
    ring = [(0, 1), (1, 2), (0, 2)]
    complex = hl.Complex(ring, cycle=ring, lengths=dict.fromkeys(ring, size))
    with pytest.warns(hl.HomlocWarning, match="take as infinite"):
        hl.export(complex, tmp_path / "ring.mps", **question)
